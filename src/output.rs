//! Standard output or the file of `-o`, which appears only when it is complete.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result, bail};
use linetap_capture::tap::may_be_port;
use same_file::Handle;
use tempfile::NamedTempFile;

use crate::messages;
use crate::reading::RunSummary;

pub struct Output {
    name: String,
    target: Target,
}

enum Target {
    Stdout(AutoStream<io::Stdout>),
    /// A named pipe or the like, which must be written to and not replaced.
    Special(File),
    File {
        draft: NamedTempFile,
        path: PathBuf,
    },
}

impl Output {
    /// `None` and `-` are standard output. Refuses to write over any of `inputs`.
    pub fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        spare_inputs(path, inputs)?;
        let target = match path {
            Some(path) => Target::at(path).with_context(|| format!("cannot write {name}"))?,
            None => Target::Stdout(AutoStream::always(io::stdout())),
        };
        Ok(Self { name, target })
    }

    pub fn wants_colour(&self) -> bool {
        matches!(self.target, Target::Stdout(_))
            && AutoStream::choice(&io::stdout()) != ColorChoice::Never
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.target, Target::Stdout(_)) && io::stdout().is_terminal()
    }

    /// The context for an error in writing.
    pub fn cannot_write(&self) -> String {
        format!("cannot write {}", self.name)
    }

    /// Puts the file in its place, unless the run failed and has too little to show for it.
    pub fn finish(mut self, progress: RunSummary) -> Result<()> {
        let context = self.cannot_write();
        self.flush().context(context.clone())?;
        let Target::File { draft, path } = self.target else { return Ok(()) };
        let exists = path.exists();
        if progress.failed == 0 || progress.any_whole || (progress.any_rows && !exists) {
            draft.persist(path).map_err(io::Error::from).context(context)?;
        } else if exists {
            messages::note(format_args!("{} is left as it was", self.name));
        }
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Write {
        match &mut self.target {
            Target::Stdout(stdout) => stdout,
            Target::Special(file) => file,
            Target::File { draft, .. } => draft.as_file_mut(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

impl Target {
    fn at(path: &Path) -> io::Result<Self> {
        if may_be_port(path) {
            return Err(io::Error::other("it is a device, and may be a serial port; name a file"));
        }
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return File::create(path).map(Self::Special);
        }
        // A link stays a link, and the file behind it is replaced.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        // Made like any new file, since a temporary one would be private to its owner.
        let draft = tempfile::Builder::new()
            .prefix(".linetap-")
            .make_in(folder, |path| File::create_new(path))?;
        if let Some(metadata) = existing {
            if metadata.permissions().readonly() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            draft.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Self::File { draft, path })
    }
}

/// Refuses an output, or with `None` standard output, that is one of `inputs` under any name.
pub fn spare_inputs(output: Option<&Path>, inputs: &[PathBuf]) -> Result<()> {
    let Some(output) = regular_file(output, Handle::stdout) else { return Ok(()) };
    for input in inputs {
        let path = Some(input.as_path()).filter(|&path| path != Path::new("-"));
        if regular_file(path, Handle::stdin).as_ref() == Some(&output) {
            bail!("the output would replace the input {}; name another file", input.display());
        }
    }
    Ok(())
}

/// The identity of the file at `path`, or else behind the standard stream, if it is a regular one.
fn regular_file(path: Option<&Path>, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    match path {
        // Opening a named pipe would wait for its other end.
        Some(path) => Handle::from_path(path.is_file().then_some(path)?).ok(),
        None => standard().ok().filter(|it| it.as_file().metadata().is_ok_and(|it| it.is_file())),
    }
}
