//! Listing and numbering monomials. The graded order goes by total degree, and then by the first exponent.

use super::{exponents, is_graded, to_matrix};
use crate::base::interrupt;
use crate::builtins::args::*;
use crate::poly::{Monomial, Poly, coordinates};

/// More variables than this have no use here.
const MAX_VARIABLES: usize = 10_000;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "s = mvPolynIndexer(degrees)",
        "The exponents e have the place 1 + s*e in this box.",
        "mvPolynIndexer([2 1 4])",
        |call| one(Value::row(strides(exponents(&call.args[0])?.into_iter()))),
    ),
    Command::new(
        "F = mvPolynMonomBasis(degrees[, n, order, 'fixed'])\nk = mvPolynMonomTotal(degrees[, n, 'fixed'])",
        "The monomials of a box; or in n variables those up to a total degree, or with 'fixed' of that degree. And their number.",
        "mvPolynMonomBasis(1, 2)",
        |call| {
            let (fixed, graded) = (call.take_word(&["fixed"]).is_some(), is_graded(call));
            let (degrees, n) = (
                exponents(call.args.first().unwrap_or(&Value::default()))?,
                call.given(1).map(variable_count).transpose()?,
            );
            ensure!(n.is_none() || degrees.len() == 1, "with a number of variables, give one total degree");
            let all = match (n, call.name) {
                (None, "mvPolynMonomTotal") => {
                    return one(degrees.iter().map(|&k| f64::from(k) + 1.0).product::<f64>());
                }
                (Some(n), "mvPolynMonomTotal") => {
                    return one(up_to(degrees[0].into(), n - usize::from(fixed)));
                }
                (None, _) => box_of(&degrees)?,
                (Some(n), _) => Monomial::all_within(&coordinates(n), &vec![degrees[0]; n], degrees[0])?,
            };
            let terms = all
                .into_iter()
                .filter(|m| !fixed || n.is_none() || m.degree() == degrees[0])
                .map(|m| (m, C64::ONE));
            one(to_matrix(
                &Poly::from_terms(terms.collect()),
                &coordinates(n.unwrap_or(degrees.len())),
                graded,
            )?)
        },
    ),
    Command::new(
        "k = GrlexMonomialIndex(e[, d])\ne = GrlexIndex2Monomial(k, n[, d])\ne = GrlexNextMonomial(e[, n])",
        "The place of exponents in the graded order, the exponents at a place, and the next ones. With d, only the degree d counts.",
        "GrlexIndex2Monomial(9, 3)'",
        |call| {
            let found = if call.name == "GrlexIndex2Monomial" {
                let degree =
                    call.given(2).map(exponents).transpose()?.and_then(|degree| degree.first().copied());
                at_place(call.args[0].count("the place")? as f64, variable_count(&call.args[1])?, degree)?
            } else {
                let e = exponents(&call.args[0])?;
                ensure!((1..=MAX_VARIABLES).contains(&e.len()), "expected an exponent for each variable");
                if call.name == "GrlexMonomialIndex" {
                    return one(graded_place(&e, call.args.len() > 1));
                }
                at_place(graded_place(&e, false) + 1.0, e.len(), None)?
            };
            one(Array::column(found.into_iter().map(f64::from).collect()))
        },
    ),
];

fn variable_count(value: &Value) -> Result<usize> {
    let n = value.count("the number of variables")?;
    ensure!(
        (1..=MAX_VARIABLES).contains(&n),
        "the number of variables must be from 1 to the limit of {MAX_VARIABLES}"
    );
    Ok(n)
}

pub(super) fn strides(degrees: impl Iterator<Item = u32>) -> Vec<f64> {
    degrees
        .scan(1.0, |stride, degree| Some(std::mem::replace(stride, *stride * (f64::from(degree) + 1.0))))
        .collect()
}

pub(super) fn box_of(degrees: &[u32]) -> Result<Vec<Monomial>> {
    let mut all = Monomial::all_within(&coordinates(degrees.len()), degrees, u32::MAX)?;
    all.sort();
    Ok(all)
}

/// The number of monomials in n variables up to a total degree.
fn up_to(degree: f64, n: usize) -> f64 {
    if degree < 0.0 {
        0.0
    } else {
        (1..=n).fold(1.0, |count, k| (count * (degree + k as f64) / k as f64).round())
    }
}

/// Counted from 1, among all or among those of the same degree.
pub(super) fn graded_place(e: &[u32], within_degree: bool) -> f64 {
    let mut left: f64 = e.iter().map(|&k| f64::from(k)).sum();
    let mut before = if within_degree { 0.0 } else { up_to(left - 1.0, e.len()) };
    for (&k, later) in e.iter().zip((0..e.len()).rev()) {
        before += up_to(left, later) - if later == 0 { 1.0 } else { up_to(left - f64::from(k), later) };
        left -= f64::from(k);
    }
    before + 1.0
}

fn at_place(place: f64, n: usize, degree: Option<u32>) -> Result<Vec<u32>> {
    let most = crate::base::limits::DEGREE as u32;
    // Skips whole classes, of the given sizes, while the place lies beyond them.
    let skip = |place: &mut f64, size: &dyn Fn(u32) -> f64, most: u32| {
        for k in 0..=most {
            interrupt::check()?;
            if (1.0..=size(k)).contains(place) {
                return Ok(k);
            }
            *place -= size(k);
            ensure!(*place >= 1.0, "places are counted from 1");
        }
        fail!("there is no monomial at this place")
    };
    let mut place = place;
    let mut left = degree.map_or_else(|| skip(&mut place, &|d| up_to(d.into(), n - 1), most), Ok)?;
    let mut e = Vec::new();
    for later in (1..n).rev() {
        e.push(skip(&mut place, &|k| up_to((left - k).into(), later - 1), left)?);
        left -= e[e.len() - 1];
    }
    ensure!(place == 1.0, "there is no monomial at this place");
    e.push(left);
    Ok(e)
}
