//! Whether a point that is no zero is stationary. The check sees the function, the start and the point.
//!
//! It is, if f is orthogonal to every free column of J, and the sum of squares falls along none of the directions in
//! which that says little: the Gauss-Newton step, the weakest direction of J, and its kernel.

use super::local::rank_at;
use crate::base::random::Random;
use crate::base::{Result, tried};
use crate::linalg::rank::{Method, RankSolver};
use crate::linalg::{EPS, Linearization, Matrix, Scalar, Vector, as_vector, norm, norm2, random_matrix};
use crate::solve::map::{Map, fitted};
use crate::solve::newton::{Move, Run, Site, Status, Stepper};
use crate::solve::scaling::Scales;

/// A walk along a line takes these powers of 4, times the sizes of the unknowns.
const RUNGS: std::ops::RangeInclusive<i32> = -16..=6;
/// So many random directions of the kernel are walked.
const SAMPLES: usize = 3;
/// At this share of the unknowns' sizes, a singular value that vanishes only at the point is far above rounding level.
const BESIDE: f64 = 1e-3;
/// A singular Jacobian is doubted where an unknown has grown by this factor, since the floor of a valley that leads to
/// infinity becomes level to rounding.
const RUNAWAY: f64 = 1e4;

pub(crate) enum Finding<T: Scalar> {
    Stationary(StationaryPoint<T>),
    /// The sum of squares is lower here.
    Lower(Vector<T>),
    /// Neither was shown, for this reason.
    Doubt(&'static str),
}

pub(crate) struct StationaryPoint<T: Scalar> {
    /// The unknowns, less the directions in which neither f nor a bound holds them.
    pub rank: usize,
    /// Whether it is a least-squares fit: the rank is the same all around, so the minimizers fill out the kernel.
    pub is_fit: bool,
    /// In the user's units; empty if it is too large.
    pub kernel: Matrix<T>,
}

#[derive(PartialEq)]
enum Slope<T: Scalar> {
    Falls(Vector<T>),
    Rises,
    Flat,
    /// A bound or the edge of the domain came first.
    Ends,
}

/// The equations are divided by their `units`, or count as they are with none.
pub(crate) fn examine<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>, units: &[f64]) -> Result<Finding<T>> {
    let (n, overflow) =
        (run.x().len(), Finding::Doubt("the function or its Jacobian underflows or overflows there"));
    let Some(jacobian) = run.derivative_inside(map)? else { return Ok(overflow) };
    let weighted = Scales { equations: units.to_vec(), ..Scales::unit(n) };
    let columns = weighted.derivative(jacobian.clone()).column_norms();
    let scales = Scales::of_columns(&columns, units, norm(&weighted.value(&run.fx)));
    let Some(mut site) = Site::new(map, run, jacobian, scales)?.filter(|site| site.residual > 0.0) else {
        return Ok(overflow);
    };
    let (mut model, mut solver) = (site.model()?, RankSolver::new(Method::Auto).with_kernel_up_to(SAMPLES));
    let (step, rank, weakest) = match model.quickly(&mut solver, &site.f)? {
        Some(found) => (as_vector(found.z), Some(found.rank), Some(found.weakest)),
        None => {
            let found =
                model.svd()?.map(|(svd, rank)| (rank, rank.checked_sub(1).map(|k| svd.v.column(k).into())));
            let (rank, weakest) = found.unzip();
            (model.solve(&mut solver, &site.f, usize::MAX, 0.0)?, rank, weakest.flatten())
        }
    };
    let is_least = site.predicted(&step) <= site.blur() + EPS;
    let (is_orthogonal, free) = (is_orthogonal(&mut site)?, site.held.iter().filter(|&&held| !held).count());
    let is_constant = match rank.filter(|&rank| rank < free) {
        Some(rank) if is_least => tried(rank_beside(&mut site))? == Some(rank),
        _ => is_least && rank.is_some(),
    };
    let mut lines: Vec<Vector<T>> = weakest.into_iter().collect();
    if !(is_least && is_orthogonal) {
        lines.splice(..0, [step, site.gradient()]);
    }
    let nullity = free - rank.unwrap_or(0);
    let kernel = kernel_vectors(
        &site,
        &mut model,
        &mut solver,
        if is_constant { nullity.min(1) } else { nullity.min(1) * SAMPLES },
    )?;
    lines.extend(kernel.column_iter().map(Into::into));
    let mut is_plateau = false;
    for line in lines {
        match [walk(&mut site, &line)?, walk(&mut site, &-line)?] {
            [Slope::Falls(x), _] | [_, Slope::Falls(x)] => return Ok(Finding::Lower(x)),
            sides => is_plateau |= sides.contains(&Slope::Flat) && sides.contains(&Slope::Rises),
        }
    }
    if is_plateau {
        return Ok(Finding::Doubt("the function has levelled off, so the best fit may lie at infinity"));
    }
    if !is_orthogonal {
        return Ok(Finding::Doubt("no step lowers the residual, although the gradient does not vanish"));
    }
    // If f is not orthogonal to the range of J, but is to its columns, one more singular value is about to vanish.
    let nullity = if rank.is_some() { (nullity + usize::from(!is_least)).min(n) } else { 0 };
    let has_run_away = |(x, start): (&T, &T)| !start.is_zero() && x.modulus() > RUNAWAY * start.modulus();
    if nullity > 0 && run.x().iter().zip(&run.history[0].x).any(has_run_away) {
        return Ok(Finding::Doubt(
            "some unknowns have grown along a valley, so the best fit may lie at infinity",
        ));
    }
    if is_least && rank == Some(site.f.len()) {
        return Ok(Finding::Doubt(
            "the residual is within the rounding errors of the largest equations, but not of all",
        ));
    }
    let wanted = if is_constant && n * nullity <= super::verdict::MAX_TANGENT { nullity } else { 0 };
    let kernel = kernel_vectors(&site, &mut model, &mut solver, wanted)?;
    Ok(Finding::Stationary(StationaryPoint {
        rank: n - nullity,
        is_fit: is_constant,
        kernel: kernel.map_with_location(|j, _, entry| entry.scale(site.scales.unknowns[j])),
    }))
}

/// Whether each entry of Jᴴf is within what rounding can make of it, if half the digits of f and of the way from the
/// start count. So a column that vanishes at the minimum passes, and one that fades along an asymptote does not.
fn is_orthogonal<T: Scalar>(site: &mut Site<T>) -> Result<bool> {
    let (run, half, gradient) = (site.run, EPS.sqrt(), site.gradient());
    let bound = site.jacobian.adjoint_swing(|i| half * site.f[i].modulus() + site.noise[i].max(0.0));
    let holds = |more: &[f64]| (0..bound.len()).all(|j| gradient[j].modulus() <= bound[j] + more[j].max(0.0));
    if holds(&vec![0.0; bound.len()]) {
        return Ok(true);
    }
    let (start, mut random) = (&run.history[0].x, Random::fixed());
    let blur = |j: usize, x: T| half * (x - start[j]).modulus() + super::ROUNDING_MARGIN * EPS * x.modulus();
    let shift = run.x().map_with_location(|j, _, x| T::from_real(blur(j, x) * (1.0 + random.uniform())));
    let change = site.scales.derivative(site.map.derivative(&run.beside(&shift))?).minus(&site.jacobian)?;
    Ok(site.map.is_smooth(run.x())?
        && change.is_some_and(|change| holds(&change.adjoint_swing(|i| site.f[i].modulus()))))
}

fn rank_beside<T: Scalar>(site: &mut Site<T>) -> Result<usize> {
    let mut random = Random::fixed();
    let shift = site.run.typical_sizes().map_with_location(|j, _, size| {
        T::from_real(if site.held[j] { 0.0 } else { BESIDE * size * random.signed() })
    });
    let x = site.run.beside(&shift);
    let jacobian = site.scales.derivative(site.map.derivative(&x)?).without(&site.held);
    rank_at(jacobian, site.map.derivative_error(&x)?)
}

/// Random vectors of the kernel, in the unknowns that are free: v − J⁺ J v.
fn kernel_vectors<T: Scalar>(
    site: &Site<T>,
    model: &mut Linearization<T>,
    solver: &mut RankSolver<T>,
    count: usize,
) -> Result<Matrix<T>> {
    let all = random_matrix::<T>(site.held.len(), count, &mut Random::fixed());
    let mut all = all.map_with_location(|j, _, entry| if site.held[j] { T::zero() } else { entry });
    for mut v in all.column_iter_mut() {
        v -= model.solve(solver, &site.jacobian.mul(&v.clone_owned()), usize::MAX, 0.0)?;
    }
    Ok(all)
}

/// What the sum of squares does first along a line, beyond rounding. If it falls, the walk goes on while it does.
fn walk<T: Scalar>(site: &mut Site<T>, line: &Vector<T>) -> Result<Slope<T>> {
    let shares =
        site.scales.unscaled(line).zip_map(&site.run.typical_sizes(), |step, size| step.modulus() / size);
    let (unit, blur) = (line.unscale(shares.max()), site.blur() + EPS);
    let (mut found, mut best) = (Slope::Flat, 0.0);
    for length in RUNGS.map(|k| 4_f64.powi(k)) {
        let trial = site.trial(unit.scale(length))?;
        let is_cut = trial.gain.is_infinite() || trial.x != site.run.x() - site.scales.unscaled(&trial.step);
        // Rounding errors grow with the point.
        match (trial.gain / (blur * (1.0 + length).powi(2)), &found) {
            (1.0.., _) if trial.gain > best => (found, best) = (Slope::Falls(trial.x), trial.gain),
            (_, Slope::Falls(_)) => break,
            (..-1.0, _) => return Ok(if is_cut { Slope::Ends } else { Slope::Rises }),
            _ if is_cut => found = Slope::Ends,
            _ => {}
        }
    }
    Ok(found)
}

/// The check for a run of the paper's iteration that has come to rest: f must be orthogonal to the range of J_r, and
/// not much larger than at the start. The error in inexact data makes it differ a little from point to point.
pub(crate) fn confirm_rest<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &mut Run<T>,
    stepper: &mut dyn Stepper<T>,
) -> Result<()> {
    if run.status != Status::Stationary {
        return Ok(());
    }
    let (residual, noise) = (norm(&run.fx), norm2(&run.precision.noise(map, run.x())?).max(0.0));
    let removable = match stepper.step(map, run)? {
        Move::By { step, .. } => norm(&fitted(map.derivative(run.x())?.mul(&step), run.fx.len())),
        _ => 0.0,
    };
    if residual > 2.0 * run.first_residual {
        run.end(Status::Stalled, "it rests where the fit is worse than at the start");
    } else if (removable / residual).powi(2) > 2.0 * noise / residual + EPS.sqrt() {
        run.end(
            Status::Stalled,
            "the steps have become too short to matter, although the residual could be lower",
        );
    }
    Ok(())
}
