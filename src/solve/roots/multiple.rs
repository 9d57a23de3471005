//! Multiple roots of inexact polynomials (Zeng, Math. Comp. 74, 2005).
//!
//! With the multiplicities fixed, the roots are well-conditioned. If p has r distinct roots, the
//! cofactors v = p/u and w = p′/u of u = gcd(p, p′) have degrees r and r − 1; the roots of v are
//! the distinct roots, and w(z)/v′(z) is the multiplicity of z.

use super::{from_roots, gap, horner, pair_conjugates, roots};
use crate::base::{C64, Result, fail};
use crate::linalg::{Matrix, Scalar, Vector, norm2, singular_values};
use crate::solve::gcd::univariate::cofactors;
use crate::solve::map::Model;
use crate::solve::newton::{FullRank, fit};
use crate::solve::scaling::weights::Weighted;

#[derive(Clone, Debug, Default)]
pub(crate) struct Roots {
    /// Each distinct root with its multiplicity, by real and then imaginary part.
    pub roots: Vec<(C64, usize)>,
    /// The relative backward error in the weighted norm.
    pub residual: f64,
    /// The error in the roots is at most about twice this times the error in the data.
    pub condition: f64,
    /// Within the tolerance, one root could move as far as another.
    pub doubtful: bool,
}

/// So many distinct roots are tried before the simple roots are computed to narrow the search.
const CHEAP_SEARCH: usize = 24;
/// The balanced Sylvester matrix is singular to within a modest multiple of the tolerance.
const SCREEN: f64 = 1e3;

/// The fewest distinct roots that fit the coefficients within `tol`.
pub(crate) fn multiple_roots(coefficients: &[C64], tol: f64) -> Result<Roots> {
    let Some((p, zeros)) = super::strip(coefficients)? else {
        fail!("every number is a root of the zero polynomial")
    };
    let mut found =
        if p.len() > 1 { Problem::new(p).solve(tol)? } else { Roots { condition: 1.0, ..Roots::default() } };
    found.roots.extend((zeros > 0).then_some((C64::ZERO, zeros)));
    found.roots.sort_by(|a, b| a.0.re.total_cmp(&b.0.re).then(a.0.im.total_cmp(&b.0.im)));
    Ok(found)
}

/// A polynomial with no root at 0.
struct Problem {
    data: Weighted<C64>,
    degree: usize,
    /// The geometric mean of the moduli of the roots.
    radius: f64,
    real: bool,
}

impl Problem {
    fn new(p: &[C64]) -> Self {
        let degree = p.len() - 1;
        let radius = ((p[degree].norm().ln() - p[0].norm().ln()) / degree as f64).exp();
        Self {
            data: Weighted::univariate(p.to_vec(), radius),
            degree,
            radius,
            real: p.iter().all(|a| a.im == 0.0),
        }
    }

    fn solve(&self, tol: f64) -> Result<Roots> {
        let attempt = |counts: std::ops::Range<usize>| -> Result<Option<Roots>> {
            for count in counts {
                let proposal = if self.real {
                    self.propose::<f64>(count, tol)?
                } else {
                    self.propose::<C64>(count, tol)?
                };
                if let Some(found) =
                    proposal.map(|start| self.fit(start)).transpose()?.filter(|found| found.residual <= tol)
                {
                    return Ok(Some(found));
                }
            }
            Ok(None)
        };
        if let Some(found) = attempt(1..self.degree.min(CHEAP_SEARCH))? {
            return Ok(found);
        }
        let z = roots(&self.data.coefficients)?;
        // A root that the tolerance cannot move as far as its neighbour is simple.
        let alone = (0..z.len()).filter(|&k| self.drift(z[k]) * tol * 10.0 < gap(&z, k)).count();
        if let Some(found) = attempt(CHEAP_SEARCH.max(alone + 1)..self.degree)? {
            return Ok(found);
        }
        let simple: Vec<_> = z.iter().map(|&z| (z, 1)).collect();
        let residual = norm2(self.misfit(&z, &schedule(&simple)).as_slice());
        let condition = z.iter().map(|&z| self.drift(z)).fold(0.0, f64::max);
        let doubtful = (0..z.len()).any(|k| self.drift(z[k]) * tol > gap(&z, k));
        Ok(Roots { roots: simple, residual, condition, doubtful })
    }

    /// How far a weighted error of 1 moves the simple root z, to first order.
    fn drift(&self, z: C64) -> f64 {
        let (mut p, mut errors) = (self.data.coefficients.clone(), self.data.weights.clone());
        // Outside the unit circle the same is done for the root 1/z of the reversed polynomial.
        let y = if z.norm() > 1.0 {
            p.reverse();
            errors.reverse();
            z.finv()
        } else {
            z
        };
        let error = errors.iter().fold(0.0, |sum: f64, weight| (sum * y.norm()).hypot(1.0 / weight));
        error / horner(p, y).1.norm() * z.norm_sqr().max(1.0)
    }

    /// `count` distinct roots with positive multiplicities that add up, if the Sylvester matrix has them.
    fn propose<T: Scalar>(&self, count: usize, tol: f64) -> Result<Option<Vec<(C64, usize)>>> {
        let (n, leading) = (self.degree, self.data.coefficients[0]);
        let shrink = |k: usize| (-leading.norm().ln() - k as f64 * self.radius.ln()).exp();
        let p: Vec<T> =
            self.data.coefficients.iter().enumerate().map(|(k, a)| T::from_complex(a * shrink(k))).collect();
        let slope: Vec<T> = (0..n).map(|k| p[k].scale((n - k) as f64)).collect();
        if !slope.iter().all(|a| a.is_finite()) {
            return Ok(None);
        }
        let (sigma, v, w) = cofactors(&p, &slope, n - count, true)?;
        if sigma > SCREEN * tol {
            return Ok(None);
        }
        let v: Vec<C64> = v.into_iter().map(T::complex).collect();
        let with_multiplicity = |z: C64| {
            let m = horner(w.iter().map(|c| c.complex()), z).0 / horner(v.iter().copied(), z).1;
            (z * self.radius, (m.re.round() as usize).min(n + 1))
        };
        let proposal: Vec<_> = roots(&v)?.into_iter().map(with_multiplicity).collect();
        let adds_up =
            proposal.iter().all(|root| root.1 > 0) && proposal.iter().map(|root| root.1).sum::<usize>() == n;
        Ok(adds_up.then_some(proposal))
    }

    fn misfit(&self, z: &[C64], order: &[usize]) -> Vector<C64> {
        let product = from_roots(vec![self.data.coefficients[0]], order.iter().map(|&k| z[k]));
        self.data.misfit(product).collect::<Vec<_>>().into()
    }

    /// Gauss-Newton on the roots, with the multiplicities fixed.
    fn fit(&self, start: Vec<(C64, usize)>) -> Result<Roots> {
        let (order, once) = (schedule(&start), leja_order(&start));
        let fewer: Vec<_> = start.iter().map(|&(z, m)| (z, m - 1)).collect();
        let shared = schedule(&fewer);
        // Column k is −mₖ p(x)/(x − zₖ), built by multiplication alone.
        let jacobian = |z: &Vector<C64>| {
            let common = from_roots(vec![self.data.coefficients[0]], shared.iter().map(|&k| z[k]));
            let mut jacobian = Matrix::zeros(self.degree + 1, z.len());
            for (k, mut column) in jacobian.column_iter_mut().enumerate() {
                let quotient = from_roots(common.clone(), once.iter().filter(|&&j| j != k).map(|&j| z[j]));
                (1..=self.degree).for_each(|i| {
                    column[i] = quotient[i - 1] * (-(start[k].1 as f64) * self.data.weights[i])
                });
            }
            jacobian
        };
        let mut model = Model(|z: &Vector<C64>| self.misfit(z.as_slice(), &order), &jacobian);
        let (mut z, mut residual) =
            fit(&mut model, start.iter().map(|root| root.0).collect::<Vec<_>>().into(), &mut FullRank)?;
        let mut condition = f64::INFINITY;
        if residual.is_finite() {
            if self.real {
                pair_conjugates(z.as_mut_slice());
            }
            z.apply(|z| *z = without_noise(*z));
            residual = norm2(self.misfit(z.as_slice(), &order).as_slice());
            condition = singular_values(&jacobian(&z)).map_or(condition, |s| 1.0 / s[s.len() - 1]);
        }
        let doubtful = (0..z.len()).any(|k| 2.0 * residual * condition > gap(z.as_slice(), k));
        Ok(Roots {
            roots: z.iter().zip(&start).map(|(&z, root)| (z, root.1)).collect(),
            residual,
            condition,
            doubtful,
        })
    }
}

/// A part that is below the rounding of the other is 0.
fn without_noise(z: C64) -> C64 {
    let clear = |part: f64| if part.abs() < f64::EPSILON * z.norm() { 0.0 } else { part };
    C64::new(clear(z.re), clear(z.im))
}

/// Each root is the farthest, by the product of distances, from those before it.
fn leja_order(roots: &[(C64, usize)]) -> Vec<usize> {
    let mut waiting: Vec<(usize, f64)> =
        roots.iter().map(|root| 1e-9 * root.0.norm().ln()).enumerate().collect();
    let mut order = Vec::new();
    while let Some(best) = (0..waiting.len()).max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1)) {
        let chosen = waiting.swap_remove(best).0;
        waiting.iter_mut().for_each(|(k, distance)| *distance += (roots[*k].0 - roots[chosen].0).norm().ln());
        order.push(chosen);
    }
    order
}

/// The order in which to multiply the factors: Leja's, with each root's repeats spread evenly. Finishing one
/// power at a time makes huge intermediate coefficients, whose cancellation would spoil the residual.
fn schedule(roots: &[(C64, usize)]) -> Vec<usize> {
    let repeats = |k: usize| (0..roots[k].1).map(move |j| ((j as f64 + 0.5) / roots[k].1 as f64, k));
    let mut factors: Vec<_> = leja_order(roots).into_iter().flat_map(repeats).collect();
    factors.sort_by(|a, b| a.0.total_cmp(&b.0));
    factors.into_iter().map(|factor| factor.1).collect()
}
