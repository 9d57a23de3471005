//! Calls of commands, functions and handles.

use std::rc::Rc;

use super::{Call, Callee, Frame, Interp, words};
use crate::base::{ErrorKind, Result, count, ensure, escape, fail, shortage};
use crate::syntax::{Function, Origin, Signature, Unit};
use crate::value::{Array, Environment, Handle, Target, Value, Values};

impl Interp {
    /// The results may be more than `nargout`, or none if that is 0.
    pub(crate) fn invoke(
        &mut self,
        callee: &Callee,
        args: Values,
        nargout: usize,
        show: bool,
    ) -> Result<Values> {
        match callee {
            Callee::Function(function, unit, outer) => {
                self.call_function(function, unit, outer.as_ref(), args, nargout)
            }
            Callee::Script(source) => {
                ensure!(
                    args.is_empty() && nargout == 0,
                    "{} is a script: it takes no arguments and gives no results",
                    source.name
                );
                self.run(source, Origin::File).map(|()| Values::new())
            }
            Callee::Command(command, name, arity, footprint) => {
                arity.check(command, name, args.len(), nargout)?;
                words::ensure_no_stray_option(name, &args).map_err(|error| error.context(name))?;
                let claimed = footprint.claim(&args).map_err(|error| error.context(name))?;
                let _progress = command.is_long.then(|| self.console.watch(name));
                let mut call = Call { interp: self, name, args, nargout, show };
                let mut run = || escape::caught(|| command.call(&mut call));
                if footprint.has_working_storage() { shortage::as_growing(claimed, run) } else { run() }
                    .map_err(|error| {
                        // An escape passes over the end of a recording.
                        if !crate::expr::is_recording() {
                            call.interp.forget_recording();
                        }
                        let own_words =
                            matches!(*name, "error" | "assert" | "rethrow" | "throw" | "feval" | "eval");
                        match error.kind() {
                            ErrorKind::Failure | ErrorKind::NotPolynomial
                                if error.0.places.is_empty() && !own_words =>
                            {
                                error.context(name)
                            }
                            _ => super::name_unrecorded(error, name),
                        }
                    })
            }
        }
    }

    /// Calls a handle, or the function that a text names.
    pub(crate) fn call(&mut self, function: &Value, args: Values, nargout: usize) -> Result<Values> {
        match (function, function.as_text()) {
            (Value::Handle(handle), _) => self.call_handle(handle, args, nargout, false),
            (_, Some(name)) => self.call_named(&name, None, args, nargout, false),
            _ => {
                fail!("expected a function handle, but found a {}", function.describe();
                    hint: "make one with @, as in @(x) x^2")
            }
        }
    }

    /// Runs a command, whatever the user has defined, with its messages under the name of its `caller`.
    pub(crate) fn delegate(
        &mut self,
        caller: &'static str,
        command: &str,
        args: Values,
        nargout: usize,
    ) -> Result<Values> {
        let Some((command, _)) = super::find_command(self.topics, command) else {
            return Err(self.undefined(command));
        };
        command.call(&mut Call { interp: self, name: caller, args, nargout, show: false })
    }

    /// The first result of a call.
    pub(crate) fn call_one(&mut self, function: &Value, args: Values) -> Result<Value> {
        match self.call(function, args, 1)?.into_iter().next() {
            Some(result) => Ok(result),
            None => fail!("the function gives no result"),
        }
    }

    fn call_named(
        &mut self,
        name: &str,
        handle: Option<&Handle>,
        args: Values,
        nargout: usize,
        show: bool,
    ) -> Result<Values> {
        let callee = self.find(name, handle)?.ok_or_else(|| self.undefined(name))?;
        self.nested(|interp| interp.invoke(&callee, args, nargout, show))
    }

    pub(super) fn call_handle(
        &mut self,
        handle: &Handle,
        args: Values,
        nargout: usize,
        show: bool,
    ) -> Result<Values> {
        match &handle.target {
            Target::Named(name) => self.call_named(name, Some(handle), args, nargout, show),
            Target::Foreign(function) => match self.host.clone() {
                Some(host) => host(self, function, args),
                None => fail!("the program that owns this function is gone"),
            },
            Target::Anonymous(lambda, captured) => {
                let mut frame =
                    bind(&lambda.signature, &handle.unit, args, nargout, || abridged(&handle.text()))?;
                frame.environment = handle.environment.clone();
                captured.iter().for_each(|(slot, value)| frame.vars[*slot] = Some(value.clone()));
                self.in_frame(frame, |interp| interp.eval_all(&lambda.body, nargout, show))
            }
        }
    }

    fn call_function(
        &mut self,
        function: &Rc<Function>,
        unit: &Rc<Unit>,
        outer: Option<&Rc<Environment>>,
        args: Values,
        nargout: usize,
    ) -> Result<Values> {
        let (name, named) = (&function.name, function.results.len());
        ensure!(
            nargout <= named || function.varargout.is_some(),
            "{name} gives {}, not {nargout}",
            count(named, "result")
        );
        let mut frame = bind(&function.signature, unit, args, nargout, || name.to_string())?;
        if outer.is_some() || !function.nested.is_empty() {
            self.enclose(&mut frame, function, outer);
        }
        self.in_frame(frame, |interp| {
            interp.block(&function.body)?;
            let (frame, mut results) = (&mut interp.frame, Values::new());
            for &slot in function.results.iter().take(nargout.max(1)) {
                match frame.vars[slot].clone() {
                    Some(value) => results.push(value),
                    None if nargout == 0 => {}
                    None => fail!("{name} did not assign its result '{}'", frame.scope.name(slot)),
                }
            }
            if let Some(rest) = function
                .varargout
                .filter(|_| nargout.max(1) > named)
                .and_then(|slot| frame.vars[slot].clone())
            {
                results.extend(rest.contents(&[])?.iter().cloned());
            }
            Ok(results)
        })
    }

    /// How many arguments a handle names; `None` if it takes any number, or is a command.
    pub(crate) fn parameter_count(&mut self, handle: &Handle) -> Result<Option<usize>> {
        let fixed =
            |signature: &Signature| signature.varargin.is_none().then_some(signature.parameters.len());
        Ok(match &handle.target {
            Target::Anonymous(lambda, _) => fixed(&lambda.signature),
            Target::Foreign(_) => None,
            Target::Named(name) => match self.find(name, Some(handle))? {
                Some(Callee::Function(function, ..)) => fixed(&function.signature),
                _ => None,
            },
        })
    }

    pub(crate) fn named_handle(&self, name: &str) -> Value {
        self.handle(Target::Named(name.into()))
    }

    pub(crate) fn handle(&self, target: Target) -> Value {
        Handle { target, unit: self.frame.unit.clone(), environment: self.frame.environment.clone() }.into()
    }
}

fn abridged(text: &str) -> String {
    format!("the function {}", text.split_inclusive(')').next().unwrap_or(text))
}

/// A new frame with the arguments in the parameters.
fn bind(
    signature: &Signature,
    unit: &Rc<Unit>,
    args: Values,
    nargout: usize,
    name: impl Fn() -> String,
) -> Result<Frame> {
    let (given, named) = (args.len(), signature.parameters.len());
    ensure!(
        given <= named || signature.varargin.is_some(),
        "{} takes {}, but was given {given}",
        name(),
        count(named, "argument")
    );
    let mut frame =
        Frame { counts: Some((given, nargout)), ..Frame::new(signature.scope.clone(), unit.clone()) };
    let mut args = args.into_iter();
    for (parameter, value) in signature.parameters.iter().zip(&mut args) {
        if let Some(slot) = *parameter {
            frame.vars[slot] = Some(value);
        }
    }
    if let Some(slot) = signature.varargin {
        frame.vars[slot] =
            Some(if given > named { Value::cell(args) } else { Array::<Value>::default().into() });
    }
    Ok(frame)
}
