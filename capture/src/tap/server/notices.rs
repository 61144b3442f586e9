//! Keeps a server's own words apart from the line's bytes.
//!
//! Servers send a banner when a client connects, and a reason before they hang up, in the same
//! stream as the line. So words are held back for a moment. If the connection then ends, they were
//! the reason. If they opened the connection, they were the banner. Otherwise they are line bytes,
//! and keep their stamps.

use std::mem;

use linetap_wire::{Nanos, Timestamp};

use crate::tap::EventKind;
use crate::tap::port::{Intake, sound};

const MAX_HOLD: Nanos = Nanos::from_millis(1_000);
const MAX_NOTICE: usize = 1024;

#[derive(Default)]
pub struct Notices {
    held: Vec<(Timestamp, Vec<u8>)>,
    /// Nothing that comes from now on is a banner.
    is_past_banner: bool,
    has_passed_traffic: bool,
}

impl Notices {
    /// Takes a read, which may be empty, and gives what need not be held any longer.
    pub fn sift(&mut self, time: Timestamp, bytes: Vec<u8>) -> Intake {
        self.held.extend((!bytes.is_empty()).then_some((time, bytes)));
        match self.held.first() {
            Some(&(since, _)) if time - since > MAX_HOLD || !is_notice(&self.text()) => {
                self.release()
            }
            _ => Intake::default(),
        }
    }

    pub fn release(&mut self) -> Intake {
        let mut intake = Intake::default();
        let mut skipped = 0;
        if !mem::replace(&mut self.is_past_banner, true) {
            let text = self.text();
            skipped = banner_length(&text);
            let banner = (skipped > 0).then(|| on_one_line(&text[..skipped]));
            intake
                .events
                .extend(banner.map(|it| EventKind::Note(format!("the server says: {it}"))));
        }
        for (time, bytes) in self.held.drain(..) {
            let (banner, rest) = bytes.split_at(skipped.min(bytes.len()));
            skipped -= banner.len();
            intake.add(time, sound(rest));
        }
        self.has_passed_traffic |= !intake.reads.is_empty();
        intake
    }

    /// What the server said just before it hung up.
    pub fn take_last_words(&mut self) -> Option<String> {
        let words = (!self.held.is_empty()).then(|| on_one_line(&self.text()));
        self.held.clear();
        words
    }

    pub fn has_seen_no_traffic(&self) -> bool {
        self.held.is_empty() && !self.has_passed_traffic
    }

    fn text(&self) -> Vec<u8> {
        self.held.iter().flat_map(|(_, bytes)| bytes).copied().collect()
    }
}

/// The length of the whole lines at the start of `bytes` that make a notice.
fn banner_length(bytes: &[u8]) -> usize {
    let ends = (1..=bytes.len().min(MAX_NOTICE)).filter(|&end| bytes[end - 1] == b'\n');
    let mut ends = ends.filter(|&end| is_notice(&bytes[..end]));
    // After a banner's CR LF, a lone LF is more likely the address of Modbus station 10.
    let first = ends.next().unwrap_or(0);
    let has_returns = bytes[..first].ends_with(b"\r\n");
    ends.rfind(|&end| !has_returns || bytes[..end].ends_with(b"\r\n")).unwrap_or(first)
}

/// Whether this is short text in which each line has a word, unless it is blank or a rule.
fn is_notice(bytes: &[u8]) -> bool {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || b" \t\r\n".contains(byte);
    let mut lines = bytes.split(|&byte| byte == b'\n');
    bytes.len() <= MAX_NOTICE
        && bytes.iter().all(is_text)
        && has_word(bytes)
        && lines.all(|line| has_word(line) || !line.iter().any(u8::is_ascii_alphanumeric))
}

/// The frames of text protocols are hex digits and codes, with no letters that stand alone.
fn has_word(text: &[u8]) -> bool {
    text.split(|byte| byte.is_ascii_whitespace() || b".!".contains(byte)).any(|token| {
        let word = token.strip_suffix(b":").or(token.strip_suffix(b",")).unwrap_or(token);
        word.len() >= 3
            && word.iter().all(u8::is_ascii_alphabetic)
            && !word.iter().all(u8::is_ascii_hexdigit)
    })
}

fn on_one_line(text: &[u8]) -> String {
    String::from_utf8_lossy(text).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    const BANNER: &[u8] = b"\r\nport 2000 [9600N81]\r\n\r\n";

    fn at(millis: i64) -> Timestamp {
        Timestamp(0) + Nanos::from_millis(millis)
    }

    fn line_bytes(intake: &Intake) -> Vec<(Timestamp, &[u8])> {
        intake.reads.iter().map(|(time, pieces)| (*time, &pieces[0].bytes[..])).collect()
    }

    #[test]
    fn a_banner_is_a_note_even_if_a_frame_comes_in_the_same_read() {
        for frame in [&b"\x0A\x03\x02\x00\x07\x5C\x47"[..], b":010302ABCD82\r\n"] {
            let intake = Notices::default().sift(at(1), [BANNER, frame].concat());
            assert_eq!(line_bytes(&intake), [(at(1), frame)]);
            let note = EventKind::Note("the server says: port 2000 [9600N81]".into());
            assert_eq!(intake.events, [note]);
        }
    }

    #[test]
    fn words_before_a_hang_up_are_no_traffic() {
        let mut notices = Notices::default();
        assert!(notices.sift(at(1), b"BUSY, try".to_vec()).reads.is_empty());
        assert!(notices.sift(at(2), b" later".to_vec()).reads.is_empty());
        assert_eq!(notices.take_last_words().unwrap(), "BUSY, try later");
        assert!(notices.release().reads.is_empty() && notices.has_seen_no_traffic());
    }

    #[test]
    fn words_on_the_line_are_passed_on_with_their_stamps() {
        let mut notices = Notices::default();
        assert_eq!(notices.sift(at(1), b"$GPGGA,1,N*47\r\n".to_vec()).reads.len(), 1);
        assert!(notices.sift(at(2), b"pump on\r\n".to_vec()).reads.is_empty());
        let intake = notices.sift(at(2000), Vec::new());
        assert_eq!(line_bytes(&intake), [(at(2), &b"pump on\r\n"[..])]);
    }
}
