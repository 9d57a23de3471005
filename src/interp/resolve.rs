//! What a name that is no variable stands for: a local function, a file, or a command.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::command::Arity;
use super::footprint::Footprint;
use super::{Command, Interp, Topic, find_command};
use crate::base::Result;
use crate::base::source::Source;
use crate::files;
use crate::syntax::{self, Function, Origin, Scope, Unit};
use crate::value::{Environment, Handle};

#[derive(Clone)]
pub(crate) enum Callee {
    Command(&'static Command, &'static str, Arity, Footprint),
    /// With the call of the function that it is nested in.
    Function(Rc<Function>, Rc<Unit>, Option<Rc<Environment>>),
    Script(Arc<Source>),
}

impl Interp {
    /// The callee of this name, as seen from where the handle was made, or from here.
    pub(crate) fn find(&mut self, name: &str, handle: Option<&Handle>) -> Result<Option<Callee>> {
        let (unit, environment) = handle.map_or((&self.frame.unit, &self.frame.environment), |handle| {
            (&handle.unit, &handle.environment)
        });
        for call in environment.iter().flat_map(Environment::chain) {
            if let Some(function) = call.function.nested.get(name) {
                return Ok(Some(Callee::Function(function.clone(), unit.clone(), Some(call.clone()))));
            }
        }
        if let Some(function) = unit.functions.get(name) {
            return Ok(Some(Callee::Function(function.clone(), unit.clone(), None)));
        }
        if let Some(known) = self.callees.get(name) {
            return Ok(Some(known.clone()));
        }
        let found = self.search(name)?;
        self.callees.extend(found.clone().map(|callee| (name.into(), callee)));
        Ok(found)
    }

    /// Whether a name that is no variable can stand alone in an expression, as `pi` can.
    pub(super) fn has_value(&mut self, name: &str) -> Result<bool> {
        Ok(match self.find(name, None)? {
            Some(Callee::Command(command, name, arity, _)) => arity.check(command, name, 0, 1).is_ok(),
            Some(Callee::Function(function, ..)) => {
                !function.results.is_empty() || function.varargout.is_some()
            }
            _ => true,
        })
    }

    /// A function file takes the place of a command of its name, but a script does not: `gcd.nac` may call
    /// `gcd`.
    fn search(&self, name: &str) -> Result<Option<Callee>> {
        let command = find_command(self.topics, name).map(|(command, name)| {
            Callee::Command(command, name, command.arity(name), Footprint::of(self.topics, name))
        });
        if let Some((function, unit)) = self.defined.get(name) {
            return Ok(Some(Callee::Function(function.clone(), unit.clone(), None)));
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
        Ok(unit.functions.first().map(|(_, function)| Callee::Function(function.clone(), unit.clone(), None)))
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
}
