//! The numerical greatest common divisor: the u of highest degree with p = u v and q = u w within a
//! tolerance (Zeng, Contemp. Math. 556, 2011; Zeng and Dayton, ISSAC 2004).
//!
//! A Sylvester matrix proposes the degree and the cofactors, and the rank-r iteration on
//! (u, v, w) ↦ (u v − p, u w − q) decides.

mod model;
pub(crate) mod multivariate;
pub(crate) mod univariate;

use crate::base::{C64, Result, number};
use crate::linalg::{EPS, Scalar};
use crate::poly::{Analytic, Monomial, Poly, Ring, variables};
use crate::solve::scaling::Units;

/// The tolerance when none is given: data that are exact but for the rounding of some computation.
pub(crate) const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Debug)]
pub(crate) struct Gcd {
    /// With leading coefficient 1.
    pub u: Poly,
    pub v: Poly,
    pub w: Poly,
    /// The larger of the relative backward errors in p and in q.
    pub residual: f64,
    pub condition: f64,
}

/// No coefficient is taken for error if it is above this share of the largest.
pub(crate) const ROUGHEST: f64 = 1e-3;

/// A generous bound on the relative error of the cofactors, from that of the fit.
fn cofactor_error(residual: f64, condition: f64) -> f64 {
    const MARGIN: f64 = 100.0;
    MARGIN * residual.max(EPS) * condition
}

impl Gcd {
    pub(crate) fn cofactor_error(&self) -> f64 {
        cofactor_error(self.residual, self.condition)
    }
}

pub(crate) fn gcd(p: &Poly, q: &Poly, tol: f64) -> Result<Gcd> {
    p.ensure_finite()?;
    q.ensure_finite()?;
    let exact = |u: &Poly, v: &Poly, w: &Poly| Gcd {
        u: u.clone(),
        v: v.clone(),
        w: w.clone(),
        residual: 0.0,
        condition: 1.0,
    };
    let one = Poly::number(1.0);
    let mut found = match (p.vanishes(), q.vanishes()) {
        (true, true) => return Ok(exact(p, &one, &one)),
        (true, false) => exact(q, p, &one),
        (false, true) => exact(p, &one, q),
        (false, false) => {
            // A common monomial factor is taken out exactly.
            let monomials = || p.terms().iter().chain(q.terms()).map(|term| &term.0);
            let common = monomials().fold(p.terms()[0].0.clone(), |common, m| {
                common.map_exponents(|var, k| k.min(m.exponent(var)))
            });
            let [p, q] = [p, q].map(|p| divided(p, &common));
            let found = if p.is_real() && q.is_real() {
                search::<f64>(&p, &q, tol)?
            } else {
                search::<C64>(&p, &q, tol)?
            };
            let found = found.unwrap_or_else(|| exact(&one, &p, &q));
            Gcd { u: found.u.times(&Poly::term(common, C64::ONE))?, ..found }
        }
    };
    let leading = found.u.terms().last().map_or(one, |term| Poly::constant(term.1));
    (found.u, found.v, found.w) =
        (found.u.quotient(&leading)?, found.v.times(&leading)?, found.w.times(&leading)?);
    Ok(found)
}

fn divided(p: &Poly, divisor: &Monomial) -> Poly {
    Poly::from_terms(p.terms().iter().filter_map(|(m, c)| Some((m.over(divisor)?, *c))).collect())
}

fn search<T: Scalar>(p: &Poly, q: &Poly, tol: f64) -> Result<Option<Gcd>> {
    let var = match variables([p, q])[..] {
        [] => return Ok(None),
        [var] => var,
        _ => {
            let units = Units::robust(&[p, q], tol)?;
            let found = multivariate::gcd::<T>(&units.scaled(p), &units.scaled(q), tol)?;
            return Ok(found.map(|t| Gcd {
                u: units.unscaled(&t.u),
                v: units.unscaled(&t.v),
                w: units.unscaled(&t.w),
                ..t
            }));
        }
    };
    let dense = |p: &Poly| Ok(p.to_dense()?.into_iter().map(T::from_complex).collect::<Vec<_>>());
    let poly = |c: &[T]| Poly::from_dense(var, &c.iter().map(|c| c.complex()).collect::<Vec<_>>());
    let mut best: Option<Gcd> = None;
    // Only one of the two can still have roots at 0. They may be shared within the tolerance, but if they are not, the
    // fit does far better without them.
    let zeros = [p, q].map(|p| p.terms()[0].0.clone());
    let without = (!zeros.iter().all(Monomial::is_one)).then_some(zeros);
    for [of_p, of_q] in without.into_iter().chain([Default::default()]) {
        let pair = univariate::Pair::new(dense(&divided(p, &of_p))?, dense(&divided(q, &of_q))?);
        let least = best.as_ref().map_or(1, |best| best.u.degree() as usize + 1);
        if let Some(t) = pair.search(least, tol)? {
            best = Some(Gcd {
                u: poly(&t.u),
                v: poly(&t.v).times(&Poly::term(of_p, C64::ONE))?,
                w: poly(&t.w).times(&Poly::term(of_q, C64::ONE))?,
                residual: t.residual,
                condition: t.condition,
            });
        }
    }
    Ok(best)
}

/// The relative accuracy of coefficients that look rounded: non-integers written to 5 to 12 digits.
/// Fewer digits are more likely exact, as in x − 1.05, and more are as good as exact.
pub(crate) fn written_accuracy(p: &Poly, q: &Poly) -> Option<(usize, f64)> {
    let parts = p.terms().iter().chain(q.terms()).flat_map(|term| [term.1.re, term.1.im]);
    let digits = parts.filter(|x| x.fract() != 0.0).map(number::significant_digits).max()?;
    (5..=12).contains(&digits).then(|| (digits, 10_f64.powi(1 - digits as i32)))
}

/// A common factor that misses `tol` narrowly, and stands out: the next degree is far beyond.
pub(crate) fn near_miss(p: &Poly, q: &Poly, tol: f64) -> Result<Option<Gcd>> {
    /// How far beyond the tolerance to look, and the distance beyond which nothing is remarkable.
    const BEYOND: f64 = 1e4;
    const FARTHEST: f64 = 1e-4;
    /// The next degree must be this many times farther.
    const CLEAR: f64 = 100.0;
    /// The search is a courtesy, so it is made only where it is quick.
    const MAX_TERMS: usize = 300;
    let wide = (BEYOND * tol).min(FARTHEST);
    if wide <= tol
        || p.terms().len().max(p.degree() as usize) + q.terms().len().max(q.degree() as usize) > MAX_TERMS
    {
        return Ok(None);
    }
    let found = gcd(p, q, wide)?;
    let stands_out =
        found.u.degree() > 0 && gcd(p, q, CLEAR * found.residual)?.u.degree() == found.u.degree();
    Ok(stands_out.then_some(found))
}
