//! What the user hands a solver, a system or a handle with a point, as a function of coordinates.

use std::rc::Rc;

use crate::base::{Error, ErrorKind, count};
use crate::builtins::args::*;
use crate::expr::{self, Program, System, Tracer};
use crate::interp::Interp;
use crate::linalg::{Scalar, Vector};
use crate::poly::Var;
use crate::solve::newton::Bounds;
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

    /// The program of the handle at `x`, and whether it is real there. The inner error says why there is none.
    pub(super) fn trace(
        &mut self,
        interp: &mut Interp,
        x: &[C64],
        real: bool,
    ) -> Result<std::result::Result<(Program, bool), Error>> {
        let mut real_results = true;
        let traced = expr::record(x, real, |x| {
            self.evaluate(interp, x).inspect(|f| real_results = f.iter().all(Tracer::is_real))
        });
        interp.forget_recording();
        match traced {
            Ok(program) => {
                let real = real_results && program.is_real();
                Ok(Ok((program, real)))
            }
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
        })
    }

    /// Real data stay real: the field is complex only if the start or the function is.
    pub(super) fn of_handle(interp: &mut Interp, mut function: Function, x0: &Value) -> Result<Self> {
        ensure_not_tracing()?;
        let start = function.space.pack::<C64>(x0).map_err(|error| error.context("the starting point"))?;
        ensure!(!start.is_empty(), "there are no unknowns");
        ensure!(start.iter().all(|z| z.is_finite()), "the starting point contains NaN or Inf");
        let mut complex = start.iter().any(|z| z.im != 0.0);
        let mut traced = function.trace(interp, &start, !complex)?;
        if !complex && traced.as_ref().is_ok_and(|traced| !traced.1) {
            traced = function.trace(interp, &start, false)?;
            complex = traced.is_ok();
        }
        if traced.is_err() {
            // If the function fails on plain numbers too, that is the error to report.
            complex |= function.evaluate(interp, &start)?.iter().any(|f| f.im != 0.0);
        }
        ensure!(function.codomain.dimension() > 0, "the function gives no equations");
        Ok(Self {
            function,
            start,
            program: traced.map(|traced| Rc::new(traced.0)),
            system: None,
            complex,
            bounds: None,
        })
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
            Error::new(format!("exact higher derivatives are needed, but {}", error.message()))
        };
        self.program.clone().map_err(refusal)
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
