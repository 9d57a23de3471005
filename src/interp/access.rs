//! A name with its suffixes: a variable that is indexed, or a function that is called.

use std::rc::Rc;

use super::{Callee, Interp};
use crate::base::source::Span;
use crate::base::{Result, count, ensure, memory};
use crate::syntax::{self, Access, Arguments, Suffix};
use crate::value::{Shape, Value, Values};

/// A comma list is copied into the arguments or the brackets around it, by vectors that double.
const LISTED_BYTES: usize = 6 * size_of::<Value>();

impl Interp {
    /// The values, and whether they are a comma list rather than the results of a call.
    pub(super) fn access(
        &mut self,
        access: &Access,
        span: Span,
        nargout: usize,
        show: bool,
    ) -> Result<(Values, bool)> {
        let mut suffixes = &access.suffixes[..];
        let wanted = |rest: &[Suffix]| if rest.is_empty() { nargout } else { 1 };
        let (mut values, mut is_list) = (Values::new(), false);
        if let Some(value) = &self.frame.vars[access.slot] {
            values.push(value.clone());
        } else {
            let name = self.frame.scope.name(access.slot).clone();
            let callee = self.find(&name, None)?.ok_or_else(|| {
                self.locate(self.undefined(&name), Span { end: span.start + name.len() as u32, ..span })
            })?;
            let mut args = Values::new();
            if let [Suffix::Parentheses(arguments), rest @ ..] = suffixes {
                if !matches!(&callee, Callee::Command(command, ..) if command.skips_arguments) {
                    args = self.arguments(arguments, None)?;
                }
                suffixes = rest;
            }
            let called = self.invoke(&callee, args, wanted(suffixes), show);
            values = if matches!(callee, Callee::Command(..)) && called.is_ok() {
                called?
            } else {
                self.through_call(called, span)?
            };
        }
        while let [suffix, rest @ ..] = suffixes {
            ensure!(
                values.len() == 1 || !is_list && !values.is_empty(),
                "only one value can be indexed, but this is {}",
                count(values.len(), "value")
            );
            let base = values.swap_remove(0);
            values.clear();
            (suffixes, is_list) = (rest, matches!(suffix, Suffix::Braces(_)));
            match (suffix, &base) {
                (Suffix::Parentheses(arguments), Value::Handle(handle)) => {
                    let args = self.arguments(arguments, None)?;
                    let called = self.call_handle(handle, args, wanted(rest), show);
                    values = self.through_call(called, span)?;
                }
                (Suffix::Parentheses(arguments), _) => {
                    values.push(base.index(&self.arguments(arguments, Some(base.shape()))?)?)
                }
                (Suffix::Braces(arguments), _) => {
                    let list = base.contents(&self.arguments(arguments, Some(base.shape()))?)?;
                    memory::claim(list.len() * LISTED_BYTES)?;
                    values.extend(list.iter().cloned())
                }
                _ => values.push(base.field(&self.field_name(suffix)?)?.clone()),
            }
        }
        Ok((values, is_list))
    }

    /// Adds this call to the places of an error.
    fn through_call(&self, called: Result<Values>, span: Span) -> Result<Values> {
        called.map_err(|error| error.called_from(&self.frame.unit.source, span))
    }

    /// Evaluates arguments, or the subscripts of an array of this shape. In the arguments of a call,
    /// `end` keeps the meaning that it has around the call.
    pub(super) fn arguments(&mut self, arguments: &Arguments, indexed: Option<Shape>) -> Result<Values> {
        let (mut values, outer) = (Values::new(), self.frame.last);
        for (k, argument) in arguments.list.iter().enumerate() {
            if let Some((rows, cols)) = indexed {
                self.frame.last =
                    Some(if arguments.list.len() == 1 { rows * cols } else { [rows, cols, 1][k.min(2)] });
            }
            let spliced = self.splice(argument, &mut values);
            self.frame.last = outer;
            spliced?;
        }
        Ok(values)
    }

    pub(super) fn field_name(&mut self, suffix: &Suffix) -> Result<Rc<str>> {
        let name: Rc<str> = match suffix {
            Suffix::Field(name) => return Ok(name.clone()),
            Suffix::DynamicField(name) => self.eval(name)?.text()?.into(),
            _ => "".into(),
        };
        ensure!(syntax::is_identifier(&name), "'{name}' cannot name a field");
        Ok(name)
    }
}
