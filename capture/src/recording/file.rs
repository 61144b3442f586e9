//! One file of a recording, which grows by whole blocks that are known to be on the disk.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub struct Part {
    pub path: PathBuf,
    file: File,
    /// The file is on the disk up to here.
    committed: u64,
    /// The line bytes in that part.
    committed_line_bytes: u64,
    waiting: Vec<u8>,
    /// Where each waiting block ends, and the line bytes in it.
    blocks: Vec<(usize, usize)>,
}

impl Part {
    /// Makes a new file with `header` on the disk, or else leaves none.
    pub fn create(path: &Path, header: &[u8]) -> io::Result<Self> {
        let file = File::create_new(path)?;
        let (waiting, blocks) = (header.to_vec(), Vec::new());
        let (committed, committed_line_bytes) = (0, 0);
        let mut part =
            Self { path: path.to_owned(), file, committed, committed_line_bytes, waiting, blocks };
        part.commit().inspect_err(|_| drop(fs::remove_file(path)))?;
        // The name must survive a power cut too. Not every system can open a folder for that.
        let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
        Ok(part)
    }

    pub fn size(&self) -> u64 {
        self.committed + self.waiting.len() as u64
    }

    pub fn waiting_size(&self) -> usize {
        self.waiting.len()
    }

    pub fn add(&mut self, block: &[u8], line_bytes: usize) {
        self.waiting.extend_from_slice(block);
        self.blocks.push((self.waiting.len(), line_bytes));
    }

    /// Puts the waiting blocks on the disk. After a failure it can be tried again.
    pub fn commit(&mut self) -> io::Result<()> {
        if !self.waiting.is_empty() {
            self.write_at(self.committed, &self.waiting)?;
            self.committed = self.size();
            self.committed_line_bytes += line_bytes_in(&self.blocks);
            self.waiting.clear();
            self.blocks.clear();
        }
        Ok(())
    }

    /// Whether the file has lost its last name, so that all in it will be gone once it is closed.
    pub fn is_deleted(&self) -> bool {
        #[cfg(unix)]
        let is_deleted =
            self.file.metadata().is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) == 0);
        #[cfg(not(unix))]
        let is_deleted = self.path.try_exists().is_ok_and(|exists| !exists);
        is_deleted
    }

    /// Goes on in a new file of the same name, with the blocks that are still waiting.
    pub fn start_again(&mut self, header: &[u8]) -> io::Result<()> {
        let new = Self::create(&self.path, header)?;
        self.file = new.file;
        self.committed = new.committed;
        Ok(())
    }

    /// Gives the line bytes that were committed, and counts them no longer.
    pub fn write_off(&mut self) -> u64 {
        std::mem::take(&mut self.committed_line_bytes)
    }

    /// Ends a file that cannot be committed with the blocks that did fit, and with `mark` if there
    /// is room. Gives the line bytes that are lost.
    pub fn abandon(&mut self, mark: &[u8]) -> u64 {
        let length = self.file.metadata().map_or(0, |metadata| metadata.len());
        let room = length.saturating_sub(self.committed + mark.len() as u64);
        let (kept, lost) =
            self.blocks.split_at(self.blocks.partition_point(|&(end, _)| end as u64 <= room));
        let end = self.committed + kept.last().map_or(0, |&(end, _)| end as u64);
        let mark_length = self.write_at(end, mark).map_or(0, |()| mark.len() as u64);
        // Failing this, a reader still stops at the broken block, and says so.
        let _ = self.file.set_len(end + mark_length).and_then(|()| self.file.sync_data());
        line_bytes_in(lost)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = &self.file;
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(bytes)?;
        file.sync_data()
    }
}

fn line_bytes_in(blocks: &[(usize, usize)]) -> u64 {
    blocks.iter().map(|&(_, line_bytes)| line_bytes as u64).sum()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
