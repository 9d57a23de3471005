//! The matrix exponential, by scaling and squaring with a Padé approximant
//! (Al-Mohy and Higham, SIAM J. Matrix Anal. Appl. 31, 2009).

use super::{Balance, EPS, Lu, Matrix, Scalar, Vector, ensure_finite, max_norm, mul, norm};
use crate::base::{Result, interrupt};

const DEGREE: usize = 13;
/// The norm up to which the approximant of that degree is exact to rounding.
const REACH: f64 = 5.37;
/// The coefficient of A²⁷ in its error: 13!² / (26! 27!).
const FIRST_TERM: f64 = 8.83e-36;

pub(crate) fn expm<T: Scalar>(a: &Matrix<T>) -> Result<Matrix<T>> {
    ensure_finite(a, "the matrix")?;
    let balance = Balance::of(a);
    let a = balance.apply(a);
    let squarings = squarings(&a);
    let mut e = Exponential::pade(&a.unscale(squarings.exp2()))?;
    for _ in 0..squarings as usize {
        interrupt::check()?;
        e.square();
    }
    let mut whole = e.rest;
    whole.set_diagonal(&if a == a.upper_triangle() { a.diagonal().map(T::exp) } else { e.diagonal });
    Ok(balance.undo(&whole))
}

/// A diagonal entry is kept both as it is and less 1. The scaling that a stiff part demands brings the others so near
/// to the identity that they would be lost beside its ones.
struct Exponential<T: Scalar> {
    diagonal: Vector<T>,
    less_one: Vector<T>,
    /// The entries off the diagonal.
    rest: Matrix<T>,
}

impl<T: Scalar> Exponential<T> {
    /// With U and V the odd and the even terms of the numerator, the approximant is I + 2 (V − U)⁻¹ U.
    fn pade(a: &Matrix<T>) -> Result<Self> {
        let n = a.nrows();
        let (square, mut power) = (mul(a, a), Matrix::identity(n, n));
        let (mut parts, mut c) = ([power.clone(), Matrix::zeros(n, n)], 1.0);
        for k in 1..=DEGREE {
            interrupt::check()?;
            c *= (DEGREE - k + 1) as f64 / (k * (2 * DEGREE - k + 1)) as f64;
            if k % 2 == 0 {
                power = mul(&square, &power);
            }
            parts[k % 2] += power.scale(c);
        }
        let odd = mul(a, &parts[1]);
        let mut rest = Lu::new(&(&parts[0] - &odd))?.solve(&odd.scale(2.0));
        let less_one = rest.diagonal();
        rest.fill_diagonal(T::zero());
        Ok(Self { diagonal: less_one.add_scalar(T::one()), less_one, rest })
    }

    /// (D + N)² = D² + D N + N D + N²
    fn square(&mut self) {
        let (d, mut square) = (&mut self.diagonal, mul(&self.rest, &self.rest));
        // A zero stays one beside a diagonal entry that has overflowed.
        square += self.rest.map_with_location(|i, j, x| if x.is_zero() { x } else { (d[i] + d[j]) * x });
        for (k, (d, f)) in d.iter_mut().zip(self.less_one.iter_mut()).enumerate() {
            let coupling = std::mem::take(&mut square[(k, k)]);
            (*d, *f) = (*d * *d + coupling, *f * (*d + T::one()) + coupling);
            // The smaller of the two has the smaller error.
            if f.modulus() < d.modulus() { *d = *f + T::one() } else { *f = *d - T::one() }
        }
        self.rest = square;
    }
}

/// Each squaring costs accuracy, so there are only as many as the norms of the powers of A demand. Those may
/// be far below the powers of its norm.
fn squarings<T: Scalar>(a: &Matrix<T>) -> f64 {
    let most = (norm(a) / REACH).log2().ceil().clamp(0.0, 1023.0);
    let small = a.unscale(most.exp2());
    let square = mul(&small, &small);
    let fourth = mul(&square, &square);
    let growth = norm(&fourth).powf(1.0 / 4.0).max(norm(&mul(&fourth, &small)).powf(1.0 / 5.0));
    // Powers that are small by cancellation keep the rounding errors of those of |A|.
    let (moduli, order) = (small.map(T::modulus), 2 * DEGREE + 1);
    let power = (0..order).fold(Vector::from_element(a.nrows(), 1.0), |v, _| mul(&moduli, &v));
    let excess = (FIRST_TERM / EPS * max_norm(&power) / norm(&small)).log2() / (order - 1) as f64;
    (most + (growth / REACH).log2().max(excess).ceil()).max(0.0).min(most)
}
