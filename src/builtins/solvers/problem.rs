//! What the user hands a solver, a system or a handle with a point, as a function of coordinates.

use std::cell::Cell;
use std::rc::Rc;

use crate::base::{Error, ErrorKind, count};
use crate::builtins::args::*;
use crate::expr::{self, Program, System};
use crate::interp::Interp;
use crate::linalg::{Scalar, Vector};
use crate::poly::Var;
use crate::solve::map::Bounds;
use crate::value::space::{Codomain, Coordinate, Space};

/// A function on a space, with parameters that follow the unknowns.
pub(super) struct Function {
    /// `None` for a system, which has its program.
    pub handle: Option<Value>,
    pub space: Rc<Space>,
    pub parameters: Values,
    pub codomain: Codomain,
}

impl Function {
    pub(super) fn new(handle: &Value, space: Space, parameters: Option<&Value>) -> Result<Self> {
        let parameters =
            parameters.filter(|given| !given.is_empty()).map(Value::cast::<Value>).transpose()?;
        let parameters = parameters.iter().flat_map(|cell| cell.iter().cloned()).collect();
        Ok(Self {
            handle: Some(handle.clone()),
            space: Rc::new(space),
            parameters,
            codomain: Codomain::default(),
        })
    }

    /// NAClab's `{f, domain, para, ...}`.
    pub(super) fn from_naclab(value: &Value) -> Result<Option<Self>> {
        let Value::Cell(parts) = value else { return Ok(None) };
        match &parts[..] {
            [handle @ Value::Handle(_), domain, rest @ ..] => {
                Self::new(handle, Space::from_pattern(domain)?, rest.first()).map(Some)
            }
            [Value::Handle(_)] => fail!("the domain is missing"; hint: "write {{f, domain, parameters}}"),
            _ => Ok(None),
        }
    }

    /// Calls `handle` on the components of these points and then the parameters.
    pub(super) fn call<C: Coordinate>(
        &self,
        interp: &mut Interp,
        handle: &Value,
        points: &[&[C]],
    ) -> Result<Value> {
        let args = points
            .iter()
            .flat_map(|point| self.space.arguments(point))
            .chain(self.parameters.iter().cloned());
        interp.call_one(handle, args.collect())
    }

    pub(super) fn evaluate<C: Coordinate>(&mut self, interp: &mut Interp, x: &[C]) -> Result<Vec<C>> {
        let value = self.call(interp, self.handle.as_ref().unwrap_or(&Value::default()), &[x])?;
        self.codomain.pack(&value)
    }

    /// The program of the handle at `x`, and whether it is real, as only `real` unknowns allow.
    /// The inner error says why there is none.
    pub(super) fn trace(
        &mut self,
        interp: &mut Interp,
        x: &[C64],
        real: bool,
    ) -> Result<std::result::Result<(Program, bool), Error>> {
        let mut is_real = false;
        let traced = expr::record(x, real, |x| {
            let results = self.evaluate(interp, x)?;
            let real_results = if real { expr::real_results(&results)? } else { None };
            is_real = real_results.is_some();
            Ok(real_results.unwrap_or(results))
        });
        interp.forget_recording();
        match traced {
            Ok(program) => Ok(Ok((program, is_real))),
            Err(error) if error.is_catchable() || error.kind() == ErrorKind::NotDifferentiable => {
                Ok(Err(error))
            }
            Err(error) => Err(error),
        }
    }
}

/// A function with a point, its program if it has one, and the field that they need.
pub(super) struct Problem {
    pub function: Function,
    pub start: Vec<C64>,
    /// The error says why the function has no program.
    pub program: std::result::Result<Rc<Program>, Error>,
    pub system: Option<System>,
    pub complex: bool,
    pub bounds: Option<Rc<Bounds>>,
    /// Whether a method has taken the program, and so cannot go on if that proves wrong.
    pub is_program_required: Cell<bool>,
}

impl Problem {
    /// The short form, in which the start shows the unknowns.
    pub(super) fn new(interp: &mut Interp, f: &Value, x0: &Value, vars: Option<Vec<Var>>) -> Result<Self> {
        ensure_not_tracing()?;
        let space = Space::around(x0).map_err(|error| error.context("the starting point"))?;
        if f.class() == Class::Handle {
            return Self::of_handle(interp, Function::new(f, space, None)?, x0);
        }
        let (system, start) = (System::new(interp.equations(f)?, vars)?, space.pack::<C64>(x0)?);
        let names: Vec<&str> = system.vars.iter().take(12).map(|var| var.name()).collect();
        ensure!(start.len() == system.vars.len() && !start.is_empty(),
            "the system has {}, but the point has {}",
            count(system.vars.len(), "unknown"), count(start.len(), "value");
            hint: "the unknowns are ({}); 'Vars' gives others, or another order", names.join(", "));
        let program = system.program()?;
        let real_start = start.iter().all(|z| z.im == 0.0);
        let complex = !real_start || !program.is_real() || program.run(&start)?.iter().any(|f| f.im != 0.0);
        let function = Function {
            handle: None,
            space: Rc::new(space),
            parameters: Values::new(),
            codomain: Codomain::default(),
        };
        Ok(Self {
            function,
            start,
            program: Ok(Rc::new(program)),
            system: Some(system),
            complex,
            bounds: None,
            is_program_required: Cell::new(false),
        })
    }

    /// Real data stay real: the field is complex only if the start or the function is.
    pub(super) fn of_handle(interp: &mut Interp, mut function: Function, x0: &Value) -> Result<Self> {
        ensure_not_tracing()?;
        let start = function.space.pack::<C64>(x0).map_err(|error| error.context("the starting point"))?;
        ensure!(!start.is_empty(), "there are no unknowns");
        ensure!(start.iter().all(|z| z.is_finite()), "the starting point contains NaN or Inf");
        let complex_start = start.iter().any(|z| z.im != 0.0);
        let mut traced = function.trace(interp, &start, !complex_start)?;
        let complex = !traced.as_ref().is_ok_and(|traced| traced.1);
        if complex && !complex_start && traced.is_ok() {
            traced = function.trace(interp, &start, false)?;
        }
        let program = traced.map(|traced| Rc::new(traced.0));
        let mut problem = Self {
            function,
            start,
            program,
            system: None,
            complex,
            bounds: None,
            is_program_required: Cell::new(false),
        };
        problem.confirm_field(interp)?;
        if problem.program.is_err() {
            // If the function fails on plain numbers too, that is the error to report.
            let value = problem.function.evaluate(interp, &problem.start)?;
            problem.complex = complex_start || value.iter().any(|f| f.im != 0.0);
        }
        ensure!(problem.equations() > 0, "the function gives no equations");
        Ok(problem)
    }

    pub(super) fn start<T: Scalar>(&self) -> Vector<T> {
        Vector::from_iterator(self.start.len(), self.start.iter().map(|&z| T::from_complex(z)))
    }

    /// Whether the user's code must not run at this point.
    pub(super) fn forbids<T: Scalar>(&self, x: &[T]) -> bool {
        self.bounds.as_ref().is_some_and(|bounds| !bounds.hold(x))
    }

    /// The nearest point at which it may.
    pub(super) fn allowed(&self, x: &Vector<C64>) -> Vector<C64> {
        self.bounds.as_ref().map_or_else(|| x.clone(), |bounds| bounds.nearest(x))
    }

    pub(super) fn equations(&self) -> usize {
        self.system.as_ref().map_or(self.function.codomain.dimension(), |system| system.equations.len())
    }

    /// The program, for a method that needs higher derivatives.
    pub(super) fn required_program(&self) -> Result<Rc<Program>> {
        let refusal = |error: Error| {
            let message = format!("exact higher derivatives are needed, but {}", error.message());
            error.0.hint.into_iter().fold(Error::new(message), Error::hint)
        };
        self.is_program_required.set(true);
        self.program.clone().map_err(refusal)
    }

    /// If there is no program, the note that says why, and how to get one.
    pub(super) fn note_of_differences(&self) -> Option<String> {
        let why = self.program.as_ref().err()?;
        let hint = why
            .0
            .hint
            .as_deref()
            .unwrap_or("write it with arithmetic and elementary functions, or give the Jacobian");
        Some(format!(
            "{}, so the Jacobian is taken by differences, to about 10 digits; {hint}",
            why.message()
        ))
    }
}

/// Coordinates as a value of the form that the start had.
pub(super) fn point<T: Scalar>(space: &Space, x: &Vector<T>) -> Value {
    space.unpack(&x.iter().map(|x| x.complex()).collect::<Vec<_>>())
}

/// A solver inside a function that is being traced would mix two recordings.
pub(crate) fn ensure_not_tracing() -> Result<()> {
    if expr::is_recording() { Err(expr::not_differentiable("this operation")) } else { Ok(()) }
}
