//! What the run-time learns from Rust: the protocols, their fields, anomalies and the export's numbers.

use linetap_capture::export;
use linetap_dissectors::{Anomaly, CONCURRENT_PATIENCE, RETRY_REACH};

use super::GENERATED;
use super::source::{Source, int, string};
use crate::registry::{self, Expert, Field, FieldKind, MASK, Registry, slug};

/// Wireshark can filter by a value's name only if each value is listed by itself. A field with
/// more named values than this lists ranges.
const MAX_LISTED_VALUES: i128 = 1024;

pub fn anomaly_name(anomaly: Anomaly) -> String {
    constant("LT", anomaly.code())
}

fn constant(prefix: &str, name: &str) -> String {
    format!("{prefix}_{}", slug(name).to_ascii_uppercase())
}

/// `catalog.h`
pub fn header(registry: &Registry, protocol_count: usize) -> String {
    let mut file = Source::default();
    for line in [GENERATED, "#ifndef LT_CATALOG_H", "#define LT_CATALOG_H", ""] {
        file.line(line);
    }
    file.line(format!("#define LT_VERSION {}", string(env!("CARGO_PKG_VERSION"))));
    file.line(format!("#define LT_DISSECTOR {}", string(export::DISSECTOR)));
    file.line(format!("#define LT_MASK {}", string(MASK)));
    file.line("");
    let limits = [
        format!("LT_PROTOCOL_COUNT = {protocol_count}"),
        format!("LT_FAMILY_COUNT = {}", registry.families.len()),
        format!("LT_RETRY_REACH = {RETRY_REACH}"),
        format!("LT_CONCURRENT_PATIENCE = {}", CONCURRENT_PATIENCE.0),
        format!("LT_EXPORT_VERSION = {}", export::VERSION),
        format!("LT_EXPORT_FIXED_BYTES = {}", export::FIXED_BYTES),
    ];
    file.list("enum", limits);
    for (prefix, numbers) in [("LT_TAG", export::tag::ALL), ("LT_FLAG", export::flag::ALL)] {
        file.list(
            "enum",
            numbers.iter().map(|(name, number)| format!("{prefix}_{name} = {number}")),
        );
    }
    let anomalies = Anomaly::all().map(anomaly_name).chain(["LT_ANOMALY_COUNT".to_owned()]);
    file.list("enum lt_anomaly", anomalies);
    let common = registry::common_fields();
    let name = |field: &Field| constant("LT_FIELD", field.filter.trim_start_matches("linetap."));
    file.list("enum lt_common_field", common.iter().map(name));
    file.line("typedef enum lt_anomaly lt_anomaly;");
    file.line("typedef enum lt_common_field lt_common_field;");
    file.line("");
    file.line("#endif");
    file.finish()
}

/// `catalog.c`. `symbols` name the protocols.
pub fn definitions(registry: &Registry, symbols: &[String]) -> String {
    let mut file = Source::default();
    for line in [GENERATED, "#include \"fields.h\"", ""] {
        file.line(line);
    }
    symbols.iter().for_each(|symbol| file.line(format!("extern const lt_protocol {symbol};")));
    file.line("");
    file.list(
        "const lt_protocol *const lt_protocols[] =",
        symbols.iter().map(|symbol| format!("&{symbol}")),
    );
    file.list(
        "const lt_anomaly_text lt_anomalies[] =",
        Anomaly::all().map(|it| format!("{{{}, {}}}", string(it.code()), string(it.meaning()))),
    );
    file.list("const lt_expert lt_experts[] =", registry::experts().iter().map(expert));

    let common = family(&mut file, "linetap", "Serial line (linetap)", &registry::common_fields());
    file.line(format!("const lt_family lt_common = {common};"));
    file.line("");
    let families = registry.families.iter();
    let families: Vec<_> =
        families.map(|it| family(&mut file, &it.filter, &it.title, &it.fields)).collect();
    file.list("const lt_family lt_families[] =", families);
    file.finish()
}

/// Writes the fields, and gives the initialiser of their family.
fn family(file: &mut Source, filter: &str, title: &str, fields: &[Field]) -> String {
    let array = if fields.is_empty() { "NULL".to_owned() } else { format!("fields_of_{filter}") };
    let fields: Vec<_> = (fields.iter().enumerate())
        .map(|(number, it)| field(file, it, &format!("names_of_{filter}_{number}")))
        .collect();
    let count = fields.len();
    if count > 0 {
        file.list(&format!("static const lt_field {array}[] ="), fields);
    }
    format!("{{{}, {}, {array}, {count}}}", string(filter), string(title))
}

/// Writes any names of the field's values as the array `names`, and gives the field's initialiser.
fn field(file: &mut Source, field: &Field, names: &str) -> String {
    let typed = |kind: &str, display: &str| format!("FT_{kind}, {display}, NULL, 0");
    let mut integer = |kind: String, base: &str| match value_names(file, field, names, &kind) {
        Some(form) => format!("FT_{kind}, {base}{form}, {names}, 0"),
        None => typed(&kind, base),
    };
    let rest = match field.kind {
        FieldKind::Heading => typed("NONE", "BASE_NONE"),
        FieldKind::Bool => typed("BOOLEAN", "BASE_NONE"),
        FieldKind::Flag { bit, width } => format!("FT_BOOLEAN, {width}, NULL, {:#X}", 1_u64 << bit),
        FieldKind::Unsigned { bytes, hex } => {
            integer(format!("UINT{}", 8 * bytes), if hex { "BASE_HEX" } else { "BASE_DEC" })
        }
        FieldKind::Signed => integer("INT64".to_owned(), "BASE_DEC"),
        FieldKind::Float => typed("DOUBLE", "BASE_NONE"),
        FieldKind::Text => typed("STRING", "BASE_NONE"),
        FieldKind::Bytes => typed("BYTES", "BASE_NONE"),
        FieldKind::Link(link) => {
            format!("FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_{link}), 0")
        }
    };
    // Wireshark refuses a field with no label.
    let label = if field.label.is_empty() { &field.filter } else { &field.label };
    format!("{{{}, {}, {rest}}}", string(&field.filter), string(label))
}

/// Writes the names, if there are any, and gives the flag that tells Wireshark their form.
fn value_names(file: &mut Source, field: &Field, array: &str, kind: &str) -> Option<&'static str> {
    let names = || field.names.iter().map(|(low, high, name)| (*low, *high, string(name)));
    let count: i128 = names().map(|(low, high, _)| i128::from(high) - i128::from(low) + 1).sum();
    if count == 0 {
        return None;
    }
    let (element, form, mut items): (_, _, Vec<_>) = if count > MAX_LISTED_VALUES {
        let ranges = names().map(|(low, high, name)| format!("{{{}, {high}, {name}}}", int(low)));
        ("range_string", " | BASE_RANGE_STRING", ranges.collect())
    } else {
        let values = names().flat_map(|(low, high, name)| {
            (low..=high).map(move |value| format!("{{{}, {name}}}", int(value)))
        });
        if kind.ends_with("64") {
            ("val64_string", " | BASE_VAL64_STRING", values.collect())
        } else {
            ("value_string", "", values.collect())
        }
    };
    items.push("{.strptr = NULL}".to_owned());
    file.list(&format!("static const {element} {array}[] ="), items);
    Some(form)
}

fn expert(expert: &Expert) -> String {
    let Expert { filter, text, group, severity, .. } = expert;
    format!("{{{}, {}, PI_{group}, PI_{severity}}}", string(filter), string(text))
}
