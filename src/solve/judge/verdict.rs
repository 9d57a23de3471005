//! Everything that is said of the point where a run ended.

use super::Local;
use crate::base::{Result, ensure, tried};
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{AnyMatrix, Matrix, Scalar, Vector, max_norm, norm, orthonormalize, singular_values};
use crate::solve::deflate::{Effort, REACH, deflate_nearby, is_deflatable};
use crate::solve::map::Map;
use crate::solve::multiplicity::local_dimension;
use crate::solve::newton::{Evidence, Run, Status, Stop, find_zero};
use crate::solve::scaling::{Place, Scales};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Regular,
    Semiregular,
    Ultrasingular,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        ["regular", "semiregular", "ultrasingular"][self as usize]
    }
}

/// A zero is taken to be isolated up to this multiplicity; the deepest published benchmark has 131.
const ISOLATED: usize = 140;
/// Data with three or four digits leave a gap of about this size in the singular values.
const NEARLY: f64 = 1e-2;
/// A zero that was typed in has six digits at least.
const TYPED: f64 = 1e-6;

/// The most entries of a tangent.
pub(super) const MAX_TANGENT: usize = 10_000_000;

pub(crate) struct Verdict<T: Scalar> {
    /// For a zero, unless there is a `doubt`.
    pub kind: Option<Kind>,
    pub doubt: Option<String>,
    pub rank: usize,
    /// Of the set of zeros, or of minimizers.
    pub dimension: Option<usize>,
    /// An orthonormal basis of the kernel of J_r; empty if it is too large.
    pub tangent: Matrix<T>,
    /// σ₁ / σ_r of the Jacobian in the user's units.
    pub condition: f64,
}

impl<T: Scalar> Verdict<T> {
    /// The condition is that of the `given` rank, if there is one.
    pub(crate) fn of(
        map: &mut dyn Map<T>,
        run: &Run<T>,
        evidence: &Evidence<T>,
        given: Option<usize>,
    ) -> Result<Self> {
        let (jacobian, n) = (map.derivative(run.x())?, run.x().len());
        let (rank, tangent) = (run.last().rank, Matrix::zeros(n, 0));
        let mut verdict =
            Self { kind: None, doubt: None, rank, dimension: None, tangent, condition: f64::INFINITY };
        let mut scales = run.precision.scales.clone().unwrap_or_else(|| Scales::unit(n));
        if let Evidence::Stationary(point) = evidence {
            (verdict.rank, verdict.dimension) = (point.rank, point.is_fit.then_some(n - point.rank));
            verdict.tangent = orthonormalize(point.kernel.clone());
        } else if run.status == Status::Zero && !(jacobian.is_finite() && map.is_smooth(run.x())?) {
            verdict.doubt = Some("the function is not smooth at this zero".into());
        } else if run.status == Status::Zero {
            match classify(map, run, evidence) {
                Ok((kind, rank, dimension)) => {
                    (verdict.kind, verdict.rank, verdict.dimension) = (Some(kind), rank, dimension)
                }
                Err(error) if error.is_catchable() => verdict.doubt = Some(error.message().into()),
                Err(error) => return Err(error),
            }
            scales = if verdict.rank < n { run.scales_at_zero(map)?.eased() } else { Scales::unit(n) };
        }
        if !jacobian.is_finite()
            || jacobian.is_sparse() && (verdict.doubt.is_some() || !run.status.converged())
        {
            return Ok(verdict);
        }
        let (rank, nullity) = (given.unwrap_or(verdict.rank), n - verdict.rank);
        let wants_tangent = verdict.tangent.ncols() < nullity && n * nullity <= MAX_TANGENT;
        if wants_tangent || jacobian.is_sparse() {
            let none = Matrix::zeros(jacobian.shape().0, 0);
            let mut solver =
                RankSolver::new(Method::Auto).with_kernel_up_to(if wants_tangent { n } else { 0 });
            let cut = Cut::Rank(verdict.rank.min(none.nrows()));
            if let Some(found) = tried(solver.solve_any(&scales.derivative(jacobian.clone()), &none, cut))? {
                verdict.condition = found.largest / found.smallest;
                verdict.tangent =
                    found.kernel.map_or(verdict.tangent, |kernel| in_users_units(kernel, &scales));
            }
        }
        if let AnyMatrix::Dense(jacobian) = jacobian {
            let sigma = singular_values(&jacobian)?;
            let last = rank.checked_sub(1).and_then(|k| sigma.get(k)).filter(|&&last| last > 0.0);
            verdict.condition = last.map_or(f64::INFINITY, |last| sigma[0] / last);
        }
        Ok(verdict)
    }
}

fn in_users_units<T: Scalar>(kernel: Matrix<T>, scales: &Scales) -> Matrix<T> {
    if scales.are_uniform() {
        kernel
    } else {
        orthonormalize(kernel.map_with_location(|j, _, x| x.scale(scales.unknowns[j])))
    }
}

/// The kind of a zero, the rank there, and the dimension of the zero set if it can be told.
fn classify<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &Run<T>,
    evidence: &Evidence<T>,
) -> Result<(Kind, usize, Option<usize>)> {
    let (x, n) = (run.x(), run.x().len());
    let deflation = match evidence {
        &Evidence::Semiregular(rank) => {
            return Ok((if rank == n { Kind::Regular } else { Kind::Semiregular }, rank, Some(n - rank)));
        }
        Evidence::Deflated(deflation) if deflation.steps() == 0 => {
            return classify(map, run, &Evidence::Semiregular(deflation.stages[0].rank));
        }
        Evidence::Deflated(deflation) => deflation,
        Evidence::None | Evidence::Stationary(_) => {
            let (local, scales) = Local::of(map, run)?;
            if local.is_semiregular(map, x)? {
                return classify(map, run, &Evidence::Semiregular(local.rank));
            }
            let program = map.program(x)?;
            ensure!(
                program.as_ref().is_none_or(|program| is_deflatable(program)),
                "the zero seems singular, and the system is too large to deflate: many digits may be wrong"
            );
            let found =
                program.map(|program| deflate_nearby(&program, x, &scales, REACH / 2.0, Effort::Full));
            return match found.transpose()?.flatten() {
                Some(deflation) => classify(map, run, &Evidence::Deflated(deflation)),
                None => Ok((Kind::Ultrasingular, local.rank, None)),
            };
        }
    };
    let (zero, rank) = (deflation.zero(), deflation.stages[0].rank);
    let dimension = match map.program(&zero)? {
        Some(program) => {
            local_dimension(&program, &zero, &deflation.scales, deflation.dimension..n - rank, ISOLATED)?
        }
        None => None,
    };
    Ok((Kind::Ultrasingular, rank, dimension))
}

/// A rank below `rank` that the scaled Jacobian nearly has at `x`, with σ_r and σ_{r+1}.
pub(crate) fn nearby_rank<T: Scalar>(
    map: &mut dyn Map<T>,
    x: &Vector<T>,
    scales: &Scales,
    rank: usize,
) -> Result<Option<(usize, f64, f64)>> {
    let sigma = match scales.derivative(map.derivative(x)?) {
        jacobian if !jacobian.is_finite() => Vec::new(),
        AnyMatrix::Dense(jacobian) => singular_values(&jacobian)?,
        AnyMatrix::Sparse(jacobian) => {
            let mut solver = crate::linalg::sparse::SparseSolver::default();
            solver.gap = Some(1.0 / NEARLY);
            let (m, n) = jacobian.shape();
            let found = tried(solver.factorize(&jacobian, Cut::Relative(0.0)))?
                .filter(|found| found.rank < rank.min(m.min(n)));
            return Ok(found.map(|found| (found.rank, found.smallest, found.dropped_up_to)));
        }
    };
    let gaps = (1..rank.min(sigma.len())).map(|r| (r, sigma[r - 1], sigma[r]));
    Ok(gaps.filter(|gap| gap.2 < NEARLY * gap.1).min_by(|a, b| (a.2 / a.1).total_cmp(&(b.2 / b.1))))
}

/// The rank that counts for the condition of the zero typed as `x`; 0 if it is ultrasingular.
pub(crate) fn condition_rank<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>) -> Result<usize> {
    let (fx, scales) = (map.value(x)?, Scales::at(map, x, &[], Place::Zero(TYPED))?);
    let digits = TYPED * scales.length(x).max(1.0);
    ensure!(max_norm(&scales.value(&fx)) <= digits * (x.len() as f64).sqrt(),
        "x is not a zero: the residual is {:.1e}", max_norm(&fx);
        hint: "refine it with Newton, or for inexact data give the rank");
    // The zero itself tells best, unless the data too have lost digits and there is none.
    let (run, evidence) = find_zero(map, x.clone(), Stop::default())?;
    if run.status == Status::Zero && norm(&scales.scaled(&(run.x() - x))) <= digits.sqrt() {
        let (kind, rank, _) = classify(map, &run, &evidence)?;
        return Ok(if kind == Kind::Ultrasingular { 0 } else { rank });
    }
    let local = Local::at(map, x, &scales, TYPED / 100.0, true)?;
    Ok(if local.is_semiregular(map, x)? { local.rank } else { 0 })
}
