//! What a run does with a data set that another release has written.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::plan::Entry;

/// Goes up only if an earlier release would do harm by adding to the data set.
const VERSION: u32 = 1;

/// Refuses the bookkeeping of a later release, and marks that of a new data set as ours.
pub(super) fn check_version(bookkeeping: &Path) -> io::Result<()> {
    let path = bookkeeping.join("version");
    let problem = match fs::read_to_string(&path).map(|text| text.trim().parse()) {
        Ok(Ok(..=VERSION)) => return Ok(()),
        Ok(Ok(later)) => format!(
            "its data set has version {later}, and this linetap knows {VERSION}; update linetap, \
             or name another folder"
        ),
        Ok(Err(_)) => format!("{} is damaged; delete it", path.display()),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            // Another run may be reading it, so it appears whole.
            let mut draft =
                tempfile::Builder::new().make_in(bookkeeping, |it| fs::File::create_new(it))?;
            writeln!(draft, "{VERSION}")?;
            return Ok(draft.persist(path).map(drop)?);
        }
        Err(error) => return Err(error),
    };
    Err(io::Error::new(ErrorKind::InvalidData, problem))
}

/// The captures that another build has read in a stream which is now given only in part.
///
/// Their rows rest on the rest of that stream, and its saved states are of no use to this build, so
/// reading them again would lose or double some.
pub(super) fn irreplaceable(entries: &[Entry], build: u64) -> HashSet<u64> {
    let (mut first_of, mut given_in_part) = (HashMap::default(), HashSet::default());
    for entry in entries {
        let Some(record) = entry.record.as_ref().filter(|it| it.build != build) else { continue };
        let first = record.follows.and_then(|id| first_of.get(&id).copied()).unwrap_or(record.id);
        first_of.insert(record.id, first);
        if entry.given.is_none() {
            given_in_part.insert(first);
        }
    }
    first_of.retain(|_, first| given_in_part.contains(first));
    first_of.into_keys().collect()
}
