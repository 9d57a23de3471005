//! The public face of the library. Everything here is a promise, so it is small.

use nalgebra::{DMatrix, DVector};

use crate::base::escape::caught;
use crate::base::source::Source;
use crate::base::{C64, ErrorKind, Result, ensure};
use crate::builtins::TOPICS;
use crate::display::{Capture, Console};
use crate::interp::Interp;
use crate::linalg::Scalar;
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::solve::map::Model;
use crate::solve::newton::{Run, Status, Stop, Truncated};
use crate::syntax::Origin;

/// A workspace in which to run `nac` code.
pub struct Interpreter {
    interp: Interp,
    output: Capture,
    messages: Capture,
}

impl Default for Interpreter {
    fn default() -> Self {
        Self::new()
    }
}

impl Interpreter {
    /// An empty workspace, with the default seed.
    pub fn new() -> Self {
        let (output, messages) = (Capture::default(), Capture::default());
        Self { interp: Interp::new(TOPICS, Console::new(output.clone(), messages.clone())), output, messages }
    }

    /// Runs the code and returns what it printed. The variables stay for the next call, also after an error.
    pub fn run(&mut self, code: &str) -> Result<String> {
        self.messages.take();
        let result = self.interp.guarded(|interp| interp.run(&Source::new("code", code), Origin::File));
        let printed = self.output.take();
        match result {
            Err(error) if error.kind() != ErrorKind::Exit(0) => Err(error),
            _ => Ok(printed),
        }
    }

    /// The warnings and notes of the last `run`, one a line. They say when an answer is doubtful.
    pub fn take_warnings(&mut self) -> String {
        self.messages.take()
    }

    /// The value of a numeric variable.
    pub fn matrix<T: Scalar>(&self, name: &str) -> Result<DMatrix<T>> {
        let matrix = self.interp.variable(name).ok_or_else(|| self.interp.undefined(name))?;
        let matrix = caught(|| matrix.cast::<C64>().inspect(|matrix| _ = matrix.matrix()))?;
        ensure!(T::COMPLEX || matrix.iter().all(|z| z.im == 0.0), "'{name}' is complex");
        Ok(matrix.matrix().map(T::from_complex))
    }

    /// Sets a variable.
    pub fn set_matrix<T: Scalar>(&mut self, name: &str, matrix: &DMatrix<T>) -> Result<()> {
        caught(|| self.interp.set_variable(name, matrix.map(T::complex).into()))
    }
}

/// A_r⁺ b: the minimum-norm least-squares solution for the matrix of rank `rank` nearest to `a`.
/// Also returns the method that gave it, since a fast one hands over to the SVD when it finds no gap.
pub fn rank_solve<T: Scalar>(
    a: &DMatrix<T>,
    b: &DVector<T>,
    rank: usize,
    method: Method,
) -> Result<(DVector<T>, Method)> {
    let b = DMatrix::from_column_slice(b.len(), 1, b.as_slice());
    let solution = caught(|| RankSolver::new(method).solve(a, &b, Cut::Rank(rank)))?;
    Ok((solution.z.column(0).into(), solution.method))
}

/// Settings for [`newton`]; start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NewtonOptions {
    /// A shift this small ends the iteration. By default it goes on while the shift shrinks.
    pub tolerance: f64,
    /// The most steps to take.
    pub max_steps: usize,
    /// How each step is computed.
    pub method: Method,
}

impl Default for NewtonOptions {
    fn default() -> Self {
        let Stop { shift, steps, .. } = Stop::default();
        Self { tolerance: shift, max_steps: steps, method: Method::Auto }
    }
}

/// Where [`newton`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NewtonResult<T: Scalar> {
    /// The last iterate. It is a zero only if `status` says so.
    pub x: DVector<T>,
    /// What kind of point that is.
    pub status: Status,
    /// The max-norm of f at each iterate, from the start on.
    pub residuals: Vec<f64>,
    /// The max-norm of each step.
    pub shifts: Vec<f64>,
}

/// The rank-r Newton iteration from `x0`. It converges quadratically to a nearby zero of `f` if
/// `rank` is the number of unknowns less the dimension of the zero set there.
pub fn newton<T: Scalar>(
    f: impl FnMut(&DVector<T>) -> DVector<T>,
    jacobian: impl FnMut(&DVector<T>) -> DMatrix<T>,
    rank: usize,
    x0: DVector<T>,
    options: &NewtonOptions,
) -> Result<NewtonResult<T>> {
    let stop = Stop { shift: options.tolerance, steps: options.max_steps, ..Stop::default() };
    let (mut map, mut stepper) = (Model(f, jacobian), Truncated::new(Cut::Rank(rank), options.method));
    let run = caught(|| Run::start(&mut map, x0)?.confirmed(&mut map, &mut stepper, stop, &mut |_| Ok(())))?;
    run.ensure_started()?;
    Ok(NewtonResult {
        x: run.x().clone(),
        status: run.status,
        residuals: run.history.iter().map(|iterate| iterate.residual).collect(),
        shifts: run.history[1..].iter().map(|iterate| iterate.shift).collect(),
    })
}
