//! Replacing a whole file, so that a failure leaves the old one and a success leaves its owner, its
//! permissions and its links.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::io_error;
use crate::base::Result;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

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
    let mut new = match (stand_in(&target, metadata.as_ref()), old) {
        (Err(error), Some(old)) if error.kind() == io::ErrorKind::PermissionDenied => {
            return overwrite(old, bytes);
        }
        (new, _) => new?,
    };
    new.write_all(bytes)?;
    new.as_file().sync_data()?;
    new.persist(target).map(drop).map_err(|error| error.error)
}

/// The file that symbolic links lead to, which need not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    Ok(std::iter::successors(Some(std::path::absolute(path)?), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_default())
}

/// An empty file that could take the place of the old one. Permission is denied if none could.
fn stand_in(target: &Path, old: Option<&Metadata>) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    let new = tempfile::Builder::new().prefix(".nac-").make_in(target.parent().unwrap_or(target), create)?;
    let Some(old) = old else { return Ok(new) };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(new.as_file(), Some(old.uid()), Some(old.gid())).is_err() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
    }
    new.as_file().set_permissions(old.permissions()).map(|()| new)
}

/// For a file with hard links, or another's file or folder. It grows first, so that a full disk leaves it whole.
fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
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
