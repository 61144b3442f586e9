//! Files that are made from the code are up to date. `UPDATE=1 cargo test --test docs` rewrites them.

mod support;

use std::fs;
use std::path::Path;

use linetap_analysis::reference;
use linetap_dissectors::Catalog;
use support::{Run, Sandbox, assert_current};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn each_protocol_has_its_reference_page() {
    let catalog = Catalog::builtin();
    for spec in catalog.protocols().map(|protocol| protocol.spec()) {
        assert!(
            spec.notes.iter().any(|note| note.heading == "Evidence"),
            "{} must say what confirms it",
            spec.id
        );
        assert_current(&format!("docs/protocols/{}.md", spec.id), reference::page(spec));
    }
    let pages = fs::read_dir(Path::new(ROOT).join("docs/protocols")).unwrap();
    assert_eq!(
        pages.count(),
        catalog.protocols().count(),
        "a page is left of a protocol that is gone"
    );
}

#[test]
fn the_protocols_command_lists_and_describes() {
    let sandbox = Sandbox::new();
    sandbox.run("protocols").exits(0).prints("Bristol BSAP").prints("model2000");
    let page = sandbox.run("protocols modbus-rtu").exits(0).stdout;
    let row = |message| {
        page.lines()
            .find(|line| line.starts_with(&format!("| {message} ")))
            .unwrap()
            .split('|')
            .map(str::trim)
    };
    assert!(row("Write registers").eq([
        "",
        "Write registers",
        "yes",
        "address, quantity, byte_count, registers",
        "address, quantity",
        ""
    ]));
    assert!(row("Exception").eq(["", "Exception", "", "not sent", "exception", ""]));
    sandbox
        .run("protocols modbus-rtu --profile model2000")
        .exits(0)
        .prints("rests on the manual alone");
    sandbox.run("protocols modbus").exits(2).says("modbus-rtu");
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    let arguments = readme.lines().find_map(|line| line.trim().strip_prefix("linetap ")).unwrap();
    let report = Run::of(Sandbox::new().command(arguments).current_dir(ROOT)).exits(0).stdout;
    assert!(readme.contains(&report), "the README should show:\n{report}");
}
