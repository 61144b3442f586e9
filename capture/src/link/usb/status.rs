//! The status that some chips mix into the bytes that they have received.

use linetap_wire::Fault;

use crate::link::line_status_fault;

/// The byte with which Linux has a CP210x chip mark events.
const LINUX_ESCAPE: u8 = 0xEC;

/// Whether these transfers from a device open with the two status bytes of an FTDI chip.
pub fn is_ftdi<'a>(received: impl Iterator<Item = &'a [u8]> + Clone) -> bool {
    const TRANSMITTER_IDLE: u8 = 0x60;
    let has_status = |data: &[u8]| data.len() >= 2 && data[0] & 0x0F <= 2;
    let is_idle = |data: &&[u8]| data[1] & TRANSMITTER_IDLE == TRANSMITTER_IDLE;
    // While a long request goes out, the chip reports nothing but its status.
    let is_telling = |data: &&[u8]| is_idle(data) || data.len() == 2 && data[1] == 0;
    received.clone().all(has_status)
        && 2 * received.clone().filter(is_telling).count() > received.count()
}

/// Each USB packet of an FTDI chip opens with its status, also within one transfer.
pub fn strip_ftdi(
    data: &[u8],
    packet_bytes: Option<usize>,
    mut emit: impl FnMut(&[u8], Option<Fault>),
) {
    let is_high_speed = data.first().is_some_and(|status| status & 2 != 0);
    let usual = if is_high_speed { 512 } else { 64 };
    let mut sound = Vec::new();
    for packet in data.chunks(packet_bytes.filter(|&size| size > 2).unwrap_or(usual)) {
        // An error stays in the status until the next byte comes, so only a packet with bytes counts.
        let [_, status, bytes @ ..] = packet else { continue };
        match line_status_fault(*status).filter(|_| !bytes.is_empty()) {
            None => sound.extend(bytes),
            fault => {
                emit(&std::mem::take(&mut sound), None);
                emit(bytes, fault);
            }
        }
    }
    emit(&sound, None);
}

/// The events that a CP210x chip marks with an escape byte, as Linux has it do to check parity.
#[derive(Default)]
pub struct Events {
    /// None until the capture shows the driver's choice.
    pub escape: Option<u8>,
    /// The bytes of an unfinished event.
    event: Vec<u8>,
    /// Until then, how often Linux's escape came as it stands for itself, and as it never does.
    likely_escapes: u64,
    plain_bytes: u64,
    is_after_escape: bool,
}

impl Events {
    /// How many bytes look escaped, if the capture may have missed the request for that.
    pub fn unannounced(&self) -> Option<u64> {
        (self.plain_bytes == 0 && self.likely_escapes > 0).then_some(self.likely_escapes)
    }

    fn watch(&mut self, data: &[u8]) {
        for &byte in data {
            if std::mem::replace(&mut self.is_after_escape, byte == LINUX_ESCAPE) {
                self.likely_escapes += u64::from(byte == 0);
                self.plain_bytes += u64::from(byte > 3);
            }
        }
    }

    pub fn strip(&mut self, data: &[u8], mut emit: impl FnMut(&[u8], Option<Fault>)) {
        if self.escape.is_none() && self.plain_bytes == 0 {
            self.watch(data);
        }
        let Some(escape @ 1..) = self.escape else { return emit(data, None) };
        let mut sound = Vec::new();
        for byte in data {
            if self.event.is_empty() && *byte != escape {
                sound.push(*byte);
                continue;
            }
            self.event.push(*byte);
            match self.event[1..] {
                [] | [1..=3] | [1, _] => continue,
                [0] => sound.push(escape),
                [1 | 2, status, ref byte @ ..] => {
                    emit(&std::mem::take(&mut sound), None);
                    emit(byte, line_status_fault(status));
                }
                _ => {}
            }
            self.event.clear();
        }
        emit(&sound, None);
    }
}

/// The interface and the fault in a CDC notification of the serial state, if it tells of one.
pub fn notified_fault(data: &[u8]) -> Option<(u8, Fault)> {
    let &[0xA1, 0x20, _, _, interface, _, 2, 0, state, _] = data else { return None };
    let faults = [
        (0x04, Fault::Break),
        (0x20, Fault::Parity),
        (0x10, Fault::Framing),
        (0x40, Fault::Overrun),
    ];
    faults.into_iter().find(|(bit, _)| state & bit != 0).map(|(_, fault)| (interface, fault))
}
