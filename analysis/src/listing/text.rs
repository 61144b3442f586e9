//! Rows as aligned text, one line each, with the tree of fields below on request.

use anstyle::{AnsiColor, Style};
use linetap_dissectors::{
    Decoded, Decoder, Entry, Field, FieldValue, Row, Rows, Setup, Want, ir::Shown,
};
use linetap_wire::Sender;

use super::Put;
use crate::calendar::TimeText;
use crate::words::printable;

const HEADING: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const MASTER: Style = AnsiColor::Cyan.on_default();
const SLAVE: Style = AnsiColor::Green.on_default();
const WRITE: Style = AnsiColor::Yellow.on_default();
const ANOMALY: Style = AnsiColor::Red.on_default().bold();

/// The indent of the field tree, which starts under the second column.
const TREE_INDENT: usize = 9;
const BYTES_PER_LINE: usize = 24;
const MASK: &str = "********";

/// How text looks. The default is plain and brief.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextStyle {
    /// Show each row's fields and bytes.
    pub verbose: bool,
    /// Use the escape sequences of a terminal.
    pub colour: bool,
}

impl TextStyle {
    fn paint(self, out: &mut Vec<u8>, style: Style, put: impl FnOnce(&mut Vec<u8>)) {
        if !self.colour {
            return put(out);
        }
        out.put_display(style.render());
        put(out);
        out.put_display(style.render_reset());
    }
}

/// Names the line and the columns.
pub(super) fn heading(setup: &Setup, style: TextStyle) -> Vec<u8> {
    let (name, protocol) = (printable(&setup.line.name), &setup.protocol.spec().id);
    let mut out = Vec::new();
    style.paint(&mut out, HEADING, |out| {
        out.put(match setup.resolution {
            Some(_) => "  frame  time (UTC)               direction  station",
            None => "  frame  direction  station",
        });
        out.put(if has_nodes(setup) { "  node" } else { "" });
        out.put(if setup.resolution.is_some() { "  response ms" } else { "" });
        out.put_display(format_args!("  {protocol} on line {name}"));
    });
    out.push(b'\n');
    out
}

/// Whether the protocol has nodes, and so gets a column for them.
fn has_nodes(setup: &Setup) -> bool {
    setup.protocol.spec().node.is_some()
}

pub(super) fn put_rows(out: &mut Vec<u8>, rows: &Rows, style: TextStyle) {
    let want = Want { fields: style.verbose, summary: true, readings: false };
    let mut decoder = Decoder::new(rows, want);
    let mut clock = rows.setup().resolution.map(|_| TimeText::new());
    for row in rows.rows() {
        let decoded = decoder.decode(row);
        put_columns(out, row, clock.as_mut(), has_nodes(rows.setup()), style);
        put_summary(out, row, &decoded, style);
        if style.verbose {
            put_details(out, row, rows.bytes(row), &decoded, style);
        }
    }
}

/// A line with no times has no `clock`, and no columns for them.
fn put_columns(
    out: &mut Vec<u8>,
    row: &Row,
    clock: Option<&mut TimeText>,
    has_nodes: bool,
    style: TextStyle,
) {
    let timed = clock.is_some();
    put_cell(out, 7, itoa::Buffer::new().format(row.number.get()));
    match (clock, row.start) {
        (Some(clock), Some(start)) => {
            style.paint(out, FAINT, |out| put_cell(out, 23, clock.readable(start)));
        }
        (Some(_), None) => put_cell(out, 23, ""),
        (None, _) => {}
    }
    let (colour, direction) = match row.sender {
        _ if row.echo => (FAINT, "  echo ->"),
        Some(Sender::Master) => (MASTER, "master ->"),
        Some(Sender::Slave) => (SLAVE, " slave <-"),
        None => (FAINT, "?"),
    };
    style.paint(out, colour, |out| put_cell(out, 9, direction));
    match row.station_id() {
        Some(station) => out.put_display(format_args!("{station:7}  ")),
        None => put_cell(out, 7, ""),
    }
    match row.node {
        Some(node) => out.put_display(format_args!("{node:04X}  ")),
        None if has_nodes => put_cell(out, 4, ""),
        None => {}
    }
    match row.response {
        Some(response) => out.put_display(format_args!("{:11.1}  ", response.as_millis_f64())),
        None if timed => put_cell(out, 11, ""),
        None => {}
    }
}

/// Appends ASCII text, set to the right of a column.
fn put_cell(out: &mut Vec<u8>, width: usize, text: impl AsRef<[u8]>) {
    put_spaces(out, width.saturating_sub(text.as_ref().len()));
    out.put(text);
    out.put("  ");
}

fn put_spaces(out: &mut Vec<u8>, count: usize) {
    out.resize(out.len() + count, b' ');
}

fn put_summary(out: &mut Vec<u8>, row: &Row, decoded: &Decoded<'_>, style: TextStyle) {
    let colour = if row.writes { WRITE } else { Style::new() };
    style.paint(out, colour, |out| out.put(&*printable(decoded.summary())));
    if !row.anomalies.is_empty() {
        let codes: Vec<_> = row.anomalies.iter().map(|anomaly| anomaly.code()).collect();
        style.paint(out, ANOMALY, |out| out.put_display(format_args!("  [{}]", codes.join(", "))));
    }
    out.push(b'\n');
}

fn put_details(
    out: &mut Vec<u8>,
    row: &Row,
    bytes: &[u8],
    decoded: &Decoded<'_>,
    style: TextStyle,
) {
    let mut put_note = |colour, label: &str, text: &str| {
        put_spaces(out, TREE_INDENT);
        style.paint(out, colour, |out| out.put_display(format_args!("{label}: {text}")));
        out.push(b'\n');
    };
    for anomaly in row.anomalies.iter() {
        put_note(ANOMALY, anomaly.code(), anomaly.meaning());
    }
    if let Some(problem) = decoded.problem() {
        put_note(ANOMALY, "problem", &printable(problem));
    }
    for (label, words) in [("asks for", decoded.subject()), ("reason", decoded.reason())] {
        if let Some(words) = words {
            put_note(FAINT, label, &printable(words));
        }
    }
    let links = [("reply to", row.reply_to), ("answers", row.answers), ("retry of", row.retry_of)];
    for (label, link) in links {
        if let Some(frame) = link {
            put_note(FAINT, label, &format!("frame {frame}"));
        }
    }

    let mut tree = Tree { out, lists: Vec::new(), has_secret: false };
    decoded.entries().for_each(|entry| tree.put_entry(&entry));
    let has_secret = tree.has_secret;
    style.paint(out, FAINT, |out| put_bytes(out, bytes, has_secret));
    out.push(b'\n');
}

fn put_bytes(out: &mut Vec<u8>, bytes: &[u8], has_secret: bool) {
    if has_secret {
        put_spaces(out, TREE_INDENT);
        return out.put("bytes: hidden, since they hold a secret\n");
    }
    for (index, line) in bytes.chunks(BYTES_PER_LINE).enumerate() {
        put_spaces(out, TREE_INDENT);
        out.put(if index == 0 { "bytes:" } else { "      " });
        for byte in line {
            out.push(b' ');
            out.put_hex(&[*byte]);
        }
        out.push(b'\n');
    }
}

/// Writes entries one to a line, indented by their depth.
struct Tree<'a> {
    out: &'a mut Vec<u8>,
    /// For each open level: the items so far if it is a list, `None` if it is an object.
    lists: Vec<Option<usize>>,
    has_secret: bool,
}

impl Tree<'_> {
    fn put_entry(&mut self, entry: &Entry<'_>) {
        match entry {
            Entry::Field(field) => {
                self.put_label(Some(field.shown));
                self.out.push(b' ');
                self.has_secret |= field.shown.secret;
                put_value(self.out, field);
            }
            Entry::OpenList(list) => self.open(Some(list), Some(0)),
            Entry::OpenSection(section) => self.open(Some(section), None),
            Entry::OpenItem => self.open(None, None),
            Entry::CloseList | Entry::CloseObject => {
                self.lists.pop();
                return;
            }
        }
        self.out.push(b'\n');
    }

    fn open(&mut self, shown: Option<&Shown>, items: Option<usize>) {
        self.put_label(shown);
        self.lists.push(items);
    }

    /// An item of a list is known by its index.
    fn put_label(&mut self, shown: Option<&Shown>) {
        put_spaces(self.out, TREE_INDENT + 2 * self.lists.len());
        if let Some(Some(items)) = self.lists.last_mut() {
            self.out.put_display(format_args!("[{items}]"));
            *items += 1;
        } else if let Some(shown) = shown {
            self.out.put(&*printable(&shown.label));
            self.out.push(b':');
        }
    }
}

fn put_value(out: &mut Vec<u8>, field: &Field<'_>) {
    match &field.value {
        _ if field.shown.secret => return out.put(MASK),
        FieldValue::Bool(value) => out.put_display(value),
        FieldValue::Int(number @ 0..) if field.shown.hex => {
            let whole_bytes = number.checked_ilog(256).unwrap_or(0) as usize + 1;
            out.put_display(format_args!("0x{number:0digits$x}", digits = 2 * whole_bytes));
        }
        FieldValue::Int(number) => out.put_int(*number),
        FieldValue::Float(number) => out.put(zmij::Buffer::new().format(*number)),
        FieldValue::Text(text) => out.put_display(format_args!("\"{}\"", printable(text))),
        FieldValue::Bytes([]) => out.put("(none)"),
        FieldValue::Bytes(bytes) => out.put_hex(bytes),
        FieldValue::Time(time) => out.put_display(time),
    }
    if let Some(unit) = &field.shown.unit {
        out.put_display(format_args!(" {}", printable(unit)));
    }
    let flags = field.flag_names().into_iter().flatten();
    let names: Vec<_> = field.code_name().into_iter().chain(flags).collect();
    if !names.is_empty() {
        out.put_display(format_args!(" ({})", printable(&names.join(", "))));
    }
}
