//! What holds for the spans of every row of every case in `testdata/cases`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use linetap_dissectors::ir::{Action, Block, ByteOrder, Coding, Format, Method, Spec};
use linetap_dissectors::{Decoded, Decoder, Entry, Field, FieldValue, Rows, Want};

use crate::corpus::engine::dissect_case;
use crate::corpus::{Case, Tap};

const EVERYTHING: Want = Want { fields: true, summary: true, readings: true };

/// All that a decoder says of a row, but for the spans.
fn content(decoded: &Decoded<'_>) -> String {
    let values = decoded.entries().map(|entry| match entry {
        Entry::Field(field) => Some((field.index(), field.value)),
        _ => None,
    });
    format!("{:?}", (decoded.summary(), Vec::from_iter(values), Vec::from_iter(decoded.readings())))
}

/// How a spec's fields are sent, as far as the law of values needs to know.
#[derive(Default)]
struct Layout<'a> {
    /// The formats in which each field is read.
    formats: BTreeMap<usize, Vec<&'a Format>>,
    /// The fields that are computed in at least one place.
    computed: BTreeSet<usize>,
    codings: Vec<Coding>,
}

impl<'a> Layout<'a> {
    fn of(spec: &'a Spec) -> Self {
        let mut layout = Self::default();
        let groups = spec.groups.iter().map(|group| &group.body);
        let mut blocks: Vec<&Block> = groups.chain([&spec.layout]).collect();
        while let Some(block) = blocks.pop() {
            for statement in block {
                match &statement.action {
                    Action::Read { shown: Some(shown), format, .. } => {
                        layout.formats.entry(shown.0).or_default().push(format)
                    }
                    Action::Assign { shown: Some(shown), .. } => {
                        _ = layout.computed.insert(shown.0)
                    }
                    Action::Within { coding, .. } => layout.codings.push(*coding),
                    _ => {}
                }
                blocks.extend(statement.action.blocks());
            }
        }
        layout
    }

    /// Whether the bytes decode to the field's value, plainly or in codings that the spec uses.
    /// None unless the field is always read as a binary int, or as plain text or bytes.
    fn confirms(&self, field: &Field<'_>, bytes: Vec<u8>) -> Option<bool> {
        let formats = self.formats.get(&field.index())?;
        let is_plain = |format: &&Format| {
            matches!(format, Format::Int { .. } | Format::Text(_) | Format::Bytes(_))
        };
        if self.computed.contains(&field.index())
            || field.shown.time
            || !formats.iter().all(is_plain)
        {
            return None;
        }
        let mut decodings = vec![bytes];
        for coding in [Coding::SevenBits, Coding::Hex, Coding::Mirrored] {
            if self.codings.contains(&coding) {
                let decoded = decodings.iter().filter_map(|bytes| decode(coding, bytes));
                decodings.extend(Vec::from_iter(decoded));
            }
        }
        let fits =
            |bytes: &Vec<u8>| formats.iter().any(|format| reads_as(format, bytes, &field.value));
        Some(decodings.iter().any(fits))
    }
}

fn decode(coding: Coding, bytes: &[u8]) -> Option<Vec<u8>> {
    match coding {
        Coding::Plain => Some(bytes.to_vec()),
        Coding::Hex => hex::decode(bytes).ok(),
        Coding::Mirrored => Some(bytes.iter().map(|byte| byte.reverse_bits()).collect()),
        Coding::SevenBits => Some(bytes.iter().map(|byte| byte & 0x7F).collect()),
        Coding::Doubled(doubled) => {
            let mut rest = bytes.iter().copied();
            let mut decoded = Vec::new();
            while let Some(byte) = rest.next() {
                if byte == doubled && rest.next() != Some(doubled) {
                    return None;
                }
                decoded.push(byte);
            }
            Some(decoded)
        }
    }
}

/// Undoes what the framing does to the bytes of a body.
fn unframed(spec: &Spec, recorded: &[u8]) -> Option<Vec<u8>> {
    let coding = if spec.framing.seven_bits { Coding::SevenBits } else { Coding::Plain };
    let mut bytes = decode(coding, recorded)?;
    match &spec.framing.method {
        Method::Delimited(framing) => {
            let codings =
                [framing.doubled.map(Coding::Doubled), framing.hex.then_some(Coding::Hex)];
            for coding in codings.into_iter().flatten() {
                bytes = decode(coding, &bytes)?;
            }
        }
        Method::Marked(framing) => bytes.retain(|byte| !framing.ignored.contains(byte)),
        Method::Paced(_) => {}
    }
    Some(bytes)
}

fn number(bytes: &[u8], order: ByteOrder) -> i64 {
    let append = |number: i64, &byte: &u8| number << 8 | i64::from(byte);
    match order {
        ByteOrder::Big => bytes.iter().fold(0, append),
        ByteOrder::Little => bytes.iter().rev().fold(0, append),
    }
}

fn reads_as(format: &Format, bytes: &[u8], value: &FieldValue<'_>) -> bool {
    match (format, value) {
        (&Format::Int { size, signed, order }, &FieldValue::Int(value)) => {
            let spare_bits = if signed { 64 - 8 * size } else { 0 };
            bytes.len() == usize::from(size)
                && number(bytes, order) << spare_bits >> spare_bits == value
        }
        (Format::Text(_), FieldValue::Text(text)) => {
            text.as_bytes() == bytes || text.chars().eq(bytes.iter().copied().map(char::from))
        }
        (Format::Bytes(_), FieldValue::Bytes(value)) => *value == bytes,
        _ => false,
    }
}

/// Checks the laws on a batch, and gives the number of fields whose bytes confirmed their values.
fn check(id: &str, rows: &Rows) -> usize {
    let spec = rows.setup().protocol.spec();
    let layout = Layout::of(spec);
    let mut plain = Decoder::new(rows, EVERYTHING);
    let mut decoder = Decoder::new(rows, EVERYTHING).with_spans();
    let mut confirmed = 0;
    for row in rows.rows() {
        let (decoded, recorded) = (decoder.decode(row), rows.bytes(row));
        let place = format!("{id}, row {}", row.number);
        assert_eq!(content(&decoded), content(&plain.decode(row)), "{place}");
        // The spans of the row, and of the lists and objects that are open.
        let mut outer: Vec<Range<usize>> = std::iter::once(0..recorded.len()).collect();
        for (entry, span) in decoded.entries_with_spans() {
            if let (Some(span), Some(outer)) = (&span, outer.last()) {
                let is_inside = outer.start <= span.start && span.end <= outer.end;
                assert!(is_inside && !span.is_empty(), "{place}: {span:?} in {outer:?}");
            }
            let span = span.unwrap_or_default();
            match entry {
                Entry::Field(field) => {
                    let (name, sent) = (&field.shown.name, &recorded[span]);
                    let trailer = spec.framing.method.trailer();
                    let holds = match trailer.filter(|it| it.shown.0 == field.index()) {
                        // A check may be coded like the body, or be sent as it is.
                        Some(trailer) => {
                            Some([Some(sent.to_vec()), unframed(spec, sent)].iter().flatten().any(
                                |bytes| {
                                    field.value == FieldValue::Int(number(bytes, trailer.order))
                                },
                            ))
                        }
                        None => layout.confirms(&field, unframed(spec, sent).unwrap_or_default()),
                    };
                    // The framing reads a character that is no hexadecimal digit as 0.
                    let is_garbled = !row.is_intact() && unframed(spec, sent).is_none();
                    let is_wrong = holds == Some(false) && !is_garbled;
                    assert!(
                        !is_wrong,
                        "{place}: {name} is {:?}, but spans {sent:02x?}",
                        field.value
                    );
                    confirmed += usize::from(holds == Some(true));
                }
                Entry::OpenList(_) | Entry::OpenItem | Entry::OpenSection(_) => outer.push(span),
                Entry::CloseList | Entry::CloseObject => _ = outer.pop(),
            }
        }
    }
    confirmed
}

#[test]
fn spans_lie_in_their_rows_and_hold_the_values_of_plain_fields() {
    let mut confirmed = 0;
    for case in Case::all() {
        for tap in [Tap::Frames, Tap::Usb] {
            for rows in dissect_case(&case, tap) {
                confirmed += check(&case.id, &rows);
            }
        }
    }
    assert!(confirmed > 40_000, "the law of values applied to only {confirmed} fields");
}
