//! Variables that several calls see: global and persistent ones, and those of a function with nested functions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Handle, Struct, Target, Value};
use crate::base::deep;
use crate::syntax::Function;

/// While a call that sees it is running, its value lives in that call's slot, and this is empty.
#[derive(Debug, Default)]
pub(crate) struct Shared {
    pub value: RefCell<Option<Value>>,
    /// Whether the recording under way has met it.
    pub is_met: Cell<bool>,
}

/// What one call of a function shows to the functions nested in it. A handle to one of them keeps it alive.
#[derive(Debug)]
pub(crate) struct Environment {
    pub function: Rc<Function>,
    pub variables: RefCell<FxHashMap<Rc<str>, Rc<Shared>>>,
    pub outer: Option<Rc<Environment>>,
}

impl Environment {
    /// This one and those around it, outwards.
    pub(crate) fn chain(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(Some(self), |inner| inner.outer.as_ref())
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        deep(|| drop(self.value.take()));
    }
}

impl Value {
    /// The value with numbers for all its tracers, however deep they lie, so that it can outlast their recording.
    pub(crate) fn untraced(&self) -> Self {
        deep(|| match self {
            Self::Cell(cell) => cell.map(Self::untraced).into(),
            Self::Struct(fields) => {
                Struct(fields.0.iter().map(|(name, value)| (name.clone(), value.untraced())).collect()).into()
            }
            Self::Handle(handle) if let Target::Anonymous(lambda, captured) = &handle.target => {
                let captured = captured.iter().map(|(slot, value)| (*slot, value.untraced())).collect();
                Handle {
                    target: Target::Anonymous(lambda.clone(), captured),
                    unit: handle.unit.clone(),
                    environment: handle.environment.clone(),
                }
                .into()
            }
            other => other.peeked(),
        })
    }
}
