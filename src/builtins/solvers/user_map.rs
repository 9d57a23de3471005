//! A problem as a [`Map`]. Its Jacobian is the user's, or automatic, or as a last resort by differences.

use std::rc::Rc;

use super::problem::Problem;
use crate::base::{count, limits};
use crate::builtins::args::*;
use crate::expr::{Program, System, Workspace};
use crate::interp::Interp;
use crate::linalg::sparse::Sparse;
use crate::linalg::{AnyMatrix, EPS, Matrix, Scalar, Vector, max_norm, norm, norm2, sparse_up_to};
use crate::poly::Var;
use crate::solve::differences::{Fidelity, derivative, fidelity, step_sizes};
use crate::solve::judge::Precision;
use crate::solve::map::Map;

pub(super) enum Jacobian {
    Automatic,
    /// The entries by columns, and the number of rows.
    Entries(Program, usize),
    /// A handle that returns the matrix.
    Matrix(Value),
    /// A handle `(direction..., point..., parameters...)` that returns the derivative in that direction.
    Action(Value),
}

impl Jacobian {
    /// A handle's kind shows in its number of arguments; if that is open, `prefer_action` decides.
    pub(super) fn new(
        interp: &mut Interp,
        given: &Value,
        problem: &Problem,
        vars: Option<Vec<Var>>,
        prefer_action: bool,
    ) -> Result<Self> {
        let (unknowns, parameters) = (problem.function.space.components(), problem.function.parameters.len());
        match given {
            _ if given.is_empty() => Ok(Self::Automatic),
            Value::Handle(handle) => match interp.parameter_count(handle)? {
                Some(n) if n == unknowns + parameters => Ok(Self::Matrix(given.clone())),
                Some(n) if n == 2 * unknowns + parameters => Ok(Self::Action(given.clone())),
                Some(n) => fail!("the Jacobian takes {}", count(n, "argument");
                    hint: "it should take {} to give the matrix, or {} to give its action",
                    unknowns + parameters, 2 * unknowns + parameters),
                None => {
                    Ok(if prefer_action { Self::Action(given.clone()) } else { Self::Matrix(given.clone()) })
                }
            },
            _ => {
                let system = System::new(
                    given.equations()?,
                    vars.or_else(|| Some(problem.system.as_ref()?.vars.clone())),
                )?;
                let rows =
                    if given.class() == Class::Char { system.equations.len() } else { given.shape().0 };
                let constant = system.vars.is_empty();
                ensure!(constant || system.vars.len() == problem.start.len(),
                    "the Jacobian's variables are not the unknowns";
                    hint: "name them with 'Vars'");
                Ok(Self::Entries(system.program()?, rows))
            }
        }
    }

    pub(super) fn is_real(&self) -> bool {
        !matches!(self, Self::Entries(program, _) if !program.is_real())
    }
}

pub(super) struct UserMap<'a, T: Scalar> {
    interp: &'a mut Interp,
    problem: Problem,
    jacobian: Jacobian,
    /// The last recording of a function that is called anew at each point.
    recording: Option<Recording<T>>,
    workspace: Workspace<T>,
    /// The last large Jacobian and the last terms with their points, as they are often asked for again.
    derivative: Option<(Vector<T>, AnyMatrix<T>)>,
    terms: Option<(Vector<T>, Vec<f64>)>,
}

struct Recording<T: Scalar> {
    x: Vector<T>,
    program: Option<Rc<Program>>,
    fidelity: Fidelity,
}

/// Differences along the real and the imaginary axis agree to this share if there is a complex derivative.
const ANALYTIC: f64 = 1e-4;

fn complex<T: Scalar>(x: &Vector<T>) -> Vec<C64> {
    x.iter().map(|x| x.complex()).collect()
}

/// Columns of different lengths are padded with zeros.
pub(super) fn from_columns<T: Scalar>(columns: &[Vec<C64>], rows: usize) -> Result<Matrix<T>> {
    limits::elements::<T>(rows, columns.len())?;
    Ok(Matrix::from_fn(rows, columns.len(), |i, j| {
        columns[j].get(i).map_or(T::zero(), |&z| T::within_field(z))
    }))
}

impl<'a, T: Scalar> UserMap<'a, T> {
    /// Says so if differences will be used, and warns of a given Jacobian that is wrong.
    pub(super) fn new(call: &'a mut Call, mut problem: Problem, jacobian: Jacobian) -> Result<Self> {
        problem.confirm(call.interp)?;
        if let (Jacobian::Automatic, Some(note)) = (&jacobian, problem.note_of_differences()) {
            call.note(note);
        }
        let (name, start) = (call.name, problem.start());
        let mut map = Self {
            interp: call.interp,
            problem,
            jacobian,
            recording: None,
            derivative: None,
            terms: None,
            workspace: Workspace::default(),
        };
        if let Some(program) = map.problem.program.clone().ok().filter(|program| program.is_local()) {
            map.recording = Some(map.checked(&start, Some(program))?);
        }
        if !matches!(map.jacobian, Jacobian::Automatic)
            && let Some(program) = map.program(&start)?
        {
            let given = match map.sparse_jacobian(&start, usize::MAX)? {
                Some(given) => given,
                None => Sparse::from_dense(&map.jacobian(&start)?)?,
            };
            let exact = program.sparse_jacobian(&start, &mut map.workspace, usize::MAX)?;
            let negated = exact
                .iter()
                .flat_map(Sparse::triplets)
                .filter(|entry| entry.0 < given.shape().0)
                .map(|(i, j, x)| (i, j, -x));
            let difference = Sparse::from_triplets(given.shape(), given.triplets().chain(negated))?;
            let (miss, own) =
                (norm2(difference.entries()), exact.map_or(0.0, |exact| norm2(exact.entries())));
            if let Some((i, j, _)) = difference
                .triplets()
                .reduce(|most, entry| if entry.2.norm1() > most.2.norm1() { entry } else { most })
                && miss > EPS.sqrt() * own
            {
                let size = miss / own.max(norm2(given.entries()));
                let place = format!("most in row {}, column {}", i + 1, j + 1);
                map.interp.console.warn(&format!(
                    "{name}: the given Jacobian differs from the automatic one at the start, by {size:.1e} \
                     of its size, {place}"
                ));
            }
        }
        Ok(map)
    }

    fn evaluate(&mut self, x: &[C64]) -> Result<Vec<C64>> {
        let program =
            self.recording.as_ref().filter(|_| self.problem.forbids(x)).and_then(|last| last.program.clone());
        self.extended(x, program.as_deref())
    }

    /// The judge looks beyond the bounds, where the function must not run. There a program carries it on from the edge.
    fn extended(&mut self, x: &[C64], program: Option<&Program>) -> Result<Vec<C64>> {
        if !self.problem.forbids(x) {
            return self.problem.function.evaluate(self.interp, x);
        }
        let edge = complex(&self.problem.allowed(&x.to_vec().into()));
        let Some(program) = program.filter(|_| !self.problem.forbids(&edge)) else {
            return Ok(vec![f64::NAN.into(); self.problem.equations()]);
        };
        let (here, there, value) =
            (program.run(x)?, program.run(&edge)?, self.problem.function.evaluate(self.interp, &edge)?);
        Ok(value.iter().zip(there).zip(here).map(|((value, there), here)| value - there + here).collect())
    }

    /// The program at `x`, for a method that needs higher derivatives there.
    pub(super) fn smooth_program(&mut self, x: &Vector<T>) -> Result<Rc<Program>> {
        self.problem.required_program()?;
        match self.program(x)? {
            Some(program) if self.is_smooth(x)? => Ok(program),
            _ => fail!("the function is not smooth at this point, or branches there";
                hint: "exact higher derivatives are needed, so write it without abs, max or a test of the unknowns"),
        }
    }

    /// A program that branches is kept only if the function itself bears it out.
    fn checked(&mut self, x: &Vector<T>, program: Option<Rc<Program>>) -> Result<Recording<T>> {
        let (point, mut found) = (complex(x), Fidelity::Smooth);
        if let Some(program) = program.as_ref().filter(|program| program.branches()) {
            let sizes = step_sizes(&point, &self.problem.start);
            found = fidelity(&mut |x| self.extended(x, Some(program)), program, &point, &sizes)?;
        }
        Ok(Recording { x: x.clone(), program: program.filter(|_| found != Fidelity::False), fidelity: found })
    }

    /// The Jacobian, if it can be had as a sparse matrix of at most `most` entries.
    pub(super) fn sparse_jacobian(&mut self, x: &Vector<T>, most: usize) -> Result<Option<Sparse<T>>> {
        match &self.jacobian {
            Jacobian::Automatic => self
                .program(x)?
                .map_or(Ok(None), |program| program.sparse_jacobian(x, &mut self.workspace, most)),
            Jacobian::Matrix(handle) if !self.problem.forbids(x.as_slice()) => {
                match self.problem.function.call(self.interp, handle, &[&complex(x)])? {
                    Value::Sparse(given) if given.shape() == (self.problem.equations(), x.len()) => {
                        Ok(Some(given.map(|_, _, z| T::within_field(z))))
                    }
                    _ => Ok(None),
                }
            }
            _ => Ok(None),
        }
    }

    /// Whether the user's own function has the value `fx` of its recording at `x`, to rounding. If not, the recording
    /// is given up, and the Jacobian is taken by differences from then on.
    pub(super) fn bears_out(&mut self, x: &Vector<T>, fx: &Vector<T>) -> Result<bool> {
        if self.problem.function.handle.is_none()
            || !self.problem.program.as_ref().is_ok_and(|program| !program.is_local())
        {
            return Ok(true);
        }
        let own = self.evaluate(&complex(x))?;
        let miss = |i: usize| (own.get(i).copied().unwrap_or_default() - fx[i].complex()).norm();
        if (0..fx.len()).all(|i| miss(i) == 0.0) {
            return Ok(true);
        }
        let noise = Precision::default().noise(self, x)?;
        if !(0..fx.len()).any(|i| miss(i) > noise[i] || miss(i).is_nan()) {
            return Ok(true);
        }
        self.problem.program = Err(crate::Error::new("the function differs from its recording"));
        (self.derivative, self.terms) = (None, None);
        Ok(false)
    }

    fn by_differences(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        // The columns are complex, and are then copied.
        limits::elements::<[C64; 2]>(self.problem.equations(), x.len()).map_err(|error| {
            let cause = self.problem.program.as_ref().err().map_or("the function branches", crate::Error::message);
            error
                .context(format_args!("{cause}, so the Jacobian is taken by differences, and is dense"))
                .hint("give a Jacobian that returns a sparse matrix, or write the function so that it can be recorded")
        })?;
        let (point, fx) = (complex(x), self.evaluate(&complex(x))?);
        let sizes = step_sizes(&point, &self.problem.start);
        let mut along = |direction: C64| {
            let mut f =
                |x: &[C64]| Ok(self.evaluate(x)?.into_iter().map(|f| T::within_field(f).complex()).collect());
            let column = |j: usize| derivative(&mut f, (&point, &fx), j, direction * sizes[j]);
            let columns = (0..x.len()).map(column).collect::<Result<Vec<_>>>()?;
            from_columns::<T>(&columns, self.problem.equations())
        };
        let jacobian = along(C64::ONE)?;
        // A complex derivative is the same in every direction.
        if T::COMPLEX {
            let turned = along(C64::I)?.resize_vertically(jacobian.nrows(), T::zero());
            let analytic = norm(&(&jacobian - turned))
                <= ANALYTIC * norm(&jacobian) + EPS.sqrt() * max_norm(&self.value(x)?);
            ensure!(analytic,
                "the function has no complex derivative, as happens when ', conj, abs, real or norm acts \
                 on a complex unknown";
                hint: "write .' for a plain transpose, or take the real and imaginary parts as separate \
                       real unknowns");
        }
        Ok(jacobian)
    }
}

impl<T: Scalar> Map<T> for UserMap<'_, T> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        match &self.problem.program {
            Ok(program) if !program.is_local() => program.value(x, &mut self.workspace),
            _ => Ok(self.evaluate(&complex(x))?.into_iter().map(T::within_field).collect::<Vec<T>>().into()),
        }
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        if matches!(self.jacobian, Jacobian::Matrix(_) | Jacobian::Action(_))
            && self.problem.forbids(x.as_slice())
        {
            return Ok(Matrix::repeat(self.problem.equations(), x.len(), T::from_real(f64::NAN)));
        }
        let (function, n) = (&mut self.problem.function, x.len());
        let matrix = match &self.jacobian {
            Jacobian::Automatic => match self.program(x)? {
                Some(program) => return program.jacobian(x, &mut self.workspace),
                None => return self.by_differences(x),
            },
            Jacobian::Entries(program, rows) => {
                let entries = program.run(&x.as_slice()[..program.inputs()])?;
                Matrix::from_vec(*rows, entries.len() / rows, entries)
            }
            Jacobian::Matrix(handle) => function
                .call(self.interp, handle, &[&complex(x)])?
                .entries::<C64>()?
                .matrix()
                .map(T::within_field),
            Jacobian::Action(handle) => {
                let (point, mut columns) = (complex(x), Vec::with_capacity(n));
                for j in 0..n {
                    let direction: Vec<C64> = (0..n).map(|k| f64::from(k == j).into()).collect();
                    let image = function.call(self.interp, handle, &[&direction, &point])?;
                    columns
                        .push(function.codomain.pack(&image).map_err(|error| error.context("the Jacobian"))?);
                }
                from_columns(&columns, function.codomain.dimension())?
            }
        };
        match (matrix.shape(), self.problem.equations()) {
            (shape, m) if shape == (m, n) => Ok(matrix),
            (shape, m) if shape == (n, m) && m.min(n) == 1 => Ok(matrix.transpose()),
            ((rows, cols), m) => fail!(
                "the Jacobian has size {rows}x{cols}, but there are {} and {}",
                count(m, "equation"),
                count(n, "unknown")
            ),
        }
    }

    fn derivative(&mut self, x: &Vector<T>) -> Result<AnyMatrix<T>> {
        let Some(most) = sparse_up_to((self.problem.equations(), x.len())) else {
            return self.jacobian(x).map(AnyMatrix::Dense);
        };
        let found = match self.derivative.take() {
            Some(last) if last.0 == *x => last.1,
            // A Jacobian that has been full once is not swept for its pattern again.
            Some((_, AnyMatrix::Dense(_))) => AnyMatrix::Dense(self.jacobian(x)?),
            _ => match self.sparse_jacobian(x, most.min(limits::ELEMENTS))? {
                Some(sparse) => AnyMatrix::Sparse(sparse),
                None => AnyMatrix::Dense(self.jacobian(x)?),
            },
        };
        Ok(self.derivative.insert((x.clone(), found)).1.clone())
    }

    fn derivative_error(&mut self, x: &Vector<T>) -> Result<f64> {
        let is_by_differences = matches!(self.jacobian, Jacobian::Automatic) && self.program(x)?.is_none();
        Ok(if is_by_differences { EPS.sqrt() } else { 0.0 })
    }

    /// A function that branches on its unknowns is traced again at each new point.
    fn program(&mut self, x: &Vector<T>) -> Result<Option<Rc<Program>>> {
        if let Some(last) = self.recording.as_ref().filter(|_| self.problem.forbids(x.as_slice())) {
            return Ok(last.program.clone());
        }
        if self.recording.as_ref().is_some_and(|recording| recording.x != *x) {
            let traced = self.problem.function.trace(self.interp, &complex(x), !T::COMPLEX)?;
            let program = traced.ok().filter(|traced| T::COMPLEX || traced.1).map(|traced| Rc::new(traced.0));
            self.recording = Some(self.checked(x, program)?);
        }
        Ok(self
            .recording
            .as_ref()
            .map_or(self.problem.program.as_ref().ok(), |last| last.program.as_ref())
            .cloned())
    }

    fn terms(&mut self, x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        if self.terms.as_ref().is_none_or(|last| last.0 != *x) {
            let found = self.program(x)?.map(|program| program.terms(x, &mut self.workspace)).transpose()?;
            self.terms = found.map(|terms| (x.clone(), terms));
        }
        Ok(self.terms.as_ref().map(|last| last.1.clone()))
    }

    fn is_smooth(&mut self, x: &Vector<T>) -> Result<bool> {
        self.program(x)?;
        Ok(self.recording.as_ref().is_none_or(|recording| recording.fidelity != Fidelity::Kink))
    }
}
