//! A spec's memories: values that outlast the frame that set them.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::judge::{Arena, Change, Value};

/// The limits of one memory. If it would pass either, it is emptied and learns afresh.
pub const MAX_ENTRIES: usize = 65_536;
const MAX_BYTES: usize = 8 << 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
enum Stored {
    Number(Value),
    Text(Box<[u8]>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Memory {
    entries: HashMap<Box<[u8]>, Stored>,
    bytes: usize,
    has_overflowed: bool,
}

/// Names one entry of one memory.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MemoryKey {
    memory: u32,
    key: Box<[u8]>,
}

impl MemoryKey {
    /// The entry that a change sets, if it sets one.
    pub fn set_by(change: Change, arena: &Arena) -> Option<Self> {
        let Change::Set { memory, key, .. } = change else { return None };
        Some(Self { memory, key: arena.get(key)?.into() })
    }
}

/// All memories of a line, in the spec's order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Memories(Vec<Memory>);

impl Memories {
    pub fn new(count: usize) -> Self {
        Self(vec![Memory::default(); count])
    }

    /// The value under `key`, as a value of `arena`.
    pub fn recall(&self, memory: u32, key: Value, arena: &mut Arena) -> Value {
        match arena.get(key).and_then(|key| self.0[memory as usize].entries.get(key)) {
            Some(&Stored::Number(number)) => number,
            Some(Stored::Text(text)) if !arena.is_full() => arena.add(text),
            _ => Value::Nothing,
        }
    }

    pub fn apply(&mut self, change: Change, arena: &Arena) {
        match change {
            Change::Clear(memory) => self.0[memory as usize].clear(),
            Change::Set { memory, key, value } => {
                if let Some(key) = arena.get(key) {
                    self.0[memory as usize].set(key, value, arena);
                }
            }
        }
    }

    pub fn forget(&mut self, entry: &MemoryKey) {
        self.0[entry.memory as usize].replace(&entry.key, None);
    }

    /// The indexes of the memories that have been emptied for lack of room.
    pub fn overflowed(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .enumerate()
            .filter(|(_, memory)| memory.has_overflowed)
            .map(|(index, _)| index)
    }
}

impl Memory {
    fn clear(&mut self) {
        self.entries.clear();
        self.bytes = 0;
    }

    fn set(&mut self, key: &[u8], value: Value, arena: &Arena) {
        match (self.entries.get_mut(key), arena.get(value)) {
            (Some(Stored::Text(old)), Some(new)) if old.len() == new.len() => {
                old.copy_from_slice(new)
            }
            (Some(Stored::Number(old)), None) if value.is_known() => *old = value,
            (None, _) if !value.is_known() => {}
            (_, Some(text)) => self.replace(key, Some(Stored::Text(text.into()))),
            (_, None) => self.replace(key, value.is_known().then_some(Stored::Number(value))),
        }
    }

    fn replace(&mut self, key: &[u8], value: Option<Stored>) {
        let size = |stored: &Stored| {
            key.len() + if let Stored::Text(text) = stored { text.len() } else { 0 }
        };
        let old = self.entries.remove_entry(key);
        self.bytes -= old.as_ref().map_or(0, |(_, stored)| size(stored));
        let Some(value) = value else { return };
        if self.entries.len() == MAX_ENTRIES || self.bytes + size(&value) > MAX_BYTES {
            self.clear();
            self.has_overflowed = true;
        }
        self.bytes += size(&value);
        self.entries.insert(old.map_or_else(|| key.into(), |(key, _)| key), value);
    }
}
