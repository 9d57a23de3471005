//! All roots, each counted once: eigenvalues of the companion matrix, or where those lose the small
//! roots, the Aberth iteration from the Newton polygon (Bini, Numer. Algorithms 13, 1996).

use super::pair_conjugates;
use crate::base::{C64, Result, ensure, interrupt};
use crate::linalg::{EPS, Matrix, Scalar, divide, eigenvalues, is_finite};
use crate::solve::scaling::weights::newton_polygon;

/// Above this degree the n² of Aberth's iteration beats the n³ of the eigenvalues.
const COMPANION_DEGREE: usize = 400;
/// The backward error in the coefficients above which an eigenvalue is not taken as a root.
const ROUGH: f64 = 1e-10;
/// Aberth's iteration takes 10 to 20 sweeps, and more at multiple roots.
const MAX_SWEEPS: usize = 1000;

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
    (0..z.len()).filter(|&j| j != k).map(|j| (z[j] - z[k]).norm()).fold(f64::INFINITY, f64::min)
}

pub(crate) fn roots(coefficients: &[C64]) -> Result<Vec<C64>> {
    let Some((p, zeros)) = super::strip(coefficients)? else { return Ok(Vec::new()) };
    let real = p.iter().all(|a| a.im == 0.0);
    let mut z = Vec::new();
    if p.len() <= COMPANION_DEGREE
        && let matrix = companion(p)
        && is_finite(&matrix)
    {
        z = if real { eigenvalues(&matrix.map(|a| a.re))? } else { eigenvalues(&matrix)? };
    }
    if z.len() + 1 < p.len() || !z.iter().all(|&z| correction(p, z).1 <= ROUGH) {
        z = aberth(p)?;
        if real {
            pair_conjugates(&mut z);
        }
    }
    // A cluster is accurate as a whole only, so just the roots that stand alone are polished.
    let polish = |k: usize| {
        let (step, error) = correction(p, z[k]);
        let alone = step.norm() * (p.len() as f64) < 1e-3 * gap(&z, k);
        if alone && correction(p, z[k] - step).1 < error { z[k] - step } else { z[k] }
    };
    let mut polished: Vec<C64> = (0..z.len()).map(polish).collect();
    polished.sort_by(|a, b| {
        b.norm().total_cmp(&a.norm()).then(b.re.total_cmp(&a.re)).then(b.im.total_cmp(&a.im))
    });
    Ok([vec![C64::ZERO; zeros], polished].concat())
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
