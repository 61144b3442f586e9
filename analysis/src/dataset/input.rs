//! A capture that a run is given. It is read as far as it went when the run began, however it grows.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use linetap_capture::tap::may_be_port;
use linetap_capture::unpacked;
use linetap_wire::{Read as WireRead, Reads};

use super::content::Prefixes;
use super::layout;
use super::record::{FileState, Record};
use crate::pipeline::{Capture, Head};
use crate::{Pipeline, Source};

pub(super) struct Input {
    path: PathBuf,
    /// What came through a pipe, since that can be read only once.
    copy: Option<File>,
    /// The path that names a line with no name of its own.
    pub first_path: PathBuf,
    pub source: Source,
    pub file: FileState,
    pub head: Head,
}

impl Input {
    /// Examines the capture at `path`, and gives it opened too. A pipe is first copied into the
    /// data set at `root`.
    pub fn look_at(path: &Path, root: &Path, pipeline: &Pipeline) -> io::Result<(Self, Capture)> {
        let source = Source::at(path);
        let copy = copy_of_pipe(path, &source, root)?;
        let metadata = copy.as_ref().map_or_else(|| path.metadata(), File::metadata).ok();
        let file = FileState::of(source.file.clone(), metadata);
        let (path, head) = (path.to_owned(), Head::default());
        let input = Self { first_path: path.clone(), path, copy, source, file, head };
        let capture = input.open(pipeline);
        Ok((Self { head: capture.head.clone(), ..input }, capture))
    }

    /// Makes its lines keep the names that they had at `first_path`.
    pub fn name_after(&mut self, first_path: &str, pipeline: &Pipeline) {
        self.first_path = first_path.into();
        self.head = self.open(pipeline).head;
    }

    /// The value of the column `source`.
    pub fn source_column(&self) -> &str {
        self.source.file.as_ref().unwrap_or(&self.source.name)
    }

    pub fn open(&self, pipeline: &Pipeline) -> Capture {
        match self.bytes() {
            Some(bytes) => pipeline.open_copy(&self.path, &self.first_path, bytes),
            // This tells why it cannot be read.
            None => pipeline.open(&self.path),
        }
    }

    /// Opens the capture without the reads that it had when `earlier` was made of it.
    pub fn open_rest(&self, earlier: &Record, pipeline: &Pipeline) -> Capture {
        let mut known = BTreeMap::new();
        let bytes = self.unpacked().take(earlier.content.size);
        for chunk in pipeline.open_copy(&self.path, &self.first_path, bytes).chunks() {
            for read in chunk.reads.iter() {
                *known.entry((chunk.line, read.wire as usize)).or_insert(0) += weight(&read);
            }
        }
        // Release 0.1.0 read a growing file past the size that it noted.
        let known_until = earlier.end.filter(|_| earlier.is_of_first_release());
        self.open(pipeline).trimmed(move |line, reads| {
            let rest = reads.iter().filter_map(|read| {
                let left = known.entry((line, read.wire as usize)).or_insert(0);
                let skipped = weight(&read).min(*left);
                *left -= skipped;
                let is_known = skipped == weight(&read)
                    || read.stamp.time().zip(known_until).is_some_and(|(time, end)| time <= end);
                (!is_known).then(|| WireRead { bytes: &read.bytes[skipped..], ..read })
            });
            rest.collect::<Reads>()
        })
    }

    /// Hashes what the file holds once it is unpacked.
    pub fn prefixes(&self) -> Prefixes {
        Prefixes::new(self.unpacked())
    }

    /// Hashes the file as it is, even if it is compressed.
    pub fn packed_prefixes(&self) -> Option<Prefixes> {
        self.bytes().map(Prefixes::new)
    }

    fn unpacked(&self) -> Box<dyn Read + Send> {
        match self.bytes() {
            Some(bytes) => Box::new(unpacked(bytes)),
            None => Box::new(io::empty()),
        }
    }

    fn bytes(&self) -> Option<io::Take<File>> {
        let file = match self.copy.as_ref() {
            Some(mut copy) => copy.rewind().and_then(|()| copy.try_clone()),
            None => File::open(self.source.file.as_ref().map(|_| &self.path)?),
        };
        Some(file.ok()?.take(self.file.size))
    }
}

/// How many bytes a read counts as. One that only reports a fault counts as one byte.
fn weight(read: &WireRead<'_>) -> usize {
    read.bytes.len().max(1)
}

fn copy_of_pipe(path: &Path, source: &Source, root: &Path) -> io::Result<Option<File>> {
    if source.file.is_some() || path.is_dir() || may_be_port(path) {
        return Ok(None);
    }
    let mut pipe: Box<dyn Read> = match File::open(path) {
        _ if path == Path::new("-") => Box::new(io::stdin()),
        Ok(file) => Box::new(file),
        Err(_) => return Ok(None),
    };
    let mut copy = tempfile::tempfile_in(root.join(layout::BOOKKEEPING))?;
    io::copy(&mut pipe, &mut copy)?;
    Ok(Some(copy))
}
