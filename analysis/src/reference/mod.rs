//! Reference pages made from specs, in Markdown that also reads well on a terminal.

mod assumptions;
mod markdown;
mod messages;

use std::collections::{BTreeMap, BTreeSet};

use linetap_dissectors::Catalog;
use linetap_dissectors::ir::{Accepts, Kind, Literal, Node, Pattern, Shown, Spec, Table};

use markdown::{Page, code};
use messages::{Fields, Message};

/// The protocols and profiles of a catalog, one to a line.
pub fn overview(catalog: &Catalog) -> String {
    let mut page = Page::default();
    let protocols = catalog.protocols().map(|protocol| {
        let spec = protocol.spec();
        vec![
            spec.id.clone(),
            spec.title.clone(),
            if spec.is_network { "network".to_owned() } else { spec.line.to_string() },
            spec.messages.len().to_string(),
        ]
    });
    page.table(&["protocol", "title", "usual line", "messages"], protocols);
    let mut profiles: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for spec in catalog.profiled().map(|protocol| protocol.spec()) {
        spec.profile.iter().for_each(|profile| {
            profiles.entry((&profile.id, &profile.title)).or_default().push(&spec.id)
        });
    }
    let profiles = profiles
        .into_iter()
        .map(|((id, title), protocols)| vec![id.clone(), title.clone(), protocols.join(", ")]);
    page.table(&["profile", "title", "for"], profiles);
    page.finish()
}

/// All that a spec says to its users.
pub fn page(spec: &Spec) -> String {
    let mut page = Page::default();
    let (device, option) = match &spec.profile {
        Some(profile) => (format!(": {}", profile.title), format!(" --profile {}", profile.id)),
        None => Default::default(),
    };
    page.heading(1, &format!("{}{device}", spec.title));
    let (id, family) = (&spec.id, &spec.family);
    let line = if spec.is_network {
        "in network captures".to_owned()
    } else {
        format!("usually at {}", spec.line)
    };
    page.paragraph(&format!(
        "`--protocol {id}{option}`, {line}. In Wireshark its fields are `lt_{family}.*`. \
         `linetap protocols {id}{option}` makes this page from the spec."
    ));
    for note in &spec.notes {
        page.heading(2, &note.heading);
        note.paragraphs.iter().for_each(|paragraph| page.paragraph(paragraph));
    }
    options(&mut page, spec);
    site_tables(&mut page, spec);
    rules(&mut page, spec);
    messages(&mut page, spec);
    fields(&mut page, spec);
    tables(&mut page, spec);
    page.finish()
}

fn options(page: &mut Page, spec: &Spec) {
    let rows = spec.options.iter().map(|option| {
        let values = match &option.accepts {
            Accepts::OneOf(choices) => choices.join(", "),
            Accepts::Duration => "a duration".to_owned(),
            Accepts::Int => "a number".to_owned(),
        };
        vec![code(&option.name), values, option.help.clone()]
    });
    page.section("Options", &["--option", "values", "meaning"], rows);
}

fn site_tables(page: &mut Page, spec: &Spec) {
    let rows = spec.site_tables.iter().map(|table| {
        let keys = table
            .keys
            .iter()
            .map(|key| format!("{}{}", key.name, if key.is_hex { " (hexadecimal)" } else { "" }));
        let columns = table.columns.iter().map(|column| {
            let choices = column.choices.join(", ");
            let choices = if choices.is_empty() { choices } else { format!(" ({choices})") };
            format!("{}: {}{choices}", code(&column.name), column.help)
        });
        let columns: Vec<_> = [code("name")].into_iter().chain(columns).collect();
        let keys: Vec<_> = keys.collect();
        vec![code(&table.name), table.help.clone(), keys.join(", "), columns.join("; ")]
    });
    page.section("Tables of the site file", &["table", "holds", "keys", "columns"], rows);
}

fn rules(page: &mut Page, spec: &Spec) {
    let rows = spec.rules.iter().map(|rule| {
        let kind = match rule.is_hard.node {
            _ if rule.is_note => "note",
            Node::Literal(Literal::Bool(true)) => "hard",
            Node::Literal(_) => "advice",
            _ => "hard or advice",
        };
        let cells = [&rule.title, kind, rule.measure.meaning(), &rule.source].map(str::to_owned);
        [code(&rule.id)].into_iter().chain(cells).collect()
    });
    page.section("Timing rules", &["rule", "title", "kind", "measured", "source"], rows);
}

fn messages(page: &mut Page, spec: &Spec) {
    let messages = Message::all(spec);
    let mut sides = messages.iter().flat_map(|message| message.sides.iter().flatten());
    let first = sides.next().cloned().unwrap_or_default();
    let shared: Fields =
        first.into_iter().filter(|name| sides.clone().all(|side| side.contains(name))).collect();
    page.heading(2, "Messages");
    if !shared.is_empty() {
        page.paragraph(&format!(
            "Any message may have {}. Its other fields depend on the side that sends it.",
            shared.join(", ")
        ));
    }
    let own = |side: &Option<Fields>| match side {
        Some(fields) if fields.iter().all(|name| shared.contains(name)) => "no others".to_owned(),
        Some(fields) => fields
            .iter()
            .copied()
            .filter(|name| !shared.contains(name))
            .collect::<Vec<_>>()
            .join(", "),
        None => "not sent".to_owned(),
    };
    let rows = messages.iter().map(|message| {
        let writes = if message.writes { "yes" } else { "" };
        vec![
            message.name.to_owned(),
            writes.to_owned(),
            own(&message.sides[0]),
            own(&message.sides[1]),
        ]
    });
    page.table(&["message", "may write", "from the master", "from a slave"], rows);
}

fn fields(page: &mut Page, spec: &Spec) {
    let mut by_name: BTreeMap<&str, Vec<&Shown>> = BTreeMap::new();
    spec.shown.iter().for_each(|shown| by_name.entry(&shown.name).or_default().push(shown));
    let rows = by_name.into_iter().map(|(name, uses)| {
        let all = |part: &dyn Fn(&Shown) -> Option<String>| {
            Vec::from_iter(uses.iter().filter_map(|shown| part(shown)).collect::<BTreeSet<_>>())
                .join(", ")
        };
        let kind = |shown: &Shown| match shown.kind {
            _ if shown.time => "time",
            Kind::Nothing => "group",
            kind => kind.name(),
        };
        vec![
            code(name),
            all(&|shown| Some(kind(shown).to_owned())),
            all(&|shown| shown.unit.clone()),
            all(&|shown| {
                shown.codes.or(shown.flags).map(|table| spec.tables[table.0].name.clone())
            }),
            all(&|shown| Some(shown.label.clone())),
        ]
    });
    page.section("Fields", &["field", "kind", "unit", "named by", "label"], rows);
}

/// The tables that name the values of fields.
fn tables(page: &mut Page, spec: &Spec) {
    let named: BTreeSet<_> =
        spec.shown.iter().filter_map(|shown| shown.codes.map(|table| (table.0, "code"))).collect();
    let flags: BTreeSet<_> =
        spec.shown.iter().filter_map(|shown| shown.flags.map(|table| (table.0, "bit"))).collect();
    let listed: Vec<_> =
        named.union(&flags).map(|&(table, key)| (&spec.tables[table], key)).collect();
    if !listed.is_empty() {
        page.heading(2, "Codes");
    }
    for (table, key) in listed {
        page.heading(3, &table.name);
        page.table(&[key, "name"], code_rows(table, key == "code"));
    }
}

fn code_rows(table: &Table, also_in_hex: bool) -> impl Iterator<Item = Vec<String>> {
    let number = move |number: i64| {
        if also_in_hex && number > 9 {
            format!("{number} (0x{number:02X})")
        } else {
            number.to_string()
        }
    };
    let key = move |pattern: &Pattern| match *pattern {
        Pattern::Range(low, high) if low == high => number(low),
        Pattern::Range(low, high) => format!("{} to {}", number(low), number(high)),
        Pattern::Text(ref text) => code(text),
    };
    table.rows.iter().map(move |row| {
        vec![row.keys.iter().map(key).collect::<Vec<_>>().join(", "), row.name().to_owned()]
    })
}
