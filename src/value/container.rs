//! Structs and function handles.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Environment, Value};
use crate::base::{Error, Result, deep};
use crate::syntax::{Lambda, Slot, Unit};

/// Fields in the order of their creation.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Struct(pub IndexMap<Rc<str>, Value, FxBuildHasher>);

impl Struct {
    pub(crate) fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.insert(name.into(), value.into());
        self
    }

    pub(crate) fn field(&self, name: &str) -> Result<&Value> {
        self.0.get(name).ok_or_else(|| {
            let names: Vec<&str> = self.0.keys().take(20).map(|name| &**name).collect();
            Error::new(format!("the struct has no field '{name}'"))
                .hint(format!("its fields are: {}", names.join(", ")))
        })
    }
}

#[derive(Debug)]
pub(crate) struct Handle {
    pub target: Target,
    /// Where it was written: the functions defined there are in its sight.
    pub unit: Rc<Unit>,
    /// The call in which it was made, if that has nested functions in its sight.
    pub environment: Option<Rc<Environment>>,
}

#[derive(Debug)]
pub(crate) enum Target {
    Named(Rc<str>),
    /// With the variables that it captured, by their slots inside it.
    Anonymous(Rc<Lambda>, Vec<(Slot, Value)>),
    Foreign(Foreign),
}

/// A function of the program that hosts the interpreter, which alone knows its type.
pub(crate) type Foreign = std::sync::Arc<dyn std::any::Any + Send + Sync>;

impl Handle {
    /// As it was written.
    pub(crate) fn text(&self) -> String {
        match &self.target {
            Target::Named(name) => format!("@{name}"),
            Target::Foreign(_) => "@<foreign function>".into(),
            Target::Anonymous(lambda, _) => self.unit.source.text[lambda.span.range()].into(),
        }
    }

    pub(crate) fn captured(&self) -> Struct {
        let Target::Anonymous(lambda, values) = &self.target else { return Struct::default() };
        Struct(
            values
                .iter()
                .map(|(slot, value)| (lambda.signature.scope.name(*slot).clone(), value.clone()))
                .collect(),
        )
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        !matches!(self.target, Target::Foreign(_))
            && self.text() == other.text()
            && self.environment.as_ref().map(Rc::as_ptr) == other.environment.as_ref().map(Rc::as_ptr)
            && super::compare::equal(&self.captured().into(), &other.captured().into())
    }
}

// As for arrays: long chains of these must be freed without overflowing the stack.
impl Drop for Struct {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if let Target::Anonymous(_, captured) = &mut self.target {
            deep(|| captured.clear());
        }
    }
}
