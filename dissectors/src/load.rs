//! Reads a spec with all that it includes, and checks it.

use std::io;
use std::path::{Component, Path, PathBuf};

use crate::syntax::ast::{Declaration, Name};
use crate::syntax::{self, Parsed, Sources, Span, SpecError};
use crate::{builtin, check, ir, profile};

#[doc(hidden)]
pub const LARGEST_FILE: usize = 4 << 20;
const MOST_FILES: usize = 64;

/// Gives the bytes of a user's file.
pub type ReadFile<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

#[derive(Clone, PartialEq)]
pub enum Place {
    Builtin(PathBuf),
    User(PathBuf),
}

/// Loads the spec at `place`, as `profile` changes it.
pub fn load(
    place: &Place,
    profile: Option<&Place>,
    read: ReadFile<'_>,
) -> Result<ir::Spec, SpecError> {
    let mut loader = Loader::new(read);
    let (whole, mut declarations) = loader.declarations(place)?;
    let mut own_names = check::OwnNames::default();
    if let Some(profile) = profile {
        let (all, changes) = loader.declarations(profile)?;
        own_names = profile::apply(changes, all, &mut declarations)
            .map_err(|problem| loader.sources.locate(problem))?;
    }
    check::check(&declarations, whole, own_names).map_err(|problem| loader.sources.locate(problem))
}

/// The id and the family of the profile at `place`.
pub fn identify_profile(place: &Place, read: ReadFile<'_>) -> Result<(String, String), SpecError> {
    let mut loader = Loader::new(read);
    let (whole, declarations) = loader.declarations(place)?;
    profile::identify(&declarations, whole).map_err(|problem| loader.sources.locate(problem))
}

impl Place {
    fn name(&self) -> String {
        match self {
            Self::Builtin(path) => format!("(built in) {}", path.display()),
            Self::User(path) => path.display().to_string(),
        }
    }

    fn beside(&self, name: &str) -> Self {
        let sibling = |path: &Path| without_dots(&path.with_file_name(name));
        match self {
            Self::Builtin(path) => Self::Builtin(sibling(path)),
            Self::User(path) => Self::User(sibling(path)),
        }
    }
}

/// One spelling for each file, so that it is included once.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}

struct Loader<'a> {
    read: ReadFile<'a>,
    sources: Sources,
    loaded: Vec<Place>,
    declarations: Vec<Declaration>,
}

impl<'a> Loader<'a> {
    fn new(read: ReadFile<'a>) -> Self {
        Self { read, sources: Sources::default(), loaded: Vec::new(), declarations: Vec::new() }
    }

    /// The span of a file, and the declarations in it and in all that it includes.
    fn declarations(&mut self, place: &Place) -> Result<(Span, Vec<Declaration>), SpecError> {
        let whole = self.open(place).map_err(|error| {
            SpecError::in_file(&place.name(), format!("cannot read this file: {error}"))
        })?;
        self.parse(place, whole).map_err(|problem| self.sources.locate(problem))?;
        Ok((whole, std::mem::take(&mut self.declarations)))
    }

    fn open(&mut self, place: &Place) -> io::Result<Span> {
        let bytes = match place {
            Place::Builtin(path) => builtin::file(path).ok_or(io::ErrorKind::NotFound)?.to_vec(),
            Place::User(path) => (self.read)(path)?,
        };
        if bytes.len() > LARGEST_FILE || self.loaded.len() == MOST_FILES {
            return Err(io::Error::other(format!(
                "a spec has at most {MOST_FILES} files of 4 MiB each"
            )));
        }
        self.loaded.push(place.clone());
        Ok(self.sources.add(&place.name(), &bytes))
    }

    fn parse(&mut self, place: &Place, whole: Span) -> Parsed<()> {
        for declaration in syntax::parse(&self.sources, whole)? {
            match declaration {
                Declaration::Include(name) => self.include(place, &name)?,
                other => self.declarations.push(other),
            }
        }
        Ok(())
    }

    /// Looks beside the including file, and then among the built-in ones.
    fn include(&mut self, from: &Place, name: &Name) -> Parsed<()> {
        for place in [from.beside(&name.text), Place::Builtin(name.text.as_str().into())] {
            if self.loaded.contains(&place) {
                return Ok(());
            }
            match self.open(&place) {
                Ok(whole) => return self.parse(&place, whole),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => {
                    return Err(name
                        .span
                        .problem(format!("cannot read {}: {error}", place.name())));
                }
            }
        }
        Err(name
            .span
            .problem("there is no such file beside this one, nor among the built-in specs"))
    }
}
