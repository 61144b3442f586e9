//! The site file.

use serde_json::{Value, json};

use crate::lines::bsap_line;
use crate::support::{Run, Sandbox, modbus, pcapng};
use crate::{assert_has, rule};

/// Two lines: `wells` has BSAP every 2 s and one reply after 700 ms, `pumps` Modbus every second.
fn with_site(site: impl AsRef<[u8]>, command: &str) -> Run {
    let wells = bsap_line(5, |cycle| if cycle == 3 { 700 } else { 10 }).named("wells");
    let pumps = modbus::polled(5).named("pumps").without_settings();
    let sandbox = Sandbox::with("plant.pcapng", pcapng(&[&wells, &pumps]));
    sandbox.write("site/plant.toml", site);
    sandbox.write("site/pumps.csv", "address,name,unit\n40101,Level,cm\n");
    sandbox.run(&format!("{command} plant.pcapng --site site/plant.toml"))
}

#[track_caller]
fn lines(site: impl AsRef<[u8]>, options: &str, status: i32) -> [Value; 2] {
    let report = with_site(site, &format!("audit --format json {options}")).exits(status).json();
    let named =
        |name| report["lines"].as_array().unwrap().iter().find(|it| it["line"] == name).cloned();
    ["wells", "pumps"].map(|name| named(name).unwrap())
}

const SITE: &str = r#"
# Kläranlage Süd
tolerance = "5%"

[lines.wells]
poll_period = "2s"
options.slave_period = "5s"
rules."bsap.reply-timeout" = "800ms"
stations.2 = "Brunnen Süd"

[lines.pumps]
settings = "9600,8O1"
profile = "pumps.csv"
poll_period = "3 s"
stations.1 = { name = "Pump", poll_period = "1s", tolerance = "20ms" }
stations.0x02.poll_period = "off"
"#;

#[test]
fn each_line_gets_its_settings_names_periods_and_limits() {
    let [wells, pumps] = lines(SITE, "", 0);
    assert_eq!(wells["stations"][1]["name"], "Brunnen Süd");
    assert_has(
        rule(&wells, "bsap.reply-timeout"),
        json!({"kind": "hard", "verdict": "pass", "limit": 800.0}),
    );
    assert_has(rule(&wells, "bsap.slave-period"), json!({"verdict": "pass", "worst": 2.5}));
    assert_has(
        rule(&wells, "site.poll-period"),
        json!({"verdict": "pass", "measured": 8, "limit": 2100.0}),
    );
    assert_has(&pumps, json!({"settings": "9600,8O1", "settings_origin": "given"}));
    assert_has(
        rule(&pumps, "site.poll-period"),
        json!({"verdict": "pass", "measured": 4, "limit": 1020.0}),
    );
}

#[test]
fn other_commands_take_its_profiles() {
    with_site(SITE, "dissect").exits(0).prints("Level");
}

#[test]
fn the_command_line_comes_first() {
    let [wells, pumps] =
        lines(SITE, "--poll-period 2s --line 9600,8N1 --option slave_period=2s", 1);
    assert_eq!(rule(&wells, "bsap.slave-period")["worst"], 1.0);
    assert_eq!(pumps["settings"], "9600,8N1");
    assert_has(rule(&pumps, "site.poll-period"), json!({"count": 8, "stations": [1, 2]}));
}

#[test]
fn a_rule_is_switched_off_or_made_the_sites_own() {
    let timeout = "--option reply_timeout=550ms";
    lines("", timeout, 1);
    for off in ["[rules]\nbsap.reply-timeout = false", "rules.\"bsap.reply-timeout\" = \"off\""] {
        let [wells, _] = lines(off, timeout, 0);
        assert_has(
            rule(&wells, "bsap.reply-timeout"),
            json!({"verdict": "not-applicable", "count": 0}),
        );
    }
    let site = "[rules]\nbsap.reply-timeout.kind = 'advice'\nbsap.idle-share = { at_least = '99%', kind = 'site' }";
    let [wells, _] = lines(site, timeout, 1);
    assert_has(rule(&wells, "bsap.reply-timeout"), json!({"kind": "advice", "verdict": "fail"}));
    assert_has(
        rule(&wells, "bsap.idle-share"),
        json!({"kind": "site", "verdict": "fail", "limit": 99.0}),
    );
}

#[test]
fn it_reads_the_same_however_it_was_saved() {
    let windows = SITE.replace('\n', "\r\n\r\n");
    let with_mark = format!("\u{feff}{windows}");
    let utf16: Vec<u8> = with_mark.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = windows.chars().map(|c| c as u8).collect();
    let plain = lines(SITE, "", 0);
    let titled = format!("\nGas wells, north field\n{SITE}").into_bytes();
    let pasted = format!("```toml\n{}\n```", SITE.replace(" = ", "\u{a0}=\u{a0}")).into_bytes();
    for saved in [with_mark.into_bytes(), utf16, windows_1252, titled, pasted] {
        assert_eq!(lines(saved, "", 0), plain);
    }
}

#[test]
fn a_first_setting_without_its_equals_sign_is_no_title() {
    let sandbox = crate::support::Sandbox::with("site.toml", "poll_period '2s'\n");
    sandbox.run("audit a.pcapng --site site.toml").exits(2).says("this is not TOML");
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (mistake, place, message) in [
        ("pol_period = '2s'", "2:1", "there is no key `pol_period` here"),
        ("version = 9", "2:11", "update linetap"),
        ("poll_period = 2", "2:15", "with its unit"),
        ("poll_period = 2s", "2:15", "this is not TOML"),
        ("tolerance = '200%'", "2:13", "from 0% to 100%"),
        ("settings = '9600'", "2:12", "is not a line setting"),
        ("protocol = 'modbus'", "2:12", "modbus-rtu"),
        ("profile = 'meter.csv'", "2:11", "there is no profile"),
        ("[stations]\nseven = 'Well'", "3:1", "its address"),
        ("[stations.7]\nnme = 'Well'", "3:1", "only name, poll_period, tolerance"),
        ("stations = ['Well']", "2:12", "a table is needed"),
        ("[lines.wells.options]\nslave_perid = '5s'", "3:1", "no protocol has an option"),
        ("[options]\nslave_period = 'long'", "3:16", "a duration such as"),
        ("[rules]\nbsap.reply-timout = '1s'", "3:6", "no protocol has a rule `bsap.reply-timout`"),
        ("[rules]\nbsap.retry-count = '3s'", "3:20", "write a number, in tries"),
        ("[rules]\nbsap.slave-period = 2", "3:21", "it has two limits"),
        (
            "[rules.bsap.slave-period]\nat_least = 3\nat_most = 2",
            "4:11",
            "at_least is above at_most",
        ),
    ] {
        let run = with_site(format!("# The plant\n{mistake}\n"), "audit").exits(2);
        run.says(&format!("plant.toml:{place}: ")).says(message);
    }
}

#[test]
fn a_name_cannot_steer_the_terminal_and_no_output_replaces_the_file() {
    let run = with_site(
        "stations.2 = \"\\u001b[2J\\n\"\nstations.1 = \"a\\u202eb\"",
        "audit --option reply_timeout=550ms",
    )
    .exits(1);
    assert!(!run.prints(r"\u{1b}[2J").stdout.contains(['\u{1b}', '\u{202e}']));
    with_site("", "audit -o site/plant.toml")
        .exits(2)
        .says("is empty")
        .says("would replace the input");
    with_site("[lines.well]", "audit").says("no section for line wells, only for well");
}
