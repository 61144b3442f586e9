//! What users write. The head is the text; if that is accepted, the records are a line to use it on.

use std::cell::RefCell;
use std::path::Path;
use std::{fs, io};

use linetap_analysis::reference;
use linetap_analysis::site::Site;
use linetap_dissectors::{Catalog, Choices, Rows, SpecError};
use linetap_wire::LineInfo;
use linetap_wireshark_plugin::{c, lua};
use tempfile::TempDir;

use super::lines::{self, BUILT_IN};
use super::parts;
use super::seal::seal;

/// A disk with one file.
fn only(name: &Path, text: &[u8]) -> impl Fn(&Path) -> io::Result<Vec<u8>> {
    move |path| if path == name { Ok(text.to_vec()) } else { Err(io::ErrorKind::NotFound.into()) }
}

fn accepted<T>(outcome: Result<T, SpecError>) -> Option<T> {
    outcome.map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

fn run(catalog: Catalog, id: &str, profile: Option<String>, records: &[u8]) -> Vec<Rows> {
    let mut choices = Choices::default().with_protocol(id);
    choices.profile = profile;
    let protocol = catalog.get(id).unwrap();
    let reads = parts::reads(records, |frame| seal(protocol, frame));
    lines::run(&catalog.into(), &LineInfo::named("line"), choices, &reads, Site::default())
}

pub fn spec(data: &[u8]) -> Vec<Rows> {
    let ((text, records), path) = (parts::split(data), Path::new("user.spec"));
    let mut catalog = Catalog::builtin();
    let Some(id) = accepted(catalog.load(path, &only(path, text))) else { return Vec::new() };
    catalog.retain(|other| other == id);
    if cfg!(test) || data.len().is_multiple_of(4) {
        assert!(reference::page(catalog.get(&id).unwrap().spec()).contains(&id));
        assert!(!lua::generate(&catalog).is_empty() && !c::generate(&catalog).is_empty());
    }
    run(catalog, &id, None, records)
}

/// A profile, or a register list.
pub fn profile(data: &[u8]) -> Vec<Rows> {
    let ((text, records), path) = (parts::split(data), Path::new("device"));
    let mut catalog = Catalog::builtin();
    // A profile is checked anew with each protocol of its family.
    catalog.retain(|id| !["modbus-ascii", "modbus-tcp"].contains(&id));
    let Some(loaded) = accepted(catalog.load_profile(path, &only(path, text))) else {
        return Vec::new();
    };
    let mut choices = Choices::default();
    choices.profile = Some(loaded.id.clone());
    let id = catalog.candidates(&choices).unwrap().next().unwrap().id().to_owned();
    run(catalog, &id, Some(loaded.id), records)
}

pub fn site(data: &[u8]) -> Vec<Rows> {
    thread_local! {
        // Kept, so that each protocol is checked once.
        static CATALOG: RefCell<Catalog> = Catalog::builtin().into();
    }
    let ((text, records), folder) = (parts::split(data), TempDir::new().unwrap());
    let path = folder.path().join("site.toml");
    fs::write(&path, text).unwrap();
    let Some(site) = accepted(CATALOG.with_borrow_mut(|catalog| Site::load(&path, catalog))) else {
        return Vec::new();
    };
    let line = LineInfo::named(site.line_names().next().unwrap_or("line"));
    let mut choices = site.choices(&Choices::default(), &BUILT_IN).for_line(&line.name);
    // Detection would take most of the time.
    choices.protocol.get_or_insert_with(|| "bsap".into());
    lines::run(&BUILT_IN, &line, choices, &parts::reads(records, |_| {}), site)
}
