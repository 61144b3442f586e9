//! RealTerm's hex capture with time stamps. It puts a stamp after every CR or LF among the bytes,
//! in the middle of binary frames too, so the stamps date no frame and are dropped.
//!
//! ```text
//! 1710408413,01030000000A1710408413,C5CD
//! ```

use super::{Description, Layout, Parser, count};
use crate::logs::clock::Moment;
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;

pub(super) const FORMAT: Description = Description {
    names: &["realterm"],
    title: "RealTerm hex capture",
    layout: Layout::Digits,
    evidence: |sample| count(sample, |row| style(row).is_some()),
    parser: |sample, _| {
        let style = sample.iter().find_map(|row| style(row));
        Box::new(RealTerm { style, held: String::new() })
    },
};

/// No stamp is longer.
const MAX_STAMP: usize = 40;

#[derive(Clone, Copy)]
enum Style {
    /// Unix time, in so many decimal or hex digits.
    Digits(usize),
    /// Days since the year 0, with a fraction.
    Matlab,
    Quoted,
}

/// The style of the stamp that starts a capture, and the mark after each.
fn style(row: &str) -> Option<(Style, char)> {
    let mut scan = Scan(row.trim());
    let style = if scan.has("\"") {
        Moment::scan(&mut scan).filter(|_| scan.has("\"")).map(|_| Style::Quoted)?
    } else {
        let digits = scan.take_while(|c| c.is_ascii_hexdigit());
        match (digits.len(), digits.bytes().next()?) {
            (10, b'1' | b'2') | (8, b'4'..=b'7') => Style::Digits(digits.len()),
            (6, b'7') => scan.skip(".")?.digits(1..=9).map(|_| Style::Matlab)?,
            _ => return None,
        }
    };
    let delimiter = scan.one_of(", ")?;
    let bytes = scan.take_while(|c| c.is_ascii_hexdigit());
    // Hex in groups has more of the same length.
    let is_grouped = matches!(style, Style::Digits(width) if bytes.len() == width || bytes.len() == 2)
        && !scan.is_done();
    (!bytes.is_empty() && !is_grouped).then_some((style, delimiter))
}

struct RealTerm {
    style: Option<(Style, char)>,
    /// The end of the last row, which may be the start of a stamp.
    held: String,
}

impl RealTerm {
    /// Where the first whole stamp in `text` starts, and where the bytes after it do.
    fn stamp(&self, text: &str) -> Option<(usize, usize)> {
        let (style, delimiter) = self.style?;
        let end = match style {
            Style::Quoted => text.find(&format!("\"{delimiter}"))? + 1,
            _ => text.find(delimiter)?,
        };
        let start = match style {
            Style::Digits(width) => end.checked_sub(width),
            Style::Matlab => text[..end].rfind('.').unwrap_or(end).checked_sub(6),
            Style::Quoted => text.find('"'),
        };
        Some((start?, end + 1))
    }
}

impl Parser for RealTerm {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        let text = format!("{}{row}", self.held);
        let (mut rest, mut bytes) = (Some(text.as_str()).filter(|it| it.is_ascii())?, Vec::new());
        while let Some((start, end)) = self.stamp(rest) {
            bytes.extend(hex::unspaced(rest[..start].trim())?);
            rest = &rest[end..];
        }
        let (digits, held) = rest.split_at(rest.len().saturating_sub(MAX_STAMP) & !1);
        bytes.extend(hex::unspaced(digits)?);
        let unquoted = held.split('"').next()?.trim_end();
        unquoted.chars().all(|c| c.is_ascii_hexdigit() || c == '.').then_some(())?;
        self.held = held.to_owned();
        out.extend_stream(&bytes)
    }

    fn finish(&mut self, out: &mut Transcript) {
        let digits = Scan(&self.held).take_while(|c| c.is_ascii_hexdigit());
        out.extend_stream(&hex::unspaced(&digits[..digits.len() & !1]).unwrap_or_default());
        if digits.len() % 2 == 1 {
            out.lose("it ends in the middle of a byte; stop the capture before copying its file");
        }
    }
}
