//! Whether a point that is no zero is stationary. The check sees the function, the start and the point.
//!
//! It is, if f is orthogonal to every free column of J, and the sum of squares falls along none of the directions in
//! which that says little: the Gauss-Newton step, the kernel of J, and any in which the sum curves downwards.

use super::ROUNDING_MARGIN;
use super::verdict::MAX_TANGENT;
use crate::base::Result;
use crate::linalg::{EPS, Matrix, Scalar, Vector, norm, norm2, orthonormalize};
use crate::solve::map::Map;
use crate::solve::newton::{Run, Site, downward_curve};
use crate::solve::scaling::Scales;

/// A walk along a line goes so far, in the sizes of the unknowns, and each stride multiplies the distance by the last.
const WALK: (std::ops::Range<f64>, f64) = (1e-10..5e3, 4.0);
/// So many random directions of the kernel are walked, unless it comes from a symmetry.
const SAMPLES: usize = 3;
/// At this share of the unknowns' sizes, a singular value that vanishes only at the point is far above rounding level.
const BESIDE: f64 = 1e-3;
/// A singular Jacobian is doubted where an unknown has grown by this factor, since the floor of a valley that leads to
/// infinity becomes level to rounding.
const RUNAWAY: f64 = 1e4;
/// Where σ₁ / σ_r is this large, the next singular value may be lost in rounding without being 0.
const GRADED: f64 = 1e6;

pub(crate) enum Finding<T: Scalar> {
    Stationary(StationaryPoint<T>),
    /// The sum of squares is lower here.
    Lower(Vector<T>),
    /// Neither was shown, for this reason.
    Doubt(&'static str),
}

#[derive(Clone, Debug)]
pub(crate) struct StationaryPoint<T: Scalar> {
    /// The unknowns, less the directions in which neither f nor a bound holds them.
    pub rank: usize,
    /// Whether it is a least-squares fit: the rank is the same all around, so the minimizers fill out the kernel.
    pub is_fit: bool,
    /// Of a fit, in the user's units; empty if it is too large.
    pub tangent: Matrix<T>,
    /// With the columns brought to one size.
    pub condition: f64,
}

#[derive(PartialEq)]
enum Slope<T: Scalar> {
    Falls(Vector<T>),
    Rises,
    Flat,
    /// A bound came first.
    Ends,
}

/// The equations are divided by their `given` scales, or count as they are with none.
pub(crate) fn examine<T: Scalar>(map: &mut dyn Map<T>, run: &Run<T>, given: &Scales) -> Result<Finding<T>> {
    let (n, doubt) = (run.x().len(), |why| Ok(Finding::Doubt(why)));
    let Some(jacobian) = run.derivative_inside(map)? else { return doubt("the Jacobian is not finite") };
    // An unknown that f does not depend on here is measured by its size.
    let (norms, sizes) = (given.column_norms(&jacobian), run.typical_sizes() / norm(&given.value(&run.fx)));
    let norms =
        sizes.map_with_location(|j, _, size| if norms[j].is_normal() { norms[j] } else { 1.0 / size });
    let scales = given.with_columns(norms.as_slice());
    let Some(mut site) = Site::new(map, run, jacobian, scales)? else {
        return doubt("the function underflows");
    };
    let (found, is_orthogonal) = (site.model.resolve(&site.f)?, is_orthogonal(&mut site)?);
    let (rank, is_least) = (site.model.rank, site.predicted(&found.z) <= site.blur + EPS);
    let nullity = site.held.iter().filter(|&&held| !held).count() - rank.unwrap_or(0);
    let is_fit = is_least && rank.is_some() && (nullity == 0 || rank_beside(&mut site)? == rank);
    let mut lines = if is_least && is_orthogonal { Vec::new() } else { vec![found.z, site.gradient()] };
    let kernel = site.model.kernel_vectors(nullity.min(1) * if is_fit { 1 } else { SAMPLES }, &site.held)?;
    lines.extend(kernel.column_iter().map(Into::into).chain(downward_curve(&mut site)?));
    // At a kink the Jacobian holds on one side only.
    lines.extend(
        (!site.map.is_smooth(run.x())?)
            .then(|| site.scales.scaled(&(run.beside(|j| run.sizes[j]) - run.x()))),
    );
    let mut is_plateau = false;
    for line in lines {
        match [walk(&mut site, &line)?, walk(&mut site, &-line)?] {
            [Slope::Falls(x), _] | [_, Slope::Falls(x)] => return Ok(Finding::Lower(x)),
            sides => is_plateau |= sides.contains(&Slope::Flat) && sides.contains(&Slope::Rises),
        }
    }
    // If f is not orthogonal to the range of J, but is to its columns, one more singular value is about to vanish.
    let nullity = if rank.is_some() { (nullity + usize::from(!is_least)).min(n) } else { 0 };
    let has_run_away = |(x, start): (&T, &T)| !start.is_zero() && x.modulus() > RUNAWAY * start.modulus();
    if is_plateau || nullity > 0 && run.x().iter().zip(&run.history[0].x).any(has_run_away) {
        return doubt("the residual has levelled off, so the best fit may lie at infinity");
    } else if !is_orthogonal {
        return doubt("no step lowers the residual, although the gradient does not vanish");
    } else if site.blur >= 1.0 && (nullity > 0 || rank == Some(site.f.len()))
        || norm2(&site.noise) >= ROUNDING_MARGIN
    {
        return doubt("the residual is within the rounding errors of the largest equations, but not of all");
    } else if rank.map_or(!site.model.solver.sparse.is_beyond_limit, |_| {
        is_fit && nullity > 0 && found.condition > GRADED
    }) {
        return doubt("the Jacobian is too ill-conditioned to show its rank; centring the data may help");
    }
    let kernel = site
        .model
        .kernel_vectors(if is_fit && n * nullity <= MAX_TANGENT { nullity } else { 0 }, &site.held)?;
    let tangent = orthonormalize(site.scales.unscaled_columns(kernel));
    Ok(Finding::Stationary(StationaryPoint {
        rank: n - nullity,
        is_fit,
        tangent,
        condition: found.condition,
    }))
}

/// The rank at a point nearby, where f differs by no more than its own size.
fn rank_beside<T: Scalar>(site: &mut Site<T>) -> Result<Option<usize>> {
    let (sizes, norms) = (site.run.typical_sizes(), site.jacobian.column_norms());
    let shift = |j: usize| (BESIDE * sizes[j]).min(site.residual * site.scales.unknowns[j] / norms[j]);
    let x = site.run.beside(|j| if site.held[j] { 0.0 } else { shift(j) });
    site.jacobian_at(&x)?.numerical_rank(site.map.derivative_error(site.run.x())?)
}

/// Whether each entry of Jᴴf is within what rounding can make of it, if half the digits of f and of the way from the
/// start count. So a column that vanishes at the minimum passes, and one that fades along an asymptote does not.
fn is_orthogonal<T: Scalar>(site: &mut Site<T>) -> Result<bool> {
    let (x, start, gradient) = (site.run.x(), &site.run.history[0].x, site.gradient());
    let bound = site.jacobian.adjoint_swing(|i| EPS.sqrt() * site.f[i].modulus() + site.noise[i].max(0.0));
    let holds = |more: &[f64]| (0..x.len()).all(|j| gradient[j].modulus() <= bound[j] + more[j].max(0.0));
    let blur = |j: usize| EPS.sqrt() * (x[j] - start[j]).modulus() + ROUNDING_MARGIN * EPS * x[j].modulus();
    Ok(holds(&vec![0.0; x.len()])
        || site.map.is_smooth(x)?
            && (site.jacobian_at(&site.run.beside(blur))?.minus(&site.jacobian)?)
                .is_some_and(|change| holds(&change.adjoint_swing(|i| site.f[i].modulus()))))
}

/// What the sum of squares does first along a line, beyond rounding. If it falls, the walk goes on while it does.
fn walk<T: Scalar>(site: &mut Site<T>, line: &Vector<T>) -> Result<Slope<T>> {
    let (unit, mut found, mut best) = (line.unscale(site.share(line)), Slope::Flat, 0.0);
    let (mut length, mut stride) = (WALK.0.start, WALK.1);
    while length < WALK.0.end {
        let trial = site.trial(unit.scale(length))?;
        let is_cut = trial.x != site.run.x() - site.shift(&trial.step);
        // Rounding errors grow with the point.
        match (trial.gain / ((site.blur + EPS) * (1.0 + length).powi(2)), &found) {
            (1.0.., _) if trial.gain > best => (found, best) = (Slope::Falls(trial.x), trial.gain),
            (_, Slope::Falls(_)) => break,
            // A wall at the edge of a plateau may have a ditch before it.
            (..-1e6, _) if stride > 1.02 && length > WALK.0.start => {
                (length, stride) = (length / stride, stride.sqrt())
            }
            (..-1.0, _) => return Ok(if is_cut { Slope::Ends } else { Slope::Rises }),
            _ if is_cut => found = Slope::Ends,
            _ => {}
        }
        length *= stride;
    }
    Ok(found)
}
