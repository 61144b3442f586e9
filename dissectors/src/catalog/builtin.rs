//! The specs that are part of the program.

use std::io;
use std::path::Path;

use include_dir::{Dir, include_dir};
use linetap_spec::{Files, ReadFile};

static SPECS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/specs");

/// The id and the path of each protocol's main file, which lies at the top and is named after it.
pub fn protocols() -> impl Iterator<Item = (&'static str, &'static Path)> {
    SPECS
        .files()
        .filter_map(|file| Some((file.path().to_str()?.strip_suffix(".spec")?, file.path())))
}

/// The id, the family and the path of each profile: `profiles/FAMILY/ID.profile`.
pub fn profiles() -> impl Iterator<Item = (&'static str, &'static str, &'static Path)> {
    let families = SPECS.get_dir("profiles").into_iter().flat_map(Dir::dirs);
    families.flat_map(Dir::files).filter_map(|file| {
        let path = file.path();
        Some((path.file_stem()?.to_str()?, path.parent()?.file_name()?.to_str()?, path))
    })
}

/// The bytes of the files that a family's protocols share.
pub fn size_of(family: &str) -> usize {
    SPECS.get_dir(family).into_iter().flat_map(Dir::files).map(|file| file.contents().len()).sum()
}

/// The user's files, which `read` gives, together with the built-in ones.
pub fn beside(read: ReadFile<'_>) -> Files<'_> {
    Files::new(read).with_builtin(&file)
}

fn file(path: &Path) -> io::Result<Vec<u8>> {
    Ok(SPECS.get_file(path).ok_or(io::ErrorKind::NotFound)?.contents().to_vec())
}
