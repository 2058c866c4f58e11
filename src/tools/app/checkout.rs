//! An application's folder. Nothing outside it is read, whatever a path or a link in it says.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::{Broken, broken};
use crate::diagnostic::{Source, limits, text};
use crate::syntax::decode::decode;

pub struct Checkout {
    /// As the user gave it.
    pub folder: PathBuf,
    canonical: PathBuf,
}

impl Checkout {
    pub fn open(folder: &Path) -> std::io::Result<Self> {
        std::fs::read_dir(folder)?;
        Ok(Self { folder: folder.to_owned(), canonical: folder.canonicalize()? })
    }

    /// `path` is from the top of the checkout, as in the other methods. None if it is missing or leads out.
    fn real(&self, path: &Path) -> Option<PathBuf> {
        self.canonical.join(inside(path)?).canonicalize().ok().filter(|real| real.starts_with(&self.canonical))
    }

    pub fn has_file(&self, path: &Path) -> bool {
        self.real(path).is_some_and(|real| real.is_file())
    }

    pub fn label(&self, path: &Path) -> String {
        let path = self.folder.join(inside(path).as_deref().unwrap_or(path));
        text::printable(&path.strip_prefix(".").unwrap_or(&path).to_string_lossy())
    }

    /// None if there is no such file in the checkout.
    pub fn read(&self, path: &Path) -> Option<Result<Source, Broken>> {
        let (real, label, mut bytes) = (self.real(path).filter(|real| real.is_file())?, self.label(path), Vec::new());
        let read = std::fs::File::open(real)
            .and_then(|file| file.take(limits::INPUT_BYTES as u64 + 1).read_to_end(&mut bytes));
        Some(match read {
            Ok(_) => decode(&label, bytes).map_err(|error| broken(&error.span, error.message)),
            Err(error) => Err(broken(&Source::new(&label, "").whole(), format!("cannot read it: {error}"))),
        })
    }

    /// The names of the files at its top.
    pub fn top_files(&self) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(&self.canonical).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| PathBuf::from(entry.file_name())).filter(|it| self.has_file(it)).collect();
        names.sort();
        names
    }
}

/// Without `.` and `..`. None if it is absolute, or climbs out.
pub fn inside(path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => plain.push(name),
            Component::CurDir => {}
            Component::ParentDir => plain.pop().then_some(())?,
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(plain)
}
