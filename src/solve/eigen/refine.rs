//! Fitting a staircase by the Gauss-Newton iteration.
//!
//! With U completed to a unitary Q, the misfit is the part of B = Qᴴ (A − λ I) Q on and below the staircase.
//! A step turns Q by I + P − Pᴴ, with P strictly below it, which changes B by its commutator with P − Pᴴ.
//! That is not analytic in P, so real and imaginary parts are separate unknowns.

use super::ROUNDING;
use super::staircase::{Staircase, levels};
use crate::base::{C64, Result};
use crate::expr::DoubleDouble;
use crate::linalg::rank::{Method, smallest_singular_pair};
use crate::linalg::{Matrix, Qr, Scalar, Vector, adjoint_mul, is_finite, least_squares, mul, norm, shifted};
use crate::poly::Ring;
use crate::solve::map::{Map, Model};
use crate::solve::newton::{Move, Run, Stepper, fit};

/// A step that raises the misfit is halved this often at most.
const HALVINGS: usize = 10;
/// A step may raise it by this factor, as the first ones do in a curved valley.
const OVERSHOOT: f64 = 100.0;
/// A turn of more than about this angle says nothing of the misfit at its end.
const LONGEST_TURN: f64 = 0.5;

/// The multiplications in one step for a matrix of size n. They grow like (n m)³, for m columns.
pub(super) fn work<T: Scalar>(n: usize, weyr: &[usize]) -> f64 {
    let parts = if T::COMPLEX { 2.0 } else { 1.0 };
    let (rows, cols) =
        levels(weyr).iter().fold((0, 1), |sum, level| (sum.0 + n - level.0, sum.1 + n - level.1));
    (parts * rows as f64) * (parts * cols as f64).powi(2)
}

/// The unknowns are λ and then U.
struct Problem<'a, T: Scalar> {
    a: &'a Matrix<T>,
    levels: Vec<(usize, usize)>,
    /// Whether the misfit must fall at each step.
    descending: bool,
}

impl<T: Scalar> Problem<'_, T> {
    fn parts() -> &'static [C64] {
        if T::COMPLEX { &[C64::ONE, C64::I] } else { &[C64::ONE] }
    }

    /// Q and B
    fn frame(&self, x: &Vector<T>) -> (Matrix<T>, Matrix<T>) {
        let n = self.a.nrows();
        let q = Qr::new(Matrix::from_column_slice(n, self.levels.len(), &x.as_slice()[1..])).q(n);
        let b = adjoint_mul(&q, &mul(&shifted(self.a, x[0]), &q));
        (q, b)
    }

    /// The places of the misfit, or else those of P.
    fn places(&self, of_misfit: bool) -> impl Iterator<Item = (usize, usize)> {
        let rows = move |level: &(usize, usize)| (if of_misfit { level.0 } else { level.1 })..self.a.nrows();
        self.levels.iter().enumerate().flat_map(move |(j, level)| rows(level).map(move |i| (i, j)))
    }

    fn misfit(&self, b: &Matrix<T>) -> Vector<T> {
        self.places(true).map(|at| b[at]).collect::<Vec<_>>().into()
    }

    fn real_parts(entries: impl Iterator<Item = T>) -> impl Iterator<Item = f64> {
        entries.flat_map(|z| [z.real(), z.imaginary()].into_iter().take(Self::parts().len()))
    }

    /// The change in λ and then the entries of P, from all their real parts and then all imaginary ones.
    fn entries(solution: &Vector<f64>) -> Vec<T> {
        let count = solution.len() / Self::parts().len();
        let entry =
            |k: usize| Self::parts().iter().zip(0..).map(|(z, part)| z * solution[k + part * count]).sum();
        (0..count).map(entry).map(T::from_complex).collect()
    }

    fn jacobian(&self, b: &Matrix<T>) -> Matrix<f64> {
        let (rows, mut entries): (Vec<_>, Vec<f64>) = (self.places(true).collect(), Vec::new());
        for z in Self::parts().iter().map(|&z| T::from_complex(z)) {
            entries.extend(Self::real_parts(rows.iter().map(|(i, j)| if i == j { -z } else { T::zero() })));
            for (k, l) in self.places(false) {
                // Entry (i, j) of B K − K B, for K = z eₖ eₗᵀ − z̄ eₗ eₖᵀ.
                let commutator = |&(i, j): &(usize, usize)| {
                    let right = if j == l {
                        b[(i, k)] * z
                    } else if j == k {
                        -b[(i, l)] * z.conjugate()
                    } else {
                        T::zero()
                    };
                    right
                        - if i == k {
                            z * b[(l, j)]
                        } else if i == l {
                            -z.conjugate() * b[(k, j)]
                        } else {
                            T::zero()
                        }
                };
                entries.extend(Self::real_parts(rows.iter().map(commutator)));
            }
        }
        let height = rows.len() * Self::parts().len();
        Matrix::from_vec(height, entries.len() / height, entries)
    }
}

impl<T: Scalar> Stepper<T> for &Problem<'_, T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let ((q, b), m) = (self.frame(run.x()), self.levels.len());
        let right: Vec<f64> = Problem::real_parts(run.fx.iter().copied()).collect();
        let solution = least_squares(self.jacobian(&b), &right.into())?;
        let entries = Problem::<T>::entries(&solution);
        let mut turn = Matrix::zeros(q.nrows(), m);
        self.places(false).zip(&entries[1..]).for_each(|(at, &entry)| turn[at] = entry);
        let (turned, bar) = (mul(&q, &turn), norm(&run.fx) * if self.descending { 1.0 } else { OVERSHOOT });
        let mut share = (LONGEST_TURN / norm(&turn)).min(1.0);
        for _ in 0..=HALVINGS {
            let u = q.columns(0, m) - turned.scale(share);
            let x = pack(run.x()[0] - entries[0].scale(share), &u);
            if is_finite(&x) && norm(&map.value(&x)?) <= bar {
                return Ok(Move::By { step: run.x() - x, rank: entries.len(), method: Method::Qr });
            }
            share /= 2.0;
        }
        Ok(Move::Stay)
    }
}

fn pack<T: Scalar>(lambda: T, u: &Matrix<T>) -> Vector<T> {
    Vector::from_iterator(u.len() + 1, [lambda].into_iter().chain(u.iter().copied()))
}

impl<T: Scalar> Staircase<T> {
    /// The staircase nearby that fits `a` best. `descending` is for one that is far from fitting.
    pub(super) fn refined(self, a: &Matrix<T>, descending: bool) -> Result<Self> {
        let problem = Problem { a, levels: levels(&self.weyr), descending };
        // The stepper has the Jacobian, in its own coordinates.
        let mut model =
            Model(|x: &Vector<T>| problem.misfit(&problem.frame(x).1), |_: &Vector<T>| Matrix::zeros(0, 0));
        let x = fit(&mut model, pack(self.lambda, &self.u), &mut &problem)?.0;
        let (q, b) = problem.frame(&x);
        let jacobian = problem.jacobian(&b);
        let condition = 1.0 / smallest_singular_pair(&jacobian)?.0;
        let mut found = Self::new(a, x[0], q.columns(0, self.u.ncols()).into(), self.weyr, condition);
        // At rounding level the misfit in doubles is all error. A last step with the true one finishes λ.
        if found.residual <= ROUNDING * norm(a) && condition.is_finite() {
            let misfit = problem.misfit(&adjoint_mul(&q, &found.precise_misfit(a)));
            let step = Problem::<T>::entries(&least_squares(
                jacobian,
                &Problem::real_parts(misfit.iter().copied()).collect::<Vec<_>>().into(),
            )?)[0];
            found.lambda -= if step.modulus() <= found.residual.max(ROUNDING) { step } else { T::zero() };
        }
        Ok(found)
    }

    /// (A − λ I) U − U S in double-double.
    fn precise_misfit(&self, a: &Matrix<T>) -> Matrix<T> {
        let product =
            |a: T, b: T| DoubleDouble::constant(a.complex()).mul(&DoubleDouble::constant(b.complex()));
        Matrix::from_fn(self.u.nrows(), self.u.ncols(), |i, j| {
            let image = (0..a.ncols()).map(|k| product(a[(i, k)], self.u[(k, j)]));
            let inside = (0..j).map(|k| product(-self.u[(i, k)], self.s[(k, j)]));
            T::from_complex(
                image
                    .chain(inside)
                    .fold(product(-self.lambda, self.u[(i, j)]), |sum, term| sum.plus(&term))
                    .rounded(),
            )
        })
    }
}
