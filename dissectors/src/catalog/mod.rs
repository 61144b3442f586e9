//! The protocols and device profiles at hand: those built in, and the user's.

mod builtin;
mod entry;

use std::cell::Cell;
use std::io;
use std::path::Path;
use std::sync::Arc;

use linetap_spec::{Place, ReadFile, register_list};
use twox_hash::XxHash64;

use crate::{Choices, Protocol, SetupError, SpecError};
pub(crate) use entry::Entry;

/// Protocols by id, each also as every profile of its family changes it. The built-in ones were
/// checked when linetap was built, and each is unpacked when it is first used.
pub struct Catalog {
    entries: Vec<Entry>,
    fingerprint: u64,
}

/// A profile that has been added to a catalog.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LoadedProfile {
    /// For [`Choices::profile`].
    pub id: String,
    /// How a register list was understood, for the user to check.
    pub notes: Vec<String>,
}

impl Catalog {
    /// The protocols and profiles that are part of linetap.
    pub fn builtin() -> Self {
        let mut entries: Vec<_> = builtin::EMBEDDED.iter().map(Entry::embedded).collect();
        entries.sort_by(|a, b| a.id.cmp(&b.id));
        Self { entries, fingerprint: XxHash64::oneshot(0, env!("ENGINE_FINGERPRINT").as_bytes()) }
    }

    /// A hash of the engine and of every file that has been loaded. It differs between catalogs
    /// that may read a line differently.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// Adds the spec at `path`, in place of any with the same id, and returns that id. `read` gives
    /// the bytes of this file and of those that it includes.
    ///
    /// Where protocols fit a line equally well, the one loaded last is detected.
    pub fn load(
        &mut self,
        path: &Path,
        read: &dyn Fn(&Path) -> io::Result<Vec<u8>>,
    ) -> Result<String, SpecError> {
        let fingerprint = Cell::new(self.fingerprint);
        let read = &noting(read, &fingerprint);
        let plain = Entry::loaded(Place::User(path.into()), None, read)?;
        let id = plain.id.clone();
        // A spec may share a family's name without the tables that its profiles fill.
        let profiled = builtin::profiles(&plain.family)
            .into_iter()
            .filter_map(|profile| Entry::loaded(plain.place.clone(), Some(profile), read).ok());
        let added: Vec<_> = profiled.collect();
        self.entries.retain(|entry| entry.id != id);
        self.entries.splice(0..0, [plain].into_iter().chain(added));
        self.fingerprint = fingerprint.get();
        Ok(id)
    }

    /// Adds the profile or the Modbus register list at `path`, for the protocols loaded so far.
    pub fn load_profile(
        &mut self,
        path: &Path,
        read: &dyn Fn(&Path) -> io::Result<Vec<u8>>,
    ) -> Result<LoadedProfile, SpecError> {
        let fingerprint = Cell::new(self.fingerprint);
        let (read_file, read) = (read, noting(read, &fingerprint));
        let failure = |message| SpecError::in_file(&path.display().to_string(), message);
        let mut bytes =
            read(path).map_err(|error| failure(format!("cannot read this profile: {error}")))?;
        let mut notes = Vec::new();
        if register_list::is_one(path, &bytes) {
            let translation = register_list::translate(path, &bytes)?;
            bytes = translation.profile.into_bytes();
            notes = translation.notes;
        }
        let read = |wanted: &Path| if wanted == path { Ok(bytes.clone()) } else { read(wanted) };
        let place = Place::User(path.into());
        let (id, family) = builtin::beside(&read).identify_profile(&place)?;
        if let Some(other) = self.file_of_profile(&id).filter(|other| *other != path)
            && read_file(other).ok() != read_file(path).ok()
        {
            let other = other.display();
            return Err(failure(format!("{other} is the profile {id} too; rename one of them")));
        }
        let suited = self.with_profile(None).filter(|entry| entry.family == family);
        let added = suited.map(|entry| {
            Entry::loaded(entry.place.clone(), Some((id.clone(), place.clone())), &read)
        });
        let added: Vec<_> = added.collect::<Result<_, _>>()?;
        if added.is_empty() {
            return Err(failure(format!("no protocol is of the family `{family}`")));
        }
        self.entries.retain(|entry| entry.profile_id() != Some(&id));
        self.entries.extend(added);
        self.fingerprint = fingerprint.get();
        Ok(LoadedProfile { id, notes })
    }

    /// Drops the protocols whose ids do not pass.
    pub fn retain(&mut self, keeps: impl Fn(&str) -> bool) {
        self.entries.retain(|entry| keeps(&entry.id));
    }

    /// A protocol with no profile.
    pub fn get(&self, id: &str) -> Result<&Arc<Protocol>, SetupError> {
        let entry = self.with_profile(None).find(|entry| entry.id.eq_ignore_ascii_case(id));
        entry
            .map(Entry::protocol)
            .ok_or_else(|| SetupError::UnknownProtocol { id: id.to_owned(), known: self.ids(None) })
    }

    /// Each protocol once, with no profile.
    pub fn protocols(&self) -> impl Iterator<Item = &Arc<Protocol>> {
        self.with_profile(None).map(Entry::protocol)
    }

    /// The ids of [`Self::protocols`], without the cost of unpacking them.
    pub fn protocol_ids(&self) -> Vec<String> {
        self.ids(None)
    }

    /// Each protocol with each profile of its family.
    pub fn profiled(&self) -> impl Iterator<Item = &Arc<Protocol>> {
        self.entries.iter().filter(|entry| entry.profile.is_some()).map(Entry::protocol)
    }

    /// What [`Choices::profile`] may name, sorted.
    pub fn profile_ids(&self) -> Vec<String> {
        let mut ids: Vec<_> =
            self.entries.iter().filter_map(Entry::profile_id).map(str::to_owned).collect();
        ids.sort();
        ids.dedup();
        ids
    }

    /// The protocols that a line may have, given the protocol and the profile that the user chose.
    /// They come in the order in which detection tries them: the user's first, and then the
    /// built-in ones, smallest first.
    pub fn candidates<'a>(
        &'a self,
        choices: &Choices,
    ) -> Result<impl Iterator<Item = &'a Arc<Protocol>> + Clone + use<'a>, SetupError> {
        Ok(self.candidate_entries(choices)?.into_iter().map(Entry::protocol))
    }

    /// The same as [`Self::candidates`], with none of them unpacked yet.
    pub(crate) fn candidate_entries(&self, choices: &Choices) -> Result<Vec<&Entry>, SetupError> {
        let profile = choices.profile.as_deref();
        let mut entries: Vec<_> = self.with_profile(profile).collect();
        if let (Some(id), true) = (profile, entries.is_empty()) {
            return Err(SetupError::UnknownProfile {
                id: id.to_owned(),
                known: self.profile_ids(),
            });
        }
        if let Some(id) = &choices.protocol {
            entries.retain(|entry| entry.id.eq_ignore_ascii_case(id));
            if entries.is_empty() {
                self.get(id)?;
                let (protocol, suited) = (id.clone(), self.ids(profile));
                return Err(SetupError::UnsuitedProfile {
                    profile: profile.unwrap_or_default().to_owned(),
                    protocol,
                    suited,
                });
            }
        }
        entries.sort_by_cached_key(|entry| match entry.place {
            Place::User(_) => 0,
            Place::Builtin(_) => builtin::size_of(&entry.family),
        });
        Ok(entries)
    }

    fn with_profile<'a>(
        &'a self,
        profile: Option<&str>,
    ) -> impl Iterator<Item = &'a Entry> + use<'a> {
        let profile = profile.map(str::to_owned);
        self.entries.iter().filter(move |entry| entry.profile_id() == profile.as_deref())
    }

    fn file_of_profile(&self, id: &str) -> Option<&Path> {
        self.entries.iter().find_map(|entry| match &entry.profile {
            Some((known, Place::User(path))) if known == id => Some(path.as_path()),
            _ => None,
        })
    }

    fn ids(&self, profile: Option<&str>) -> Vec<String> {
        self.with_profile(profile).map(|entry| entry.id.clone()).collect()
    }
}

/// Reads as `read` does, and mixes every file into `fingerprint`.
fn noting<'a>(
    read: ReadFile<'a>,
    fingerprint: &'a Cell<u64>,
) -> impl Fn(&Path) -> io::Result<Vec<u8>> + use<'a> {
    move |path| {
        let file = read(path)?;
        fingerprint.set(XxHash64::oneshot(fingerprint.get(), &file));
        Ok(file)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_entry_agrees_with_its_spec() {
        let catalog = Catalog::builtin();
        for entry in &catalog.entries {
            let spec = entry.protocol().spec();
            assert_eq!((&spec.id, &spec.family), (&entry.id, &entry.family));
            assert_eq!(
                spec.profile.as_ref().map(|profile| profile.id.as_str()),
                entry.profile_id()
            );
        }
        assert_eq!(catalog.ids(Some("model2000")), ["modbus-ascii", "modbus-rtu", "modbus-tcp"]);
    }
}
