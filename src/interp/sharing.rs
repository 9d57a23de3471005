//! Global and persistent variables, and those that nested functions share.
//!
//! A shared value moves into the slot of whichever call is running, and out again when another takes over. So
//! nothing else in the evaluator knows of sharing, and an array is still changed in place.

use std::rc::{Rc, Weak};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Frame, Interp};
use crate::base::source::Source;
use crate::expr;
use crate::syntax::{Function, Slot};
use crate::value::{Environment, Shared, Value};

type Named = FxHashMap<Rc<str>, Rc<Shared>>;

#[derive(Default)]
pub(super) struct Sharing {
    globals: Named,
    /// By the names of the source and the function. They start afresh when the text of that source has changed.
    persistent: FxHashMap<(String, Rc<str>), (Arc<Source>, Named)>,
    /// The variables that may hold tracers of the recording under way.
    met: Vec<Weak<Shared>>,
}

impl Sharing {
    /// A function that sees a variable from before its recording may not be the same at the next call.
    pub(super) fn meet(&mut self, variable: &Rc<Shared>, is_new: bool) {
        if expr::is_recording() && !variable.is_met.replace(true) {
            self.met.push(Rc::downgrade(variable));
            if !is_new {
                expr::mark_local();
            }
        }
    }
}

impl Frame {
    /// Takes the shared values in when the call starts or goes on, and gives them back when it pauses or ends.
    #[inline]
    pub(super) fn exchange(&mut self) {
        for (slot, variable) in &self.links {
            std::mem::swap(&mut self.vars[*slot], &mut variable.value.borrow_mut());
        }
    }

    pub(super) fn unlink(&mut self, slot: Slot) {
        for (_, variable) in self.links.extract_if(.., |link| link.0 == slot) {
            variable.value.replace(self.vars[slot].take());
        }
    }
}

impl Interp {
    /// Links a frame that has not started to the variables of the calls around it, and opens it to those inside.
    pub(super) fn enclose(
        &mut self,
        frame: &mut Frame,
        function: &Rc<Function>,
        outer: Option<&Rc<Environment>>,
    ) {
        let mut variables = Named::default();
        for slot in 0..frame.scope.len() {
            let (name, around) = (frame.scope.name(slot), outer.filter(|_| !function.owns(slot)));
            let inherited = around
                .and_then(|outer| outer.chain().find_map(|call| call.variables.borrow().get(name).cloned()));
            let is_new = inherited.is_none();
            if is_new && !function.shared.contains(&slot) {
                continue;
            }
            let variable = inherited.unwrap_or_default();
            if is_new {
                variable.value.replace(frame.vars[slot].take());
                variables.insert(name.clone(), variable.clone());
            }
            self.sharing.meet(&variable, is_new);
            frame.links.push((slot, variable));
        }
        frame.environment = Some(Rc::new(Environment {
            function: function.clone(),
            variables: variables.into(),
            outer: outer.cloned(),
        }));
    }

    /// `global`, or `persistent` in the function named. A new one takes the value that the name has, or `[]`.
    pub(super) fn declare(&mut self, slots: &[Slot], function: Option<&Rc<str>>) {
        for &slot in slots {
            let (source, frame) = (self.frame.unit.source.clone(), &mut self.frame);
            let known = match function {
                None => &mut self.sharing.globals,
                Some(function) => {
                    let own = self
                        .sharing
                        .persistent
                        .entry((source.name.clone(), function.clone()))
                        .or_insert_with(|| (source.clone(), Named::default()));
                    if !Arc::ptr_eq(&own.0, &source)
                        && std::mem::replace(&mut own.0, source.clone()).text != source.text
                    {
                        own.1.clear();
                    }
                    &mut own.1
                }
            };
            let (name, local) = (frame.scope.name(slot).clone(), frame.vars[slot].clone());
            let variable = known.entry(name.clone()).or_default().clone();
            frame.unlink(slot);
            frame.vars[slot] = variable.value.take().or(local).or_else(|| Some(Value::default()));
            if let Some(environment) = &frame.environment {
                environment.variables.borrow_mut().entry(name).and_modify(|seen| *seen = variable.clone());
            }
            self.sharing.meet(&variable, false);
            frame.links.push((slot, variable));
        }
    }

    pub(super) fn is_global(&self, slot: Slot) -> bool {
        let global = self.sharing.globals.get(self.frame.scope.name(slot));
        self.frame
            .links
            .iter()
            .any(|link| link.0 == slot && global.is_some_and(|global| Rc::ptr_eq(global, &link.1)))
    }

    pub(crate) fn clear_globals(&mut self, selects: &dyn Fn(&str) -> bool) {
        let names: Vec<_> = self.sharing.globals.keys().filter(|name| selects(name)).cloned().collect();
        for name in names {
            if self.frame.scope.find(&name).is_some_and(|slot| self.is_global(slot)) {
                self.clear_variable(&name);
            }
            self.sharing.globals.remove(&name);
        }
    }

    /// Resets the persistent variables of these functions.
    pub(crate) fn clear_functions(&mut self, selects: &dyn Fn(&str) -> bool) {
        self.sharing.persistent.retain(|(_, function), _| !selects(function));
    }

    /// Leaves numbers where a recording, which has ended, stored its tracers.
    pub(crate) fn forget_recording(&mut self) {
        self.frame.exchange();
        for variable in self.sharing.met.drain(..).filter_map(|variable| variable.upgrade()) {
            variable.value.replace_with(|value| value.as_ref().map(Value::untraced));
            variable.is_met.set(false);
        }
        self.frame.exchange();
    }
}
