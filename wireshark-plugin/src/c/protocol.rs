//! The C file of one protocol.

use linetap_dissectors::ir::{
    Accepts, DeclaredOption, Delimited, Marked, Method, Node, Spec, Trailer, VariableId,
};

use super::source::{Source, string};
use super::statements::order_name;
use super::unit::Unit;
use crate::registry::{Dialect, Preference, Registry};
use crate::specs::{actions_of, profile_of};

/// The source that defines `symbol`, an `lt_protocol`. `place` is the spec's in the registry.
pub fn file(spec: &Spec, registry: &Registry, place: usize, symbol: &str) -> String {
    let mut unit = Unit::new(spec, registry, place);
    let layout = unit.procedure("layout", &spec.layout);
    let conversation = unit.procedure("conversation", &spec.conversation);
    let framing = framing(&mut unit);

    let mut file = Source::default();
    file.line(super::GENERATED);
    file.line("#include \"machine.h\"");
    file.line("");
    let (shown_names, shown): (Vec<_>, Vec<_>) = unit.shown.into_iter().unzip();
    for names in [&unit.variables, &shown_names, &unit.messages, &unit.memories, &unit.options] {
        if !names.is_empty() {
            file.list("enum", names.iter().cloned());
        }
    }
    file.text.push_str(&unit.data.text);

    let dialect = Dialect::of(spec);
    let variable = |id: Option<VariableId>| id.map_or("LT_NO_VARIABLE", |it| &unit.variables[it.0]);
    let mut members = vec![
        format!(".id = {}", string(&spec.id)),
        format!(".title = {}", string(&spec.title)),
        format!(".family = {}", registry.family_index(place)),
        format!(".profile = {}", string(profile_of(spec))),
        format!(".filter = {}", string(dialect.filter)),
        format!(".description = {}", string(dialect.description)),
        format!(".usual_line = {}", string(spec.line.to_string())),
        ".framing = &framing".to_owned(),
        format!(".station = {}", variable(spec.station)),
        format!(".group = {}", variable(spec.station_group)),
        format!(".node = {}", variable(spec.node)),
        format!(".variable_count = {}", spec.variables.len()),
        format!(".option_count = {}", spec.options.len()),
        format!(".memory_count = {}", spec.memories.len()),
        format!(".layout = {layout}"),
        format!(".conversation = {conversation}"),
    ];
    let braced = |members: String| format!("{{{members}}}");
    let arrays: [(_, _, _, Vec<_>); 4] = [
        ("lt_variable", "variables", &unit.variables, variables(spec).map(braced).collect()),
        ("lt_shown", "shown", &shown_names, shown.into_iter().map(braced).collect()),
        ("char *const", "messages", &unit.messages, spec.messages.iter().map(string).collect()),
        ("lt_option", "options", &unit.options, spec.options.iter().map(option).collect()),
    ];
    for (element, array, names, items) in arrays.into_iter().filter(|array| !array.3.is_empty()) {
        let items = names.iter().zip(items).map(|(name, item)| format!("[{name}] = {item}"));
        file.list(&format!("static const {element} {array}[] ="), items);
        members.push(format!(".{array} = {array}"));
    }
    file.text.push_str(&unit.functions.text);
    file.list("static const lt_framing framing =", framing);
    file.list(&format!("const lt_protocol {symbol} ="), members);
    file.finish()
}

/// The members of each variable's description.
fn variables(spec: &Spec) -> impl Iterator<Item = String> {
    let mut is_shared = vec![false; spec.variables.len()];
    let mut is_tracked = is_shared.clone();
    for expression in actions_of(spec).into_iter().flat_map(|action| action.expressions()) {
        expression.visit(&mut |part| match part.node {
            Node::Variable(other, variable) => is_shared[variable.0] |= other.is_some(),
            Node::Nth(other, variable, _) | Node::Count(other, variable) => {
                is_shared[variable.0] |= other.is_some();
                is_tracked[variable.0] = true;
            }
            _ => {}
        });
    }
    spec.variables.iter().enumerate().map(move |(at, variable)| {
        let shared = if is_shared[at] { ", .is_shared = true" } else { "" };
        let tracked = if is_tracked[at] { ", .is_tracked = true" } else { "" };
        format!(".name = {}{shared}{tracked}", string(&variable.name))
    })
}

fn option(option: &DeclaredOption) -> String {
    let accepts = match &option.accepts {
        Accepts::OneOf(choices) => {
            let choices: String = choices.iter().map(|choice| string(choice) + ", ").collect();
            format!("LT_ONE_OF, (const char *const[]){{{choices}NULL}}")
        }
        Accepts::Duration => "LT_DURATION, NULL".to_owned(),
        Accepts::Int => "LT_WHOLE_NUMBER, NULL".to_owned(),
    };
    let Preference { name, label, help } = Preference::of(option);
    format!("{{{}, {accepts}}}", [&option.name, &name, &label, &help].map(string).join(", "))
}

/// The members of the framing's description.
fn framing(unit: &mut Unit<'_>) -> Vec<String> {
    let framing = &unit.spec.framing;
    let mut members = match &framing.method {
        Method::Delimited(declared) => delimited(declared),
        Method::Paced(_) => vec![".method = LT_PACED".to_owned()],
        Method::Marked(declared) => marked(declared),
    };
    members.extend([
        format!(".shortest = {}, .longest = {}", framing.length.start(), framing.length.end()),
        format!(".seven_bits = {}", framing.seven_bits),
        format!(".give_up = {}", unit.formula("give_up", &framing.give_up)),
    ]);
    if let Some(Trailer { check, order, suffix, shown, .. }) = framing.method.trailer() {
        members.extend([
            format!(".check = &{}", unit.check(*check)),
            format!(".check_order = {}", order_name(*order)),
            format!(".check_suffix = {}", bytes(suffix)),
            format!(".check_shown = {}", unit.shown(*shown)),
        ]);
    }
    members
}

fn delimited(declared: &Delimited) -> Vec<String> {
    let starts: String = declared.starts.iter().map(|start| bytes(start) + ", ").collect();
    let byte = |byte: Option<u8>| byte.map_or("LT_NONE".to_owned(), |byte| bytes(&[byte]));
    vec![
        ".method = LT_DELIMITED".to_owned(),
        format!(".starts = (const lt_value[]){{{starts}LT_NONE}}"),
        format!(".end = {}", bytes(&declared.end)),
        format!(".doubled = {}", byte(declared.doubled)),
        format!(".pad = {}", byte(declared.pad)),
        format!(".is_hex = {}", declared.hex),
        format!(".check_after_end = {}", declared.trailer_after_end),
    ]
}

fn marked(declared: &Marked) -> Vec<String> {
    vec![
        ".method = LT_MARKED".to_owned(),
        format!(".check_follows = {}", bytes(&declared.check_follows)),
        format!(".ignored = {}", bytes(&declared.ignored)),
        format!(".keeps_tail = {}", declared.keeps_tail),
        format!(".never_gives_way = {}", declared.never_gives_way),
        format!(".remembers_damaged = {}", declared.remembers_damaged),
        format!(".takes_turns = {}", declared.takes_turns),
        format!(".whole_messages = {}", declared.whole_messages),
    ]
}

fn bytes(bytes: &[u8]) -> String {
    let escapes: String = bytes.iter().map(|byte| format!("\\x{byte:02X}")).collect();
    format!("LT_TEXT(\"{escapes}\")")
}
