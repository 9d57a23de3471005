//! Bounds on real unknowns, for any stepper. An unknown that is pressed against its bound is held there, the step is
//! taken in the others, and its path is projected onto the box (Bertsekas, SIAM J. Control Optim. 20, 1982).

use std::rc::Rc;

use super::{Move, Run, Stepper};
use crate::base::Result;
use crate::linalg::sparse::Sparse;
use crate::linalg::{Matrix, Scalar, Vector, is_finite};
use crate::solve::map::{Map, padded};

/// A step onto a bound at which the function or its derivative is not finite is halved at most so many times.
const HALVINGS: usize = 60;
/// The set of held unknowns grows at most so many times for one step.
const ROUNDS: usize = 8;

/// The least and the greatest value of each unknown.
#[derive(Debug)]
pub(crate) struct Bounds(pub Vec<[f64; 2]>);

impl Bounds {
    pub(crate) fn hold<T: Scalar>(&self, x: &[T]) -> bool {
        x.iter().zip(&self.0).all(|(x, &[low, high])| (low..=high).contains(&x.real()))
    }

    pub(crate) fn nearest<T: Scalar>(&self, x: &Vector<T>) -> Vector<T> {
        Vector::from_fn(x.len(), |j, _| T::from_real(x[j].real().clamp(self.0[j][0], self.0[j][1])))
    }

    pub(crate) fn touch<T: Scalar>(&self, x: &Vector<T>) -> bool {
        x.iter().zip(&self.0).any(|(x, ends)| ends.contains(&x.real()))
    }

    /// Holds each unknown that `x` − `step` would push through the bound it is on. Says whether there was a new one.
    fn block<T: Scalar>(&self, x: &Vector<T>, step: &[T], held: &mut [bool]) -> bool {
        let is_pushed =
            |&j: &usize| step[j].real() != 0.0 && x[j].real() == self.0[j][usize::from(step[j].real() < 0.0)];
        (0..x.len()).filter(is_pushed).filter(|&j| !std::mem::replace(&mut held[j], true)).count() > 0
    }

    pub(super) fn step<T: Scalar>(
        &self,
        map: &mut dyn Map<T>,
        stepper: &mut dyn Stepper<T>,
        run: &Run<T>,
    ) -> Result<Move<T>> {
        let (x, mut face) = (run.x(), Face { map, bounds: self, held: vec![false; run.x().len()] });
        for round in 0..ROUNDS {
            match stepper.step(&mut face, run)? {
                Move::By { step, .. }
                    if round + 1 < ROUNDS && self.block(x, step.as_slice(), &mut face.held) => {}
                Move::By { mut step, rank, method } => {
                    for _ in 0..HALVINGS {
                        let end = self.nearest(&(x - &step));
                        if !self.touch(&end) || face.is_smooth_at(&end)? {
                            break;
                        }
                        step = (x - end).unscale(2.0);
                    }
                    return Ok(Move::By { step, rank, method });
                }
                undefined @ Move::Undefined(_) if round == 0 => return Ok(undefined),
                // Where no step descends along the projected path, the gradient says which unknowns to hold.
                _ if self.touch(x) => {
                    let jacobian = face.slopes(x)?;
                    let gradient = jacobian.adjoint_mul(&padded(&run.fx, jacobian.shape().0));
                    if !self.block(x, gradient.as_slice(), &mut face.held) {
                        break;
                    }
                }
                _ => break,
            }
        }
        Ok(Move::Stay)
    }
}

/// The map on the box, as a function of the unknowns that are not held.
struct Face<'a, T: Scalar> {
    map: &'a mut dyn Map<T>,
    bounds: &'a Bounds,
    held: Vec<bool>,
}

impl<T: Scalar> Face<'_, T> {
    fn is_smooth_at(&mut self, x: &Vector<T>) -> Result<bool> {
        Ok(is_finite(&self.map.value(x)?) && self.slopes(x)?.entries().iter().all(|entry| entry.is_finite()))
    }

    /// The whole Jacobian, in a form that any size allows.
    fn slopes(&mut self, x: &Vector<T>) -> Result<Sparse<T>> {
        match self.map.sparse_jacobian(x, usize::MAX)? {
            Some(jacobian) => Ok(jacobian),
            None => Sparse::from_dense(&self.map.jacobian(x)?),
        }
    }
}

impl<T: Scalar> Map<T> for Face<'_, T> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        self.map.value(&self.bounds.nearest(x))
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        Ok(self
            .map
            .jacobian(x)?
            .map_with_location(|_, j, entry| if self.held[j] { T::zero() } else { entry }))
    }

    fn sparse_jacobian(&mut self, x: &Vector<T>, most: usize) -> Result<Option<Sparse<T>>> {
        let free = |_, j: usize, entry| if self.held[j] { T::zero() } else { entry };
        Ok(self.map.sparse_jacobian(x, most)?.map(|jacobian| jacobian.map(free)))
    }

    fn terms(&mut self, x: &Vector<T>) -> Result<Option<Vec<f64>>> {
        self.map.terms(x)
    }
}

impl<T: Scalar> Run<T> {
    /// The start must lie within the bounds.
    pub(crate) fn within(self, bounds: Option<Rc<Bounds>>) -> Self {
        Self { bounds, ..self }
    }

    /// The nearest point that the run may visit.
    pub(super) fn confined(&self, x: Vector<T>) -> Vector<T> {
        match &self.bounds {
            Some(bounds) => bounds.nearest(&x),
            None => x,
        }
    }
}
