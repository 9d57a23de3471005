//! One defective eigenvalue (section 8.3 of the paper; Zeng, SIAM J. Matrix Anal. Appl. 37, 2016).
//!
//! Its multiplicity support m x k is the number of its Jordan blocks and the size of the smallest. That much
//! of its structure, a staircase of k levels of width m, already makes it well-conditioned.

use super::cluster::Spectrum;
use super::ensure_square;
use super::search::{Search, fitted};
use super::staircase::Staircase;
use crate::base::{C64, Result, ensure, fail};
use crate::linalg::{EPS, Matrix, Qr, Scalar, mul, norm, orthonormalize, solve_upper_adjoint};
use crate::solve::scaling::ScaledMatrix;

#[derive(Clone, Debug)]
pub(crate) struct Pseudo {
    pub lambda: C64,
    /// One chain, in orthonormal columns: A X = X (λ I + S).
    pub x: Matrix<C64>,
    pub s: Matrix<C64>,
    pub support: (usize, usize),
    /// The distance to a matrix that has all m chains exactly; and the same relative to the balanced matrix.
    pub residual: f64,
    pub backward_error: f64,
    pub condition: f64,
}

/// A relative residual up to this is rounding error, and no other start or structure fits better.
const EXACT: f64 = 100.0 * EPS;
/// The support is sought at tolerances that grow by this factor.
const RUNG: f64 = 30.0;
/// A structure that fits exactly and is conditioned so well that its error estimate is below this is the one.
const CERTAIN: f64 = 1e-11;

/// The eigenvalue near `guess` of a matrix with the relative error `tol` at most.
pub(crate) fn pseudo_eigenvalue(
    a: &Matrix<C64>,
    guess: C64,
    support: Option<(usize, usize)>,
    tol: f64,
) -> Result<Pseudo> {
    ensure_possible(a, guess, support)?;
    let matrix = ScaledMatrix::balanced(a);
    let (spectrum, guess) = (Spectrum::of(&matrix.a)?, matrix.scaled(guess));
    let Some((m, k)) = support else {
        return Ok(Pseudo::new(&matrix, &with_unknown_support(&matrix, &spectrum, guess, tol)?));
    };
    let mut found = with_support(&matrix, &spectrum, guess, m, k)?;
    for members in clusters(&spectrum, guess, m * k) {
        if matrix.relative(found.residual) > EXACT {
            let other = with_support(&matrix, &spectrum, spectrum.mean(&members), m, k)?;
            found = if 2.0 * other.residual < found.residual { other } else { found };
        }
    }
    ensure!(matrix.relative(found.residual) <= tol,
        "no eigenvalue near the guess has the multiplicity support {m}x{k}: the relative residual stays at {:.1e}",
        matrix.relative(found.residual);
        hint: "leave out m and k to have them found, or allow more error in the matrix with 'Tol'");
    Ok(Pseudo::new(&matrix, &found))
}

pub(super) fn ensure_possible(a: &Matrix<C64>, guess: C64, support: Option<(usize, usize)>) -> Result<()> {
    ensure_square(a)?;
    ensure!(guess.is_finite(), "the guess is NaN or Inf");
    match support {
        Some((m, k)) if m * k > a.nrows() || m * k == 0 => {
            fail!("a {0}x{0} matrix cannot have the multiplicity support {m}x{k}", a.nrows())
        }
        _ => Ok(()),
    }
}

/// The `count` eigenvalues around the one nearest the guess, and their whole cluster.
pub(super) fn clusters(spectrum: &Spectrum, guess: C64, count: usize) -> [Vec<usize>; 2] {
    let (nearest, n) = (spectrum.values[spectrum.nearest(guess)[0]], spectrum.values.len());
    [spectrum.around(nearest, count.max(2).min(n), n - 1), spectrum.nearest(nearest)[..count].to_vec()]
}

fn with_support(
    matrix: &ScaledMatrix,
    spectrum: &Spectrum,
    start: C64,
    m: usize,
    k: usize,
) -> Result<Staircase<C64>> {
    fn fit<T: Scalar>(
        a: &Matrix<C64>,
        spectrum: &Spectrum,
        start: T,
        m: usize,
        k: usize,
    ) -> Result<Staircase<C64>> {
        let (a, members) = (a.map(T::from_complex), &spectrum.nearest(start.complex())[..m * k]);
        Ok(fitted(&a, spectrum, Staircase::reduce(&a, start, m * k, |_| m)?, members)?.complex())
    }
    if spectrum.real && start.im == 0.0 {
        fit(&matrix.a, spectrum, start.re, m, k)
    } else {
        fit(&matrix.a, spectrum, start, m, k)
    }
}

/// Tries the tolerances in turn. Too degenerate a structure leaves a residual, and too plain a one has a huge
/// condition number, so the right one has the least product of the two: the least error estimate.
fn with_unknown_support(
    matrix: &ScaledMatrix,
    spectrum: &Spectrum,
    guess: C64,
    tol: f64,
) -> Result<Staircase<C64>> {
    if spectrum.real && guess.im < 0.0 {
        let upper = with_unknown_support(matrix, spectrum, guess.conj(), tol)?;
        return Ok(Staircase {
            lambda: upper.lambda.conj(),
            u: upper.u.conjugate(),
            s: upper.s.conjugate(),
            ..upper
        });
    }
    let order = spectrum.nearest(guess);
    let nearest =
        order.iter().copied().find(|&k| !spectrum.real || spectrum.values[k].im >= 0.0).unwrap_or(order[0]);
    let estimate = |found: &Staircase<C64>| matrix.relative(found.residual).max(EPS) * found.condition;
    let mut best: Option<Staircase<C64>> = None;
    let rungs = std::iter::successors(Some(EXACT), |rung| Some(rung * RUNG)).take_while(|&rung| rung < tol);
    for rung in rungs.chain([tol]) {
        let cluster = Search::new(matrix, spectrum, rung).eigenvalues(Some(nearest))?;
        let own = cluster
            .into_iter()
            .min_by(|a, b| (a.lambda - guess).norm().total_cmp(&(b.lambda - guess).norm()));
        let multiple = own.filter(|found| found.codimension() > 0);
        best = best.into_iter().chain(multiple).min_by(|a, b| estimate(a).total_cmp(&estimate(b)));
        if best.as_ref().is_some_and(|best| estimate(best) <= CERTAIN) {
            break;
        }
    }
    best.map_or_else(|| with_support(matrix, spectrum, spectrum.values[nearest], 1, 1), Ok)
}

impl Pseudo {
    pub(super) fn new(matrix: &ScaledMatrix, found: &Staircase<C64>) -> Self {
        let m = found.weyr[0];
        let k = found.weyr.iter().take_while(|&&width| width == m).count();
        // A vector of level k and its images under S span a chain.
        let mut chain = Matrix::<C64>::zeros(found.s.nrows(), k);
        chain[(m * k - 1, k - 1)] = C64::ONE;
        for j in (1..k).rev() {
            let image = &found.s * chain.column(j);
            let length = norm(&image);
            if length > 0.0 {
                chain.set_column(j - 1, &image.unscale(length))
            } else {
                chain[(m * j - 1, j - 1)] = C64::ONE
            }
        }
        let chain = if m == 1 { Matrix::identity(k, k) } else { orthonormalize(chain) };
        let s = (chain.adjoint() * &found.s * &chain).upper_triangle();
        // In the user's units the vectors are X R, and so S is R S R⁻¹.
        let qr = Qr::new(matrix.balance.vectors(&mul(&found.u, &chain)));
        let mut s = mul(&qr.r(), &s).adjoint();
        solve_upper_adjoint(&qr.r(), &mut s);
        s.fill_diagonal(C64::ZERO);
        Self {
            lambda: matrix.unscaled(found.lambda),
            x: qr.q(k),
            s: s.adjoint().scale(matrix.size),
            support: (m, k),
            residual: found.residual * matrix.size,
            backward_error: matrix.relative(found.residual),
            condition: found.condition,
        }
    }
}
