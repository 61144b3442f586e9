//! Hashes this crate's source, for `SOURCE_FINGERPRINT`.

use std::error::Error;
use std::fs;

use twox_hash::XxHash64;
use walkdir::WalkDir;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src");
    let mut hash = 0;
    for entry in WalkDir::new("src").sort_by_file_name() {
        let path = entry?.into_path();
        if path.is_file() {
            hash = XxHash64::oneshot(hash, &fs::read(path)?);
        }
    }
    println!("cargo::rustc-env=SOURCE_FINGERPRINT={hash:x}");
    Ok(())
}
