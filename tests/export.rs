//! `dissect --format pcapng|pcap`: what tshark makes of an export with no plugin, and reading it back.

mod support;

use std::process::Command;

use support::{Line, Run, Sandbox, bsap, damaged, modbus, pcapng, udp_pcap};

fn troubled() -> Line {
    let mut line = modbus::polled(3);
    line.master(50, modbus::read(1, 0, 1))
        .slave(20, damaged(modbus::registers(1, &[7]), 4))
        .master(500, modbus::read(1, 0, 1))
        .slave(20, modbus::exception(1, 3, 2))
        .slave(90, [0xFF, 0xFF])
        .hole(100)
        .master(500, modbus::read(2, 100, 2))
        .slave(20, modbus::registers(2, &[1, 2]));
    line
}

fn polled_bsap() -> Line {
    let mut line = Line::new("19200,8N1");
    for serial in 1..5 {
        line.master(100, bsap::poll(1, serial)).slave(10, bsap::no_data(1, serial));
    }
    line
}

/// The standard output of tshark, in a home with no plugins.
fn tshark(sandbox: &Sandbox, arguments: &str) -> String {
    let mut command = Command::new("tshark");
    command.args(arguments.split(' ')).current_dir(sandbox.path("")).env("HOME", sandbox.path(""));
    Run::of(&mut command).exits(0).stdout
}

#[test]
fn an_export_of_any_input_gives_the_same_rows() {
    let inputs = [
        ("two wires", troubled().pcapng()),
        ("one wire through USB", troubled().through_usb().pcapng()),
        ("no settings", polled_bsap().without_settings().pcapng()),
        ("no times", troubled().raw()),
        ("two lines", pcapng(&[&troubled().named("north"), &polled_bsap().named("south")])),
        ("UDP", udp_pcap(&[&polled_bsap(), &modbus::polled(3)])),
    ];
    for (kind, input) in inputs {
        let sandbox = Sandbox::with("line", input);
        let rows = sandbox.run("dissect line --format json").exits(0).rows();
        assert!(rows.len() >= 8, "{kind}");
        for format in ["pcapng", "pcap"] {
            sandbox.run(&format!("dissect line --format {format} -o export")).exits(0);
            let again = sandbox.run("dissect export --format json").exits(0).rows();
            assert_eq!(again, rows, "{kind} as {format}");
        }
    }
}

#[test]
fn options_travel_with_the_export_until_overridden() {
    let sandbox = Sandbox::with("line", polled_bsap().pcapng());
    sandbox.run("dissect line --option reply-timeout=5ms --format pcap -o export").exits(0);
    sandbox.run("audit export").exits(1);
    sandbox.run("audit export --option reply_timeout=1s").exits(0);
}

#[test]
fn inputs_with_one_name_stay_apart() {
    let sandbox = Sandbox::with("a/line", modbus::polled(1).pcapng());
    sandbox.write("b/line", modbus::polled(1).pcapng());
    sandbox.run("dissect a/line b/line --format pcapng -o export").exits(0);
    let rows = sandbox.run("dissect export --format json").exits(0).rows();
    let lines: Vec<_> = rows.iter().map(|row| row["line"].as_str().unwrap()).collect();
    assert_eq!(lines, [["line"; 4], ["line.2"; 4]].concat());
}

#[test]
fn with_no_plugin_the_comments_say_what_is_wrong() {
    let sandbox = Sandbox::with("line", troubled().named("pump").pcapng());
    sandbox.run("dissect line --format pcapng -o export").exits(0);
    let fields = "-T fields -e frame.interface_name -e frame.p2p_dir -e frame.comment";
    let listing = tshark(&sandbox, &format!("-r export -Y frame.number==13 {fields}"));
    assert_eq!(
        listing,
        "pump\t0\tRead holding registers: 1 at 0,\
         no-reply: no valid reply came before the master sent again\n"
    );
}

#[test]
fn tshark_finds_each_rows_time_in_both_formats() {
    let sandbox = Sandbox::with("line", polled_bsap().pcapng());
    for format in ["pcapng", "pcap"] {
        sandbox.run(&format!("dissect line --format {format} -o export")).exits(0);
        let listing =
            tshark(&sandbox, "-r export -T fields -e frame.time_epoch -e exported_pdu.prot_name");
        assert_eq!(listing.lines().count(), 8);
        assert_eq!(listing.lines().next(), Some("1767225600.100000000\tlinetap"));
    }
}
