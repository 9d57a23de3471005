//! The variables of the current scope, by name.

use std::rc::Rc;

use super::{Frame, Interp};
use crate::base::source::Source;
use crate::base::{Result, ensure, escape, fail, shortage};
use crate::syntax::{self, ExprKind, KEYWORDS, Origin, Scope, Statement, StatementKind};
use crate::value::{Struct, Value};

impl Interp {
    pub(crate) fn variable(&self, name: &str) -> Option<&Value> {
        self.frame.vars[self.frame.scope.find(name)?].as_ref()
    }

    pub(crate) fn set_variable(&mut self, name: &str, value: Value) -> Result<()> {
        ensure!(syntax::is_identifier(name) && !KEYWORDS.contains(&name), "'{name}' cannot name a variable");
        let slot =
            self.frame.scope.find(name).unwrap_or_else(|| Rc::make_mut(&mut self.frame.scope).slot(name));
        self.frame.vars.resize(self.frame.scope.len(), None);
        self.frame.vars[slot] = Some(value);
        Ok(())
    }

    pub(crate) fn clear_variable(&mut self, name: &str) {
        if let Some(slot) = self.frame.scope.find(name) {
            if self.is_global(slot) {
                self.frame.unlink(slot);
            }
            self.frame.vars[slot] = None;
        }
    }

    /// All of them, sorted by name.
    pub(crate) fn variables(&self) -> Struct {
        let named = |(slot, value): (usize, &Option<Value>)| {
            Some((self.frame.scope.name(slot).clone(), value.clone()?))
        };
        let mut all = Struct(self.frame.vars.iter().enumerate().filter_map(named).collect());
        all.0.sort_keys();
        all
    }

    /// `nargin` and `nargout`.
    pub(crate) fn argument_counts(&self) -> Result<(usize, usize)> {
        match self.frame.counts {
            Some(counts) => Ok(counts),
            None => fail!("it has a meaning inside a function only"),
        }
    }

    /// The handle with this text, which sees the variables `captured` and no others. Nothing is run.
    pub(crate) fn handle_from_text(&mut self, text: &str, captured: &Struct) -> Result<Value> {
        let mut scope = Scope::new();
        let script = syntax::parse(&Source::new("handle", text), &mut scope, Origin::File)?;
        let [Statement { kind: StatementKind::Expression { value, .. }, .. }] = &script.body[..] else {
            fail!("'{text}' is not a function handle");
        };
        ensure!(
            matches!(value.kind, ExprKind::Lambda(_) | ExprKind::Handle(_)),
            "'{text}' is not a function handle"
        );
        let mut frame = Frame::new(Rc::new(scope), script.unit.clone());
        for (slot, var) in frame.vars.iter_mut().enumerate() {
            *var = captured.0.get(frame.scope.name(slot)).cloned();
        }
        self.in_frame(frame, |interp| interp.eval(value))
    }

    /// Runs `body` with no variables in sight, and keeps none that it makes.
    pub(crate) fn in_new_workspace<R>(&mut self, body: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        self.in_frame(Frame::new(Rc::new(Scope::new()), self.frame.unit.clone()), body)
    }

    /// The outer frame comes back even if a bug panics inside, so that the prompt keeps the workspace.
    pub(super) fn in_frame<R>(
        &mut self,
        frame: Frame,
        body: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<R> {
        struct Restore<'a>(&'a mut Interp, Frame, usize);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.frame.exchange();
                std::mem::swap(&mut self.0.frame, &mut self.1);
                self.0.frame.exchange();
                self.0.depth = self.2;
            }
        }
        self.frame.exchange();
        let (outer, depth) = (std::mem::replace(&mut self.frame, frame), self.depth);
        self.frame.exchange();
        Restore(self, outer, depth).0.nested(body)
    }

    /// Turns a lack of memory, or a bug in `nac`, into an error, so that it does not cost the workspace.
    pub(crate) fn guarded<R>(&mut self, body: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let run = || shortage::watched(|| escape::caught(|| body(self)));
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).unwrap_or_else(|_| {
            (self.depth, self.frame.last) = (0, None);
            self.forget_recording();
            fail!("this is a bug in nac; the variables are as they were before the statement that met it")
        })
    }
}
