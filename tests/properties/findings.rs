//! The fuzz targets on stable Rust: on a sound input, and on any with which they found a fault.

use std::path::Path;
use std::{fs, panic};

use linetap_dissectors::{Checksum, Row, Rows};

use crate::corpus::{Case, Tap};
use crate::fuzz;

fn replay(target: &str, input: &[u8]) -> Vec<Rows> {
    match target {
        "capture" => fuzz::capture(input),
        "detection" => fuzz::detection(input),
        "link" => fuzz::link(input),
        "log" => fuzz::log(input),
        "profile" => fuzz::profile(input),
        "site" => fuzz::site(input),
        "spec" => fuzz::spec(input),
        protocol => fuzz::protocol(protocol, input),
    }
}

#[test]
fn the_kept_inputs_pass_their_targets() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/inputs");
    let files = walkdir::WalkDir::new(folder).min_depth(2).sort_by_file_name();
    let mut paths: Vec<_> = files.into_iter().map(|file| file.unwrap().into_path()).collect();
    assert!(!paths.is_empty());
    paths.retain(|path| {
        let target = path.parent().and_then(|it| it.file_name()?.to_str()).unwrap();
        let has_frame = panic::catch_unwind(|| {
            replay(target, &fs::read(path).unwrap()).iter().flat_map(Rows::rows).any(Row::is_intact)
        });
        // A target that refused every input would never fail.
        !has_frame.is_ok_and(|has_frame| has_frame || !path.ends_with("sound"))
    });
    assert!(paths.is_empty(), "these fail: {paths:#?}");
}

/// Else the fuzzers would pass, but never reach a body.
#[test]
fn the_fuzzers_get_past_every_check() {
    let mut unmet: Vec<_> = crate::protocols();
    let cases = Case::all();
    let has_check = |id: &str| {
        let mut own = cases.iter().filter(|case| case.protocol == id);
        own.any(|case| case.frames.iter().any(|frame| frame.has_good_check()))
    };
    unmet.retain(|id| has_check(id));
    unmet.retain(|id| {
        let own =
            cases.iter().filter(|case| case.protocol == *id && case.frames[0].has_good_check());
        !own.take(10).any(is_passed)
    });
    assert_eq!(unmet, [""; 0]);
}

/// Whether some change to the first frame fails its check, but not once the fuzzer is let past.
fn is_passed(case: &Case) -> bool {
    let frame = case.record(Tap::Frames).iter().next().unwrap().bytes.to_vec();
    (0..frame.len()).any(|at| {
        let mut changed = frame.clone();
        changed[at] ^= 1;
        let checks = [&b"\n%%\n\0\0"[..], b"trust\n%%\n\x02\0"].map(|head| {
            let batches = fuzz::protocol(&case.protocol, &[head, &changed].concat());
            batches.iter().flat_map(Rows::rows).next().map(|row| row.checksum)
        });
        checks[0] != Some(Checksum::Ok) && checks[1] == Some(Checksum::Ok)
    })
}
