//! The target system as the tracker wants it: scaled, square and homogeneous.

use crate::base::random::Random;
use crate::base::{C64, Result, ensure};
use crate::expr::{Program, System};
use crate::linalg::Vector;
use crate::poly::{Monomial, Poly, Ring, Var};
use crate::solve::scaling::Units;

/// The tracker's dense solves make larger systems hopeless anyway.
const MAX_UNKNOWNS: usize = 500;

pub(super) struct Target {
    /// The given equations in the scaled unknowns, each with coefficients of norm 1.
    pub given: Program,
    /// An unknown is its scaled value times this power of two.
    pub scales: Vec<f64>,
    /// The hyperplanes added to an underdetermined system.
    pub slices: usize,
    /// Whether extra equations were mixed into the others.
    pub squared: bool,
    pub degrees: Vec<u32>,
    /// In homogeneous coordinates: for each equation its n + 1 derivatives and then its value.
    pub homogeneous: Program,
}

impl Target {
    pub(super) fn new(polys: &[Poly], vars: &[Var], random: &mut Random) -> Result<Self> {
        let n = vars.len();
        ensure!(n <= MAX_UNKNOWNS, "{n} unknowns are beyond the limit of {MAX_UNKNOWNS}");
        let polys: Vec<&Poly> = polys.iter().filter(|p| !p.vanishes()).collect();
        let units = Units::least_squares(&polys, vars)?;
        let rescale = |p: &&Poly| {
            let scaled = units.scaled(p);
            scaled.scaled((-scaled.norm().log2().round()).exp2().into())
        };
        let mut square = polys.iter().map(rescale).collect::<Result<Vec<_>>>()?;
        let given =
            System::from_polys(square.iter().cloned().chain(polys.is_empty().then(Poly::default)), vars)
                .program()?;

        // Mixing the equations of lowest degree into the others adds no paths.
        square.sort_by_key(|p| std::cmp::Reverse(p.degree()));
        let inconsistent = square.last().is_some_and(|p| p.degree() == 0);
        let (extra, slices) = (square.split_off(n.min(square.len())), n - square.len());
        for p in &mut square {
            *p = p.plus(&Poly::combination(extra.iter().map(|q| (random.phase(), q)))?);
        }
        let affine: Vec<Poly> =
            vars.iter().map(|&var| Poly::variable(var)).chain([Poly::number(1.0)]).collect();
        for _ in 0..slices {
            square.push(Poly::combination(affine.iter().map(|x| (random.phase() / (n as f64).sqrt(), x)))?);
        }

        let all: Vec<Var> = vars.iter().copied().chain([Var::new("(homogenizing)")]).collect();
        let mut outputs = Vec::new();
        for p in &square {
            let degree = p.degree();
            let raise =
                |(m, c): &(Monomial, C64)| (m.times(&Monomial::power_of(all[n], degree - m.degree())), *c);
            let p = Poly::from_terms(p.terms().iter().map(raise).collect());
            outputs.extend(all.iter().map(|&var| p.derivative(var)).collect::<Result<Vec<_>>>()?);
            outputs.push(p);
        }
        let degrees = square.iter().map(|p| if inconsistent { 0 } else { p.degree() }).collect();
        let homogeneous = System::from_polys(outputs, &all).program()?;
        Ok(Self { given, scales: units.scales(), slices, squared: !extra.is_empty(), degrees, homogeneous })
    }

    /// The scaled unknowns of a homogeneous point.
    pub(super) fn affine(&self, x: &[C64]) -> Vector<C64> {
        Vector::from_fn(x.len() - 1, |k, _| x[k] / x[x.len() - 1])
    }
}
