//! What rounding error cannot spoil: proofs that a zero exists, and as many of its digits as wanted.
//! Both evaluate the equations as they were written, in balls.

mod cluster;
mod distinct;
mod goal;
mod jet;
mod krawczyk;
mod refine;
mod rounding;
#[cfg(test)]
mod tests;

pub(crate) use distinct::count_distinct;
pub(crate) use krawczyk::{Certificate, certify};
pub(crate) use refine::{MAX_DIGITS, refine};

use self::rounding::Reading;
use crate::base::C64;
use crate::expr::ball::{Ball, Slope};
use crate::linalg::Matrix;

fn middle_jacobian<B: Ball>(rows: &[Slope<B>], unknowns: usize) -> Matrix<C64> {
    let mut jacobian = Matrix::zeros(rows.len(), unknowns);
    for (i, row) in rows.iter().enumerate() {
        row.gradient.iter().for_each(|(j, derivative)| jacobian[(i, *j)] = derivative.middle());
    }
    jacobian
}

/// A zero is near a point if it lies within this share of the point's size, or of the origin within this distance.
const NEAR: (f64, f64) = (0.1, 1e-8);

fn is_near(x: impl Iterator<Item = C64>, start: &[C64]) -> bool {
    let size = start.iter().map(C64::l1_norm).fold(0.0, f64::max);
    x.zip(start).all(|(x, start)| (x - start).l1_norm() <= if size > 0.0 { NEAR.0 * size } else { NEAR.1 })
}
