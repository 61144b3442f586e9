//! Runs the engine inside the test, which is much quicker than a process for each case.

use std::sync::{Arc, LazyLock};

use linetap_analysis::listing::Format;
use linetap_analysis::{Batch, Listing, Sink, Source};
use linetap_capture::{Input, LineId};
use linetap_dissectors::{
    Catalog, Choices, Decoder, Dissector, FieldValue, Reading, Rows, SetupError, Want,
};
use linetap_wire::{LineInfo, Reads};
use linetap_wireshark_plugin::{Container, Export};
use serde_json::{Value, json};

use super::{Case, Tap};

pub static CATALOG: LazyLock<Arc<Catalog>> = LazyLock::new(|| Catalog::builtin().into());

impl Case {
    pub fn choices(&self) -> Choices {
        let mut choices = Choices::default().with_protocol(&self.protocol).with_decoding(true);
        choices.profile = self.profile.clone();
        choices.options = self.options.clone().into_iter().collect();
        choices.with_settings(self.settings())
    }
}

/// Gives the engine each of `batches` in turn.
pub fn dissect<'a>(
    catalog: &Arc<Catalog>,
    choices: Choices,
    batches: impl IntoIterator<Item = &'a Reads>,
) -> Result<Vec<Rows>, SetupError> {
    let mut dissector = Dissector::new(Arc::clone(catalog), LineInfo::default(), choices);
    let mut rows = Vec::new();
    for reads in batches {
        rows.extend(dissector.push(reads)?);
    }
    rows.extend(dissector.finish()?);
    Ok(rows)
}

/// The rows as `dissect --format json` prints them, each with its `readings` and `reading_details`.
pub fn as_json(batches: Vec<Rows>) -> Vec<Value> {
    let encode = Listing::new(Vec::new(), Format::Json).encoder();
    let source = Arc::new(Source { name: String::new(), file: None });
    let mut objects = Vec::new();
    for rows in batches {
        let batch = Batch { source: Arc::clone(&source), line: LineId(0), rows };
        let mut decoder = Decoder::new(&batch.rows, Want { readings: true, ..Want::default() });
        for (line, row) in String::from_utf8(encode(&batch)).unwrap().lines().zip(batch.rows.rows())
        {
            let mut object: Value = serde_json::from_str(line).unwrap();
            let decoded = decoder.decode(row);
            object["readings"] = decoded.readings().map(reading_as_json).collect();
            object["reading_details"] = decoded.readings().map(details_as_json).collect();
            objects.push(object);
        }
    }
    objects
}

fn reading_as_json(reading: Reading<'_>) -> Value {
    let value = match reading.value {
        FieldValue::Bool(truth) => json!(truth),
        FieldValue::Int(number) => json!(number),
        FieldValue::Float(number) => json!(number),
        FieldValue::Text(text) => json!(text),
        FieldValue::Bytes(bytes) => json!(hex::encode(bytes)),
        FieldValue::Time(time) => json!(time.to_string()),
    };
    [json!(reading.point), value].into_iter().chain(reading.unit.map(|unit| json!(unit))).collect()
}

fn details_as_json(reading: Reading<'_>) -> Value {
    let Reading { text, node, device_time, quality, .. } = reading;
    let device_time = device_time.map(|time| time.to_string());
    json!({"text": text, "node": node, "device_time": device_time, "quality": quality})
}

/// The rows of a case as one tap hears it, on a line named after the case.
pub fn dissect_case(case: &Case, tap: Tap) -> Vec<Rows> {
    let line = LineInfo::named(&case.id);
    let mut dissector = Dissector::new(Arc::clone(&CATALOG), line, case.choices());
    let reads = case.record(tap);
    [dissector.push(&reads).unwrap(), dissector.finish().unwrap()].into_iter().flatten().collect()
}

/// The pcapng export of several lines, each given as its batches.
pub fn export(lines: impl IntoIterator<Item = Vec<Rows>>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut export = Export::new(&mut file, Container::PcapNg).unwrap();
    let source = Arc::new(Source { name: String::new(), file: None });
    for (line, batches) in lines.into_iter().enumerate() {
        for rows in batches {
            let batch = Batch { source: Arc::clone(&source), line: LineId(line), rows };
            export.write(&batch, export.encoder()(&batch)).unwrap();
        }
    }
    drop(export);
    file
}

/// The rows of a capture of one line, with nothing chosen.
pub fn read_back(capture: Vec<u8>) -> Vec<Rows> {
    let mut input = Input::from_reader("capture", std::io::Cursor::new(capture)).unwrap();
    let chunks: Vec<_> = std::iter::from_fn(|| input.next_chunk().unwrap()).collect();
    let choices = Choices::default().with_decoding(true);
    let mut dissector =
        Dissector::new(Arc::clone(&CATALOG), input.line(LineId(0)).clone(), choices);
    let mut rows: Vec<_> =
        chunks.iter().filter_map(|it| dissector.push(&it.reads).unwrap()).collect();
    rows.extend(dissector.finish().unwrap());
    rows
}
