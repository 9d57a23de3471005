//! The GCD in several variables. Restrictions to lines give its degrees, and those give the
//! monomial bases on which the univariate scheme is repeated.

use indexmap::IndexSet;

use super::model::{Model, Product, Triple};
use super::univariate::Pair;
use super::{Gcd, ROUGHEST, cofactor_error};
use crate::base::random::Random;
use crate::base::{C64, Result, ensure, limits};
use crate::linalg::rank::smallest_singular_pair;
use crate::linalg::{EPS, Matrix, Scalar, max_norm};
use crate::poly::{Monomial, Poly, Ring, Var, variables};
use crate::solve::scaling::Units;
use crate::solve::scaling::weights::Weighted;

/// Monomials in the bases of the three factors together; the dense solves take their cube.
const MAX_UNKNOWNS: usize = 6000;
/// The error of a restriction, or of a fit with fewer terms, is like that of the whole within this factor.
const SLACK: f64 = 10.0;
/// The factor between the tolerances at which restrictions are tried. With multiple factors, those that show the
/// right degree may span less than a decade.
const RUNG: f64 = 3.0;
/// Lines drawn at each of them.
const DRAWS: usize = 4;
/// A generic line passes at this distance from the origin, where the terms still have like sizes.
const OFFSET: f64 = 0.3;

pub(super) fn gcd<T: Scalar>(p: &Poly, q: &Poly, tol: f64) -> Result<Option<Gcd>> {
    let vars = variables([p, q]);
    let (mut tried, mut random, mut best) = (Vec::new(), Random::fixed(), None::<Gcd>);
    // A restriction may be nearer to a common factor than the whole, or farther: try a range of tolerances.
    for level in
        std::iter::successors(Some(SLACK * tol), |level| Some(level / RUNG).filter(|&level| level > EPS))
    {
        // An unlucky line shows too high a degree, so each failure is followed by another draw. One that has lost a
        // leading term may show too low a degree, and then the search goes on at the next level.
        let (mut least, mut is_cut) = (vec![u32::MAX; vars.len() + 1], false);
        for _ in 0..DRAWS {
            let found = degrees(p, q, &vars, level, &mut is_cut, &mut random)?;
            least.iter_mut().zip(found).for_each(|(least, k)| *least = k.min(*least));
            let known = best.as_ref().map_or(0, |best| best.u.degree());
            let mut is_done = least[vars.len()] <= known || least[..vars.len()].iter().all(|&k| k == 0);
            if !is_done && !tried.contains(&least) {
                if let Some(found) = with_degrees::<T>(p, q, &vars, &least, tol)? {
                    (best, is_done) = (Some(found), true);
                }
                tried.push(least.clone());
            }
            match (is_done, is_cut) {
                (true, false) => return Ok(best),
                (true, true) => break,
                _ => {}
            }
        }
    }
    Ok(best)
}

/// Whether rough data in several variables have a common root on every line that is tried. If no divisor was found
/// all the same, that answer is doubtful.
pub(crate) fn seem_to_share(p: &Poly, q: &Poly, tol: f64) -> Result<bool> {
    let (vars, mut random) = (variables([p, q]), Random::fixed());
    if tol <= super::TOLERANCE || vars.len() < 2 || p.degree().min(q.degree()) == 0 {
        return Ok(false);
    }
    let units = Units::robust(&[p, q], tol)?;
    let (p, q) = (units.scaled(p), units.scaled(q));
    for _ in 0..DRAWS {
        if degrees(&p, &q, &vars, tol, &mut false, &mut random)?[vars.len()] == 0 {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The nearest pair whose common divisor has these degrees, one for each variable.
pub(crate) fn of_degrees(p: &Poly, q: &Poly, vars: &[Var], degrees: &[u32]) -> Result<Option<Gcd>> {
    [p, q].into_iter().try_for_each(Poly::ensure_finite)?;
    let fits = |p: &Poly| !p.vanishes() && vars.iter().zip(degrees).all(|(&var, &k)| k <= p.degree_in(var));
    ensure!(fits(p) && fits(q), "a degree exceeds that of one of the polynomials");
    let least = degrees.iter().copied().max().unwrap_or(0);
    let mut best = None::<Gcd>;
    // The total degree is not given, so each is tried.
    for total in least..=degrees.iter().sum::<u32>().min(p.degree()).min(q.degree()) {
        let degrees = [degrees, &[total]].concat();
        let fit = if p.is_real() && q.is_real() { with_degrees::<f64> } else { with_degrees::<C64> };
        let found = fit(p, q, vars, &degrees, f64::MAX)?.filter(|found| found.residual.is_finite());
        best = best.into_iter().chain(found).min_by(|a, b| a.residual.total_cmp(&b.residual));
    }
    Ok(best)
}

/// The degree of the GCD in each variable, and last its total degree.
fn degrees(
    p: &Poly,
    q: &Poly,
    vars: &[Var],
    tol: f64,
    is_cut: &mut bool,
    random: &mut Random,
) -> Result<Vec<u32>> {
    let t = Poly::variable(vars[0]);
    let along = |k: usize| -> Result<u32> {
        let mut coordinate = |j: usize| match k {
            _ if k == j => Ok(t.clone()),
            _ if k < vars.len() => Ok(Poly::constant(random.phase())),
            _ => Ok(t.scaled(random.phase())?.plus(&Poly::constant(OFFSET * random.phase()))),
        };
        let line = (0..vars.len()).map(&mut coordinate).collect::<Result<Vec<_>>>()?;
        let mut restrict = |p: &Poly| -> Result<Vec<C64>> {
            let dense = p.substitute(vars, &line)?.to_dense()?;
            let noise = tol.min(1.0) * max_norm(&dense) / SLACK;
            *is_cut |= dense.first().is_some_and(|c| c.norm() < noise);
            Ok(dense.into_iter().skip_while(|c| c.norm() < noise).collect())
        };
        Ok(Pair::evenly_weighted(restrict(p)?, restrict(q)?)
            .search(1, tol)?
            .map_or(0, |found| found.u.len() as u32 - 1))
    };
    (0..=vars.len()).map(along).collect()
}

fn with_degrees<T: Scalar>(
    p: &Poly,
    q: &Poly,
    vars: &[Var],
    degrees: &[u32],
    tol: f64,
) -> Result<Option<Gcd>> {
    let total = degrees[vars.len()];
    let cofactor_basis = |p: &Poly| {
        let most: Vec<u32> = vars.iter().zip(degrees).map(|(&var, &k)| p.degree_in(var) - k).collect();
        Monomial::all_within(vars, &most, p.degree().saturating_sub(total))
    };
    let bases = [Monomial::all_within(vars, degrees, total)?, cofactor_basis(p)?, cofactor_basis(q)?];
    let unknowns: usize = bases.iter().map(Vec::len).sum();
    ensure!(
        unknowns <= MAX_UNKNOWNS,
        "this GCD has {unknowns} unknown coefficients, beyond the limit of {MAX_UNKNOWNS}"
    );
    let (v, w) = cofactors::<T>(p, q, &bases[1], &bases[2])?;
    let dense = model(p, q, &bases).fit(&v, &w)?;
    if dense.residual > tol {
        return Ok(None);
    }
    // Most coefficients are noise. They go if the fit is still good without them.
    let mut level = cofactor_error(dense.residual, dense.condition).min(ROUGHEST);
    while level > EPS {
        let significant = |c: &[T], basis: &[Monomial]| -> (Vec<T>, Vec<Monomial>) {
            let noise = level * max_norm(c);
            c.iter().copied().zip(basis.iter().cloned()).filter(|term| term.0.modulus() > noise).unzip()
        };
        let [(_, u), (v, v_basis), (w, w_basis)] = [
            significant(&dense.u, &bases[0]),
            significant(&dense.v, &bases[1]),
            significant(&dense.w, &bases[2]),
        ];
        let bases = [u, v_basis, w_basis];
        let sparse = model(p, q, &bases).fit(&v, &w)?;
        if sparse.residual <= tol.min(SLACK * dense.residual.max(SLACK * EPS)) {
            return Ok(Some(assemble(sparse, &bases)));
        }
        level /= SLACK * SLACK;
    }
    Ok(Some(assemble(dense, &bases)))
}

/// The null vector of (w, v) ↦ p w − q v.
fn cofactors<T: Scalar>(
    p: &Poly,
    q: &Poly,
    v_basis: &[Monomial],
    w_basis: &[Monomial],
) -> Result<(Vec<T>, Vec<T>)> {
    let (mut rows, mut entries) = (IndexSet::new(), Vec::new());
    let columns = w_basis.iter().map(|m| (m, p, p.norm())).chain(v_basis.iter().map(|m| (m, q, -q.norm())));
    for (col, (monomial, factor, size)) in columns.enumerate() {
        entries.extend(
            factor.terms().iter().map(|(m, c)| (rows.insert_full(m.times(monomial)).0, col, c / size)),
        );
    }
    let cols = v_basis.len() + w_basis.len();
    limits::elements::<T>(rows.len(), cols)?;
    let mut matrix = Matrix::zeros(rows.len().max(cols), cols);
    entries.into_iter().for_each(|(row, col, c)| matrix[(row, col)] = T::from_complex(c));
    let vector = smallest_singular_pair(&matrix)?.1;
    let part = |from: usize, len: usize, size: f64| vector.rows(from, len).scale(size).data.into();
    Ok((part(w_basis.len(), v_basis.len(), p.norm()), part(0, w_basis.len(), q.norm())))
}

fn model<T: Scalar>(p: &Poly, q: &Poly, [u, v, w]: &[Vec<Monomial>; 3]) -> Model<T> {
    let product = |data: &Poly, cofactor: &[Monomial]| {
        let mut monomials: IndexSet<Monomial> = data.terms().iter().map(|term| term.0.clone()).collect();
        let rows = u
            .iter()
            .flat_map(|a| cofactor.iter().map(|b| a.times(b)))
            .map(|m| monomials.insert_full(m).0)
            .collect();
        let coefficients = monomials.iter().map(|m| T::from_complex(data.coefficient(m))).collect();
        Product { data: Weighted::even(coefficients), len: cofactor.len(), rows: Some(rows) }
    };
    Model { len: u.len(), products: [product(p, v), product(q, w)] }
}

fn assemble<T: Scalar>(found: Triple<T>, [u, v, w]: &[Vec<Monomial>; 3]) -> Gcd {
    let poly = |basis: &[Monomial], c: &[T]| {
        Poly::from_terms(basis.iter().cloned().zip(c.iter().map(|c| c.complex())).collect())
    };
    Gcd {
        u: poly(u, &found.u),
        v: poly(v, &found.v),
        w: poly(w, &found.w),
        residual: found.residual,
        condition: found.condition,
    }
}
