//! A mistake in a spec is named, at its line and column.

use std::io;
use std::path::Path;

use linetap_dissectors::{Catalog, SpecError};

const HEAD: &str = "protocol t \"Test\"\nline \"9600,8N1\"\nframing marked { length 1..9 }\n";

fn load(files: &[(&str, &[u8])]) -> Result<String, SpecError> {
    let read = |path: &Path| {
        let file = files.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, bytes)| bytes.to_vec()).ok_or(io::ErrorKind::NotFound.into())
    };
    Catalog::builtin().load(Path::new(files[0].0), &read)
}

/// `text` follows a sound head, and has `^` where the error must point.
#[track_caller]
fn assert_refused(text: &str, complaint: &str) {
    assert_refused_whole(&format!("{HEAD}{text}"), complaint);
}

#[track_caller]
fn assert_refused_whole(marked: &str, complaint: &str) {
    let (before, after) = marked.split_once('^').unwrap();
    let error = load(&[("t.spec", format!("{before}{after}").as_bytes())]).unwrap_err();
    let place =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
    assert!(error.message().contains(complaint), "{error}");
    assert_eq!(error.position(), Some(place), "{error}");
}

#[test]
fn an_error_quotes_its_line_and_marks_the_place() {
    let error =
        load(&[("t.spec", format!("{HEAD}layout {{\n\tsize: u8\n\tskip sise\n}}").as_bytes())])
            .unwrap_err();
    let expected = "t.spec:6:7: there is no field or name `sise`; did you mean `size`?\n     skip sise\n          ^^^^";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn a_later_language_is_refused_before_its_syntax_is() {
    assert_refused_whole("# Meter\n\n^language 99\n@", "update linetap");
    assert_refused_whole("^language one", "write `language 2`");
    assert_refused("^language 1", "come first in a file");
    assert_refused_whole(&format!("language 1 # now\n{HEAD}layout {{ ^@ }}"), "has no meaning");
}

#[test]
fn mistakes_of_spelling() {
    assert_refused("layout { a: u8 ^@ }", "has no meaning");
    assert_refused("layout { summary ^\"open }", "no closing quote");
    assert_refused("layout { summary ^“a” }", "straight quotes");
    assert_refused("layout { a = ^0xZ }", "not a number");
    assert_refused("layout { a = ^99999999999999999999 }", "not a number");
    assert_refused("layout ^{ a: u8\n", "never closed");
    assert_refused("layout { a = 1 + ^}", "expected a value, found `}`");
    assert_refused("layout { ^a u8 }", "a field is written `a: u8`");
    assert_refused("layout { a: u8 ^units \"V\" }", "after a field come only");
    assert_refused(
        "layout { reading \"a\" = 1 ^units \"V\" }",
        "after a reading's value come only",
    );
    assert_refused("layout { reading \"a\" = 1 node 1 ^node 2 }", "has `node` twice");
    assert_refused("layout { reading \"a\" = \"on\" text ^\"on\" }", "the words for a number");
    assert_refused("layout { a = site.^tags[1] }", "there is no site table `tags`");
    let tags = "site table tags[address] \"Tags\"";
    assert_refused(
        &format!("{tags}\nlayout {{ a = site.^tags[1] }}"),
        "[group, station, node, address]",
    );
    assert_refused(
        &format!("{tags} {{ ^name \"N\" }}\nlayout {{ }}"),
        "has a column `name` already",
    );
    assert_refused("layout { a = ^capture_time() }", "only for a rule's value");
    assert_refused("layout { station group ^\"a\" }", "int is needed here");
    assert_refused("layout { a: u8; summary \"°C {a^:q}\" }", "write a style");
    assert_refused("layout { try { skip 1 } ^}", "expected `or`");
    assert_refused("layout { switch 1 { else => skip 1; ^2 => skip 2 } }", "no case can follow");
    assert_refused("^mesage \"x\"", "a declaration starts with");
}

#[test]
fn missing_and_doubled_declarations() {
    assert_refused_whole("^layout {}", "needs a name");
    assert_refused_whole("^protocol t \"T\"\nline \"9600,8N1\"\nlayout {}", "needs a framing");
    assert_refused_whole(
        "protocol t \"T\"\nline ^\"9600\"\nframing marked\nlayout {}",
        "not a line setting",
    );
    assert_refused("layout {}\n^layout {}", "only one of these");
    assert_refused("layout {}\ndefine A = 1\ntable ^A {}", "declared twice");
    assert_refused("layout {}\ndefine ^index = 1", "a meaning of its own");
    assert_refused("include ^\"nowhere.spec\"", "no such file");
}

#[test]
fn unknown_names_get_the_nearest_known_one() {
    assert_refused("layout { a: ^u61 }", "did you mean `u16`?");
    assert_refused("group header {}\nlayout { use ^haeder }", "did you mean `header`?");
    assert_refused("table codes {}\nlayout { a: u8 as ^code }", "did you mean `codes`?");
    assert_refused("layout { a = ^lenght(\"x\") }", "did you mean `length`?");
    assert_refused("layout { size: u8; b = request.^sizes }", "did you mean `size`?");
    assert_refused(
        "option o \"\": \"binary\"\nlayout { skip 1 when o == ^\"binery\" }",
        "did you mean `binary`?",
    );
}

#[test]
fn kinds_must_agree() {
    assert_refused("layout { a: u8; if ^a { skip 1 } }", "compare the number");
    assert_refused("layout { a = ^1 + \"x\" }", "int and text do not go together");
    assert_refused("layout { a = ^1.5 & 2 }", "does not work on float");
    assert_refused("layout { skip ^1.5 }", "this is float, but int is needed");
    assert_refused("layout { if from_master { a: u8 } else { ^a: ztext } }", "a name has one kind");
    assert_refused("layout { a: u8; skip 1 when ^a == none }", "use known(x)");
    assert_refused("layout { ^station: ztext }", "must be an int");
    assert_refused("layout { a: u8; switch a { ^\"x\" => skip 1 } }", "cannot match");
    assert_refused(
        "table t(size) { 1 \"a\" 2; 2 \"b\" ^\"c\" }\nlayout {}",
        "this is text, but int is needed",
    );
    assert_refused(
        "memory m: int\nlayout { remember m = ^\"x\" }",
        "this is text, but int is needed",
    );
    assert_refused("layout { a = ^1 / 0 }", "divides by zero");
}

#[test]
fn a_byte_order_is_never_guessed() {
    assert_refused("layout { a: ^u16 }", "write u16be or u16le");
}

#[test]
fn no_code_is_covered_twice() {
    assert_refused("table t { 1..5 \"a\"; ^3 \"b\" }\nlayout {}", "already covered");
    assert_refused(
        "layout { a: u8; switch a { 1, 2 => skip 1; ^2 => skip 2 } }",
        "already covered",
    );
}

#[test]
fn no_key_of_the_output_is_written_twice() {
    assert_refused("layout { a: u8; ^a: u8 }", "`a` may be shown twice");
    assert_refused(
        "table t {}\nlayout { a: u8 as t; ^a_name: ztext }",
        "`a_name` may be shown twice",
    );
    assert_refused("layout { repeat [2] { ^a: u8 } }", "needs a name");
    assert!(
        load(&[("t.spec", format!("{HEAD}layout {{ a: u8; section s {{ a: u8 }} }}").as_bytes())])
            .is_ok()
    );
}

#[test]
fn statements_and_names_keep_to_their_places() {
    assert_refused("layout {}\nconversation { let ^a: u8 }", "belongs in the layout");
    assert_refused("layout {}\nconversation { ^a = 1 }", "shows no fields");
    assert_refused("layout { poll ^content }", "belongs in the conversation");
    assert_refused("layout { raise ^no-reply }", "a spec can raise");
    assert_refused("layout { a: ztext; message ^a }", "fixed text");
    let rule = "layout { a: u8 }\nrule r \"R\" { kind hard; measure response_time; source \"\"; advice \"\"; at_most ";
    assert_refused(&format!("{rule}^a }}"), "no frame is at hand");
    assert_refused(&format!("{rule}^500 }}"), "a duration is needed");
}

#[test]
fn settings_of_checks_and_framings() {
    let head = "protocol t \"T\"\nline \"9600,8N1\"\nlayout {}\ncheck c = crc { width 16; polynomial 5 }\n";
    assert_refused_whole(
        &format!("{head}framing ^paced {{ length 1..9; pause 1 ms }}"),
        "needs the setting `check`",
    );
    assert_refused_whole(
        &format!("{head}framing paced {{ ^check c; pause 1 ms }}"),
        "its byte order",
    );
    assert_refused_whole(
        &format!("{head}framing marked {{ ^start 2 }}"),
        "not one of the settings",
    );
    assert_refused_whole(&format!("{head}framing marked {{ length ^1..9999 }}"), "within 1..8192");
    assert_refused_whole(
        &format!("{head}framing delimited {{ start ^256; end 3; length 1..9 }}"),
        "from 0 to 255",
    );
    assert_refused("layout {}\ncheck c = crc { polynomial ^0x107 }", "from 0 to 255");
}

#[test]
fn a_column_holds_either_values_or_tables_and_none_is_both() {
    let spec = |rows: &str| {
        format!(
            "table u {{ 1 \"on\" }}\ntable t(states) {{ {rows} }}\nlayout {{ a = t[1].states[1] }}"
        )
    };
    assert_refused(&spec("1 \"a\" 0; 2 \"b\" ^u"), "holds values");
    assert_refused(&spec("1 \"a\" u; 2 \"b\" ^0"), "holds the names of tables");
    let sound = HEAD.to_owned() + &spec("1 \"a\" none; 2 \"b\" u; 3 \"c\" none");
    assert_eq!(load(&[("t.spec", sound.as_bytes())]).unwrap(), "t");
}

#[test]
fn nothing_expands_without_end() {
    assert_refused("group ^a { use b }\ngroup b { use a }\nlayout { use a }", "uses itself");
    assert_refused("define ^A = A + 1\nlayout { skip A }", "uses itself");
    let complaint = |text: String| {
        load(&[("t.spec", format!("{HEAD}{text}").as_bytes())]).unwrap_err().message().to_owned()
    };
    let (open, close) = ("int(".repeat(24), " in 0..baud)".repeat(24));
    assert!(complaint(format!("layout {{ skip {open}baud{close} }}")).contains("the spec passes"));
    assert!(
        complaint(format!("layout {{ skip {}1 }}", "(".repeat(100_000)))
            .contains("nested more than")
    );
    assert!(
        complaint(format!("layout {{ skip 1{} }}", "+1".repeat(100_000)))
            .contains("nested more than")
    );
    assert!(
        complaint(format!("layout {{ {} }}", "if true {".repeat(10_000)))
            .contains("nested more than")
    );
    let doubling: String =
        (0..40).map(|n| format!("group g{n} {{ use g{0}; use g{0} }}\n", n + 1)).collect();
    assert!(
        complaint(format!("{doubling}group g40 {{ skip 1 }}\nlayout {{ use g0 }}"))
            .contains("passes 500000 parts")
    );
}

#[test]
fn a_field_may_be_used_above_its_declaration_or_in_its_own() {
    let text = "layout { a = request.b * 2.0; b = request.c; c: u8; let sum = (sum ?? 0) + c }";
    assert_eq!(load(&[("t.spec", format!("{HEAD}{text}").as_bytes())]).unwrap(), "t");
}

#[test]
fn an_included_file_is_read_once_and_named_in_its_errors() {
    let main = format!(
        "{HEAD}include \"parts/a.spec\"\ninclude \"./parts/b.spec\"\ninclude \"modbus/codes.spec\"\nlayout {{ f: u8 as functions }}"
    );
    let files = |b: &'static [u8]| {
        [
            ("t.spec", main.as_bytes()),
            ("parts/a.spec", b"include \"../parts/b.spec\""),
            ("parts/b.spec", b),
        ]
    };
    assert!(load(&files(b"define B = 1\ninclude \"a.spec\"")).is_ok());
    assert!(load(&files(b"define B =")).unwrap_err().to_string().starts_with("parts/b.spec:1:11:"));
}

#[test]
fn a_spec_reads_the_same_however_an_editor_saved_it() {
    let text = format!("{HEAD}layout {{\n  t: u8\u{a0}unit \"°C\"\n}}\n").replace('\n', "\r\n");
    let utf16 = |bom: &[u16], bytes: fn(u16) -> [u8; 2]| {
        bom.iter().copied().chain(text.encode_utf16()).flat_map(bytes).collect()
    };
    let saved: [Vec<u8>; 6] = [
        [b"\xEF\xBB\xBF", text.as_bytes(), b"\x1A"].concat(),
        text.replace("\r\n", "\r").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&[0xFEFF], u16::to_le_bytes),
        utf16(&[0xFEFF], u16::to_be_bytes),
        utf16(&[], u16::to_le_bytes),
    ];
    for bytes in saved {
        let mut catalog = Catalog::builtin();
        catalog.load(Path::new("t.spec"), &|_| Ok(bytes.clone())).unwrap();
        assert_eq!(catalog.get("t").unwrap().spec().shown[0].unit.as_deref(), Some("°C"));
    }
}

#[test]
fn rules_and_the_statements_that_feed_them() {
    let rule = |settings: &str, conversation: &str| {
        format!(
            "layout {{ a: u8 }}\nconversation {{ {conversation} }}\n\
             rule t.wait \"W\" {{ source \"\"; advice \"\"; {settings} }}"
        )
    };
    let stopwatch = "kind hard; measure stopwatch";
    assert_refused(&rule(stopwatch, "start ^t.wai[a]"), "did you mean `t.wait`");
    assert_refused(&rule(stopwatch, "^tick t.wait"), "takes start, stop, cancel");
    assert_refused(&rule(stopwatch, "^start t.wait = a"), "takes no value");
    assert_refused(&rule("kind hard; measure value", "^judge t.wait"), "needs `= VALUE`");
    assert_refused(&rule("kind hard; measure ^formula", ""), "one value follows");
    assert_refused(
        &rule("kind hard; measure char_gap; at_most ^period", ""),
        "no frame is at hand",
    );
    assert_refused(&rule("kind advice when ^true; measure char_gap", ""), "when the rule is hard");
    assert_refused(&rule("kind hard; measure char_gap when ^true", ""), "takes no condition");
    assert_refused("layout { ^stop t.wait }", "belongs in the conversation");
}
