//! Reads the files that steer a run: specs, profiles and site files.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use linetap_dissectors::LARGEST_FILE;

/// Notes each file that it reads, so that no output replaces one.
#[derive(Debug, Default)]
pub struct SmallFiles(RefCell<Vec<PathBuf>>);

impl SmallFiles {
    /// Stops at the limit, since a capture or a port may have been named by mistake.
    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > LARGEST_FILE {
            return Err(io::Error::other(format!("it is over {} MiB", LARGEST_FILE >> 20)));
        }
        self.0.borrow_mut().push(path.to_owned());
        Ok(bytes)
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.borrow().clone()
    }
}
