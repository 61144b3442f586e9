//! The module `definitions`: all that the plugin registers, and the constants that Rust defines.

use linetap_capture::export;
use linetap_dissectors::ir::{Accepts, DeclaredOption, Spec};
use linetap_dissectors::{Anomaly, CONCURRENT_PATIENCE, RETRY_REACH};

use super::source::{Source, braced, entry, quoted};
use crate::registry::{self, Dialect, Expert, Field, FieldKind, MASK, Preference, Registry};
use crate::specs::profile_of;

/// A filter can use a code's name only if each of its values is listed, so wider ranges go without.
const WIDEST_NAMED_RANGE: i64 = 256;

/// `specs` are sorted by id, and `variants` has the table of modules of each.
pub fn module(specs: &[&Spec], variants: Vec<Source>, registry: &Registry) -> Source {
    let numbers = |all: &[(&str, u8)]| braced(all.iter().map(|(name, number)| entry(name, number)));
    let export = [
        entry("dissector", quoted(export::DISSECTOR)),
        entry("version", export::VERSION),
        entry("fixed_bytes", export::FIXED_BYTES),
        entry("flag", numbers(export::flag::ALL)),
        entry("tag", numbers(export::tag::ALL)),
    ];
    let mut ids: Vec<_> = specs.iter().map(|spec| quoted(&spec.id)).collect();
    ids.dedup();

    let mut body = listed([
        entry("version", quoted(env!("CARGO_PKG_VERSION"))),
        entry("mask", quoted(MASK)),
        entry("retry_reach", RETRY_REACH),
        entry("concurrent_patience", CONCURRENT_PATIENCE.as_millis_f64()),
        entry("anomalies", braced(Anomaly::all().map(|anomaly| quoted(anomaly.code())))),
        entry("protocol_ids", braced(ids)),
    ]);
    body.enclose("export = {", listed(export), "},");
    body.enclose("experts = {", listed(registry::experts().iter().map(expert)), "},");
    body.enclose("common_fields = {", listed(registry::common_fields().iter().map(field)), "},");
    body.enclose("families = {", families(registry), "},");
    body.enclose("protocols = {", protocols(specs, variants, registry), "},");
    let mut source = Source::default();
    source.enclose("return {", body, "}");
    source
}

fn listed(items: impl IntoIterator<Item = String>) -> Source {
    items.into_iter().map(|item| item + ",").collect()
}

fn families(registry: &Registry) -> Source {
    let mut source = Source::default();
    for family in &registry.families {
        let opening = format!(
            "{{ filter = {}, title = {}, fields = {{",
            quoted(&family.filter),
            quoted(&family.title)
        );
        source.enclose(opening, listed(family.fields.iter().map(field)), "} },");
    }
    source
}

fn protocols(specs: &[&Spec], variants: Vec<Source>, registry: &Registry) -> Source {
    let (mut source, mut variants, mut place) = (Source::default(), variants.into_iter(), 0);
    for profiled in specs.chunk_by(|a, b| a.id == b.id) {
        let (spec, dialect) = (profiled[0], Dialect::of(profiled[0]));
        let profiles = profiled.iter().map(|spec| profile_of(spec));
        let mut body = listed([
            entry("id", quoted(&spec.id)),
            entry("title", quoted(&spec.title)),
            entry("filter", quoted(dialect.filter)),
            entry("description", quoted(dialect.description)),
            entry("family", quoted(&registry.family(place).filter)),
            entry("settings", quoted(spec.line.to_string())),
            entry("is_on_x25", spec.framing.needs_whole_messages()),
            entry("profiles", braced(profiles.clone().filter(|id| !id.is_empty()).map(quoted))),
        ]);
        body.enclose("options = {", listed(spec.options.iter().map(option)), "},");
        let mut by_profile = Source::default();
        for (profile, variant) in profiles.zip(&mut variants) {
            by_profile.enclose(entry(profile, "{"), variant, "},");
        }
        body.enclose("variants = {", by_profile, "},");
        source.enclose(entry(&spec.id, "{"), body, "},");
        place += profiled.len();
    }
    source
}

fn option(option: &DeclaredOption) -> String {
    let accepts = match &option.accepts {
        Accepts::OneOf(listed) => braced(listed.iter().map(quoted)),
        Accepts::Duration => quoted("duration"),
        Accepts::Int => quoted("int"),
    };
    let Preference { name, label, help } = Preference::of(option);
    braced([
        entry("name", quoted(&option.name)),
        entry("preference", quoted(name)),
        entry("label", quoted(label)),
        entry("help", quoted(help)),
        entry("accepts", accepts),
    ])
}

fn field(field: &Field) -> String {
    let typed = |name: &str| vec![entry("type", quoted(name))];
    let number = |name: &str, base| vec![entry("type", quoted(name)), entry("base", quoted(base))];
    let mut entries = vec![quoted(&field.filter), quoted(&field.label)];
    entries.extend(match field.kind {
        FieldKind::Heading => typed("NONE"),
        FieldKind::Bool => typed("BOOLEAN"),
        FieldKind::Flag { bit, width } => {
            vec![entry("width", width), entry("mask", format!("{:#X}", 1_u64 << bit))]
        }
        FieldKind::Unsigned { bytes, hex } => {
            number(&format!("UINT{}", 8 * bytes), if hex { "HEX" } else { "DEC" })
        }
        FieldKind::Signed => number("INT64", "DEC"),
        FieldKind::Float => typed("DOUBLE"),
        FieldKind::Text => typed("STRING"),
        FieldKind::Bytes => typed("BYTES"),
        FieldKind::Link(kind) => vec![entry("link", quoted(kind))],
    });
    let narrow =
        field.names.iter().filter(|(low, high, _)| *low >= 0 && high - low < WIDEST_NAMED_RANGE);
    let names: Vec<_> = narrow
        .flat_map(|(low, high, name)| {
            (*low..=*high).map(move |code| format!("[{code}] = {}", quoted(name)))
        })
        .collect();
    entries.extend((!names.is_empty()).then(|| entry("names", braced(names))));
    braced(entries)
}

fn expert(expert: &Expert) -> String {
    braced([
        entry("code", quoted(expert.anomaly.map_or("undecoded", Anomaly::code))),
        entry("filter", quoted(&expert.filter)),
        entry("text", quoted(expert.text)),
        entry("group", quoted(expert.group)),
        entry("severity", quoted(expert.severity)),
    ])
}
