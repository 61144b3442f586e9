//! A decoded row: its fields, summary and process values.

use std::borrow::Cow;
use std::ops::Range;

use crate::DeviceTime;
use crate::ir::{Kind, Shown, ShownId, Spec};
use crate::vm::{Arena, Emitted, Measured, Point, Value, text_of};

/// What a [`Decoder`](crate::Decoder) found in one row. Parts that were not wanted are empty.
pub struct Decoded<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) arena: &'a Arena,
    pub(crate) entries: &'a [(Emitted, Value)],
    /// The span of each entry, or nothing if spans were not asked for.
    pub(crate) spans: &'a [Option<Range<usize>>],
    pub(crate) trailer: Option<(ShownId, u32)>,
    pub(crate) readings: &'a [Measured],
    /// The items of the lists of numbers, which entries and readings point into.
    pub(crate) numbers: &'a [i64],
    /// The index in `names` of each reading's point.
    pub(crate) points: &'a [u32],
    /// The labels of each of `readings`.
    pub(crate) labels: &'a [Labels],
    /// The row's node, which a reading takes unless it has its own.
    pub(crate) node: Option<u32>,
    pub(crate) names: &'a [String],
    /// The summary, in UTF-8.
    pub(crate) summary: &'a [u8],
    pub(crate) subject: &'a str,
    pub(crate) reason: &'a str,
    pub(crate) problem: &'a str,
}

/// A reading's texts, as indexes into the decoder's names.
#[derive(Clone, Copy)]
pub(crate) struct Labels {
    pub unit: Option<u32>,
    pub text: Option<u32>,
    pub quality: Option<u32>,
}

/// One step through a frame's fields. Lists and objects are properly nested.
pub enum Entry<'a> {
    /// A key of the current object; directly inside a list, a bare item.
    Field(Field<'a>),
    /// Fields or items follow, up to `CloseList`.
    OpenList(&'a Shown),
    /// An object in a list, up to `CloseObject`.
    OpenItem,
    /// An object under a key, up to `CloseObject`.
    OpenSection(&'a Shown),
    /// Ends the innermost list.
    CloseList,
    /// Ends the innermost item or section.
    CloseObject,
}

/// One value of a frame.
pub struct Field<'a> {
    /// Its name, label and unit.
    pub shown: &'a Shown,
    /// Its value, already scaled if the spec gives a scale.
    pub value: FieldValue<'a>,
    index: u32,
    spec: &'a Spec,
}

/// The value of a field or a reading.
#[derive(Debug, Clone, PartialEq)]
pub enum FieldValue<'a> {
    /// True or false.
    Bool(bool),
    /// A whole number, or a code.
    Int(i64),
    /// A number with a fraction. It may be infinite, or not a number.
    Float(f64),
    /// Text. It comes from the wire, so it may hold control characters.
    Text(Cow<'a, str>),
    /// Bytes that the spec gives no further meaning.
    Bytes(&'a [u8]),
    /// A time on the device's own clock.
    Time(DeviceTime),
}

/// A process value.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// What was measured or set, as the protocol or the profile names it.
    pub point: &'a str,
    /// The value, already scaled if the spec or the profile gives a scale.
    pub value: FieldValue<'a>,
    /// The unit of the value, where it is known.
    pub unit: Option<&'a str>,
    /// The words for a state, such as `off`, beside its number in `value`.
    pub text: Option<&'a str>,
    /// The global address of the node that holds the point: its own, or else its row's.
    pub node: Option<u32>,
    /// When the value was true by the device's own clock, if the device says so.
    pub device_time: Option<DeviceTime>,
    /// What is wrong with the value, such as `questionable`. None if nothing is, or nothing is known.
    pub quality: Option<&'a str>,
    /// Whether this is one of a block of plain words or bits whose points are only numbered, such
    /// as `holding 100` and `holding 101`. A profile may give the same bytes again under a name.
    pub is_raw: bool,
}

impl<'a> Decoded<'a> {
    /// One line for people. It may hold control characters from the wire.
    pub fn summary(&self) -> &'a str {
        std::str::from_utf8(self.summary).expect("the decoder has mended it")
    }

    /// The [`summary`](Self::summary) in UTF-8, for an output that writes bytes. This spares the cost
    /// of validating it.
    #[inline]
    pub fn summary_bytes(&self) -> &'a [u8] {
        self.summary
    }

    /// What a request asks for, such as `holding 100-103`. It is decoded with the summary.
    pub fn subject(&self) -> Option<&'a str> {
        Some(self.subject).filter(|subject| !subject.is_empty())
    }

    /// Why the frame refuses, such as `illegal data address`. It is decoded with the summary.
    pub fn reason(&self) -> Option<&'a str> {
        Some(self.reason).filter(|reason| !reason.is_empty())
    }

    /// Why the frame is malformed.
    #[inline]
    pub fn problem(&self) -> Option<&'a str> {
        Some(self.problem).filter(|problem| !problem.is_empty())
    }

    /// The fields, in wire order.
    #[inline]
    pub fn entries(&self) -> Entries<'a> {
        let field = |(shown, sent): (ShownId, u32)| {
            (Emitted::Field(shown.0 as u32), Value::Int(sent.into()))
        };
        let Self { spec, arena, numbers, .. } = *self;
        let (emitted, trailer) = (self.entries.iter(), self.trailer.map(field));
        Entries { spec, arena, numbers, emitted, trailer, number_list: (0, [].iter()) }
    }

    /// The same steps as [`entries`](Self::entries), each with its *span*: the range of
    /// [`Rows::bytes`](crate::Rows::bytes) that it came from. All spans are `None` unless the decoder
    /// was made [`with_spans`](crate::Decoder::with_spans).
    ///
    /// - A field that is read spans the bytes as they were sent: both digits of a byte in
    ///   hexadecimal, both copies of a doubled byte, and any ignored bytes in its midst.
    /// - A computed field spans what it is computed from. If that lies in several places, it spans
    ///   the one that was read last, together with those that adjoin it.
    /// - A list or an object spans all its fields, from the first to the last.
    /// - A field that stands for no bytes of this frame has no span, nor has a step that closes.
    pub fn entries_with_spans(
        &self,
    ) -> impl Iterator<Item = (Entry<'a>, Option<Range<usize>>)> + use<'a> {
        self.entries().zip(self.spans.iter().cloned().chain(std::iter::repeat(None)))
    }

    /// The row's process values. None come from damaged or malformed frames, nor from echoes and
    /// stale replies.
    pub fn readings(&self) -> impl Iterator<Item = Reading<'a>> + use<'a> {
        let Self { arena, numbers, names, node: node_of_row, .. } = *self;
        let name = move |index: u32| names[index as usize].as_str();
        let values = self.readings.iter().zip(self.labels).flat_map(move |(measured, labels)| {
            let (single, raw) = match measured.point {
                Point::Consecutive { start, count, .. } => {
                    (None, &numbers[start as usize..][..count as usize])
                }
                _ => (Some((measured.value, false)), &[][..]),
            };
            let raw = raw.iter().map(|&number| (Value::Int(number), true));
            single
                .into_iter()
                .chain(raw)
                .map(move |(value, is_raw)| (measured, labels, value, is_raw))
        });
        values.zip(self.points).map(move |((measured, labels, value, is_raw), &point)| Reading {
            point: name(point),
            value: field_value(value, measured.kind, arena),
            unit: labels.unit.map(name),
            text: labels.text.map(name),
            node: measured.details.node.address().or(node_of_row),
            device_time: measured.details.time.float().and_then(DeviceTime::from_seconds),
            quality: labels.quality.map(name),
            is_raw,
        })
    }
}

/// The steps through a frame's fields.
pub struct Entries<'a> {
    spec: &'a Spec,
    arena: &'a Arena,
    numbers: &'a [i64],
    emitted: std::slice::Iter<'a, (Emitted, Value)>,
    trailer: Option<(Emitted, Value)>,
    /// The field of the list of numbers that is under way, and what is left of the list.
    number_list: (u32, std::slice::Iter<'a, i64>),
}

impl<'a> Entries<'a> {
    /// Takes the next fields at once, if they are the plain ints of a list. This is only a quicker
    /// way to the same values: it may take none, and the iterator goes on after those that it took.
    #[inline]
    pub fn take_numbers(&mut self) -> &'a [i64] {
        if self.number_list.1.len() == 0
            && let Some(&(Emitted::Numbers { start, count, .. }, _)) =
                self.emitted.as_slice().first()
        {
            self.emitted.next();
            return &self.numbers[start as usize..][..count as usize];
        }
        &[]
    }

    /// Offers `take` the [`Field::index`] and the number of each next field that holds an int, a
    /// bool (as 0 or 1) or a time in whole seconds, until it returns false. This too is only a
    /// quicker way: it may stop early, and the iterator goes on with the first field not taken.
    #[inline]
    pub fn take_ints(&mut self, mut take: impl FnMut(usize, i64) -> bool) {
        if self.number_list.1.len() > 0 {
            return;
        }
        while let Some(&(Emitted::Field(index), Value::Int(number))) =
            self.emitted.as_slice().first().or(self.trailer.as_ref())
            && take(index as usize, number)
        {
            if self.emitted.next().is_none() {
                self.trailer = None;
            }
        }
    }

    #[inline]
    fn next_of_list(&mut self) -> Option<Entry<'a>> {
        let value = FieldValue::Int(*self.number_list.1.next()?);
        Some(Entry::Field(Field {
            shown: &self.spec.shown[self.number_list.0 as usize],
            value,
            index: self.number_list.0,
            spec: self.spec,
        }))
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        if self.number_list.1.len() > 0 {
            return self.next_of_list();
        }
        let (emitted, value) = self.emitted.next().copied().or_else(|| self.trailer.take())?;
        let spec = self.spec;
        Some(match emitted {
            Emitted::Numbers { shown, start, count } => {
                self.number_list = (shown, self.numbers[start as usize..][..count as usize].iter());
                return self.next_of_list();
            }
            Emitted::Field(index) => {
                let shown = &spec.shown[index as usize];
                let time = shown.time.then(|| device_time(value)).flatten();
                let value = time.unwrap_or_else(|| field_value(value, shown.kind, self.arena));
                Entry::Field(Field { shown, value, index, spec })
            }
            Emitted::List(shown) => Entry::OpenList(&spec.shown[shown as usize]),
            Emitted::Section(shown) => Entry::OpenSection(&spec.shown[shown as usize]),
            Emitted::Item => Entry::OpenItem,
            Emitted::CloseList => Entry::CloseList,
            Emitted::CloseObject => Entry::CloseObject,
        })
    }
}

impl<'a> Field<'a> {
    /// A small number that tells this field's [`Shown`] from the protocol's others, for an output
    /// that keeps something for each. It may differ between releases, and with the profile.
    #[inline]
    pub fn index(&self) -> usize {
        self.index as usize
    }

    /// What the field's table calls this value.
    #[inline]
    pub fn code_name(&self) -> Option<&'a str> {
        let table = &self.spec.tables[self.shown.codes?.0];
        match &self.value {
            FieldValue::Int(code) => table.name_of(*code),
            FieldValue::Text(code) => {
                table.index.find_text(code.as_bytes()).map(|row| table.rows[row].name())
            }
            _ => None,
        }
    }

    /// The names of the bits that are set, lowest first, if this is a field of flags.
    #[inline]
    pub fn flag_names(&self) -> Option<impl Iterator<Item = &'a str> + use<'a>> {
        let table = &self.spec.tables[self.shown.flags?.0];
        let FieldValue::Int(bits) = self.value else { return None };
        let set = (0..i64::from(u32::BITS - (bits as u32).leading_zeros()))
            .filter(move |bit| bits >> bit & 1 != 0);
        Some(set.filter_map(|bit| table.name_of(bit)))
    }
}

fn device_time(value: Value) -> Option<FieldValue<'static>> {
    let seconds = value.float().or(value.int().map(|seconds| seconds as f64))?;
    DeviceTime::from_seconds(seconds).map(FieldValue::Time)
}

#[inline]
fn field_value(value: Value, kind: Kind, arena: &Arena) -> FieldValue<'_> {
    match (value, kind) {
        (Value::Int(truth), Kind::Bool) => FieldValue::Bool(truth != 0),
        (Value::Int(number), _) => FieldValue::Int(number),
        (Value::Float(number), _) => FieldValue::Float(number.get()),
        (_, Kind::Bytes) => FieldValue::Bytes(arena.get(value).unwrap_or_default()),
        _ => FieldValue::Text(text_of(arena.get(value).unwrap_or_default())),
    }
}
