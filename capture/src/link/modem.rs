//! Finds the changes in the state of the modem lines, which every RTAC packet repeats.

use std::collections::VecDeque;

use linetap_wire::{ModemChange, Read};

use super::rtac;

/// The most changes that a port keeps until they are taken. Beyond that, the oldest are dropped.
const MAX_CHANGES: usize = 8192;

/// The modem lines of one port, and their changes that have not been taken yet.
#[derive(Default)]
pub struct ModemLog {
    bits: u8,
    pub changes: VecDeque<ModemChange>,
}

impl ModemLog {
    /// Notes the state that came with `read`, as [`rtac::modem_bits`] gives it.
    #[inline]
    pub fn note(&mut self, bits: u8, read: &Read<'_>) {
        if bits != self.bits {
            self.bits = bits;
            self.add(ModemChange::new(read.wire, read.stamp.time(), rtac::modem_lines(bits)));
        }
    }

    fn add(&mut self, change: ModemChange) {
        self.changes.push_back(change);
        if self.changes.len() > MAX_CHANGES
            && let Some(oldest) = self.changes.pop_front()
        {
            self.changes[0].dropped_before = oldest.dropped_before + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use linetap_wire::{Stamp, Wire};

    use super::*;

    #[test]
    fn changes_past_the_limit_are_counted() {
        let read = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: &[] };
        let mut log = ModemLog::default();
        (1..=MAX_CHANGES + 3).for_each(|count| log.note(count as u8 % 2, &read));
        assert_eq!((log.changes.len(), log.changes[0].dropped_before), (MAX_CHANGES, 3));
    }
}
