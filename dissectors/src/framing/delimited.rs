//! Framing by delimiters, with doubled bytes or hexadecimal digits between them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::openings::LazyOpenings;
use super::resync::{self, Damage, Found, Manner};
use super::search::Scan;
use super::{Cut, Search, Trailer, slack};
use crate::line::{Reader, Stretch};
use crate::vm::hex_digit;
use crate::{Checksum, ir};

/// What a look at one place costs the search, and each byte that it takes in.
const PROBE_STEPS: usize = 50;
const BYTE_STEPS: usize = 4;

pub struct Delimited {
    declared: ir::Delimited,
    trailer: Option<Trailer>,
    length: RangeInclusive<usize>,
    openings: Arc<LazyOpenings>,
    /// The bytes that may end a body, or be doubled in it.
    is_special: Box<[bool; 256]>,
    /// The body, opener and check value of the frame probed last.
    body: Vec<u8>,
    opener: u8,
    sent: Option<u32>,
}

impl Delimited {
    pub fn new(
        declared: &ir::Delimited,
        trailer: Option<Trailer>,
        length: RangeInclusive<usize>,
        openings: Arc<LazyOpenings>,
    ) -> Self {
        let firsts = declared.starts.iter().chain([&declared.end]).map(|sequence| sequence[0]);
        let mut is_special = Box::new([false; 256]);
        firsts.chain(declared.doubled).for_each(|byte| is_special[usize::from(byte)] = true);
        Self {
            is_special,
            declared: declared.clone(),
            trailer,
            length,
            openings,
            body: Vec::new(),
            opener: 0,
            sent: None,
        }
    }

    #[inline(never)]
    pub fn cut(
        &mut self,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        let first = self.probe(stretch, 0)?;
        reader.opener = self.opener;
        if let Found::Whole {
            length, checksum: checksum @ (Checksum::Ok | Checksum::None), ..
        } = first
        {
            let length = length + usize::from(self.has_trailing_pad(stretch, length)?);
            let reading =
                reader.choose(|reader, sender| reader.read_exact(&self.body, length, sender))?;
            let intact = reading.map(|reading| Cut {
                opener: self.opener,
                trailer: self.sent,
                ..Cut::intact(reading, checksum)
            });
            return Some(intact.unwrap_or(Cut::noise(length)));
        }
        self.cut_damaged(first, stretch, search, reader)
    }

    #[inline(never)]
    fn cut_damaged(
        &mut self,
        first: Found,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        let openings = Arc::clone(&self.openings);
        let scan = Scan::new(search, &openings, stretch, reader);
        let probe = |offset, _| {
            let found = self.probe(stretch, offset)?;
            Some((found, PROBE_STEPS + BYTE_STEPS * found.length()))
        };
        let manner = Manner { keeps_tail: true, gives_way: true };
        Some(match resync::damage(first, scan, manner, probe)? {
            Damage::Noise(length) => Cut::noise(length),
            Damage::BadCheck(length) => {
                self.probe(stretch, 0);
                Cut {
                    opener: self.opener,
                    trailer: self.sent,
                    ..Cut::bad_check(length, reader.read_damaged(&self.body))
                }
            }
            Damage::Truncated(length) => {
                self.probe(stretch.cut_at(length), 0);
                // With no body, nothing but the wire tells who sent it.
                let sender = reader.read_damaged(&self.body).filter(|_| !self.body.is_empty());
                Cut::truncated(length, sender)
            }
        })
    }

    /// The length of the start delimiter at `offset`, if one is there.
    fn start_at(&self, stretch: Stretch<'_>, offset: usize) -> Option<Option<usize>> {
        for start in &self.declared.starts {
            if begins(stretch, offset, start)? {
                return Some(Some(start.len()));
            }
        }
        Some(None)
    }

    /// Whether the byte at `offset` pads a frame that follows, rather than what came before.
    fn has_leading_pad(&self, stretch: Stretch<'_>, offset: usize) -> Option<bool> {
        let Some(pad) = self.declared.pad else { return Some(false) };
        let clings_to_earlier = || {
            offset > 0
                && stretch.silence_before(offset + 1)
                    > stretch.silence_before(offset) + slack(stretch)
        };
        Some(
            begins(stretch, offset, &[pad])?
                && self.start_at(stretch, offset + 1)?.is_some()
                && !clings_to_earlier(),
        )
    }

    fn has_trailing_pad(&self, stretch: Stretch<'_>, end: usize) -> Option<bool> {
        let Some(pad) = self.declared.pad else { return Some(false) };
        Some(
            begins(stretch, end, &[pad])?
                && !self.has_leading_pad(stretch, end)?
                && stretch.silence_before(end) <= slack(stretch),
        )
    }

    fn probe(&mut self, stretch: Stretch<'_>, offset: usize) -> Option<Found> {
        self.body.clear();
        self.sent = None;
        let lead = usize::from(self.has_leading_pad(stretch, offset)?);
        let Some(start) = self.start_at(stretch, offset + lead)? else {
            return Some(Found::Nothing);
        };
        self.opener = stretch.bytes[offset + lead + start - 1];
        let (after, has_ended) = self.collect_body(stretch, offset + lead + start)?;
        let is_decoded = !self.declared.hex || decode_hex(&mut self.body);
        let outer_size = self
            .trailer
            .as_ref()
            .filter(|_| self.declared.trailer_after_end)
            .map_or(0, |trailer| trailer.size);
        if !has_ended {
            return Some(Found::Broken(after - offset));
        }
        let Some(outer) = stretch.bytes.get(after..after + outer_size) else {
            return stretch.is_final.then_some(Found::Broken(stretch.bytes.len() - offset));
        };
        let checksum = match self.verify(outer) {
            Checksum::None if !is_decoded => return Some(Found::Broken(after - offset)),
            Checksum::Ok if !is_decoded => Checksum::Bad,
            checksum => checksum,
        };
        if checksum != Checksum::Bad && !self.length.contains(&self.body.len()) {
            return Some(Found::Broken(after + outer_size - offset));
        }
        Some(Found::Whole { length: after + outer_size - offset, checksum, lead })
    }

    /// Copies what lies between the delimiters. Gives where that stopped, and whether at a proper end.
    fn collect_body(&mut self, stretch: Stretch<'_>, mut at: usize) -> Option<(usize, bool)> {
        let inner_size = self
            .trailer
            .as_ref()
            .filter(|_| !self.declared.trailer_after_end)
            .map_or(0, |trailer| trailer.size);
        let longest = (self.length.end() + inner_size) * if self.declared.hex { 2 } else { 1 };
        loop {
            let rest = &stretch.bytes[at..];
            let rest = &rest[..rest.len().min(longest - self.body.len())];
            let plain =
                rest.iter().take_while(|&&byte| !self.is_special[usize::from(byte)]).count();
            self.body.extend_from_slice(&rest[..plain]);
            at += plain;
            let Some(&byte) = stretch.bytes.get(at) else {
                return stretch.is_final.then_some((at, false));
            };
            if byte == self.declared.end[0] && begins(stretch, at, &self.declared.end)? {
                return Some((at + self.declared.end.len(), true));
            }
            let is_broken = match self.declared.doubled {
                Some(doubled) => byte == doubled && !begins(stretch, at + 1, &[doubled])?,
                None => self.start_at(stretch, at)?.is_some(),
            };
            if is_broken || self.body.len() == longest {
                return Some((at, false));
            }
            self.body.push(byte);
            at += if self.declared.doubled == Some(byte) { 2 } else { 1 };
        }
    }

    /// Takes the check value from `outer`, or else from the end of the body, and judges it.
    fn verify(&mut self, outer: &[u8]) -> Checksum {
        let Some(trailer) = &self.trailer else { return Checksum::None };
        let sent = if self.declared.trailer_after_end {
            trailer.sent(outer)
        } else {
            let Some(body_length) = self.body.len().checked_sub(trailer.size) else {
                return Checksum::Bad;
            };
            trailer.sent(&self.body.split_off(body_length))
        };
        self.sent = Some(sent);
        if trailer.confirms(&self.body, sent) { Checksum::Ok } else { Checksum::Bad }
    }
}

/// Whether `sequence` stands at `offset`; none if only bytes still to come can tell.
#[inline]
fn begins(stretch: Stretch<'_>, offset: usize, sequence: &[u8]) -> Option<bool> {
    let rest = stretch.bytes.get(offset..).unwrap_or_default();
    let agrees = rest.iter().zip(sequence).all(|(found, wanted)| found == wanted);
    let is_whole = rest.len() >= sequence.len();
    (is_whole || !agrees || stretch.is_final).then_some(agrees && is_whole)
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
