//! All roots, each counted once: eigenvalues of the companion matrix, or where those lose the small
//! roots, the Aberth iteration from the Newton polygon (Bini, Numer. Algorithms 13, 1996).

use super::pair_conjugates;
use crate::base::{Arrange, C64, Result, ensure, interrupt};
use crate::expr::DoubleDouble;
use crate::linalg::{EPS, Matrix, Scalar, divide, eigenvalues, is_finite};
use crate::poly::Ring;
use crate::solve::scaling::weights::{envelope, newton_polygon};

/// Above this degree the n² of Aberth's iteration beats the n³ of the eigenvalues.
const COMPANION_DEGREE: usize = 400;
/// The backward error in the coefficients above which an eigenvalue is not taken as a root.
const ROUGH: f64 = 1e-10;
/// Aberth's iteration takes 10 to 20 sweeps, and more at multiple roots.
const MAX_SWEEPS: usize = 1000;
/// A root stands alone if n Newton steps are within this share of the way to its neighbour.
const ALONE: f64 = 0.05;
/// From there, so many steps reach full accuracy.
const POLISHING_STEPS: usize = 4;

pub(crate) fn companion<T: Scalar>(p: &[T]) -> Matrix<T> {
    let n = p.len().saturating_sub(1);
    Matrix::from_fn(
        n,
        n,
        |i, j| if i == 0 { -p[j + 1].over(p[0]) } else { T::from_real((i == j + 1).into()) },
    )
}

/// The monic polynomial with these roots, multiplied out in their order.
pub(crate) fn from_roots(start: Vec<C64>, roots: impl IntoIterator<Item = C64>) -> Vec<C64> {
    roots.into_iter().fold(start, |mut p, z| {
        interrupt::poll();
        p.push(C64::ZERO);
        (1..p.len()).rev().for_each(|k| p[k] = p[k] - z * p[k - 1]);
        p
    })
}

/// p(z) and p′(z).
pub(crate) fn horner(p: impl IntoIterator<Item = C64>, z: C64) -> (C64, C64) {
    p.into_iter().fold((C64::ZERO, C64::ZERO), |(value, slope), a| (value * z + a, slope * z + value))
}

/// Newton's correction p/p′ at z, and the backward error |p(z)| / Σ |aₖ| |z|ᵏ.
fn correction(p: &[C64], z: C64) -> (C64, f64) {
    interrupt::poll();
    let size = |p: &mut dyn Iterator<Item = &C64>, r: f64| p.fold(0.0, |sum, a| sum * r + a.l1_norm());
    if z.norm() <= 1.0 {
        let (value, slope) = horner(p.iter().copied(), z);
        return (divide(value, slope), value.norm() / size(&mut p.iter(), z.norm()));
    }
    // Outside the unit circle the reversed polynomial at 1/z does not overflow.
    let y = divide(C64::ONE, z);
    let (value, slope) = horner(p.iter().rev().copied(), y);
    (
        z * divide(value, (p.len() - 1) as f64 * value - y * slope),
        value.norm() / size(&mut p.iter().rev(), y.norm()),
    )
}

/// The distance from root k to the nearest other one.
pub(crate) fn gap(z: &[C64], k: usize) -> f64 {
    interrupt::poll();
    (0..z.len()).filter(|&j| j != k).map(|j| (z[j] - z[k]).norm()).fold(f64::INFINITY, f64::min)
}

pub(crate) fn roots(coefficients: &[C64]) -> Result<Vec<C64>> {
    let Some((p, zeros)) = super::strip(coefficients)? else { return Ok(Vec::new()) };
    let real = p.iter().all(|a| a.im == 0.0);
    let mut eigen = Vec::new();
    if p.len() <= COMPANION_DEGREE
        && let matrix = companion(p)
        && is_finite(&matrix)
    {
        eigen = if real { eigenvalues(&matrix.map(|a| a.re))? } else { eigenvalues(&matrix)? };
    }
    let has_eigen = eigen.len() + 1 == p.len();
    let mut z = if has_eigen && eigen.iter().all(|&z| correction(p, z).1 <= ROUGH) {
        eigen.clone()
    } else {
        aberth(p)?
    };
    if real && z != eigen {
        pair_conjugates(&mut z);
    }
    z = (0..z.len()).map(|k| polished(p, &z, k)).collect();
    // The errors of the eigenvalues cancel in their product. Mending some of them undoes that.
    if has_eigen && z != eigen && misfit(p, &z) > misfit(p, &eigen).max(EPS * p.len() as f64) {
        z = eigen;
    }
    z.arrange_by(|a, b| {
        b.norm().total_cmp(&a.norm()).then(b.re.total_cmp(&a.re)).then(b.im.total_cmp(&a.im))
    });
    Ok([vec![C64::ZERO; zeros], z].concat())
}

/// The roots of p by Aberth's iteration from those of a polynomial close to it, or afresh if that is not quick.
pub(super) fn moved_roots(p: &[C64], near: &[C64]) -> Result<Vec<C64>> {
    const QUICK: usize = 12;
    let (mut z, noise) = (near.to_vec(), p.len() as f64 * EPS);
    for _ in 0..QUICK * usize::from(z.len() + 1 == p.len()) {
        let mut have_settled = true;
        for k in 0..z.len() {
            let (step, error) = correction(p, z[k]);
            let pull: C64 = z.iter().filter(|&&other| other != z[k]).map(|other| (z[k] - other).inv()).sum();
            z[k] -= step / (1.0 - step * pull);
            have_settled &= error <= noise && z[k].is_finite();
        }
        if have_settled {
            return Ok(z);
        }
    }
    roots(p)
}

/// Root k to full accuracy, if it stands alone. A cluster is accurate as a whole only.
fn polished(p: &[C64], roots: &[C64], k: usize) -> C64 {
    let (mut z, room) = (roots[k], ALONE * gap(roots, k) / p.len() as f64);
    for _ in 0..POLISHING_STEPS {
        let mut step = correction(p, z).0;
        if p.len() <= COMPANION_DEGREE {
            let at = DoubleDouble::constant(z);
            let value = p
                .iter()
                .fold(DoubleDouble::number(0.0), |sum, &a| sum.mul(&at).plus(&DoubleDouble::constant(a)));
            let precise = divide(value.rounded(), horner(p.iter().copied(), z).1);
            step = if precise.is_finite() { precise } else { step };
        }
        z -= if step.norm() < room { step } else { C64::ZERO };
        if !(EPS * z.norm() / ALONE..room).contains(&step.norm()) || p.len() > COMPANION_DEGREE {
            break;
        }
    }
    z
}

/// The largest error in the coefficients that have exactly these roots, relative to the Newton polygon.
fn misfit(p: &[C64], z: &[C64]) -> f64 {
    let mut product = vec![DoubleDouble::constant(p[0])];
    for root in leja_order(z.iter().copied()).into_iter().map(|k| DoubleDouble::constant(z[k])) {
        product.push(DoubleDouble::number(0.0));
        (1..product.len()).rev().for_each(|k| product[k] = product[k].minus(&root.mul(&product[k - 1])));
    }
    let errors =
        product.iter().zip(p).zip(envelope(p)).map(|((b, a), height)| (b.rounded() - a).norm() / height);
    errors.fold(0.0, |worst, error| error.min(f64::INFINITY).max(worst))
}

/// Each root is the farthest, by the product of distances, from those before it, and the largest is first.
/// In this order a product of linear factors has no large intermediate coefficients.
pub(crate) fn leja_order(roots: impl Iterator<Item = C64>) -> Vec<usize> {
    /// The modulus only breaks ties.
    const TIE: f64 = 1e-9;
    let roots: Vec<C64> = roots.collect();
    let mut waiting: Vec<(usize, f64)> =
        roots.iter().map(|root| TIE * root.norm().ln()).enumerate().collect();
    let mut order = Vec::new();
    while let Some(best) = (0..waiting.len()).max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1)) {
        interrupt::poll();
        let chosen = waiting.swap_remove(best).0;
        waiting.iter_mut().for_each(|(k, distance)| *distance += (roots[*k] - roots[chosen]).norm().ln());
        order.push(chosen);
    }
    order
}

fn aberth(p: &[C64]) -> Result<Vec<C64>> {
    // Each edge of the polygon stands for as many roots as it is long, of the size that its slope gives.
    let mut z = Vec::new();
    for edge in newton_polygon(p).windows(2) {
        let count = edge[1].0 - edge[0].0;
        let radius = ((edge[1].1 - edge[0].1) / count as f64).exp();
        let angle = |k: usize| std::f64::consts::TAU * k as f64 / count as f64 + 0.7 + 2.4 * edge[0].0 as f64;
        z.extend((0..count).map(|k| C64::from_polar(radius, angle(k))));
    }
    let mut moving: Vec<usize> = (0..z.len()).collect();
    for _ in 0..MAX_SWEEPS {
        let mut still_moving = Vec::new();
        for k in moving {
            interrupt::check()?;
            let (newton, error) = correction(p, z[k]);
            let repulsion: C64 =
                (0..z.len()).filter(|&j| j != k).map(|j| divide(C64::ONE, z[k] - z[j])).sum();
            let step = divide(newton, 1.0 - newton * repulsion);
            if error > 2.0 * EPS * p.len() as f64 && step.is_finite() {
                z[k] -= step;
                still_moving.push(k);
            }
        }
        moving = still_moving;
    }
    ensure!(
        moving.is_empty() && z.iter().all(|z| z.is_finite()),
        "the roots did not converge, or lie beyond the range of doubles"
    );
    Ok(z)
}
