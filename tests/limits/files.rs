//! Specs, profiles, site files and logs that are too large, and outputs that would replace one.

use crate::engine::HEAD;
use crate::support::{Sandbox, modbus};

fn sandbox() -> Sandbox {
    Sandbox::with("a.pcapng", modbus::polled(2).pcapng())
}

#[test]
fn a_spec_has_at_most_64_files() {
    let sandbox = Sandbox::new();
    (0..64).for_each(|part| sandbox.write(&format!("{part}.spec"), ""));
    for (parts, status, message) in [(63, 0, ""), (64, 2, "at most 64 files")] {
        let includes: String =
            (0..parts).map(|part| format!("include \"{part}.spec\"\n")).collect();
        sandbox.write("t.spec", format!("{HEAD}{includes}layout {{ a: u8 }}"));
        sandbox.run("protocols --spec t.spec").exits(status).says(message);
    }
}

#[test]
fn groups_nest_only_so_deep() {
    for (depth, status, message) in [(50, 0, ""), (121, 2, "nested more than 120 deep")] {
        let groups: String =
            (0..depth).map(|n| format!("group g{n} {{ use g{} }}\n", n + 1)).collect();
        let spec = format!("{HEAD}{groups}group g{depth} {{ a: u8 }}\nlayout {{ use g0 }}");
        Sandbox::with("t.spec", spec).run("protocols --spec t.spec").exits(status).says(message);
    }
}

#[test]
fn a_log_has_at_most_64_ports() {
    let call =
        |port| format!("write({port}</dev/ttyUSB{port}>, \"\\1\\3\\0\\10\\0\\2E\\311\", 8) = 8\n");
    let log: String = (3..69).map(call).collect();
    let run = Sandbox::with("a.log", log).run("dissect a.log --format json").exits(0);
    assert_eq!(run.says("skipped 2 records past the limit of 64 ports").rows().len(), 64);
}

#[test]
fn a_star_in_a_dump_stands_for_at_most_16_mib() {
    let row = "01 03 00 08 00 02 45 c9  01 03 00 08 00 02 45 c9  |......E.......E.|";
    let dump = format!("00000000  {row}\n*\n01000010  {row}\n01000020\n");
    let run = Sandbox::with("a.txt", dump).run("dissect a.txt --format json").exits(0);
    assert!(run.says("huge number of rows").rows().len() < 10);
}

#[test]
fn a_spec_a_profile_or_a_site_file_is_at_most_4_mib() {
    let sandbox = sandbox();
    sandbox.write("large.csv", vec![b'\n'; (4 << 20) + 1]);
    let endless = cfg!(unix).then_some("/dev/zero");
    for file in ["large.csv"].into_iter().chain(endless) {
        for option in ["--spec", "--profile", "--site"] {
            sandbox.run(&format!("dissect a.pcapng {option} {file}")).exits(2).says("over 4 MiB");
        }
    }
}

#[test]
fn no_output_replaces_a_file_that_another_one_names() {
    let sandbox = sandbox();
    let (part, list) = ("layout { a: u8 }", "name,address\nflow,100\n");
    sandbox.write("t.spec", format!("{HEAD}include \"part.spec\""));
    sandbox.write("part.spec", part);
    sandbox.write("site.toml", "profile = \"list.csv\"");
    sandbox.write("list.csv", list);
    std::fs::hard_link(sandbox.path("part.spec"), sandbox.path("linetap.lua")).unwrap();
    for arguments in [
        "dissect a.pcapng --spec t.spec -o part.spec",
        "audit a.pcapng --site site.toml -o list.csv",
        "record no-port --site site.toml --overwrite -o list.csv",
        "wireshark generate --lua --spec t.spec -o .",
    ] {
        sandbox.run(arguments).exits(2).says("would replace the input");
    }
    assert_eq!(
        [sandbox.read("part.spec"), sandbox.read("list.csv")],
        [part, list].map(str::as_bytes)
    );
}
