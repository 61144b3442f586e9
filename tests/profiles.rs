//! Device profiles and register lists, through the real binary.

mod support;

use serde_json::{Value, json};
use support::{Line, Run, Sandbox, modbus};

/// Dissects a read of `values` from holding register 100, with `profile` saved as `name`.
fn dissect(name: &str, profile: impl AsRef<[u8]>, values: &[u16]) -> Run {
    let mut line = Line::new("9600,8E1");
    line.master(20, modbus::read(1, 100, values.len() as u16))
        .slave(20, modbus::registers(1, values));
    let sandbox = Sandbox::with("line.pcapng", line.pcapng());
    sandbox.write(name, profile);
    sandbox.run(&format!("dissect line.pcapng --format json --profile {name}"))
}

/// One key of each named point in the reply.
fn named(run: &Run, key: &str) -> Value {
    run.rows()[1]["fields"]["named"]
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point[key].clone())
        .collect()
}

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.chunks(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]])).collect()
}

#[test]
fn the_documented_profile_names_scales_and_explains() {
    let page = include_str!("../docs/profiles.md");
    let profile = page.split("```spec\n").nth(1).unwrap().split("```").next().unwrap();
    let run = dissect("meter.profile", profile, &[2304, 0x0000, 0x4148, 2, 0b101]).exits(0);
    assert_eq!(named(&run, "amount"), json!([230.4, 12.5, 2.0, 5.0]));
    assert_eq!(named(&run, "meaning"), json!([null, null, "fault", "overload, door open"]));
}

#[test]
fn the_documented_register_list_does_the_same() {
    let page = include_str!("../docs/profiles.md");
    let list = page.split("```csv\n").nth(1).unwrap().split("```").next().unwrap();
    let run =
        dissect("meter.csv", list, &[2304, 0x0000, 0x4148, 2, 0b101]).exits(0).says("4 points");
    assert_eq!(named(&run, "amount"), json!([230.4, 12.5, 2.0, 5.0]));
    assert_eq!(named(&run, "meaning"), json!([null, null, "fault", "overload, door open"]));
}

#[test]
fn every_format_and_order_gives_its_number() {
    let formats = [
        ("int16", "", (-2_i16).to_be_bytes().to_vec(), -2.0),
        ("uint32", "ABCD", 4_000_000_000_u32.to_be_bytes().to_vec(), 4e9),
        ("DINT", "DCBA", (-70_000_i32).to_le_bytes().to_vec(), -70_000.0),
        ("float", "BADC", vec![0x48, 0xC1, 0, 0], -12.5),
        ("uint64", "", (1_u64 << 40 | 5).to_be_bytes().to_vec(), 1_099_511_627_781.0),
        ("int64", "", (-3_i64).to_be_bytes().to_vec(), -3.0),
        ("double", "", 123_456_789.012_345_f64.to_be_bytes().to_vec(), 123_456_789.012_345),
        ("double", "DCBA", (-1.5e-20_f64).to_le_bytes().to_vec(), -1.5e-20),
        ("bcd32", "", vec![0x12, 0x34, 0x56, 0x78], 12_345_678.0),
    ];
    let (mut list, mut values) = ("name,address,type,order\n".to_owned(), Vec::new());
    for (format, order, bytes, _) in &formats {
        list += &format!("x,{},{format},{order}\n", 100 + values.len());
        values.extend(words(bytes));
    }
    let run =
        dissect("list.csv", list, &values).exits(0).says("the high word is taken to come first");
    assert_eq!(named(&run, "amount"), formats.iter().map(|format| format.3).collect::<Value>());
}

#[test]
fn a_double_that_is_no_number_says_so() {
    let doubles = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(f64::to_be_bytes).concat();
    let list = "name,address,type\na,100,double\nb,104,double\nc,108,double\n";
    let run = dissect("list.csv", list, &words(&doubles)).exits(0);
    assert_eq!(named(&run, "amount"), json!(["NaN", "Infinity", "-Infinity"]));
}

#[test]
fn the_summary_accounts_for_what_a_partial_profile_does_not_name() {
    let list = "name,address,type\nFlow,101,u16\nTotal,106,u32\n";
    for (count, summary) in [
        (1, "at 100, 1"),
        (3, "at 100, Flow = 2, 2 unnamed (100 = 1, 102 = 3)"),
        (7, "Flow = 2, part of Total = 7, 5 unnamed (100 = 1, 102 = 3, 103 = 4, 104 = 5, ...)"),
    ] {
        let rows = dissect("list.csv", list, &Vec::from_iter(1..=count)).exits(0).rows();
        assert!(rows[1]["summary"].as_str().unwrap().ends_with(summary), "{}", rows[1]);
    }
    let mut line = Line::new("9600,8E1");
    line.master(20, modbus::frame(&[1, 1, 0, 6, 0, 2])).slave(20, modbus::frame(&[1, 1, 1, 3]));
    let sandbox = Sandbox::with("line.pcapng", line.pcapng());
    sandbox.write("list.csv", "name,address,table\nPump,7,coil\n");
    sandbox.run("dissect line.pcapng --profile list.csv").prints("Pump = 1, 1 unnamed (6 = 1)");
}

#[test]
fn a_profile_may_list_some_columns_and_state_limits() {
    let profile = "profile mine \"Mine\"\nfamily modbus\ntable points(format = i16, least = -5) {
        holding(100) \"a\"
        holding(101) \"b\"
        holding(102) \"c\" most = 9 scale = 0.1
    }";
    let run = dissect("mine.profile", profile, &[-5_i16 as u16, -6_i16 as u16, 10]).exits(0);
    assert_eq!(named(&run, "amount"), json!([-5.0, -6.0, 1.0]));
    assert_eq!(named(&run, "point_caution"), json!([null, "out of range", "out of range"]));
}

#[test]
fn text_spans_its_registers() {
    let run =
        dissect("list.csv", "name,address,type,words\nSerial,100,string,3\n", &words(b"AB-7\0\0"))
            .exits(0);
    assert_eq!(named(&run, "text"), json!(["AB-7"]));
}

#[test]
fn each_way_of_numbering_finds_the_same_register() {
    for (heading, cell, note) in [
        ("Address", "100", "as on the wire"),
        ("Address", "0x64", "as on the wire"),
        ("Address (hex)", "64", "as on the wire"),
        ("Offset", "100", "as on the wire"),
        ("Register", "101", "register 1 is address 0"),
        ("Register", "40101", "40001 is holding register 0"),
        ("Reference", "400101", "40001 is holding register 0"),
    ] {
        let run =
            dissect("list.csv", format!("Name,{heading}\nFlow,{cell}\n"), &[7]).exits(0).says(note);
        assert_eq!(named(&run, "point"), json!(["Flow"]), "{heading} {cell}");
    }
}

#[test]
fn an_offset_is_added_to_the_values_unless_it_is_the_address_again() {
    for (heading, [first, second], amounts, note) in [
        ("Offset", ["100", "101"], [7.0, 8.0], "is not added"),
        ("Offset", ["0x64", "0x65"], [7.0, 8.0], "is not added"),
        ("Offset", ["0", "1"], [7.0, 8.0], "is not added"),
        ("Offset", ["-40", "-40"], [-33.0, -32.0], "is added to the values"),
        ("Offset", ["100", ""], [107.0, 8.0], "is added to the values"),
        ("Value offset", ["100", "101"], [107.0, 109.0], "2 points"),
    ] {
        let list = format!("Name,Register,{heading}\nFlow,40101,{first}\nLevel,40102,{second}\n");
        let run = dissect("list.csv", list, &[7, 8]).exits(0).says(note);
        assert_eq!(named(&run, "amount"), json!(amounts), "{heading} {first}");
    }
}

#[test]
fn a_list_reads_the_same_however_it_was_saved() {
    let text = "Meter 7\r\n\r\nName;Address;Scale;Unit;Access\r\n;-;-;-;\r\nTemperatures;;;;\r\n\"Oil; sump\";100;0,1;°C;R\r\n;;;;\r\n";
    let utf16 =
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let windows_1252 = text.chars().map(|c| c as u8).collect();
    for saved in
        [text.as_bytes().to_vec(), [b"\xEF\xBB\xBF", text.as_bytes()].concat(), utf16, windows_1252]
    {
        let run = dissect("list.txt", saved, &[815]).exits(0).says("columns not used: Access");
        assert_eq!(run.rows()[1]["summary"], "Read holding registers: at 100, Oil; sump = 81.5 °C");
    }
}

#[test]
fn a_list_in_a_code_page_says_which_one_is_assumed() {
    let run = dissect("list.csv", b"name,address\nCi\x9Cnienie,100\n", &[1]).exits(0);
    run.says("Windows-1252 is assumed; if \"Ciœnienie\" is misspelt, save it as UTF-8");
}

#[test]
fn a_name_cannot_break_out_of_its_quotes() {
    let name = r#"a" } {station} \"#;
    let list = format!("name,address\n\"{}\",100\n", name.replace('"', "\"\""));
    assert_eq!(named(&dissect("list.csv", list, &[1]).exits(0), "point"), json!([name]));
}

#[test]
fn a_list_that_is_wrong_or_unclear_is_refused_with_its_line() {
    for (list, complaint) in [
        ("a,b\n1,2\n", "it needs a column \"name\""),
        ("name,address\n", "no registers"),
        ("name,address\nx,1\ny,1\n", "list.csv:3: line 2 already names holding 1"),
        ("name,register\nx,0\n", "list.csv:2: register numbers count from 1"),
        ("name,address\nx,70000\n", "outside the 65536 addresses"),
        ("name,address,table\nx,40001,holding\n", "40001 could be a reference"),
        ("name,address,type\nx,1,u17\n", "\"u17\" is not a format"),
        ("name,address,type,words\nx,1,u16,2\n", "does not take 2 registers"),
        ("name;address;scale\nx;1;1.000\n", "could have decimals or thousands"),
        ("name,address,type,order\nx,1,u32,little\n", "is not a clear order"),
    ] {
        dissect("list.csv", list, &[1]).exits(2).says(complaint);
    }
}

#[test]
fn a_profile_that_is_wrong_is_refused_with_its_place() {
    let head = "profile mine \"Mine\"\nfamily modbus\n";
    for (profile, complaint) in [
        (
            format!("{head}table points {{\n  holding(1) \"x\" scal = 2\n}}"),
            "mine.profile:4:18: there is no column `scal`; did you mean `scale`?",
        ),
        (format!("{head}table point {{}}"), "replaces nothing"),
        ("table points {}".to_owned(), "a profile starts with its name and family"),
        (
            "profile mine \"Mine\"\nfamily modbas".to_owned(),
            "no protocol is of the family `modbas`",
        ),
    ] {
        dissect("mine.profile", profile, &[1]).exits(2).says(complaint);
    }
}

#[test]
fn a_profile_must_exist_and_suit_the_protocol() {
    let sandbox = Sandbox::with("line.pcapng", modbus::polled(2).pcapng());
    sandbox
        .run("dissect line.pcapng --profile model200")
        .exits(2)
        .says("give a file, or one of: model2000");
    sandbox
        .run("dissect line.pcapng --profile model2000 --protocol bsap")
        .exits(2)
        .says("is not for bsap");
}

#[test]
fn an_export_remembers_its_profile() {
    let mut line = Line::new("9600,8E1");
    line.master(20, modbus::read(5, 3, 1)).slave(20, modbus::registers(5, &[599]));
    let sandbox = Sandbox::with("line.pcapng", line.pcapng());
    sandbox
        .run("dissect line.pcapng --profile model2000 --format pcapng -o export.pcapng")
        .exits(0);
    sandbox.run("dissect export.pcapng").exits(0).prints("Normal frequency = 59.9 Hz");
}

#[test]
fn the_model_2000_has_every_output_and_register() {
    let mut line = Line::new("9600,8E1");
    line.master(20, modbus::read(5, 0, 79)).slave(20, modbus::registers(5, &[1; 79]));
    line.master(20, modbus::frame(&[5, 1, 0, 0, 0, 34]))
        .slave(20, modbus::frame(&[5, 1, 5, 0, 0, 0, 0, 0]));
    let rows = Sandbox::with("line.pcapng", line.pcapng())
        .run("dissect line.pcapng --profile model2000 --format json")
        .rows();
    let points = |row: usize| rows[row]["fields"]["named"].as_array().unwrap().len();
    // Thirteen clocks and four totals take two registers each.
    assert_eq!((points(1), points(3)), (79 - 13 - 4, 34));
}

#[test]
fn each_line_keeps_its_own_list_whatever_the_files_are_called() {
    let lines = ["north", "south"].map(|name| modbus::polled(2).named(name));
    let sandbox = Sandbox::with("plant.pcapng", support::pcapng(&[&lines[0], &lines[1]]));
    let with_lists = |[north, south]: [&str; 2], south_point: &str| {
        sandbox.write(north, "name,address\nFlow,100\n");
        sandbox.write(south, format!("name,address\n{south_point},100\n"));
        let site = format!("lines.north.profile = '{north}'\nlines.south.profile = '{south}'");
        sandbox.write("site.toml", site);
        sandbox.run("dissect plant.pcapng --site site.toml")
    };
    for names in [["север.csv", "юг.csv"], ["0xa.csv", "20260101120000123456789.csv"]] {
        with_lists(names, "Level").exits(0).prints("Flow = ").prints("Level = ");
    }
    let namesakes = ["a/meter.csv", "b/meter.csv"];
    with_lists(namesakes, "Level").exits(2).says("a/meter.csv is the profile list-meter too");
    with_lists(namesakes, "Flow").exits(0).prints("Flow = ");
}

#[test]
fn a_profiles_own_table_may_have_a_name_that_the_protocol_uses_inside() {
    let sandbox = Sandbox::with("line.pcapng", modbus::polled(2).pcapng());
    // In the built-in specs these name a field, a define and a memory.
    for name in ["byte_count", "point_key", "listens_only"] {
        let profile = format!(
            "profile pump \"Pump\"\nfamily modbus\ntable {name} {{ 1 \"running\" }}\n\
             table points {{ holding(100) \"Pump\" states = {name} }}\n"
        );
        sandbox.write("pump.profile", profile);
        sandbox.run("dissect line.pcapng --profile pump.profile").exits(0).prints("running");
    }
}
