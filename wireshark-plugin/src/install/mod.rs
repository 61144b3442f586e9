//! Puts the Lua plugin, the extcap and a profile into the user's own Wireshark folders.

mod launcher;
mod stamped;
mod wireshark;

use std::path::{Path, PathBuf};
use std::{fs, io};

use linetap_dissectors::Catalog;

use crate::lua;
pub use launcher::Launcher;
use stamped::{Owner, Stamped};
pub use wireshark::{Folders, Obstacle, Version, Wireshark};

/// The name of the configuration profile.
pub const PROFILE: &str = "linetap";

const PROFILE_FILES: [(&str, &str); 5] = [
    ("colorfilters", include_str!("profile/colorfilters")),
    ("dfilter_buttons", include_str!("profile/dfilter_buttons")),
    ("preferences", include_str!("profile/preferences")),
    ("profile_settings", include_str!("profile/profile_settings")),
    ("recent", include_str!("profile/recent")),
];

/// What was done with one file or folder.
#[derive(Debug)]
pub enum Step {
    Wrote(PathBuf),
    Removed(PathBuf),
    /// It holds changes of the user's, or what Wireshark has saved for them.
    Kept(PathBuf),
}

#[derive(Debug, thiserror::Error)]
pub enum InstallError {
    #[error("cannot find your home folder; set HOME")]
    NoHome,
    #[error(
        "{} was changed, or not written by this command; move it away and install again",
        .0.display()
    )]
    InTheWay(PathBuf),
    #[error("the path {} is not UTF-8, so no script can name it", .0.display())]
    NotText(PathBuf),
    #[error("cannot {action} {}", path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },
}

fn failure(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> InstallError {
    let path = path.to_owned();
    move |source| InstallError::Io { action, path, source }
}

/// Writes nothing if another's file has the name of the plugin or the extcap.
pub fn install(
    folders: &Folders,
    catalog: &Catalog,
    launcher: &Launcher,
    mut tell: impl FnMut(Step),
) -> Result<(), InstallError> {
    let essentials = [
        (plugin_path(folders), Stamped::new(&lua::generate(catalog), "--")),
        (folders.extcap.join(Launcher::FILE_NAME), launcher.script()?),
    ];
    for (path, _) in &essentials {
        if Owner::of(path)? == Owner::User {
            return Err(InstallError::InTheWay(path.clone()));
        }
    }
    let profile = PROFILE_FILES
        .map(|(name, text)| (profile_path(folders).join(name), Stamped::new(text, "#")));
    for (path, file) in essentials.into_iter().chain(profile) {
        if Owner::of(&path)? == Owner::User {
            tell(Step::Kept(path));
        } else {
            file.write(&path)?;
            tell(Step::Wrote(path));
        }
    }
    Ok(())
}

/// Removes the files that are still as they were installed, also for an earlier Wireshark.
pub fn uninstall(folders: &Folders, mut tell: impl FnMut(Step)) -> Result<(), InstallError> {
    let profile = profile_path(folders);
    let mut paths = vec![plugin_path(folders)];
    paths.extend([&folders.extcap, &folders.old_extcap()].map(|it| it.join(Launcher::FILE_NAME)));
    paths.dedup();
    paths.extend(PROFILE_FILES.map(|(name, _)| profile.join(name)));
    for path in paths {
        match Owner::of(&path)? {
            Owner::Nobody => {}
            Owner::User => tell(Step::Kept(path)),
            Owner::Linetap => {
                fs::remove_file(&path).map_err(failure("remove", &path))?;
                tell(Step::Removed(path));
            }
        }
    }
    if profile.exists() && fs::remove_dir(&profile).is_err() {
        tell(Step::Kept(profile));
    }
    Ok(())
}

fn plugin_path(folders: &Folders) -> PathBuf {
    folders.lua_plugins.join(lua::FILE_NAME)
}

fn profile_path(folders: &Folders) -> PathBuf {
    folders.configuration.join("profiles").join(PROFILE)
}
