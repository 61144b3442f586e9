//! Turns the spans of a frame's fields, which the machine gives within the body, into ranges of the
//! row's recorded bytes.
//!
//! Framing keeps no map from the body to the recorded bytes, since that would slow every run. So
//! the row's delimiters, doubled bytes, digits and ignored bytes are found again here.

use std::ops::Range;

use crate::ir::{Delimited, Method, Spec};
use crate::vm::{Emitted, Value, cover, map_range};

/// Where the body and the check value of one frame lie among its recorded bytes.
pub struct FrameMap {
    /// The recorded bytes that stand for each byte of the body.
    body: Vec<Range<usize>>,
    /// The check value, where the framing holds it.
    pub trailer: Option<Range<usize>>,
}

impl FrameMap {
    pub fn of(spec: &Spec, recorded: &[u8]) -> Self {
        let mask = if spec.framing.seven_bits { 0x7F } else { 0xFF };
        let bytes: Vec<u8> = recorded.iter().map(|byte| byte & mask).collect();
        let trailer = spec.framing.method.trailer();
        let trailer_size = trailer.map_or(0, |it| spec.checks[it.check.0].width() as usize / 8);
        let each_byte = (0..bytes.len()).map(|at| at..at + 1);
        match &spec.framing.method {
            Method::Delimited(framing) => Self::delimited(framing, &bytes, trailer_size),
            Method::Paced(_) => Self::ending_in_trailer(each_byte.collect(), trailer_size),
            Method::Marked(framing) => {
                let kept = each_byte.filter(|byte| !framing.ignored.contains(&bytes[byte.start]));
                Self { body: kept.collect(), trailer: None }
            }
        }
    }

    fn ending_in_trailer(body: Vec<Range<usize>>, trailer_size: usize) -> Self {
        let start = body.len().checked_sub(trailer_size);
        Self { trailer: start.and_then(|start| map_range(&body, start..body.len())), body }
    }

    fn delimited(framing: &Delimited, bytes: &[u8], trailer_size: usize) -> Self {
        let after_start = |at: usize| {
            let start = framing.starts.iter().find(|start| bytes[at..].starts_with(start))?;
            Some(at + start.len())
        };
        let may_be_padded = framing.pad.is_some_and(|pad| bytes.starts_with(&[pad]));
        let after_pad = if may_be_padded { after_start(1) } else { None };
        let mut at = after_pad.or_else(|| after_start(0)).unwrap_or(bytes.len());
        let mut body = Vec::new();
        while at < bytes.len() && !bytes[at..].starts_with(&framing.end) {
            let size = if framing.doubled == Some(bytes[at]) { 2 } else { 1 };
            body.push(at..bytes.len().min(at + size));
            at += size;
        }
        if framing.hex {
            body = body.as_chunks().0.iter().map(|[high, low]| high.start..low.end).collect();
        }
        if !framing.trailer_after_end {
            return Self::ending_in_trailer(body, trailer_size);
        }
        let trailer = at + framing.end.len()..at + framing.end.len() + trailer_size;
        Self { body, trailer: Some(trailer).filter(|trailer| trailer.end <= bytes.len()) }
    }

    /// Appends a span for each [`Entry`](super::Entry) that `emitted` will give. `fields` has the
    /// spans of its fields within the body.
    pub fn put_spans(
        &self,
        spans: &mut Vec<Option<Range<usize>>>,
        emitted: &[(Emitted, Value)],
        fields: &[Option<Range<usize>>],
    ) {
        let mut fields = fields.iter().map(|span| map_range(&self.body, span.clone()?));
        // The indexes in `spans` of the lists and objects that are open.
        let mut open: Vec<usize> = Vec::new();
        for (step, _) in emitted {
            let field_count = match *step {
                Emitted::Field(_) => 1,
                Emitted::Numbers { count, .. } => count as usize,
                Emitted::List(_) | Emitted::Section(_) | Emitted::Item => {
                    open.push(spans.len());
                    spans.push(None);
                    continue;
                }
                Emitted::CloseList | Emitted::CloseObject => {
                    open.pop();
                    spans.push(None);
                    continue;
                }
            };
            for span in fields.by_ref().take(field_count) {
                for &outer in &open {
                    spans[outer] = cover(spans[outer].take(), span.clone());
                }
                spans.push(span);
            }
        }
    }
}
