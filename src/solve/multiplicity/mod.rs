//! The multiplicity of a zero as the dimension of its dual space: the differential functionals that
//! vanish on the ideal (Dayton, Li and Zeng, Math. Comp. 80, 2011).
//!
//! A functional Σ c ∂ᵅ/α! is stored as the polynomial Σ c xᵅ, so applying it to a Taylor expansion
//! is the plain sum of products of coefficients.

mod breadth_one;
mod closedness;
mod macaulay;

use std::ops::Range;
use std::rc::Rc;

pub(crate) use macaulay::macaulay_matrix;

use super::deflate::{Effort, deflate_nearby};
use super::map::{Map, ProgramMap};
use super::scaling::{Place, Scales};
use crate::base::random::Random;
use crate::base::{C64, Result, ensure};
use crate::expr::{Program, Tracer, Workspace, record};
use crate::linalg::{EPS, Scalar, Svd, Vector, ensure_finite, max_norm, power_of_two};
use crate::poly::{Monomial, Poly, Ring, coordinates};

/// The default threshold on singular values: half the digits, to allow for the error in the zero.
pub(crate) const THRESHOLD: f64 = 1e-8;
/// The default multiplicity at which the search gives up.
pub(crate) const MAX_MULTIPLICITY: usize = 1000;

/// A decision within this factor of the threshold is doubtful, and a residual may exceed it by as much.
const CLOSE: f64 = 10.0;
/// An equation is scaled down so far that this many roundings of its terms stay below the threshold.
const ROUNDINGS: f64 = 100.0 * EPS;

/// The dual space, as far as it was followed.
#[derive(Debug, Default)]
pub(crate) struct DualSpace {
    /// How many functionals each order adds.
    pub hilbert: Vec<usize>,
    /// In the variables of [`coordinates`]; empty unless it was asked for.
    pub basis: Vec<Poly>,
    /// Whether the growth ended, so that the zero is isolated.
    pub complete: bool,
    /// Whether the zero was shown to lie on a continuum.
    pub continuum: bool,
    /// A singular value was close to the threshold.
    pub doubtful: bool,
}

impl DualSpace {
    pub(crate) fn multiplicity(&self) -> usize {
        self.hilbert.iter().sum()
    }

    fn note_decision(&mut self, size: f64, threshold: f64) {
        self.doubtful |= size > threshold / CLOSE && size < threshold * CLOSE;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub threshold: f64,
    /// The search ends once the multiplicity is known to exceed this.
    pub most: usize,
    pub with_basis: bool,
}

/// A system at a point.
struct Germ<'a> {
    program: &'a Program,
    zero: Vector<C64>,
}

/// The dual space of the scaled problem, in which one absolute threshold suits all equations and orders.
pub(crate) fn dual_space<T: Scalar>(
    program: &Program,
    zero: &Vector<T>,
    scales: &Scales,
    search: Search,
) -> Result<DualSpace> {
    let terms = program.terms(zero, &mut Workspace::default())?;
    let size = |(i, terms): (usize, &f64)| {
        power_of_two(scales.equation(i).max(ROUNDINGS * terms / search.threshold))
    };
    let scales =
        Scales { equations: terms.iter().enumerate().map(size).collect(), unknowns: scales.unknowns.clone() };
    let (zero, scaled) = (zero.map(T::complex), scales.program(program)?);
    let mut map = ProgramMap::new(scaled.clone());
    let germ = Germ { program: &scaled, zero: scales.scaled(&zero) };
    let (residual, svd) = (max_norm(&map.value(&germ.zero)?), Svd::full(&map.jacobian(&germ.zero)?)?);
    ensure!(residual <= CLOSE * search.threshold * svd.sigma(0).max(1.0),
        "the point is not a zero: the residual is {:.1e}", max_norm(&program.run(zero.as_slice())?);
        hint: "refine it with deflate, or give a larger threshold");
    let mut space = if svd.rank(search.threshold) + 1 == zero.len() {
        breadth_one::dual_space(&germ, &svd, search)?
    } else {
        closedness::dual_space(&germ, search)?
    };
    space.basis = space.basis.iter().map(|functional| unscaled(functional, &scales)).collect();
    Ok(space)
}

/// A functional in the user's units, still with the coefficient 1 in its highest order.
fn unscaled(functional: &Poly, scales: &Scales) -> Poly {
    let vars = coordinates(scales.unknowns.len());
    let logarithm = |m: &Monomial| -> f64 {
        vars.iter().zip(&scales.unknowns).map(|(&var, unit)| f64::from(m.exponent(var)) * unit.log2()).sum()
    };
    let highest = functional.terms().iter().filter(|term| term.0.degree() == functional.degree());
    let pivot = highest.min_by(|a, b| (a.1 - 1.0).norm().total_cmp(&(b.1 - 1.0).norm()));
    let reference = pivot.map_or(0.0, |term| logarithm(&term.0));
    Poly::from_terms(
        functional.terms().iter().map(|(m, c)| (m.clone(), c * (logarithm(m) - reference).exp2())).collect(),
    )
}

/// As `dual_space`, but a long search is first checked for a continuum of zeros, on which it would never end.
pub(crate) fn multiplicity<T: Scalar>(
    program: &Rc<Program>,
    zero: &Vector<T>,
    search: Search,
) -> Result<DualSpace> {
    /// Up to this multiplicity the search is quicker than the check.
    const SHORT: usize = 24;
    ensure_finite(zero, "the zero")?;
    let mut map = ProgramMap::new(program.clone());
    let scales = Scales::at(&mut map, zero, &[], Place::Zero(search.threshold))?.sharpened(
        &mut map,
        zero,
        search.threshold,
    )?;
    let short = dual_space(program, zero, &scales, Search { most: search.most.min(SHORT), ..search })?;
    if short.complete || search.most <= SHORT {
        return Ok(short);
    }
    match deflate_nearby(program, &zero.map(T::complex), &scales, search.threshold.sqrt(), Effort::Full)? {
        Some(found) if found.dimension > 0 => Ok(DualSpace { continuum: true, ..short }),
        _ => dual_space(program, zero, &scales, search),
    }
}

/// The dimension of the zero set at an accurate zero, if it is among `range`: the least number of
/// generic hyperplanes through the zero that leave it isolated, with a multiplicity of `most` at most.
pub(crate) fn local_dimension<T: Scalar>(
    program: &Program,
    zero: &Vector<T>,
    scales: &Scales,
    range: Range<usize>,
    most: usize,
) -> Result<Option<usize>> {
    let (program, zero) = (scales.program(program)?, scales.scaled(zero));
    let point: Vec<C64> = zero.iter().map(|x| x.complex()).collect();
    for dimension in range {
        let mut random = Random::fixed();
        let sliced = record(&point, false, |x| {
            let offsets: Vec<Tracer> =
                x.iter().zip(&point).map(|(x, &at)| x.minus(&Tracer::constant(at))).collect();
            let slices =
                (0..dimension).map(|_| Tracer::combination(offsets.iter().map(|x| (random.phase(), x))));
            program.run(x)?.into_iter().map(Ok).chain(slices).collect()
        })?;
        match dual_space(
            &sliced,
            &zero,
            &Scales::unit(point.len()),
            Search { threshold: THRESHOLD, most, with_basis: false },
        ) {
            Ok(space) if space.complete => return Ok(Some(dimension)),
            Ok(space) if space.multiplicity() > most || space.hilbert.len() > closedness::MAX_ORDER => {}
            Err(error) if !error.is_catchable() => return Err(error),
            _ => break,
        }
    }
    Ok(None)
}
