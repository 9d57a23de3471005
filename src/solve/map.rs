//! The maps that Newton's iteration runs on.

use std::rc::Rc;

use crate::base::Result;
use crate::expr::{Program, Workspace};
use crate::linalg::{AnyMatrix, EPS, Matrix, Scalar, Vector, sparse_up_to};

/// A map with its Jacobian.
///
/// A map into a space of polynomials may meet new monomials as it goes. Those coordinates are
/// appended, so a shorter, earlier result stands for one padded with zeros.
pub(crate) trait Map<T: Scalar> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>>;
    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>>;

    /// The Jacobian in the form that is cheaper to factorize.
    fn derivative(&mut self, x: &Vector<T>) -> Result<AnyMatrix<T>> {
        self.jacobian(x).map(AnyMatrix::Dense)
    }

    /// Its relative error at `x`, if that is more than rounding.
    fn derivative_error(&mut self, _x: &Vector<T>) -> Result<f64> {
        Ok(0.0)
    }

    /// The program that computes the map near `x`, if there is one.
    fn program(&mut self, _x: &Vector<T>) -> Result<Option<Rc<Program>>> {
        Ok(None)
    }

    /// The size of what each equation adds up at `x`, if it is known; see [`Program::terms`].
    fn terms(&mut self, _x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// Whether the map has no kink at `x`, so that its program holds on all sides.
    fn is_smooth(&mut self, _x: &Vector<T>) -> Result<bool> {
        Ok(true)
    }
}

/// The least and the greatest value of each real unknown.
#[derive(Debug)]
pub(crate) struct Bounds(pub Vec<[f64; 2]>);

impl Bounds {
    pub(crate) fn hold<T: Scalar>(&self, x: &[T]) -> bool {
        x.iter().zip(&self.0).all(|(x, &[low, high])| (low..=high).contains(&x.real()))
    }

    pub(crate) fn nearest<T: Scalar>(&self, x: &Vector<T>) -> Vector<T> {
        Vector::from_fn(x.len(), |j, _| T::from_real(x[j].real().clamp(self.0[j][0], self.0[j][1])))
    }

    /// Holds each unknown that `x` − `step` would push through the bound it is on. Says whether there was a new one.
    pub(crate) fn block<T: Scalar>(&self, x: &Vector<T>, step: &Vector<T>, held: &mut [bool]) -> bool {
        let is_pushed =
            |&j: &usize| step[j].real() != 0.0 && x[j].real() == self.0[j][usize::from(step[j].real() < 0.0)];
        (0..x.len()).filter(is_pushed).filter(|&j| !std::mem::replace(&mut held[j], true)).count() > 0
    }
}

/// `v` with zeros appended, or its last entries dropped, to have `rows` rows.
pub(crate) fn padded<T: Scalar>(v: &Vector<T>, rows: usize) -> Matrix<T> {
    Matrix::from_fn(rows, 1, |i, _| v.get(i).copied().unwrap_or_default())
}

/// The same as a vector.
pub(crate) fn fitted<T: Scalar>(v: Vector<T>, rows: usize) -> Vector<T> {
    if v.len() == rows { v } else { v.resize_vertically(rows, T::zero()) }
}

/// A program as a map.
pub(crate) struct ProgramMap<T: Scalar> {
    program: Rc<Program>,
    workspace: Workspace<T>,
}

impl<T: Scalar> ProgramMap<T> {
    pub(crate) fn new(program: Rc<Program>) -> Self {
        Self { program, workspace: Workspace::default() }
    }
}

impl<T: Scalar> Map<T> for ProgramMap<T> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        self.program.value(x, &mut self.workspace)
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        self.program.jacobian(x, &mut self.workspace)
    }

    fn program(&mut self, _x: &Vector<T>) -> Result<Option<Rc<Program>>> {
        Ok(Some(self.program.clone()))
    }

    fn terms(&mut self, x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        self.program.terms(x, &mut self.workspace).map(Some)
    }
}

/// A program whose values are computed in double-double. The point and the Jacobian stay doubles.
pub(crate) struct PreciseMap<T: Scalar>(ProgramMap<T>);

impl<T: Scalar> PreciseMap<T> {
    pub(crate) fn new(program: Rc<Program>) -> Self {
        Self(ProgramMap::new(program))
    }
}

impl<T: Scalar> Map<T> for PreciseMap<T> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        self.0.program.precise_value(x)
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        self.0.jacobian(x)
    }

    fn derivative(&mut self, x: &Vector<T>) -> Result<AnyMatrix<T>> {
        let ProgramMap { program, workspace } = &mut self.0;
        let most = sparse_up_to((program.outputs(), x.len()));
        match most.map(|most| program.sparse_jacobian(x, workspace, most)).transpose()?.flatten() {
            Some(sparse) => Ok(AnyMatrix::Sparse(sparse)),
            None => self.jacobian(x).map(AnyMatrix::Dense),
        }
    }

    fn program(&mut self, x: &Vector<T>) -> Result<Option<Rc<Program>>> {
        self.0.program(x)
    }

    /// What is left is the rounding of the point.
    fn terms(&mut self, x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        let of_point = self.derivative(x)?.swing(|j| x[j].modulus());
        Ok(self
            .0
            .terms(x)?
            .map(|terms| terms.iter().zip(of_point).map(|(all, own)| EPS * all + own).collect()))
    }
}

/// A map given by two closures: the value and the Jacobian.
pub(crate) struct Model<F, J>(pub F, pub J);

impl<T: Scalar, F: FnMut(&Vector<T>) -> Vector<T>, J: FnMut(&Vector<T>) -> Matrix<T>> Map<T> for Model<F, J> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        Ok(self.0(x))
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        Ok(self.1(x))
    }
}
