//! Hex from anywhere: a forum post, source code, some program's own log. A row may have a time and
//! a direction before its bytes, and need not be a frame.
//!
//! ```text
//! 09:26:53.120 TX: 01 03 00 00 00 0A C5 CD
//! reply = b'\x01\x83\x02\xc0\xf1'
//! ```

mod words;

use linetap_wire::{Stamp, Timestamp};

use super::{Description, Layout, Parser, Sample};
use crate::logs::calendar::Calendar;
use crate::logs::clock::{self, Moment};
use crate::logs::counts::Declared;
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;
use words::Found;

pub(super) const FORMAT: Description = Description {
    names: &["hex"],
    title: "hex text",
    layout: Layout::Digits,
    // It is what remains when no tool's format fits.
    evidence: |_| 0,
    parser: |sample, _| Box::new(Pasted::new(sample)),
};

const UNCOUNTED: &str = "a * stands for an unknown number of rows; run od or hexdump with -v";
const HALF_A_BYTE: &str = "it ends in the middle of a byte; copy the whole text";

const SENT: &str = "TX";
const RECEIVED: &str = "RX";

/// Words for the two directions. In "Read request" and "Master received", the earlier row decides.
const DIRECTIONS: [(&[&str], &[&str]); 4] = [
    (&["tx", "txd"], &["rx", "rxd"]),
    (
        &["send", "sent", "sending", "sends", "transmit", "transmitted", "wrote", "written"],
        &["recv", "receive", "received", "receiving", "rcvd", "get", "got", "returns"],
    ),
    (&["request", "req", "query"], &["response", "resp", "rsp", "reply", "answer", "replies"]),
    (&["master"], &["slave"]),
];

/// The direction that the text before some bytes gives them.
fn direction(label: &str) -> Option<&'static str> {
    let label = label.to_lowercase();
    let words = || label.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    let named = DIRECTIONS.iter().find_map(|(sent, received)| {
        words().find_map(|word| {
            (sent.contains(&word).then_some(SENT)).or(received.contains(&word).then_some(RECEIVED))
        })
    });
    // These mean a direction only alone. An arrow that touches the bytes is their bracket.
    named.or_else(|| match label.trim_matches([' ', '\t', ':', '[', ']', '-', '=', ',', ';']) {
        "write" | "out" | "w" | "t" | ">" | ">>" | ">>>" | "→" => Some(SENT),
        "<" if label.ends_with('<') => None,
        "read" | "in" | "r" | "<" | "<<" | "<<<" | "←" => Some(RECEIVED),
        _ => None,
    })
}

/// Takes the time that starts a row: a clock's, or seconds with a fraction.
fn time(scan: &mut Scan<'_>, calendar: &mut Calendar) -> Option<Timestamp> {
    scan.attempt(|scan| {
        let is_bracketed = scan.spaces().one_of("[(").is_some();
        let start = scan.spaces().0;
        let time = match Moment::scan(scan) {
            // Bytes with colons between them start like a time.
            Some(_)
                if scan
                    .0
                    .strip_prefix(':')
                    .is_some_and(|it| it.get(..2).is_some_and(hex::is_digits)) =>
            {
                None
            }
            Some(moment) => calendar.instant(moment),
            None => {
                scan.digits(1..=10)?;
                let has_comma = scan.one_of(".,")? == ',';
                scan.digits(3..=15).filter(|_| !has_comma || scan.0.starts_with([';', '\t']))?;
                let number = clock::seconds(&start[..start.len() - scan.0.len()])?;
                Some(calendar.numbered(number, Declared::Nothing))
            }
        };
        if is_bracketed {
            scan.one_of("])");
        }
        // Arduino's monitor puts an arrow after every time.
        scan.has(" -> ");
        time
    })
}

struct Pasted {
    /// Small bytes have their leading zero, so a lone digit is none.
    is_padded: bool,
    /// One time above many rows is a title, and dates none of them.
    is_timed: bool,
    /// The width at which the text was broken with no regard to its bytes.
    hard_wrap: Option<usize>,
    half_byte: String,
    /// The quote of a string that the last row left open.
    open_quote: Option<char>,
    wire: &'static str,
    last_had_bytes: bool,
    last_had_colons: bool,
}

impl Pasted {
    fn new(sample: Sample<'_>) -> Self {
        let widest = sample.iter().map(|row| row.len()).max().unwrap_or_default();
        let is_wrapped = widest >= 40 && super::count(sample, |row| row.len() == widest) > 1;
        let times =
            super::count(sample, |row| time(&mut Scan(row), &mut Calendar::default()).is_some());
        Self {
            is_timed: times > 1 || sample.len() == 1,
            is_padded: words::is_padded(sample),
            hard_wrap: is_wrapped.then_some(widest),
            half_byte: String::new(),
            open_quote: None,
            wire: SENT,
            last_had_bytes: false,
            last_had_colons: false,
        }
    }

    /// The row with the part of a byte that the last one left over, and without its own.
    fn mended(&mut self, row: &str) -> String {
        let mut text = std::mem::take(&mut self.half_byte) + row;
        if self.hard_wrap == Some(row.len()) {
            let last_word = text.rsplit([' ', ',']).next().unwrap_or_default();
            let is_odd = self.is_padded && hex::is_digits(last_word) && last_word.len() % 2 == 1;
            let left_over = match text.rfind('\\').map(|at| text.split_at(at)) {
                Some((before, "\\")) if !before.ends_with('\\') => 1,
                Some((_, escape)) if escape.starts_with("\\x") && escape.len() < 4 => escape.len(),
                Some(_) => 0,
                None => usize::from(is_odd),
            };
            self.half_byte = text.split_off(text.len() - left_over);
        }
        text
    }

    /// Finds strings with escapes, as Python and C write them.
    fn strings<'a>(&mut self, text: &'a str) -> Option<Found<'a>> {
        let mut found = Found::default();
        let mut scan = Scan(text);
        loop {
            let (label, quote) = match self.open_quote.take() {
                Some(quote) => ("", Some(quote)),
                None => match opening(&mut scan) {
                    Some(opening) => opening,
                    None => return (!found.runs.is_empty()).then_some(found),
                },
            };
            let bare = scan.0.replace([' ', ','], "");
            let string = match quote {
                Some(_) => hex::escaped(&mut scan, quote),
                None => hex::escaped(&mut Scan(&bare), None),
            };
            let Some((bytes, is_closed)) = string else {
                return Some(Found { has_leftovers: true, ..found });
            };
            // An apostrophe in prose, or a string that was cut off for good.
            if !is_closed && !text.contains('\\') {
                return None;
            }
            found.runs.push((label, bytes));
            if !is_closed {
                self.open_quote = quote;
                return Some(found);
            }
        }
    }

    fn begin(
        &mut self,
        direction: Option<&'static str>,
        time: Option<Timestamp>,
        out: &mut Transcript,
    ) {
        if direction.is_some() || time.is_some() || !out.is_open() {
            self.wire = direction.unwrap_or(self.wire);
            out.begin(self.wire, time.map_or(Stamp::None, Stamp::Start));
        }
    }
}

/// Moves into the next string, and gives the text before it and its quote, if it has one.
fn opening<'a>(scan: &mut Scan<'a>) -> Option<(&'a str, Option<char>)> {
    let text = scan.0;
    let escape = text.find("\\x");
    let is_opening = |&(at, _): &(usize, &str)| {
        let starts_word = |before: &str| !before.ends_with(char::is_alphanumeric);
        let is_bytes = text[..at].strip_suffix('b').is_some_and(starts_word);
        escape.is_none_or(|escape| at < escape)
            && (is_bytes || escape.is_some() && starts_word(&text[..at]))
    };
    let quote = text.match_indices(['\'', '"']).find(is_opening);
    let at = quote.map(|(at, _)| at).or(escape)?;
    scan.0 = &text[at..];
    Some((text[..at].strip_suffix('b').unwrap_or(&text[..at]), scan.one_of("'\"")))
}

impl Parser for Pasted {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        if row.trim() == "*" && self.last_had_bytes {
            out.lose(UNCOUNTED);
            return Some(());
        }
        let text = self.mended(row);
        let mut scan = Scan(&text);
        let is_tail = self.open_quote.is_some() || self.last_had_colons && text.trim().len() == 8;
        let time = if is_tail { None } else { time(&mut scan, &mut out.calendar) };
        let time = time.filter(|_| self.is_timed);
        let Found { runs, has_leftovers } = self
            .strings(scan.0)
            .unwrap_or_else(|| words::find(scan.0, self.is_padded, self.last_had_bytes));
        self.last_had_bytes = !runs.is_empty();
        self.last_had_colons = scan.0.matches(':').count() > 2;
        if runs.is_empty() {
            // A heading of the bytes on the next rows, or else prose.
            let label = scan.0.trim();
            let is_short = label.split_whitespace().count() <= if time.is_some() { 4 } else { 1 };
            let direction = direction(label).filter(|_| is_short || label.ends_with(':'));
            let is_heading =
                !has_leftovers && (direction.is_some() || time.is_some() && label.len() < 2);
            return is_heading.then(|| self.begin(direction, time, out));
        }
        for (label, bytes) in runs {
            self.begin(direction(label), time, out);
            out.extend(&bytes)?;
        }
        (!has_leftovers).then_some(())
    }

    fn finish(&mut self, out: &mut Transcript) {
        if !self.half_byte.is_empty() {
            out.lose(HALF_A_BYTE);
        }
    }
}
