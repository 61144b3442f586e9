//! Lets a wait for a pipe or a socket be cancelled.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::{panic, thread};

use crate::Stop;
use crate::buffer::REFILL_BYTES;

/// A reader that ends when a [`Stop`] is due, even if its source is blocked.
///
/// A blocked read cannot be interrupted, so the source is read on a thread of its own. That thread
/// ends when its read returns.
pub struct CancellableReader {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    stop: Stop,
    thread: Option<thread::JoinHandle<()>>,
}

impl CancellableReader {
    pub fn start(mut source: impl Read + Send + 'static, stop: Stop) -> io::Result<Self> {
        let (sender, blocks) = mpsc::sync_channel(0);
        let thread = thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; REFILL_BYTES];
            loop {
                let block = match source.read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    outcome => outcome.map(|count| buffer[..count].to_vec()),
                };
                let has_failed = block.is_err();
                if sender.send(block).is_err() || has_failed {
                    return;
                }
            }
        })?;
        Ok(Self { blocks, current: Cursor::default(), stop, thread: Some(thread) })
    }
}

impl Read for CancellableReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            match self.blocks.recv_timeout(Stop::POLL_INTERVAL) {
                Ok(block) => self.current = Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) if !self.stop.is_due() => {}
                Err(RecvTimeoutError::Timeout) => return Ok(0),
                Err(RecvTimeoutError::Disconnected) => {
                    // A source that panicked must not pass for one that has ended.
                    if let Some(Err(panic)) = self.thread.take().map(thread::JoinHandle::join) {
                        panic::resume_unwind(panic);
                    }
                    return Ok(0);
                }
            }
        }
        self.current.read(buffer)
    }
}
