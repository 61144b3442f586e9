//! Framing by delimiters, with doubled bytes or hexadecimal digits between them, as in BSAP and
//! Modbus ASCII.

use std::ops::RangeInclusive;

use super::prefilter::LazyPrefilter;
use super::resync::{self, Damage, Found, Policy};
use super::search::Scan;
use super::{CheckValues, Cut, Search, Trailer, slack};
use crate::buffer::Window;
use crate::judge::NeedMore;
use crate::parser::Parser;
use crate::vm::hex_digit;
use crate::{Checksum, ir};

/// What a look at one offset costs the search's budget.
const PROBE_STEPS: usize = 50;

/// What each byte costs that such a look takes in.
const BYTE_STEPS: usize = 4;

/// The framer for `delimited` framing.
pub struct Delimited {
    envelope: Envelope,
    prefilter: LazyPrefilter,
    /// The buffer for the frame that starts the row.
    first: Contents,
    /// The buffer for the frames that the search looks at.
    later: Contents,
}

/// What surrounds a body on the wire: delimiters, stuffing, padding and the check.
struct Envelope {
    declared: ir::Delimited,
    trailer: Option<Trailer>,
    /// The lengths that a body can have.
    length: RangeInclusive<usize>,
    /// The bytes that may end a body, or be doubled in it.
    is_special: Box<[bool; 256]>,
}

/// A frame without its envelope.
#[derive(Default)]
struct Contents {
    body: Vec<u8>,
    /// The last byte of the start delimiter.
    opener: u8,
    check: Option<CheckValues>,
}

impl Delimited {
    pub(super) fn new(
        declared: &ir::Delimited,
        trailer: Option<Trailer>,
        length: RangeInclusive<usize>,
        prefilter: LazyPrefilter,
    ) -> Self {
        let firsts = declared.starts.iter().chain([&declared.end]).map(|sequence| sequence[0]);
        let mut is_special = Box::new([false; 256]);
        for byte in firsts.chain(declared.doubled) {
            is_special[usize::from(byte)] = true;
        }
        let envelope = Envelope { declared: declared.clone(), trailer, length, is_special };
        Self { envelope, prefilter, first: Contents::default(), later: Contents::default() }
    }

    /// Cuts the first row of `window`. The delimiters and the check decide where a frame ends, and
    /// the layout runs only afterwards. A good frame that neither side can have sent is noise.
    pub(super) fn cut<'j>(
        &mut self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'j, '_>,
    ) -> Result<Cut<'j>, NeedMore> {
        let Self { envelope, prefilter, first, later } = self;
        let found = envelope.open(window, 0, first)?;
        let parser = parser.with_opener(first.opener);
        if let Found::Whole { length, checksum, .. } = found
            && found.is_intact()
        {
            let length = length + usize::from(envelope.has_trailing_pad(window, length)?);
            let parse = parser
                .choose(|parser, sender| Ok(parser.parse_exact(&first.body, length, sender)))?;
            return Ok(match parse {
                Some(parse) => first.complete(Cut::intact(parse, checksum)),
                None => Cut::noise(length),
            });
        }
        let scan = Scan::new(search, prefilter, window, &parser);
        let probe = |offset, _| {
            let found = envelope.open(window, offset, later)?;
            Ok((found, PROBE_STEPS + BYTE_STEPS * found.length()))
        };
        let policy = Policy { keeps_tail: true, gives_way: true };
        Ok(match resync::damage(found, scan, policy, probe)? {
            Damage::Noise(length) => Cut::noise(length),
            Damage::BadCheck(length) => {
                first.complete(Cut::bad_check(length, parser.judge_damaged(&first.body)))
            }
            Damage::Truncated(length) => {
                // The row is judged by its own bytes. With no body, they do not tell who sent it.
                envelope.open(window.cut_at(length), 0, first)?;
                let judgement =
                    parser.judge_damaged(&first.body).filter(|_| !first.body.is_empty());
                Cut::truncated(length, judgement)
            }
        })
    }
}

impl Contents {
    /// Adds to the cut of this frame what only the envelope tells.
    fn complete<'j>(&self, cut: Cut<'j>) -> Cut<'j> {
        Cut { opener: self.opener, trailer: self.check, ..cut }
    }
}

impl Envelope {
    /// Tells what starts at `offset`, and fills `contents` with as much of it as there is.
    fn open(
        &self,
        window: Window<'_>,
        offset: usize,
        contents: &mut Contents,
    ) -> Result<Found, NeedMore> {
        contents.body.clear();
        contents.check = None;
        let lead = usize::from(self.has_leading_pad(window, offset)?);
        let Some(start) = self.start_at(window, offset + lead)? else { return Ok(Found::Nothing) };
        let body_start = offset + lead + start;
        contents.opener = window.bytes[body_start - 1];
        let (after, has_ended) = self.collect_body(window, body_start, &mut contents.body)?;
        let is_decoded = !self.declared.hex || decode_hex(&mut contents.body);
        if !has_ended {
            return Ok(Found::Broken(after - offset));
        }
        let outer_size = if self.declared.trailer_after_end { self.trailer_size() } else { 0 };
        let Some(outer) = window.bytes.get(after..after + outer_size) else {
            return window.if_final(Found::Broken(window.bytes.len() - offset));
        };
        let checksum = match self.verify(outer, contents) {
            Checksum::None if !is_decoded => return Ok(Found::Broken(after - offset)),
            Checksum::Ok if !is_decoded => Checksum::Bad,
            checksum => checksum,
        };
        let length = after + outer_size - offset;
        if checksum != Checksum::Bad && !self.length.contains(&contents.body.len()) {
            return Ok(Found::Broken(length));
        }
        Ok(Found::Whole { length, checksum, lead })
    }

    fn trailer_size(&self) -> usize {
        self.trailer.as_ref().map_or(0, |trailer| trailer.size)
    }

    /// The length of the start delimiter at `offset`, if one is there.
    fn start_at(&self, window: Window<'_>, offset: usize) -> Result<Option<usize>, NeedMore> {
        for start in &self.declared.starts {
            if begins(window, offset, start)? {
                return Ok(Some(start.len()));
            }
        }
        Ok(None)
    }

    /// Whether the byte at `offset` pads a frame that follows, rather than what came before.
    fn has_leading_pad(&self, window: Window<'_>, offset: usize) -> Result<bool, NeedMore> {
        let Some(pad) = self.declared.pad else { return Ok(false) };
        let clings_to_earlier = || {
            offset > 0
                && window.silence_before(offset + 1) > window.silence_before(offset) + slack(window)
        };
        Ok(begins(window, offset, &[pad])?
            && self.start_at(window, offset + 1)?.is_some()
            && !clings_to_earlier())
    }

    /// Whether the byte at `end` pads the frame that ends there.
    fn has_trailing_pad(&self, window: Window<'_>, end: usize) -> Result<bool, NeedMore> {
        let Some(pad) = self.declared.pad else { return Ok(false) };
        Ok(begins(window, end, &[pad])?
            && !self.has_leading_pad(window, end)?
            && window.silence_before(end) <= slack(window))
    }

    /// Copies what lies between the delimiters to `body`, without the doubling. Gives the offset at
    /// which that stopped, and whether it was after a proper end delimiter.
    fn collect_body(
        &self,
        window: Window<'_>,
        mut at: usize,
        body: &mut Vec<u8>,
    ) -> Result<(usize, bool), NeedMore> {
        let inner_size = if self.declared.trailer_after_end { 0 } else { self.trailer_size() };
        let max_length = (self.length.end() + inner_size) * if self.declared.hex { 2 } else { 1 };
        loop {
            let rest = &window.bytes[at..];
            let rest = &rest[..rest.len().min(max_length - body.len())];
            let plain =
                rest.iter().take_while(|&&byte| !self.is_special[usize::from(byte)]).count();
            body.extend_from_slice(&rest[..plain]);
            at += plain;
            let Some(&byte) = window.bytes.get(at) else { return window.if_final((at, false)) };
            if byte == self.declared.end[0] && begins(window, at, &self.declared.end)? {
                return Ok((at + self.declared.end.len(), true));
            }
            let is_broken = match self.declared.doubled {
                Some(doubled) => byte == doubled && !begins(window, at + 1, &[doubled])?,
                None => self.start_at(window, at)?.is_some(),
            };
            if is_broken || body.len() == max_length {
                return Ok((at, false));
            }
            body.push(byte);
            at += if self.declared.doubled == Some(byte) { 2 } else { 1 };
        }
    }

    /// Tests the check. Its value is in `outer`, the bytes after the end delimiter, or else is taken
    /// off the end of the body.
    fn verify(&self, outer: &[u8], contents: &mut Contents) -> Checksum {
        let Some(trailer) = &self.trailer else { return Checksum::None };
        let body = &mut contents.body;
        let values = if self.declared.trailer_after_end {
            trailer.values(body, outer)
        } else {
            let Some(length) = body.len().checked_sub(trailer.size) else { return Checksum::Bad };
            let values = trailer.values(&body[..length], &body[length..]);
            body.truncate(length);
            values
        };
        contents.check = Some(values);
        if values.sent == values.computed { Checksum::Ok } else { Checksum::Bad }
    }
}

/// Whether `sequence` stands at `offset`.
fn begins(window: Window<'_>, offset: usize, sequence: &[u8]) -> Result<bool, NeedMore> {
    let rest = window.bytes.get(offset..).unwrap_or_default();
    let agrees = rest.iter().zip(sequence).all(|(found, wanted)| found == wanted);
    if agrees && rest.len() < sequence.len() { window.if_final(false) } else { Ok(agrees) }
}

/// Turns pairs of digits into bytes, in place. False if anything else was there.
fn decode_hex(body: &mut Vec<u8>) -> bool {
    let is_sound = body.len().is_multiple_of(2) && body.iter().all(u8::is_ascii_hexdigit);
    for at in 0..body.len() / 2 {
        let [high, low] =
            [body[2 * at], body[2 * at + 1]].map(|digit| hex_digit(digit).unwrap_or(0));
        body[at] = high << 4 | low;
    }
    body.truncate(body.len() / 2);
    is_sound
}
