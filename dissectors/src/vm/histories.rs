//! Every value that the tracked variables took in one frame.

use super::Value;

/// The values that each tracked variable took, in order. Most frames track nothing, and then cost
/// nothing here.
pub struct Histories {
    all: Vec<Vec<Value>>,
    is_untouched: bool,
}

impl Histories {
    pub(super) fn new(count: usize) -> Self {
        Self { all: vec![Vec::new(); count], is_untouched: true }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        if !std::mem::replace(&mut self.is_untouched, true) {
            self.all.iter_mut().for_each(Vec::clear);
        }
    }

    pub(super) fn extend(&mut self, history: u32, values: impl IntoIterator<Item = Value>) {
        self.is_untouched = false;
        self.all[history as usize].extend(values);
    }

    pub(super) fn of(&self, history: u32) -> &[Value] {
        &self.all[history as usize]
    }

    /// All of them, or none if all are empty.
    #[inline]
    pub fn used(&self) -> &[Vec<Value>] {
        if self.is_untouched { &[] } else { &self.all }
    }

    pub(super) fn lengths(&self) -> Vec<usize> {
        self.used().iter().map(Vec::len).collect()
    }

    /// Cuts the histories back to the lengths that [`Self::lengths`] gave.
    pub(super) fn truncate(&mut self, lengths: &[usize]) {
        if lengths.is_empty() {
            return self.clear();
        }
        self.all.iter_mut().zip(lengths).for_each(|(history, &length)| history.truncate(length));
    }
}
