//! What a name that is no variable stands for: a local function, a file, or a command.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::command::Arity;
use super::{Command, Interp, Topic, find_command};
use crate::base::source::Source;
use crate::base::{Error, Result};
use crate::files;
use crate::syntax::{self, Function, Origin, Scope, Unit};

#[derive(Clone)]
pub(crate) enum Callee {
    Command(&'static Command, &'static str, Arity),
    Function(Rc<Function>, Rc<Unit>),
    Script(Arc<Source>),
}

/// Matlab's functions for what the language leaves out, by the name of the feature.
const LEFT_OUT: [(&str, &str, &str); 6] = [
    (
        "integer types",
        "int8 int16 int32 int64 uint8 uint16 uint32 uint64 intmax intmin typecast",
        "every number is a double; use round or fix",
    ),
    ("single-precision numbers", "single", "every number is a double"),
    ("N-D arrays", "permute ipermute shiftdim pagemtimes", "keep the pages in a cell"),
    (
        "classes",
        "containers dictionary table datetime inputParser methods properties categorical onCleanup",
        "use structs and cells",
    ),
    ("string arrays", "string strings", "text is a char array, and a list of texts is a cell"),
    ("variable-precision numbers", "vpa digits", "every number is a double"),
];

impl Interp {
    /// The callee of this name, as seen from the code of `unit`.
    pub(crate) fn find(&mut self, name: &str, unit: Option<&Rc<Unit>>) -> Result<Option<Callee>> {
        let unit = unit.unwrap_or(&self.frame.unit);
        if let Some(function) = unit.functions.get(name) {
            return Ok(Some(Callee::Function(function.clone(), unit.clone())));
        }
        if let Some(known) = self.callees.get(name) {
            return Ok(Some(known.clone()));
        }
        let found = self.search(name)?;
        self.callees.extend(found.clone().map(|callee| (name.into(), callee)));
        Ok(found)
    }

    /// A function file takes the place of a command of its name, but a script does not: `gcd.nac` may call
    /// `gcd`.
    fn search(&self, name: &str) -> Result<Option<Callee>> {
        let command = find_command(self.topics, name)
            .map(|(command, name)| Callee::Command(command, name, command.arity(name)));
        if let Some((function, unit)) = self.defined.get(name) {
            return Ok(Some(Callee::Function(function.clone(), unit.clone())));
        }
        let Some(path) = self.find_script(name).filter(|_| syntax::is_identifier(name)) else {
            return Ok(command);
        };
        let source = files::read_script(&path)?;
        let mut words = syntax::scan::tokens(&source.text)
            .filter(|(token, _)| matches!(token, syntax::scan::Token::Name | syntax::scan::Token::Keyword));
        if words.next().is_none_or(|(_, range)| &source.text[range] != "function") {
            return Ok(command.or(Some(Callee::Script(source.clone()))));
        }
        let unit = syntax::parse(&source, &mut Scope::new(), Origin::File)?.unit;
        Ok(unit.functions.first().map(|(_, function)| Callee::Function(function.clone(), unit.clone())))
    }

    /// `name.nac` or `name.m`, beside the script, on the path or in the current folder.
    pub(crate) fn find_script(&self, name: &str) -> Option<PathBuf> {
        let folders = self.folders.iter().map(PathBuf::as_path).chain([Path::new("")]);
        folders
            .flat_map(|folder| ["nac", "m"].map(|extension| folder.join(format!("{name}.{extension}"))))
            .find(|path| path.is_file())
    }

    pub(crate) fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    pub(crate) fn add_folder(&mut self, folder: &Path) {
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
        self.folders.retain(|known| *known != folder);
        self.folders.insert(0, folder);
        self.forget_files();
    }

    pub(crate) fn forget_files(&mut self) {
        self.callees.clear();
    }

    /// The variables, functions and commands in sight.
    pub(crate) fn names(&self) -> Vec<String> {
        let own = self
            .variables()
            .0
            .keys()
            .chain(self.defined.keys())
            .chain(self.frame.unit.functions.keys())
            .map(|name| name.to_string())
            .collect::<Vec<_>>();
        own.into_iter()
            .chain(self.topics.iter().flat_map(Topic::commands).flat_map(Command::names).map(String::from))
            .collect()
    }

    #[cold]
    pub(crate) fn undefined(&self, name: &str) -> Error {
        if let Some((feature, _, hint)) =
            LEFT_OUT.iter().find(|entry| entry.1.split(' ').any(|known| known == name))
        {
            return Error::new(format!("'{name}': {feature} are not supported")).hint(*hint);
        }
        let distance =
            |other: &String| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
        let near = self
            .names()
            .into_iter()
            .filter(|other| {
                name.len() < 64 && distance(other) <= name.len().div_ceil(2).saturating_sub(1).min(2)
            })
            .min_by_key(distance);
        let mut error = Error::new(format!("'{name}' is not defined")).hint(match near {
            Some(near) => format!("did you mean '{near}'?"),
            None if self.frame.counts.is_some() => {
                "a function sees only its arguments and its own variables".into()
            }
            None if name.len() <= 2 => {
                format!("assign it first, or make it a polynomial variable with: syms {name}")
            }
            None => "'lookfor WORD' searches the commands".into(),
        });
        error.0.identifier = "MATLAB:UndefinedFunction".into();
        error
    }
}
