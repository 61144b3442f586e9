//! How the rows that a plugin shows differ from those of `dissect --format json`.

use std::collections::HashMap;

use serde_json::Value;

use super::pdml::{Field, Packet, Row};

/// The keys that are one `linetap.*` field each.
const KEYS: [&str; 17] = [
    "frame",
    "line",
    "protocol",
    "sender",
    "station",
    "group",
    "node",
    "message",
    "summary",
    "bytes",
    "checksum",
    "reply_to",
    "answers",
    "retry_of",
    "response_ms",
    "echo",
    "writes",
];

/// The key that names an earlier row, the link to its packet, and the link back from there.
const LINKS: [(&str, &str, &str); 3] = [
    ("reply_to", "request_in", "reply_in"),
    ("answers", "asked_in", "answered_in"),
    ("retry_of", "tried_in", "retried_in"),
];

/// Fails with the first few faults, if there are any.
#[track_caller]
pub fn assert_none(faults: &[String]) {
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(20)].join("\n")
    );
}

/// The differences on one line, which `name` stands for in each.
pub fn line(name: &str, shown: &[&Row], wanted: &[Value]) -> Vec<String> {
    if shown.len() != wanted.len() {
        let summaries: Vec<_> = shown.iter().map(|row| row.get("summary")).collect();
        return vec![format!("{name}: {} rows, not {}: {summaries:?}", shown.len(), wanted.len())];
    }
    let mut links: HashMap<(usize, &str), usize> = HashMap::new();
    for (place, row) in wanted.iter().enumerate() {
        for (key, back, forward) in LINKS {
            if let Some(earlier) = row[key].as_u64().map(|number| number as usize - 1) {
                links.insert((place, back), shown[earlier].packet);
                links.entry((earlier, forward)).or_insert(shown[place].packet);
            }
        }
    }
    let mut faults = Vec::new();
    for (place, (shown, wanted)) in shown.iter().zip(wanted).enumerate() {
        let mut found = verdicts(shown, wanted);
        for link in LINKS.into_iter().flat_map(|(_, back, forward)| [back, forward]) {
            let packet = links.get(&(place, link)).map(usize::to_string);
            if shown.get(link) != packet.as_deref() {
                found.push(format!("{link} is {:?}, not {packet:?}", shown.get(link)));
            }
        }
        found.extend(readings(shown, wanted).err());
        found.extend(fields(&shown.own, &wanted["fields"]).err());
        faults
            .extend(found.into_iter().map(|fault| format!("{name}, frame {}: {fault}", place + 1)));
    }
    faults
}

fn verdicts(shown: &Row, wanted: &Value) -> Vec<String> {
    let mut faults = Vec::new();
    for key in KEYS.into_iter().chain(["problem"]) {
        let agrees = match (shown.get(key), &wanted[key]) {
            (None, wanted) => wanted.is_null(),
            (Some(shown), Value::String(words)) if key == "summary" || key == "problem" => {
                linetap_wire::words::printable(shown) == linetap_wire::words::printable(words)
            }
            // A capture's stamps reach a plugin as floats, to a fraction of a microsecond.
            (Some(shown), Value::Number(millis)) if key == "response_ms" => {
                shown.parse::<f64>().is_ok_and(|it| (it - millis.as_f64().unwrap()).abs() < 0.002)
            }
            (Some(shown), wanted) => is_same(shown, wanted),
        };
        if !agrees {
            faults.push(format!("{key} is {:?}, not {}", shown.get(key), wanted[key]));
        }
    }
    let codes: Vec<_> = shown.all("anomaly").collect();
    if Value::from(codes.clone()) != wanted["anomalies"] {
        faults.push(format!("the anomalies are {codes:?}, not {}", wanted["anomalies"]));
    }
    let unmarked = codes.iter().filter(|code| shown.get(&code.replace('-', "_")).is_none());
    faults.extend(unmarked.map(|code| format!("{code} has no expert item")));
    faults.extend(shown.get("undecoded").map(|_| "it is marked undecoded".to_owned()));
    faults
}

/// Compares the readings, if the row was made with them.
fn readings(shown: &Row, row: &Value) -> Result<(), String> {
    const PARTS: [&str; 6] = ["point", "value", "text", "point_node", "device_time", "quality"];
    let Some(readings) = row["readings"].as_array() else { return Ok(()) };
    let is_part = |field: &&Field| PARTS.contains(&&field.name["linetap.".len()..]);
    let mut shown = shown.common.iter().filter(is_part);
    for (reading, details) in readings.iter().zip(row["reading_details"].as_array().unwrap()) {
        let details = ["text", "node", "device_time", "quality"].map(|key| &details[key]);
        let parts = [&reading[0], &reading[1]]
            .into_iter()
            .chain(details.into_iter().filter(|it| !it.is_null()));
        for (place, part) in parts.enumerate() {
            let field = shown.next().ok_or_else(|| format!("{reading} lacks {part}"))?;
            let is_its_number = field.value.parse().is_ok_and(|it| Some(it) == part.as_f64());
            // JSON has no floats that are not finite.
            let is_beyond_json = part.is_null() && !field.value.parse().is_ok_and(f64::is_finite);
            let unit = reading[2].as_str().filter(|_| place == 0).unwrap_or_default();
            if !(is_same(&field.value, part) || is_its_number || is_beyond_json)
                || !field.label.contains(unit)
            {
                return Err(format!("{field:?} stands for {part} of the reading {reading}"));
            }
        }
    }
    shown.next().map_or(Ok(()), |extra| Err(format!("{extra:?} is part of no reading")))
}

fn is_same(shown: &str, wanted: &Value) -> bool {
    match wanted {
        Value::Bool(truth) => [["0", "False"], ["1", "True"]][usize::from(*truth)].contains(&shown),
        Value::Number(number) => match number.as_i64() {
            Some(number) => match shown.strip_prefix("0x") {
                Some(digits) => i64::from_str_radix(digits, 16) == Ok(number),
                None => shown.parse() == Ok(number),
            },
            // tshark prints 15 digits.
            None => shown
                .parse::<f64>()
                .is_ok_and(|shown| (shown - number.as_f64().unwrap()).abs() <= 1e-14 * shown.abs()),
        },
        Value::String(text) => {
            let is_beyond_numbers = || match (shown.trim_start_matches('-'), text.as_str()) {
                ("nan", "NaN") => true,
                _ => ["inf", "-inf"].contains(&shown) && shown.replace("inf", "Infinity") == *text,
            };
            shown == as_in_pdml(text) || shown.replace(':', "") == *text || is_beyond_numbers()
        }
        _ => false,
    }
}

/// A zero byte is its picture in Wireshark, and PDML escapes other control characters.
fn as_in_pdml(text: &str) -> String {
    let spelled = |c: char| match c {
        '\0' => "␀".to_owned(),
        '\t' | '\n' | '\r' => c.to_string(),
        _ if c.is_ascii_control() => format!("\\x{:x}", c as u32),
        _ => c.to_string(),
    };
    text.chars().map(spelled).collect()
}

/// Walks the JSON and the tree together, in wire order.
fn fields(shown: &[Field], wanted: &Value) -> Result<(), String> {
    let mut walk = Walk { left: shown };
    walk.object(wanted)?;
    walk.left.first().map_or(Ok(()), |extra| Err(format!("{} is not in the JSON", extra.name)))
}

struct Walk<'a> {
    left: &'a [Field],
}

impl<'a> Walk<'a> {
    fn object(&mut self, object: &Value) -> Result<(), String> {
        let mut last: Option<(&str, &Field)> = None;
        for (key, value) in object.as_object().into_iter().flatten() {
            let suffix = last.and_then(|(name, field)| Some((key.strip_prefix(name)?, field)));
            match suffix.filter(|_| !self.is_next(key)) {
                Some(("_name", field)) => code_name(field, value)?,
                Some(("_flags", field)) => self.flags(field, value)?,
                _ => last = self.value(key, value)?.map(|field| (key.as_str(), field)),
            }
        }
        Ok(())
    }

    /// Gives the field, if the value is a single one.
    fn value(&mut self, key: &str, value: &Value) -> Result<Option<&'a Field>, String> {
        match value {
            Value::Object(_) => {
                self.take(key)?;
                self.object(value)?;
            }
            // Only a list of objects has a field for its heading.
            Value::Array(items) if items.iter().all(Value::is_object) => {
                if !items.is_empty() || self.is_next(key) && self.left[0].value.is_empty() {
                    self.take(key)?;
                }
                items.iter().try_for_each(|item| self.object(item))?;
            }
            Value::Array(items) => {
                items.iter().try_for_each(|item| self.value(key, item).map(drop))?
            }
            _ => {
                let field = self.take(key)?;
                if !is_same(&field.value, value) {
                    return Err(format!("{} is {:?}, not {value}", field.name, field.value));
                }
                return Ok(Some(field));
            }
        }
        Ok(None)
    }

    fn flags(&mut self, field: &Field, names: &Value) -> Result<(), String> {
        let prefix = format!("{}.", field.name);
        let count = self.left.iter().take_while(|it| it.name.starts_with(&prefix)).count();
        let flags = self.left.split_off(..count).unwrap();
        // A label reads `.... ..1. = Name: True`.
        let set = flags.iter().filter(|flag| is_same(&flag.value, &Value::Bool(true)));
        let set: Value = set
            .filter_map(|flag| Some(flag.label.split_once(" = ")?.1.rsplit_once(": ")?.0))
            .collect();
        if set == *names || is_masked(field) {
            Ok(())
        } else {
            Err(format!("{} has the flags {set}, not {names}", field.name))
        }
    }

    fn is_next(&self, key: &str) -> bool {
        const KINDS: [&str; 7] = ["", "_section", "_bool", "_int", "_float", "_text", "_bytes"];
        let name = self.left.first().and_then(|field| field.name.split_once('.'));
        name.and_then(|(_, name)| name.strip_prefix(key)).is_some_and(|kind| KINDS.contains(&kind))
    }

    fn take(&mut self, key: &str) -> Result<&'a Field, String> {
        let (next, is_wanted) = (self.left.first().map(|field| &field.name), self.is_next(key));
        self.left
            .split_off_first()
            .filter(|_| is_wanted)
            .ok_or(format!("{next:?} stands where {key} should"))
    }
}

fn code_name(field: &Field, name: &Value) -> Result<(), String> {
    let is_named = name.as_str().is_some_and(|name| field.label.contains(name));
    if is_named || is_masked(field) {
        Ok(())
    } else {
        Err(format!("{:?} lacks the name {name}", field.label))
    }
}

fn is_masked(field: &Field) -> bool {
    field.label.ends_with(linetap_wireshark_plugin::MASK)
}

/// Two plugins show the same fields, with the same labels, on the same bytes.
#[track_caller]
pub fn assert_alike(ours: &[Packet], theirs: &[Packet]) {
    let fields = |packet: &Packet| -> Vec<String> {
        let all = packet.iter().flat_map(|row| row.common.iter().chain(&row.own));
        let described = |it: &Field| {
            // Its label is rounded, and its value must agree too.
            let value = if it.name == "linetap.response_ms" { &it.value[..] } else { "" };
            format!("{} {:?} {value} {}", it.name, it.label, it.bytes)
        };
        all.map(described).collect()
    };
    assert_eq!(ours.len(), theirs.len());
    let faults = ours.iter().zip(theirs).filter_map(|(packet, other)| {
        let (ours, theirs) = (fields(packet), fields(other));
        let place = (0..ours.len().max(theirs.len())).find(|&at| ours.get(at) != theirs.get(at))?;
        let row = packet.first().or(other.first())?;
        let (protocol, bytes) = (row.get("protocol"), row.get("bytes"));
        Some(format!(
            "{protocol:?}: {:?} against {:?} in {bytes:?}",
            ours.get(place),
            theirs.get(place)
        ))
    });
    assert_none(&faults.collect::<Vec<_>>());
}
