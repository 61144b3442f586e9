//! Changes many files as one. A change is written down before it is made, so that the next run can
//! finish what a killed one began.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

/// A set of changes to files that are made as one. Paths are relative to the data set's root.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Change {
    pub removals: Vec<String>,
    /// The files to move, each with its destination.
    pub moves: Vec<(String, String)>,
}

impl Change {
    pub fn commit(mut self, root: &Path, journal: &Path) -> io::Result<()> {
        // Making the change twice must not remove what it moved in the first time.
        let targets: foldhash::HashSet<_> = self.moves.iter().map(|(_, to)| to).collect();
        self.removals.retain(|path| !targets.contains(path));
        let draft = journal.with_extension("draft");
        fs::write(&draft, serde_json::to_vec(&self)?)?;
        fs::rename(draft, journal)?;
        self.make(root, journal)
    }

    pub fn finish_any(root: &Path, journal: &Path) -> io::Result<()> {
        match fs::read(journal) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            text => super::folder::parse::<Self>(&text?, journal)?.make(root, journal),
        }
    }

    /// Carries out the change. It removes files first, so that a query in between misses rows and
    /// never counts one twice.
    fn make(&self, root: &Path, journal: &Path) -> io::Result<()> {
        let paths = self.moves.iter().flat_map(|(from, to)| [from, to]).chain(&self.removals);
        if let Some(stray) = paths.into_iter().find(|path| !stays_inside(path)) {
            let problem = format!("its bookkeeping names {stray:?}, which is outside it");
            return Err(io::Error::new(ErrorKind::InvalidData, problem));
        }
        for path in &self.removals {
            unless_gone(fs::remove_file(root.join(path)))?;
        }
        for (from, to) in &self.moves {
            move_into_place(&root.join(from), &root.join(to))?;
        }
        for folder in self.removals.iter().flat_map(|it| Path::new(it).ancestors().skip(1).take(2))
        {
            // This fails, as it should, while the folder holds anything else.
            _ = fs::remove_dir(root.join(folder));
        }
        fs::remove_file(journal)
    }
}

/// Moves a file, and makes its folder if need be. Another run may remove the empty folder just as
/// it has been made, so this tries again.
fn move_into_place(from: &Path, to: &Path) -> io::Result<()> {
    let attempt =
        || fs::create_dir_all(to.parent().unwrap_or(to)).and_then(|()| fs::rename(from, to));
    if !from.try_exists()? {
        return Ok(());
    }
    attempt().or_else(|_| attempt())
}

fn stays_inside(path: &str) -> bool {
    Path::new(path).components().all(|part| matches!(part, Component::Normal(_)))
}

fn unless_gone(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(removal: &str) -> Vec<u8> {
        let moves = [("a", "t/x/a"), ("b", "t/x/b")].map(|(from, to)| (from.into(), to.into()));
        serde_json::to_vec(&Change { removals: vec![removal.into()], moves: moves.into() }).unwrap()
    }

    #[test]
    fn a_change_that_was_cut_short_is_finished() {
        let root = tempfile::tempdir().unwrap();
        let path = |name| root.path().join(name);
        fs::create_dir_all(path("t/x")).unwrap();
        for (name, content) in
            [("t/x/a", &b"moved"[..]), ("b", b"waiting"), ("j", &change("t/x/old"))]
        {
            fs::write(path(name), content).unwrap();
        }
        Change::finish_any(root.path(), &path("j")).unwrap();
        let contents = ["t/x/a", "t/x/b"].map(|name| fs::read_to_string(path(name)).unwrap());
        assert_eq!(contents, ["moved", "waiting"]);
        assert!(!path("j").exists() && !path("b").exists());
    }

    #[test]
    fn nothing_outside_the_root_is_touched() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::create_dir(path("root")).unwrap();
        fs::write(path("precious"), "").unwrap();
        fs::write(path("root/j"), change("../precious")).unwrap();
        assert!(Change::finish_any(&path("root"), &path("root/j")).is_err());
        assert!(path("precious").exists());
    }
}
