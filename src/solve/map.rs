//! The maps that Newton's iteration runs on.

use std::rc::Rc;

use crate::base::Result;
use crate::expr::{Program, Workspace};
use crate::linalg::sparse::Sparse;
use crate::linalg::{EPS, Matrix, Scalar, Vector};

/// A map with its Jacobian.
///
/// A map into a space of polynomials may meet new monomials as it goes. Those coordinates are
/// appended, so a shorter, earlier result stands for one padded with zeros.
pub(crate) trait Map<T: Scalar> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>>;
    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>>;

    /// The Jacobian, if it can be had as a sparse matrix of at most `most` entries.
    fn sparse_jacobian(&mut self, _x: &Vector<T>, _most: usize) -> Result<Option<Sparse<T>>> {
        Ok(None)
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

/// `v` with zeros appended, or its last entries dropped, to have `rows` rows.
pub(crate) fn padded<T: Scalar>(v: &Vector<T>, rows: usize) -> Matrix<T> {
    Matrix::from_fn(rows, 1, |i, _| v.get(i).copied().unwrap_or_default())
}

/// Σⱼ |Jᵢⱼ| `size`(j): how far each equation moves when the unknowns move by these sizes.
pub(crate) fn swing<T: Scalar>(jacobian: &Matrix<T>, size: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; jacobian.nrows()];
    for (j, column) in jacobian.column_iter().enumerate() {
        let size = size(j);
        sums.iter_mut().zip(column.iter()).for_each(|(sum, entry)| *sum += entry.norm1() * size);
    }
    sums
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

    fn program(&mut self, x: &Vector<T>) -> Result<Option<Rc<Program>>> {
        self.0.program(x)
    }

    /// What is left is the rounding of the point.
    fn terms(&mut self, x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        let of_point = swing(&self.jacobian(x)?, |j| x[j].modulus());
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
