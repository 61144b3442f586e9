//! Checks the built-in specs and embeds them in checked form, and gives the engine a fingerprint.
//!
//! A protocol's main file is `specs/ID.spec`, and a profile is `specs/profiles/FAMILY/ID.profile`.
//! The result is `builtin.rs` in `OUT_DIR`, which `src/catalog/builtin.rs` includes.

use std::error::Error;
use std::fmt::Write;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use linetap_spec::ir::{Method, Spec};
use linetap_spec::prefilter::Prefilter;
use linetap_spec::{Files, Place};
use twox_hash::XxHash64;
use walkdir::WalkDir;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    match set_fingerprint().and_then(|()| embed_specs()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Hashes all that decides how a line is read, so that no build resumes from a state that another
/// has saved.
fn set_fingerprint() -> Result<()> {
    let mut hasher = XxHash64::default();
    hasher.write(linetap_spec::SOURCE_FINGERPRINT.as_bytes());
    for source in ["build.rs", "specs", "src"] {
        println!("cargo::rerun-if-changed={source}");
        for entry in WalkDir::new(source).sort_by_file_name() {
            let entry = entry?;
            if entry.file_type().is_file() {
                hasher.write(&fs::read(entry.path())?);
            }
        }
    }
    println!("cargo::rustc-env=ENGINE_FINGERPRINT={:x}", hasher.finish());
    Ok(())
}

/// Embeds each protocol by itself, and with each profile of its family.
fn embed_specs() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut list = String::from("&[\n");
    for path in files_in(Path::new("specs"), "spec")? {
        let plain = check(&path, None)?;
        writeln!(list, "{},", embed(&plain, &out)?)?;
        for profile in files_in(&Path::new("specs/profiles").join(&plain.family), "profile")? {
            writeln!(list, "{},", embed(&check(&path, Some(&profile))?, &out)?)?;
        }
    }
    Ok(fs::write(out.join("builtin.rs"), list + "]\n")?)
}

/// The files with this extension directly in a folder, sorted; none if there is no such folder.
fn files_in(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}

/// Checks a spec, and that it and its profile are named after their ids.
fn check(path: &Path, profile: Option<&Path>) -> Result<Spec> {
    // They are loaded as a user's files are, so that an error gives a path that an editor can open.
    let read = |path: &Path| fs::read(path);
    let read_builtin = |path: &Path| fs::read(Path::new("specs").join(path));
    let place = |path: &Path| Place::User(path.into());
    let files = Files::new(&read).with_builtin(&read_builtin);
    let spec = files.load(&place(path), profile.map(place).as_ref())?;

    let profile_id = spec.profile.as_ref().map(|profile| &profile.id);
    for (path, id) in [(path, &spec.id)].into_iter().chain(profile.zip(profile_id)) {
        if path.file_stem().is_none_or(|stem| stem != id.as_str()) {
            return Err(format!("{}: name this file after its id, {id}", path.display()).into());
        }
    }
    Ok(spec)
}

/// Writes a checked spec and its prefilter to `out`, and gives the Rust source of its `Embedded`.
fn embed(spec: &Spec, out: &Path) -> Result<String> {
    let Spec { id, family, .. } = spec;
    let profile = spec.profile.as_ref().map(|profile| profile.id.as_str());
    let write = |kind: &str, bytes: Vec<u8>| -> io::Result<String> {
        let name = format!("{id}.{}.{kind}", profile.unwrap_or_default());
        fs::write(out.join(&name), bytes)?;
        Ok(format!(r#"include_bytes!(concat!(env!("OUT_DIR"), "/{name}"))"#))
    };
    let prefilter = Prefilter::of(spec, &vec![false; spec.options.len()]);
    Ok(format!(
        "Embedded {{ id: {id:?}, family: {family:?}, profile: {profile:?}, \
         needs_whole_messages: {}, seven_bits: {}, is_paced: {}, spec: {}, prefilter: {} }}",
        spec.framing.needs_whole_messages(),
        spec.framing.seven_bits,
        matches!(spec.framing.method, Method::Paced(_)),
        write("spec", postcard::to_stdvec(spec)?)?,
        write("prefilter", postcard::to_stdvec(&prefilter)?)?,
    ))
}
