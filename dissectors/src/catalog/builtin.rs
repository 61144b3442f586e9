//! The specs that are part of the program: in checked form, and as source for users' specs to
//! include and users' profiles to change.

use std::io;
use std::path::Path;

use include_dir::{Dir, include_dir};
use linetap_spec::prefilter::Prefilter;
use linetap_spec::{Files, Place, ReadFile};
use linetap_wire::{Reads, Wire};

use crate::ir::Spec;

static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/specs");

/// Each built-in protocol, followed by itself with each profile of its family.
pub static EMBEDDED: &[Embedded] = include!(concat!(env!("OUT_DIR"), "/builtin.rs"));

/// A spec that `build.rs` has checked, with what detection needs to know before loading it.
pub struct Embedded {
    pub id: &'static str,
    pub family: &'static str,
    /// The id of the profile that it was checked with.
    pub profile: Option<&'static str>,
    pub needs_whole_messages: bool,
    seven_bits: bool,
    is_paced: bool,
    /// A [`Spec`], as postcard writes it.
    spec: &'static [u8],
    /// Likewise its [`Prefilter`], for a line with no options.
    prefilter: &'static [u8],
}

impl Embedded {
    pub fn spec(&self) -> Spec {
        postcard::from_bytes(self.spec).expect("build.rs has written this spec")
    }

    pub fn prefilter(&self) -> Prefilter {
        postcard::from_bytes(self.prefilter).expect("build.rs has written this prefilter")
    }

    /// Where the protocol's main source file is.
    pub fn place(&self) -> Place {
        Place::Builtin(format!("{}.spec", self.id).into())
    }

    /// The id of its profile, and where that profile's source is.
    pub fn profile_place(&self) -> Option<(String, Place)> {
        let id = self.profile?;
        let path = format!("profiles/{}/{id}.profile", self.family);
        Some((id.to_owned(), Place::Builtin(path.into())))
    }

    /// Whether an intact frame may start anywhere in the sample, on a line with no options.
    pub fn may_have_frame_in(&self, sample: &Reads) -> bool {
        // There, a frame that the spec does not list is intact if its check is good, and the
        // prefilter does not know such frames.
        if self.is_paced {
            return true;
        }
        let prefilter = self.prefilter();
        let mask = if self.seven_bits { 0x7F } else { 0xFF };
        Wire::BOTH.iter().any(|&wire| {
            let reads = sample.iter().filter(|read| read.wire == wire);
            let bytes: Vec<u8> =
                reads.flat_map(|read| read.bytes).map(|byte| byte & mask).collect();
            prefilter.may_start_in(&bytes)
        })
    }
}

/// The id and the place of each built-in profile of a family.
pub fn profiles(family: &str) -> Vec<(String, Place)> {
    let suited = EMBEDDED.iter().filter(|embedded| embedded.family == family);
    let mut profiles: Vec<_> = suited.filter_map(Embedded::profile_place).collect();
    profiles.sort_by(|a, b| a.0.cmp(&b.0));
    profiles.dedup();
    profiles
}

/// The bytes of source that a family's protocols share.
pub fn size_of(family: &str) -> usize {
    SOURCES.get_dir(family).into_iter().flat_map(Dir::files).map(|file| file.contents().len()).sum()
}

/// The user's files, which `read` gives, together with the built-in ones.
pub fn beside(read: ReadFile<'_>) -> Files<'_> {
    Files::new(read).with_builtin(&source)
}

fn source(path: &Path) -> io::Result<Vec<u8>> {
    Ok(SOURCES.get_file(path).ok_or(io::ErrorKind::NotFound)?.contents().to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_embedded_spec_is_what_its_source_gives() {
        let files = beside(&|_| Err(io::ErrorKind::NotFound.into()));
        for embedded in EMBEDDED {
            let profile = embedded.profile_place().map(|(_, place)| place);
            let checked = files.load(&embedded.place(), profile.as_ref()).unwrap();
            assert!(format!("{checked:?}") == format!("{:?}", embedded.spec()), "{}", embedded.id);
        }
    }
}
