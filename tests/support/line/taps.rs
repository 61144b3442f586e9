//! What different taps and recorders make of a line.

use std::ops::Range;

use super::{EPOCH, Line, MILLISECOND, RTAC_COMPLETE, RTAC_RX_END, RTAC_TX_END, Read};

const USB_TICK: u64 = 16 * MILLISECOND;

impl Line {
    /// As a logic analyzer hears it: each byte at its own time, on its own wire.
    pub fn byte_by_byte(&self) -> Self {
        let mut bytes: Vec<Read> = Vec::new();
        for read in &self.reads {
            for (bytes_after, &byte) in (0..read.bytes.len() as u64).rev().zip(&read.bytes) {
                let time = read.time - bytes_after * self.char_time();
                bytes.push(Read { time, event: read.event, bytes: vec![byte] });
            }
        }
        bytes.sort_by_key(|read| read.time);
        Self { reads: bytes, ..self.clone() }
    }

    /// As heard on one wire by an adapter that hands over its bytes every 16 ms.
    pub fn through_usb(&self) -> Self {
        Self { reads: bursts(self.byte_by_byte().reads, RTAC_RX_END, 0), ..self.clone() }
    }

    /// As heard by such an adapter on each wire, with their ticks out of step.
    pub fn through_two_usb(&self) -> Self {
        let is_masters = |read: &Read| read.event == RTAC_TX_END;
        let (master, slave) = self.byte_by_byte().reads.into_iter().partition(is_masters);
        let mut reads = bursts(master, RTAC_TX_END, 0);
        reads.extend(bursts(slave, RTAC_RX_END, 7 * MILLISECOND));
        reads.sort_by_key(|read| read.time);
        Self { reads, ..self.clone() }
    }

    /// The same reads from one port that hears both sides.
    pub fn on_one_wire(&self) -> Self {
        let one = |read: &Read| match read.event {
            RTAC_TX_END => Read { event: RTAC_RX_END, ..read.clone() },
            _ => read.clone(),
        };
        Self { reads: self.reads.iter().map(one).collect(), ..self.clone() }
    }

    /// As a 16550 hands each frame over: in eights, and the rest four characters late.
    pub fn through_fifo(&self) -> Self {
        let mut reads = Vec::new();
        for read in &self.reads {
            let mut time = read.time - self.char_time() * read.bytes.len() as u64;
            for bytes in read.bytes.chunks(8) {
                time += self.char_time() * bytes.len() as u64;
                let wait = if bytes.len() < 8 { 4 * self.char_time() } else { 0 };
                reads.push(Read { time: time + wait, event: read.event, bytes: bytes.to_vec() });
            }
        }
        reads.sort_by_key(|read| read.time);
        Self { reads, ..self.clone() }
    }

    /// As heard by a recorder that is woken late. `lateness` takes the time of a read and gives its
    /// delay, both in milliseconds. What a port gets meanwhile comes in the same read.
    pub fn woken_late(&self, mut lateness: impl FnMut(f64) -> f64) -> Self {
        let (mut reads, mut waking) = (Vec::<Read>::new(), 0);
        for read in &self.reads {
            if read.time > waking {
                let millis = (read.time - EPOCH) as f64 / MILLISECOND as f64;
                waking = read.time + (lateness(millis) * MILLISECOND as f64) as u64;
            }
            let mut of_this_waking = reads.iter_mut().rev().take_while(|it| it.time == waking);
            match of_this_waking.find(|earlier| earlier.event == read.event) {
                Some(earlier) => earlier.bytes.extend(&read.bytes),
                None => reads.push(Read { time: waking, ..read.clone() }),
            }
        }
        Self { reads, ..self.clone() }
    }

    /// The reads of these milliseconds, as a file of their own would hold them.
    pub fn during(&self, millis: Range<u64>) -> Self {
        let is_within = |read: &&Read| millis.contains(&((read.time - EPOCH) / MILLISECOND));
        Self { reads: self.reads.iter().filter(is_within).cloned().collect(), ..self.clone() }
    }

    /// The same reads by a clock that is this many milliseconds behind.
    pub fn set_back(&self, millis: u64) -> Self {
        let earlier = |read: &Read| Read { time: read.time - millis * MILLISECOND, ..read.clone() };
        let now = self.now - millis * MILLISECOND;
        Self { reads: self.reads.iter().map(earlier).collect(), now, ..self.clone() }
    }

    pub fn followed_by(&self, later: &Self) -> Self {
        Self { reads: [&self.reads[..], &later.reads].concat(), ..later.clone() }
    }
}

fn bursts(bytes: Vec<Read>, event: u8, phase: u64) -> Vec<Read> {
    let mut bursts: Vec<Read> = Vec::new();
    for byte in bytes {
        let time = (byte.time - phase).next_multiple_of(USB_TICK) + phase;
        match bursts.last_mut() {
            Some(burst) if burst.time == time => burst.bytes.extend(byte.bytes),
            _ => bursts.push(Read { time, event, ..byte }),
        }
    }
    bursts
}
