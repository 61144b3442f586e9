//! Why an input cannot be read at all. Lesser trouble is a warning.

use std::io;

use crate::Format;

/// An input that cannot be read. The message names it, the cause and what to try.
#[derive(Debug, thiserror::Error)]
#[error("{input}: {cause}")]
pub struct InputError {
    input: String,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error("cannot be opened: {0}; {advice}", advice = opening_advice(.0))]
    Open(io::Error),
    #[error("reading failed at byte {offset}: {error}; check the disk or connection and try again")]
    Read { offset: u64, error: io::Error },
    #[error(
        "its {compression} data is damaged ({error}), and what was read of it may be wrong; \
         look for a sound copy"
    )]
    Packing { compression: &'static str, error: io::Error },
    #[error("it does not start as a {0} file does; leave out --input-format to detect what it is")]
    NotThatFormat(Format),
    #[error("no line bytes found in it as {0}; --input-format names another format")]
    NoBytes(Format),
    #[error("this is a folder; name the capture files in it")]
    Folder,
    #[error(
        "this is a device, not a file; `linetap record` taps a port, and with --live lists its frames"
    )]
    Port,
    #[error("it is empty; check that the recording ran and that the line had traffic")]
    Empty,
    #[error("this is {what}, not line bytes; {advice}")]
    Foreign { what: &'static str, advice: &'static str },
    #[error("the capture holds {0}; check that the line had traffic while it was recorded")]
    Silent(String),
    #[error("{0}; nothing before that is usable, so look for a complete copy")]
    Damaged(String),
    #[error(
        "no serial traffic found: the capture holds only {0}; give linetap a serial recording \
         (link type 250 or 147-162), a capture of its USB adapter or its TCP or UDP \
         connection, or the raw line bytes"
    )]
    NothingUsable(String),
}

impl InputError {
    /// The capture is sound, and nothing was sent while it ran.
    pub fn is_silence(&self) -> bool {
        matches!(self.cause, Cause::Silent(_))
    }
}

impl Cause {
    pub fn in_input(self, input: &str) -> InputError {
        InputError { input: input.to_owned(), cause: self }
    }
}

fn opening_advice(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::PermissionDenied => "check that your user may read it",
        _ => "check the path",
    }
}
