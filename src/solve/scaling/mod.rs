//! The scales of a problem, as powers of two, so that no answer depends on units or on the origin.
//!
//! | Problem | Scaled by |
//! | --- | --- |
//! | equations near a point | [`Scales`], from a `survey` of the Jacobian and the Taylor `lengths` |
//! | the same if they are many | the `equilibration` of the Jacobian |
//! | the same at a singular zero | the Taylor coefficients of its `germ` too |
//! | polynomials | the logarithms of their `coefficients`, which also give the `weights` of their norm |
//! | a `matrix` | permuting, balancing and a shift |

mod coefficients;
mod equilibration;
mod germ;
mod lengths;
mod matrix;
mod survey;
pub(super) mod weights;

use std::rc::Rc;

pub(crate) use self::coefficients::{Units, times_power_of_two};
pub(crate) use self::matrix::ScaledMatrix;
use self::survey::Survey;
use super::map::Map;
use crate::base::{Arrange, C64, Result};
use crate::expr::{Program, Tracer, record};
use crate::linalg::{AnyMatrix, Matrix, Scalar, Vector, adjoint_mul, max_norm, mul, orthonormalize};
use crate::poly::Ring;

/// Scales within this factor of each other are treated as one, so that the steps of a well-scaled problem
/// have the least norm in the user's own units.
pub(crate) const ALIKE: f64 = 1024.0;

/// The entries of the largest Jacobian that is surveyed.
const SURVEYED: usize = 100_000;

/// The units in which a system has Taylor coefficients of size 1 near a point.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scales {
    /// For each unknown its own size or, if that says nothing, the distance over which the equations change.
    pub unknowns: Vec<f64>,
    /// How much each equation changes over those distances.
    pub equations: Vec<f64>,
}

/// What a point is to those who ask for its scales.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// The start of an iteration, which may be far from any zero.
    Start,
    /// It stands for a zero, of data with this relative error.
    Zero(f64),
}

impl Scales {
    /// For a problem that is scaled already.
    pub(crate) fn unit(unknowns: usize) -> Self {
        Self { unknowns: vec![1.0; unknowns], equations: Vec::new() }
    }

    /// `seen` holds sizes that the unknowns had before, which stand in where the equations show none.
    pub(crate) fn at<T: Scalar>(
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        seen: &[f64],
        place: Place,
    ) -> Result<Self> {
        match map.derivative(x)? {
            jacobian if is_surveyed(&jacobian) => {
                Survey::new(map, x, jacobian.into_dense()?, seen, place)?.scales()
            }
            jacobian => equilibration::scales(map, &jacobian, x, seen, place),
        }
    }

    /// The norms of the columns, when the equations have been divided by their scales.
    pub(crate) fn column_norms<T: Scalar>(&self, jacobian: &AnyMatrix<T>) -> Vec<f64> {
        if self.equations.is_empty() {
            return jacobian.column_norms();
        }
        self.with_columns(&vec![1.0; jacobian.shape().1]).derivative(jacobian.clone()).column_norms()
    }

    /// The same equations, with the unknowns in which columns of these norms get the norm 1.
    pub(crate) fn with_columns(&self, norms: &[f64]) -> Self {
        let unit = |norm: &f64| if norm.is_normal() { 1.0 / norm } else { 1.0 };
        Self { unknowns: norms.iter().map(unit).collect(), equations: self.equations.clone() }
    }

    /// The same at a zero that is singular, or may be. This costs more.
    pub(crate) fn sharpened<T: Scalar>(
        &self,
        map: &mut dyn Map<T>,
        x: &Vector<T>,
        data: f64,
    ) -> Result<Self> {
        let jacobian = map.derivative(x)?;
        let Some(program) = map.program(x)?.filter(|_| is_surveyed(&jacobian)) else {
            return Ok(self.clone());
        };
        // Units far below the size of the point leave it few digits.
        let point = self.scaled(x).map(T::complex);
        let roomy: Vec<f64> = point.iter().map(|x| if x.norm() > ALIKE { x.norm() } else { 1.0 }).collect();
        let corrections = germ::corrections(&*self.program(&program)?, &point, &roomy)?;
        let Some(corrections) = corrections else { return Ok(self.clone()) };
        let sizes = self.unknowns.iter().zip(corrections).map(|(size, factor)| size * factor).collect();
        Survey::new(map, x, jacobian.into_dense()?, &[], Place::Zero(data))?.with_sizes(sizes)
    }

    /// The same with the unknowns, and the equations, left alone if their scales are alike.
    pub(crate) fn eased(&self) -> Self {
        Self { unknowns: eased(&self.unknowns), equations: eased(&self.equations) }
    }

    /// The same with all equations alike, as the plain sum of squares has them.
    pub(crate) fn unweighted(&self) -> Self {
        Self { equations: vec![max_norm(&self.equations); self.equations.len()], ..self.clone() }
    }

    /// Whether they scale all unknowns by one factor, and all equations by one.
    pub(crate) fn are_uniform(&self) -> bool {
        spread(&self.unknowns) <= 1.0 && spread(&self.equations) <= 1.0
    }

    /// The largest factor by which a scale differs from its like in `other`.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let pairs =
            self.unknowns.iter().zip(&other.unknowns).chain(self.equations.iter().zip(&other.equations));
        pairs.fold(1.0, |most, (a, b)| most.max(a / b).max(b / a))
    }

    /// An equation that has appeared since the survey is taken to be like the last.
    pub(crate) fn equation(&self, i: usize) -> f64 {
        self.equations.get(i).or(self.equations.last()).copied().unwrap_or(1.0)
    }

    /// A point or a step in these units.
    pub(crate) fn scaled<T: Scalar>(&self, x: &Vector<T>) -> Vector<T> {
        Vector::from_fn(x.len(), |j, _| x[j].unscale(self.unknowns[j]))
    }

    /// A point or a step in the user's units.
    pub(crate) fn unscaled<T: Scalar>(&self, x: &Vector<T>) -> Vector<T> {
        Vector::from_fn(x.len(), |j, _| x[j].scale(self.unknowns[j]))
    }

    /// The same for each column.
    pub(crate) fn unscaled_columns<T: Scalar>(&self, steps: Matrix<T>) -> Matrix<T> {
        steps.map_with_location(|j, _, step| step.scale(self.unknowns[j]))
    }

    /// The vector of the scaled `kernel` that is nearest to `step` in the user's units.
    pub(crate) fn nearest_in_kernel<T: Scalar>(&self, kernel: &Matrix<T>, step: &Vector<T>) -> Vector<T> {
        // Householder's method is accurate row by row if the largest rows come first.
        let mut order: Vec<usize> = (0..step.len()).collect();
        order.arrange_by(|&i, &j| self.unknowns[j].total_cmp(&self.unknowns[i]));
        let entry = |i: usize, k: usize| kernel[(order[i], k)].scale(self.unknowns[order[i]]);
        let basis = orthonormalize(Matrix::from_fn(kernel.nrows(), kernel.ncols(), entry));
        let sorted = mul(&basis, &adjoint_mul(&basis, &step.select_rows(&order)));
        let mut nearest = sorted.clone();
        order.iter().zip(&sorted).for_each(|(&j, &entry)| nearest[j] = entry);
        // What rounding has left outside the kernel goes, in the units in which that shows.
        self.unscaled(&mul(kernel, &adjoint_mul(kernel, &self.scaled(&nearest))))
    }

    /// The max-norm of a step in these units.
    pub(crate) fn length<T: Scalar>(&self, step: &Vector<T>) -> f64 {
        max_norm(&self.scaled(step))
    }

    pub(crate) fn value<T: Scalar>(&self, f: &Vector<T>) -> Vector<T> {
        Vector::from_fn(f.len(), |i, _| f[i].unscale(self.equation(i)))
    }

    pub(crate) fn derivative<T: Scalar>(&self, jacobian: AnyMatrix<T>) -> AnyMatrix<T> {
        let weights: Vec<f64> = (0..jacobian.shape().0).map(|i| 1.0 / self.equation(i)).collect();
        jacobian.scaled(&weights, &self.unknowns)
    }

    /// The program of the scaled problem.
    pub(crate) fn program(&self, program: &Program) -> Result<Rc<Program>> {
        let scaled = record(&vec![C64::ONE; program.inputs()], false, |x| {
            let x = x.iter().zip(&self.unknowns).map(|(x, unit)| x.scaled(unit.into()));
            let outputs: Vec<Tracer> = program.run(&x.collect::<Result<Vec<_>>>()?)?;
            outputs.iter().enumerate().map(|(i, f)| f.scaled((1.0 / self.equation(i)).into())).collect()
        });
        scaled.map(Rc::new)
    }

    /// The scales that undo these.
    pub(crate) fn inverse(&self) -> Self {
        let inverse = |scales: &[f64]| scales.iter().map(|scale| 1.0 / scale).collect();
        Self { unknowns: inverse(&self.unknowns), equations: inverse(&self.equations) }
    }
}

/// Whether a problem with this Jacobian is worth a survey, which costs some tens of dense Jacobians.
pub(crate) fn is_surveyed<T: Scalar>(jacobian: &AnyMatrix<T>) -> bool {
    !jacobian.is_sparse() && jacobian.entries().len() <= SURVEYED
}

/// The largest over the least.
fn spread(scales: &[f64]) -> f64 {
    max_norm(scales) / scales.iter().copied().fold(f64::INFINITY, f64::min)
}

fn eased(scales: &[f64]) -> Vec<f64> {
    if spread(scales) <= ALIKE { vec![max_norm(scales); scales.len()] } else { scales.to_vec() }
}
