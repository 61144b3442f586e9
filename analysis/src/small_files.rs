//! Reads the files that steer a run: specs, profiles and site files.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use linetap_dissectors::LARGEST_FILE;

/// A reader of specs, profiles and site files. It notes each file that it reads, so that a program
/// can refuse to write its output over one.
#[derive(Debug, Default)]
pub struct SmallFiles(RefCell<Vec<PathBuf>>);

impl SmallFiles {
    /// Reads a whole file. It fails if the file is larger than a spec may be, since a capture or a
    /// port may have been named by mistake.
    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > LARGEST_FILE {
            return Err(io::Error::other(format!("it is over {} MiB", LARGEST_FILE >> 20)));
        }
        self.0.borrow_mut().push(path.to_owned());
        Ok(bytes)
    }

    /// Lists the files that have been read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.borrow().clone()
    }
}
