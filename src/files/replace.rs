//! Replacing a whole file, so that a failure leaves the old one and a success leaves its owner, its
//! permissions and its links.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tempfile::TempPath;

use super::io_error;
use crate::base::{Result, interrupt};

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// While this is held, no file is being overwritten.
pub(crate) fn hold_writing() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps other writers that ask for it waiting until the result is dropped. The folder is locked, as the file may be
/// missing or replaced meanwhile. Where the file system has no such locks, nothing waits.
pub(crate) fn lock_folder_of(path: &Path) -> Result<Option<File>> {
    const RETRY: Duration = Duration::from_millis(5);
    let folder = behind_links(path).ok().and_then(|file| File::open(file.parent()?).ok());
    while let Some(Err(TryLockError::WouldBlock)) = folder.as_ref().map(File::try_lock) {
        interrupt::check()?;
        std::thread::sleep(RETRY);
    }
    Ok(folder)
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    // A terminal or a pipe is written to, not replaced.
    let is_special = path.exists() && !path.is_file();
    if is_special { fs::write(path, bytes) } else { replace(path, bytes) }
        .map_err(|error| io_error("write", path, &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Renaming asks only the folder for permission, so the file is asked by opening it.
    let old = match OpenOptions::new().write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        opened => Some(opened?),
    };
    let (target, metadata) = (behind_links(path)?, old.as_ref().map(File::metadata).transpose()?);
    if metadata.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let folder = target.parent().unwrap_or(&target);
    match (stand_in(folder, metadata.as_ref(), bytes), old) {
        (Err(error), Some(old)) if error.kind() == io::ErrorKind::PermissionDenied => overwrite(old, bytes),
        (new, _) => new?.persist(&target).map_err(|error| error.error),
    }
}

/// The file that symbolic links lead to, which need not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    Ok(std::iter::successors(Some(std::path::absolute(path)?), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_default())
}

/// A full file that could take the place of the old one. Permission is denied if none could.
fn stand_in(folder: &Path, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<TempPath> {
    let mut hidden = tempfile::Builder::new();
    hidden.prefix(".nac-");
    // Linux can name a file after it is written, so that a process that is killed meanwhile leaves nothing.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
        use std::os::fd::AsRawFd;
        if let Ok(nameless) =
            open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666))
        {
            let (link, file) = (format!("/proc/self/fd/{}", nameless.as_raw_fd()), File::from(nameless));
            fill(&file, old, bytes)?;
            let name = |path: &Path| Ok(linkat(CWD, &link, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
            if let Ok(named) = hidden.make_in(folder, name) {
                return Ok(named.into_temp_path());
            }
        }
    }
    let named = hidden.make_in(folder, |path| File::create_new(path))?;
    fill(named.as_file(), old, bytes).map(|()| named.into_temp_path())
}

fn fill(mut new: &File, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            if old.nlink() > 1 || fchown(new, Some(old.uid()), Some(old.gid())).is_err() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
        }
        new.set_permissions(old.permissions())?;
    }
    new.write_all(bytes)?;
    new.sync_data()
}

/// For a file with hard links, or another's file or folder. It grows first, so that a full disk leaves it whole.
fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
    let _writing = hold_writing();
    let length = file.seek(io::SeekFrom::End(0))?;
    let (head, tail) = bytes.split_at(bytes.len().min(length as usize));
    if let Err(error) = file.write_all(tail).and_then(|()| file.sync_data()) {
        return file.set_len(length).and(Err(error));
    }
    file.rewind()?;
    file.write_all(head)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_data()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    use super::*;

    #[test]
    fn links_lead_to_the_new_contents() {
        let folder = tempfile::tempdir().unwrap();
        let [file, soft, hard] = ["file", "soft", "hard"].map(|name| folder.path().join(name));
        symlink("file", &soft).unwrap();
        write(&soft, b"first").unwrap();
        fs::hard_link(&file, &hard).unwrap();
        for text in ["the second", "3rd"] {
            write(&soft, text.as_bytes()).unwrap();
            assert_eq!(fs::read_to_string(&hard).unwrap(), text);
        }
        assert!(soft.is_symlink());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }

    #[test]
    fn owner_and_mode_are_kept() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        // Only the superuser can give a file away.
        drop(chown(&file, Some(1234), Some(1234)));
        let identity = || fs::metadata(&file).map(|m| (m.uid(), m.gid(), m.mode())).unwrap();
        let before = identity();
        write(&file, b"new").unwrap();
        assert_eq!((identity(), fs::read(&file).unwrap()), (before, b"new".to_vec()));
    }
}
