//! Finds another program's claim to a port without opening it, since opening raises DTR and RTS.

use std::fs;
use std::num::NonZeroU32;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process;

use super::{ioctl, names};

const LOCK_FOLDERS: [&str; 2] = ["/run/lock", "/var/lock"];

/// Describes a program that has locked the port, whichever user runs it.
pub fn locker(port: &Path) -> Option<String> {
    let in_folder = |folder| lock_file_owner(Path::new(folder), port);
    LOCK_FOLDERS.into_iter().find_map(in_folder).or_else(|| kernel_lock_owner(port))
}

/// Describes another process that has the port open, among those that this user may inspect.
pub fn holder(port: &Path) -> Option<String> {
    let port = port.canonicalize().ok()?;
    names::entries(Path::new("/proc")).find_map(|folder| {
        let id = folder.file_name()?.to_str()?.parse().ok().filter(is_another)?;
        let mut files = names::entries(&folder.join("fd"));
        files.any(|fd| fd.read_link().is_ok_and(|target| target == port)).then(|| describe(id))
    })
}

/// Looks for a UUCP lock file, as minicom and ser2net make, under each of the port's names.
fn lock_file_owner(folder: &Path, port: &Path) -> Option<String> {
    let links = names::links(port, "by-id").chain(names::links(port, "by-path"));
    let paths = links.chain([port.to_owned()]).chain(port.canonicalize());
    paths.flat_map(|path| lock_file_names(&path)).find_map(|name| {
        let file = folder.join(name);
        if !file.is_file() {
            return None;
        }
        // A lock that names no process may be half written, so it is respected.
        let owner = match fs::read(&file).ok().and_then(|content| process_in(&content)) {
            Some(id) if is_another(&id) && ioctl::process_exists(id) => describe(id),
            Some(_) => return None,
            None => "another program".to_owned(),
        };
        Some(format!("{owner}, which made {},", file.display()))
    })
}

/// Programs name a lock after the last part of the port's path, or after all of it below `/dev`.
fn lock_file_names(port: &Path) -> Vec<String> {
    let last = port.file_name().map(PathBuf::from);
    let below_dev = port.strip_prefix("/dev").ok().map(Path::to_owned);
    let name = |part: PathBuf| format!("LCK..{}", part.display().to_string().replace('/', "_"));
    last.into_iter().chain(below_dev).map(name).collect()
}

/// A lock file starts with the process id as text. Old programs write it as four bytes.
fn process_in(lock: &[u8]) -> Option<NonZeroU32> {
    let as_text = String::from_utf8_lossy(lock).split_whitespace().next()?.parse().ok();
    as_text.or_else(|| NonZeroU32::new(u32::from_ne_bytes(lock.try_into().ok()?)))
}

/// Looks for a lock made with `flock` or `fcntl`. A row of `/proc/locks` reads
/// `1: FLOCK ADVISORY WRITE 812 00:05:391 0 EOF`, with the process and then the file.
fn kernel_lock_owner(port: &Path) -> Option<String> {
    let file = fs::metadata(port).ok()?;
    let (major, minor) = (rustix::fs::major(file.dev()), rustix::fs::minor(file.dev()));
    let locked = format!("{major:02x}:{minor:02x}:{}", file.ino());
    fs::read_to_string("/proc/locks").ok()?.lines().find_map(|row| {
        let words: Vec<_> = row.split_whitespace().collect();
        let pair = words.windows(2).find(|pair| pair[1] == locked)?;
        match pair[0].parse() {
            Ok(id) => is_another(&id).then(|| describe(id)),
            Err(_) => Some("another program".to_owned()),
        }
    })
}

fn is_another(id: &NonZeroU32) -> bool {
    id.get() != process::id()
}

fn describe(id: NonZeroU32) -> String {
    match fs::read_to_string(format!("/proc/{id}/comm")) {
        Ok(name) => format!("{} (process {id})", name.trim()),
        Err(_) => format!("process {id}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_file_counts_unless_its_process_has_ended() {
        let folder = tempfile::tempdir().unwrap();
        let owner = |name: &str, content: &[u8]| {
            fs::write(folder.path().join(name), content).unwrap();
            let owner = lock_file_owner(folder.path(), Path::new("/dev/usb/tty9"));
            fs::remove_file(folder.path().join(name)).unwrap();
            owner.unwrap_or_default()
        };
        let parent = std::os::unix::process::parent_id();
        let text = format!("{parent:>10} minicom root\n");
        assert!(owner("LCK..tty9", text.as_bytes()).contains(&format!("process {parent}")));
        assert!(owner("LCK..usb_tty9", &parent.to_ne_bytes()).contains("LCK..usb_tty9"));
        assert!(owner("LCK..tty9", b"").starts_with("another program"));
        assert_eq!(owner("LCK..tty90", text.as_bytes()), "");
        // No process has an id above 2^22.
        assert_eq!(owner("LCK..tty9", b"   5000000\n"), "");
    }
}
