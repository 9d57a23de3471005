//! Whether a point that is no zero is stationary. The check sees the function, the start and the point.
//!
//! It is, if f is orthogonal to every free column of J, and the sum of squares falls along none of the directions in
//! which that says little: the Gauss-Newton step, the kernel of J, any in which the sum curves downwards, and single unknowns.

use super::ROUNDING_MARGIN;
use super::verdict::MAX_TANGENT;
use crate::base::Result;
use crate::linalg::{EPS, Matrix, Scalar, Vector, max_norm, norm, norm2, orthonormalize};
use crate::solve::map::Map;
use crate::solve::newton::{Run, Site, downward_curve};
use crate::solve::scaling::Scales;

/// A walk along a line goes so far, in the sizes of the unknowns, and each stride multiplies the distance by the last.
const WALK: (std::ops::Range<f64>, f64) = (1e-10..5e3, 4.0);
/// So many random directions of the kernel are walked, unless it comes from a symmetry.
const SAMPLES: usize = 3;
/// So many single unknowns are walked at most.
const AXES: usize = 32;
/// At this share of the unknowns' sizes, a singular value that vanishes only at the point is far above rounding level.
const BESIDE: f64 = 1e-3;
/// A singular Jacobian is doubted where an unknown has grown by this factor, since the floor of a valley that leads to
/// infinity becomes level to rounding.
const RUNAWAY: f64 = 1e4;
/// Where σ₁ / σ_r of a dense model is this large, the next singular value may be lost in rounding without being 0.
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
    let (norms, sizes) = (given.column_norms(&jacobian), run.typical_sizes());
    let (is_idle, residual) = (|j: usize| !norms[j].is_normal(), norm(&given.value(&run.fx)));
    let norms = sizes.map_with_location(|j, _, size| if is_idle(j) { residual / size } else { norms[j] });
    let scales = given.with_columns(norms.as_slice());
    let Some(mut site) = Site::new(map, run, jacobian, scales)? else {
        return doubt("the function underflows");
    };
    let ((step, condition), is_orthogonal) = (site.model.resolve(&site.f)?, is_orthogonal(&mut site)?);
    let (rank, is_least) = (site.model.rank, site.predicted(&step) <= site.blur + EPS);
    let nullity = site.held.iter().filter(|&&held| !held).count() - rank.unwrap_or(0);
    let is_fit = is_least && rank.is_some() && (nullity == 0 || rank_beside(&mut site)? == rank);
    let mut lines = if is_least && is_orthogonal { Vec::new() } else { vec![step, site.gradient()] };
    let kernel = site.model.kernel_vectors(nullity.min(1) * if is_fit { 1 } else { SAMPLES }, &site.held)?;
    lines.extend(kernel.column_iter().map(Into::into).chain(downward_curve(&mut site)?));
    lines.extend(run.bounds.as_ref().map(|_| site.scales.scaled(&(run.beside(|j| sizes[j]) - run.x()))));
    // At a kink or a degenerate point a mixed direction can hide a way down. A symmetry leaves an idle unknown flat.
    let is_sure = is_fit && site.map.is_smooth(run.x())?;
    let axes = (0..n).filter(|&j| !site.held[j] && (is_idle(j) || !is_sure)).take(AXES);
    let axes: Vec<_> =
        axes.map(|j| (Vector::from_fn(n, |k, _| T::from_real((k == j).into())), is_sure)).collect();
    let mut is_plateau = false;
    for (line, is_idle) in lines.into_iter().map(|line| (line, false)).chain(axes) {
        match [walk(&mut site, &line)?, walk(&mut site, &-line)?] {
            [Slope::Falls(x), _] | [_, Slope::Falls(x)] => return Ok(Finding::Lower(x)),
            sides if sides.contains(&Slope::Rises) => is_plateau |= is_idle || sides.contains(&Slope::Flat),
            _ => {}
        }
    }
    // If f is not orthogonal to the range of J, but is to its columns, one more singular value is about to vanish.
    let nullity = if rank.is_some() { (nullity + usize::from(!is_least)).min(n) } else { 0 };
    // An unknown that began at about 0 has no size to have grown from, and only at a singular point is 1 taken for it.
    let (least, otherwise) = (EPS.sqrt() * max_norm(&run.history[0].x), if is_fit { f64::MAX } else { 1.0 });
    let first_size = |x: &T| if x.modulus() > least { x.modulus() } else { otherwise };
    let has_run_away = |(x, start): (&T, &T)| x.modulus() > RUNAWAY * first_size(start);
    let is_hidden = site.blur >= 1.0 && (nullity > 0 || rank == Some(site.f.len()));
    let is_graded = is_fit && nullity > 0 && condition > GRADED && !site.jacobian.is_sparse();
    if is_plateau || nullity > 0 && run.x().iter().zip(&run.history[0].x).any(has_run_away) {
        return doubt("the residual has levelled off, so the best fit may lie far away");
    } else if !is_orthogonal {
        return doubt("no step lowers the residual, although the gradient does not vanish");
    } else if is_hidden || norm2(&site.noise) >= ROUNDING_MARGIN {
        return doubt("the residual is within the rounding errors of the largest equations, but not of all");
    } else if is_graded || rank.is_none() && !site.model.solver.sparse.is_beyond_limit {
        return doubt("the Jacobian is too ill-conditioned to show its rank; centring the data may help");
    }
    let count = if is_fit && n * nullity <= MAX_TANGENT { nullity } else { 0 };
    let tangent = orthonormalize(site.scales.unscaled_columns(site.model.kernel_vectors(count, &site.held)?));
    Ok(Finding::Stationary(StationaryPoint { rank: n - nullity, is_fit, tangent, condition }))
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
    let sizes = site.run.typical_sizes();
    let way = |j: usize| if start[j].is_zero() { sizes[j] } else { (x[j] - start[j]).modulus() };
    let blur = |j: usize| EPS.sqrt() * way(j) + ROUNDING_MARGIN * EPS * x[j].modulus();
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
