//! The debug log of pymodbus 2 and 3. What stands before the message is the user's choice.
//!
//! ```text
//! 2024-03-14 09:26:53,751 DEBUG transport:357 send: 0x1 0x3 0x0 0x0 0x0 0xa 0xc5 0xcd
//! ```

use linetap_wire::{Stamp, Timestamp};

use super::{Description, Layout, Parser, Sample, count};
use crate::logs::clock::{self, Moment};
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;

pub(super) const FORMAT: Description = Description {
    names: &["pymodbus"],
    title: "pymodbus log",
    layout: Layout::Dialogue,
    evidence,
    parser: |sample, _| {
        let logs_reads = sample.iter().any(|row| row.contains("recv: ") || row.contains("RECV: "));
        Box::new(Pymodbus { logs_reads, ..Pymodbus::default() })
    },
};

const SENT: &str = "send";
const RECEIVED: &str = "recv";

/// An old server's only word of what it read, but a newer one's repetition.
const HANDLING: &str = "Handling data:";

/// The messages that are traffic. The first that a row holds counts.
const MARKS: [(&str, &str); 6] = [
    ("Cleanup recv buffer before send:", RECEIVED),
    ("SEND:", SENT),
    ("send:", SENT),
    ("RECV:", RECEIVED),
    ("recv:", RECEIVED),
    (HANDLING, RECEIVED),
];

/// Other messages, which may repeat those bytes.
const REMARKS: [&str; 9] = [
    "DEBUG",
    "INFO",
    "WARNING",
    "ERROR",
    "pymodbus",
    "Processing:",
    "Getting Frame -",
    "unexpected data:",
    "ransaction",
];

/// Other programs say `send:` too, but pad their bytes to two digits.
fn evidence(sample: Sample<'_>) -> usize {
    let is_typical = |row: &str| {
        let mut marks = MARKS.iter().map(|mark| mark.0).chain(["Processing:"]);
        let shown = marks.find_map(|mark| row.split_once(mark)).map_or("", |parts| parts.1);
        shown.starts_with(" 0x")
            && !shown.split(' ').any(|it| it.len() == 4 && it.starts_with("0x0"))
    };
    count(sample, is_typical)
}

/// Takes `0x1 0xa`.
fn listed(scan: &mut Scan<'_>) -> Vec<u8> {
    std::iter::from_fn(|| scan.attempt(|scan| hex::byte(scan.word().strip_prefix("0x")?))).collect()
}

/// Takes `[ReadCoilsResponse(8)]- b'0101..'`, as old servers log their replies.
fn quoted(scan: &mut Scan<'_>) -> Option<Vec<u8>> {
    scan.until("- b'")?;
    hex::unspaced(scan.until("'")?)
}

fn time(prefix: &str, out: &mut Transcript) -> Option<Timestamp> {
    let Some(moment) = Moment::find(prefix) else {
        let unix_time = Some(Scan(prefix).word()).filter(|word| word.find('.') == Some(10))?;
        return Some(out.calendar.counted(clock::seconds(unix_time)?));
    };
    out.calendar.instant(moment)
}

#[derive(Default)]
struct Pymodbus {
    logs_reads: bool,
    /// The last message, if it was traffic.
    last: Option<(&'static str, Vec<u8>)>,
    has_traffic: bool,
}

impl Pymodbus {
    fn record(&mut self, prefix: &str, wire: &'static str, bytes: Vec<u8>, out: &mut Transcript) {
        let stamp = if wire == SENT { Stamp::Start } else { Stamp::End };
        let stamp = time(prefix, out).map_or(Stamp::None, stamp);
        out.begin(wire, stamp);
        out.extend(&bytes);
        self.last = Some((wire, bytes));
        self.has_traffic = true;
    }
}

impl Parser for Pymodbus {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        let marks = MARKS.iter().filter(|(mark, _)| *mark != HANDLING || !self.logs_reads);
        let mut marked = marks.filter_map(|&(mark, wire)| Some((row.split_once(mark)?, wire)));
        let mut scan = Scan(row);
        if let Some(((prefix, shown), wire)) = marked.next() {
            scan = Scan(shown);
            let bytes = scan.attempt(quoted).unwrap_or_else(|| listed(&mut scan));
            self.record(prefix, wire, bytes, out);
        } else if row.trim_start().starts_with("0x") {
            out.extend(&listed(&mut scan))?;
        } else {
            out.end();
            // A message that equals the last, as a retry does, is logged as one of these words.
            let last_word = row.trim_end().rsplit([' ', ':']).next();
            let is_repeat = last_word == Some("Repeating....")
                || last_word == Some("None") && !row.contains("=None") && !row.contains(" - None");
            match self.last.take() {
                Some((wire, bytes)) if is_repeat => self.record(row, wire, bytes, out),
                _ => return REMARKS.iter().any(|remark| row.contains(remark)).then_some(()),
            }
            return Some(());
        }
        if scan.is_done() {
            return Some(());
        }
        out.end();
        super::known_remark(scan.0, &["extra", "old_data:", "addr="])
    }

    fn finish(&mut self, out: &mut Transcript) {
        if !self.has_traffic {
            out.trouble.doubt(
                "it has no send: or recv: messages, which the synchronous client of recent \
                 versions does not write; log the asynchronous client, or run it under strace",
            );
        }
    }
}
