//! What every protocol has: the `linetap.*` fields, and an expert item for each anomaly.

use linetap_dissectors::Anomaly;

use super::{Field, FieldKind, slug};

const ROW: FieldKind = FieldKind::Unsigned { bytes: 8, hex: false };

const NODE: FieldKind = FieldKind::Unsigned { bytes: 4, hex: true };

const FIELDS: &[(&str, &str, FieldKind)] = &[
    ("frame", "Frame on the line", ROW),
    ("line", "Line", FieldKind::Text),
    ("protocol", "Protocol", FieldKind::Text),
    ("profile", "Profile", FieldKind::Text),
    ("option", "Option", FieldKind::Text),
    ("settings", "Settings", FieldKind::Text),
    ("resolution_ms", "Resolution (ms)", FieldKind::Float),
    ("wire", "Wire", FieldKind::Text),
    ("sender", "Sender", FieldKind::Text),
    ("station", "Station", FieldKind::Unsigned { bytes: 4, hex: false }),
    ("group", "Group", FieldKind::Unsigned { bytes: 4, hex: false }),
    ("node", "Node", NODE),
    ("message", "Message", FieldKind::Text),
    ("summary", "Summary", FieldKind::Text),
    ("length", "Length", FieldKind::Unsigned { bytes: 4, hex: false }),
    ("bytes", "Bytes", FieldKind::Bytes),
    ("checksum", "Checksum", FieldKind::Text),
    ("echo", "The adapter's echo", FieldKind::Bool),
    ("writes", "Writes to the plant", FieldKind::Bool),
    ("anomaly", "Anomaly", FieldKind::Text),
    ("problem", "Problem", FieldKind::Text),
    ("point", "Point", FieldKind::Text),
    ("value", "Value", FieldKind::Float),
    ("text", "Text", FieldKind::Text),
    ("point_node", "Node of the point", NODE),
    ("device_time", "Device's time", FieldKind::Text),
    ("quality", "Quality", FieldKind::Text),
    ("response_ms", "Response time (ms)", FieldKind::Float),
    ("reply_to", "Replies to frame on the line", ROW),
    ("answers", "Answers frame on the line", ROW),
    ("retry_of", "Repeats frame on the line", ROW),
    ("request_in", "Request in", FieldKind::Link("REQUEST")),
    ("reply_in", "Reply in", FieldKind::Link("RESPONSE")),
    ("asked_in", "Asked in", FieldKind::Link("REQUEST")),
    ("answered_in", "Answered in", FieldKind::Link("RESPONSE")),
    ("tried_in", "Tried before in", FieldKind::Link("NONE")),
    ("retried_in", "Tried again in", FieldKind::Link("NONE")),
];

/// The fields of the protocol `linetap`.
pub fn common_fields() -> Vec<Field> {
    let field = |&(name, label, kind): &(&str, &str, FieldKind)| Field {
        filter: format!("linetap.{name}"),
        label: label.to_owned(),
        kind,
        names: Vec::new(),
    };
    FIELDS.iter().map(field).collect()
}

#[derive(Debug, Clone, PartialEq)]
pub struct Expert {
    /// Such as `linetap.bad_check`.
    pub filter: String,
    pub text: &'static str,
    /// As Wireshark names them, after `PI_`.
    pub group: &'static str,
    pub severity: &'static str,
    /// None for `linetap.undecoded`, which is about the plugin and not about the line.
    pub anomaly: Option<Anomaly>,
}

/// One for each anomaly, in the order of their bits, and then `linetap.undecoded`.
pub fn experts() -> Vec<Expert> {
    let undecoded = Expert {
        filter: "linetap.undecoded".to_owned(),
        text: "this plugin cannot decode the frame",
        group: "UNDECODED",
        severity: "WARN",
        anomaly: None,
    };
    Anomaly::all().map(expert).chain([undecoded]).collect()
}

fn expert(anomaly: Anomaly) -> Expert {
    let (group, severity) = match anomaly {
        Anomaly::BadCheck => ("CHECKSUM", "ERROR"),
        Anomaly::Truncated | Anomaly::Malformed => ("MALFORMED", "ERROR"),
        Anomaly::Noise => ("MALFORMED", "WARN"),
        Anomaly::UnknownMessage => ("UNDECODED", "WARN"),
        Anomaly::Rejected => ("RESPONSE_CODE", "WARN"),
        Anomaly::Deferred => ("RESPONSE_CODE", "NOTE"),
        Anomaly::Retry | Anomaly::Ambiguous => ("SEQUENCE", "NOTE"),
        Anomaly::StaleReply => ("SEQUENCE", "ERROR"),
        Anomaly::NoReply | Anomaly::OrphanReply | Anomaly::Sequence | Anomaly::DataLost => {
            ("SEQUENCE", "WARN")
        }
        Anomaly::ParityError | Anomaly::FramingError | Anomaly::LineError | Anomaly::Overrun => {
            ("PROTOCOL", "ERROR")
        }
        _ => ("PROTOCOL", "WARN"),
    };
    let filter = format!("linetap.{}", slug(anomaly.code()));
    Expert { filter, text: anomaly.meaning(), group, severity, anomaly: Some(anomaly) }
}
