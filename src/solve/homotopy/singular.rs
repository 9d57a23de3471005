//! The ultrasingular zeros of a polynomial system, with no start.

use std::rc::Rc;

use super::{Choice, Progress, Solution, Solver};
use crate::base::random::Random;
use crate::base::{C64, Result};
use crate::expr::System;
use crate::linalg::Vector;
use crate::poly::{Poly, Ring, Var};
use crate::solve::deflate::{Deflation, Effort, deflate_nearby};
use crate::solve::map::ProgramMap;
use crate::solve::scaling::{Place, Scales};

/// The search for singular points that slices miss is made if it takes at most this many paths.
const CRITICAL_PATHS: u64 = 1000;
/// End points are refined already, so those of one zero are within this scaled distance of it.
const SAME_ZERO: f64 = 1e-6;

pub(crate) struct Ultrasingular {
    pub zeros: Vec<Deflation<C64>>,
    /// Paths that failed, or that ended where deflation did.
    pub failed: u64,
    /// The system is underdetermined, and too large to search for isolated singular points of its components.
    pub sampled_only: bool,
}

/// Paths end at every isolated zero, and at some points of every component.
pub(crate) fn ultrasingular_zeros(
    solver: &Solver,
    polys: &[Poly],
    vars: &[Var],
    progress: Progress,
) -> Result<Ultrasingular> {
    let all_ends = |solver: &Solver, progress| -> Result<(Vec<Solution>, u64)> {
        let found = solver.solve(progress)?;
        Ok(([found.isolated, found.nonisolated].concat(), found.failed))
    };
    let (mut points, mut failed) = all_ends(solver, progress)?;
    points.retain(|point| point.deflations != Some(0));
    let mut sampled_only = false;
    if polys.len() < vars.len() {
        let critical = critical_system(polys, vars)?;
        sampled_only = critical.paths() > CRITICAL_PATHS;
        if !sampled_only {
            points.extend(all_ends(&critical, &|_| ())?.0);
        }
    }
    let program = Rc::new(System::from_polys(polys.iter().cloned(), vars).program()?);
    let mut zeros: Vec<Deflation<C64>> = Vec::new();
    for point in points {
        let x: Vector<C64> = point.x.rows(0, vars.len()).into();
        let scales =
            Scales::at(&mut ProgramMap::new(program.clone()), &x, &solver.target.scales, Place::Zero(0.0))?;
        match deflate_nearby(&program, &x, &scales, SAME_ZERO, Effort::Full)? {
            Some(found)
                if found.steps() > 0
                    && zeros.iter().all(|known| scales.length(&(known.zero() - &x)) > SAME_ZERO) =>
            {
                zeros.push(found)
            }
            Some(_) => {}
            None => failed += point.paths,
        }
    }
    Ok(Ultrasingular { zeros, failed, sampled_only })
}

/// The zeros at which the rows of J are dependent: f = 0 and λᵀ J = 0, with λ in a generic hyperplane.
fn critical_system(polys: &[Poly], vars: &[Var]) -> Result<Solver> {
    let mut random = Random::fixed();
    let extra: Vec<Var> = (1..polys.len()).map(|k| Var::new(&format!("(multiplier {k})"))).collect();
    let mut lambda: Vec<Poly> = extra.iter().map(|&var| Poly::variable(var)).collect();
    lambda.push(Poly::number(1.0).plus(&Poly::combination(lambda.iter().map(|l| (random.phase(), l)))?));
    let lagrangian = Poly::inner(lambda.iter().zip(polys))?;
    let gradient = vars.iter().map(|&var| lagrangian.derivative(var)).collect::<Result<Vec<_>>>()?;
    Solver::new(&[polys, &gradient].concat(), &[vars, &extra].concat(), 0, Choice::Total, CRITICAL_PATHS)
}
