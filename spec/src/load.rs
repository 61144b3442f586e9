//! Reads a spec with all that it includes, and checks it.

use std::io;
use std::path::{Component, Path, PathBuf};

use crate::syntax::ast::{Declaration, Name};
use crate::syntax::{self, Parsed, Sources, Span, SpecError};
use crate::{check, ir, profile};

/// The most bytes that a spec, a profile or a site file may have.
pub const LARGEST_FILE: usize = 4 << 20;
const MAX_FILES: usize = 64;

/// A function that gives the bytes of a file.
pub type ReadFile<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

/// Where a file is.
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    /// Among the built-in specs, at this path from their folder.
    Builtin(PathBuf),
    /// Among the user's files.
    User(PathBuf),
}

/// The files that specs are loaded from. This crate opens none itself.
#[derive(Clone, Copy)]
pub struct Files<'a> {
    user: ReadFile<'a>,
    builtin: ReadFile<'a>,
}

impl<'a> Files<'a> {
    /// The user's files alone, which `read` gives.
    pub fn new(read: ReadFile<'a>) -> Self {
        Self { user: read, builtin: &|_| Err(io::ErrorKind::NotFound.into()) }
    }

    /// The same, with built-in specs. An `include` falls back on these if `read` of
    /// [`new`](Self::new) fails with [`NotFound`](io::ErrorKind::NotFound).
    pub fn with_builtin(self, builtin: ReadFile<'a>) -> Self {
        Self { builtin, ..self }
    }

    /// Reads and checks the spec at `place`, as `profile` changes it.
    pub fn load(self, place: &Place, profile: Option<&Place>) -> Result<ir::Spec, SpecError> {
        let mut loader = Loader::new(self);
        let (whole, mut declarations) = loader.declarations(place)?;
        let mut own_names = check::OwnNames::default();
        if let Some(profile) = profile {
            let (all, changes) = loader.declarations(profile)?;
            own_names = profile::apply(changes, all, &mut declarations)
                .map_err(|problem| loader.sources.locate(problem))?;
        }
        check::check(&declarations, whole, own_names)
            .map_err(|problem| loader.sources.locate(problem))
    }

    /// The id and the family of the profile at `place`.
    pub fn identify_profile(self, place: &Place) -> Result<(String, String), SpecError> {
        let mut loader = Loader::new(self);
        let (whole, declarations) = loader.declarations(place)?;
        profile::identify(&declarations, whole).map_err(|problem| loader.sources.locate(problem))
    }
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
    files: Files<'a>,
    sources: Sources,
    loaded: Vec<Place>,
    declarations: Vec<Declaration>,
}

impl<'a> Loader<'a> {
    fn new(files: Files<'a>) -> Self {
        Self { files, sources: Sources::default(), loaded: Vec::new(), declarations: Vec::new() }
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
            Place::Builtin(path) => (self.files.builtin)(path)?,
            Place::User(path) => (self.files.user)(path)?,
        };
        if bytes.len() > LARGEST_FILE || self.loaded.len() == MAX_FILES {
            return Err(io::Error::other(format!(
                "a spec has at most {MAX_FILES} files of 4 MiB each"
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
