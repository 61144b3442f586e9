//! Tells which log a text is, if it is one at all.

use linetap_wire::{Read, Reads, Stamp, Wire};

use super::calendar::Calendar;
use super::formats::LogFormat;
use super::formats::table::{MAX_TITLE_ROWS, has_late_table};
use super::rows::{self, Row};
use super::transcript::Transcript;
use crate::{InputOptions, WHOLE_FIT};

/// A log is known by its first so many bytes.
pub const SAMPLE_BYTES: usize = 64 * 1024;

/// A rehearsal stops at this many bytes, which a few rows of a dump can stand for.
const REHEARSED_BYTES: usize = 64 * 1024;

/// Whether hardly any characters are ones that no text has.
pub fn is_text(head: &[u8]) -> bool {
    let text = linetap_wire::text::decode(head);
    // A file that was open at a power cut ends in zeros.
    let text = text.trim_end_matches('\0');
    let controls = text.bytes().filter(|&byte| byte < b' ' && !b"\t\n\x1B".contains(&byte)).count();
    20 * controls < text.len()
}

/// None for the bytes of a line, which in many protocols are text too.
pub fn detect(head: &[u8], options: &InputOptions) -> Option<LogFormat> {
    let sample = rows::sample(head);
    let sample: Vec<&str> = sample.iter().map(String::as_str).collect();
    let options = &InputOptions { channels: Vec::new(), ..options.clone() };
    let format = likeliest(&sample, options)?;
    if format.has_own_words() {
        return Some(format);
    }
    // Bare digits may spell bytes or be them. A protocol that fits either way settles that.
    let rehearsal = rehearse(format, &sample, options);
    let spelt = rehearsal.first_reads()?;
    let raw = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: head };
    let fit = |reads: &Reads| options.fit.as_ref().map_or(0, |fit| fit(reads));
    let (as_log, as_raw) = (fit(spelt), fit(&[raw].into_iter().collect()));
    // Against the layout, only frames with good checks count, since chance makes the others.
    let is_log = as_log >= as_raw && (as_log > WHOLE_FIT || looks_typed(head, spelt.byte_count()));
    is_log.then_some(format)
}

/// The likely cause, should no protocol fit a text that was `detected` as this log or as none.
pub fn why_misread(head: &[u8], detected: Option<LogFormat>) -> Option<String> {
    if detected.is_some_and(|format| format != LogFormat::PASTED) {
        return None;
    }
    let sample = rows::sample(head);
    if has_late_table(&Vec::from_iter(sample.iter().map(String::as_str))) {
        return Some(format!(
            "its table starts too far down, since the headings must be within the first \
             {MAX_TITLE_ROWS} lines; delete the lines above them"
        ));
    }
    // A line that is heard at the wrong speed gives mostly high bytes, which are letters too.
    let text = linetap_wire::text::decode(head);
    let is_mostly_ascii = 2 * text.chars().filter(char::is_ascii).count() > text.chars().count();
    (detected.is_none() && is_mostly_ascii).then(|| match head.len() {
        SAMPLE_BYTES.. => format!(
            "it is text, but its first {} KiB hold no log that linetap knows; if a banner comes \
             before the log, delete it",
            SAMPLE_BYTES >> 10
        ),
        _ => "it is text, but no log that linetap knows".to_owned(),
    })
}

/// The tool with the most rows in its style, unless it is only quoted among more pasted hex.
fn likeliest(sample: &[&str], options: &InputOptions) -> Option<LogFormat> {
    let with_evidence = |format: LogFormat| (format, format.evidence(sample));
    let tools = LogFormat::all().filter(|&format| format != LogFormat::PASTED).map(with_evidence);
    let tool = tools.rev().filter(|&(_, rows)| rows > 0).max_by_key(|&(_, rows)| rows);
    let understood = |format| {
        sample.len() as u64 - rehearse(format, sample, options).trouble.rows_not_understood()
    };
    match tool {
        Some((tool, _)) if 3 * understood(tool) >= 2 * understood(LogFormat::PASTED) => Some(tool),
        _ => Some(LogFormat::PASTED),
    }
}

/// A line's messages often end in a bare CR, which no editor of today writes, and spell few
/// bytes for their length.
fn looks_typed(head: &[u8], bytes_spelt: usize) -> bool {
    let count = |is_counted: fn(&u8) -> bool| head.iter().filter(|byte| is_counted(byte)).count();
    let has_bare_cr = count(|&byte| byte == b'\r') > count(|&byte| byte == b'\n')
        || head.ends_with(b"\r") && head.len() < SAMPLE_BYTES;
    !has_bare_cr && 16 * bytes_spelt >= count(u8::is_ascii_alphanumeric)
}

/// Reads the sample as one format, to see what that gives.
pub fn rehearse(format: LogFormat, sample: &[&str], options: &InputOptions) -> Transcript {
    let mut transcript = Transcript::new(format, Calendar::new(options.date_order), options);
    let mut parser = format.parser(sample, options);
    for &text in sample {
        super::read_row(&mut *parser, &Row { number: 0, text: text.into() }, &mut transcript);
        if transcript.holds(REHEARSED_BYTES, usize::MAX) {
            break;
        }
    }
    parser.finish(&mut transcript);
    transcript.end();
    transcript
}
