//! One JSON object for each row, written straight into a buffer. `docs/frames.md` has the keys.

use std::ops::Range;

use linetap_dissectors::{Checksum, Decoded, Decoder, RequestCache, Row, Rows, Want};
use linetap_wire::Sender;

use super::values::{is_plain, put_millis, put_or_null, put_plain, put_string, put_strings};
use super::{FieldWriter, Put};
use crate::calendar::TimeText;

pub(super) fn put_rows(out: &mut Vec<u8>, rows: &Rows) {
    let mut decoder = Decoder::new(rows, Want { fields: true, summary: true, readings: false });
    let mut encoder = RowEncoder::new(rows);
    let mut cache = RequestCache::<[Range<usize>; 2]>::new(rows);
    for row in rows.rows() {
        encoder.put_place(out, row);
        match cache.memo(row) {
            Some([frame, content]) => {
                out.extend_from_within(frame.clone());
                put_conversation(out, row);
                out.extend_from_within(content.clone());
            }
            memo => {
                let decoded = decoder.decode(row);
                let frame = range_of(out, |out| encoder.put_frame(out, row, &decoded));
                put_conversation(out, row);
                *memo = Some([frame, range_of(out, |out| encoder.put_content(out, &decoded))]);
            }
        }
    }
}

#[inline]
fn range_of(out: &mut Vec<u8>, put: impl FnOnce(&mut Vec<u8>)) -> Range<usize> {
    let start = out.len();
    put(out);
    start..out.len()
}

struct RowEncoder<'a> {
    rows: &'a Rows,
    time: TimeText,
    /// The members that are the same in every row.
    line_and_protocol: Vec<u8>,
    /// The names of the messages, each quoted when it is first met.
    messages: Vec<Vec<u8>>,
    fields: FieldWriter,
}

impl<'a> RowEncoder<'a> {
    fn new(rows: &'a Rows) -> Self {
        let mut line_and_protocol = br#","line":"#.to_vec();
        put_string(&mut line_and_protocol, &rows.setup().line.name);
        line_and_protocol.put(r#","protocol":"#);
        put_string(&mut line_and_protocol, &rows.setup().protocol.spec().id);
        let messages = vec![Vec::new(); rows.setup().protocol.spec().messages.len()];
        Self {
            rows,
            time: TimeText::new(),
            line_and_protocol,
            messages,
            fields: FieldWriter::default(),
        }
    }

    fn put_place(&mut self, out: &mut Vec<u8>, row: &Row) {
        out.put(r#"{"frame":"#);
        out.put_int(row.number.get());
        out.put(r#","time":"#);
        put_or_null(out, row.start, |out, start| put_plain(out, self.time.rfc3339(start)));
    }

    fn put_frame(&mut self, out: &mut Vec<u8>, row: &Row, decoded: &Decoded<'_>) {
        let protocol = &self.rows.setup().protocol;
        out.put(&self.line_and_protocol);
        match row.sender {
            Some(Sender::Master) => out.put(r#","sender":"master","station":"#),
            Some(Sender::Slave) => out.put(r#","sender":"slave","station":"#),
            None => out.put(r#","sender":null,"station":"#),
        }
        put_or_null(out, row.station, Put::put_int);
        for (key, value) in [(r#","group":"#, row.group), (r#","node":"#, row.node)] {
            if let Some(value) = value {
                out.put(key);
                out.put_int(value);
            }
        }
        out.put(r#","message":"#);
        put_or_null(out, row.message, |out, id| {
            let quoted = &mut self.messages[usize::from(id.0)];
            if quoted.is_empty() {
                put_string(quoted, protocol.message_name(id));
            }
            out.put(quoted);
        });
        out.put(r#","summary":"#);
        match decoded.summary_bytes() {
            summary if is_plain(summary) => put_plain(out, summary),
            _ => put_string(out, decoded.summary()),
        }
        out.put(r#","bytes":""#);
        out.put_hex(self.rows.bytes(row));
        match row.checksum {
            Checksum::Ok => out.put(r#"","checksum":"ok""#),
            Checksum::Bad => out.put(r#"","checksum":"bad""#),
            Checksum::None => out.put(r#"","checksum":"none""#),
        }
    }

    fn put_content(&mut self, out: &mut Vec<u8>, decoded: &Decoded<'_>) {
        if let Some(problem) = decoded.problem() {
            out.put(r#","problem":"#);
            put_string(out, problem);
        }
        out.put(r#","fields":"#);
        self.fields.put(out, decoded);
        out.put("}\n");
    }
}

#[inline]
fn put_conversation(out: &mut Vec<u8>, row: &Row) {
    out.put(r#","reply_to":"#);
    put_or_null(out, row.reply_to, |out, request| out.put_int(request.get()));
    out.put(r#","answers":"#);
    put_or_null(out, row.answers, |out, request| out.put_int(request.get()));
    out.put(r#","response_ms":"#);
    put_or_null(out, row.response, put_millis);
    if let Some(earlier) = row.retry_of {
        out.put(r#","retry_of":"#);
        out.put_int(earlier.get());
    }
    if row.echo {
        out.put(r#","echo":true"#);
    }
    if row.writes {
        out.put(r#","writes":true"#);
    }
    if row.anomalies.is_empty() {
        return out.put(r#","anomalies":[]"#);
    }
    out.put(r#","anomalies":"#);
    put_strings(out, row.anomalies.iter().map(|anomaly| anomaly.code()));
}
