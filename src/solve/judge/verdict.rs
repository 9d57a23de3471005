//! Everything that is said of the point where a run ended.

use super::Local;
use crate::base::{Result, ensure};
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{Matrix, Scalar, Vector, is_finite, max_norm, norm, orthonormalize, singular_values};
use crate::solve::deflate::{Deflation, Effort, REACH, deflate_nearby};
use crate::solve::map::Map;
use crate::solve::multiplicity::local_dimension;
use crate::solve::newton::{Run, Status, Stop, find_zero};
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

/// What the search for a zero has shown about it on the way.
pub(crate) enum Evidence<T: Scalar> {
    None,
    /// It is regular or semiregular, with this rank.
    Semiregular(usize),
    /// It is ultrasingular, and was finished in this way.
    Deflated(Deflation<T>),
}

/// A zero is taken to be isolated up to this multiplicity; the deepest published benchmark has 131.
const ISOLATED: usize = 140;
/// Data with three or four digits leave a gap of about this size in the singular values.
const NEARLY: f64 = 1e-2;
/// A zero that was typed in has six digits at least.
const TYPED: f64 = 1e-6;

pub(crate) struct Verdict<T: Scalar> {
    /// For a zero at which the function is smooth.
    pub kind: Option<Kind>,
    pub rank: usize,
    pub dimension: Option<usize>,
    /// An orthonormal basis of the kernel of J_r.
    pub tangent: Matrix<T>,
    /// Of the Jacobian in the user's units.
    pub singular_values: Vec<f64>,
}

impl<T: Scalar> Verdict<T> {
    pub(crate) fn of(map: &mut dyn Map<T>, run: &Run<T>, evidence: &Evidence<T>) -> Result<Self> {
        let (jacobian, n) = (map.jacobian(run.x())?, run.x().len());
        if !is_finite(&jacobian) {
            let (rank, tangent) = (run.last().rank, Matrix::zeros(n, 0));
            return Ok(Self { kind: None, rank, dimension: None, tangent, singular_values: Vec::new() });
        }
        let (kind, rank, dimension, scales) = if run.status == Status::Zero && map.is_smooth(run.x())? {
            let (kind, rank, dimension) = classify(map, run, evidence)?;
            (
                Some(kind),
                rank,
                dimension,
                if rank < n { run.scales_at_zero(map)?.eased() } else { Scales::unit(n) },
            )
        } else {
            (None, run.last().rank, None, run.precision.scales.clone().unwrap_or_else(|| Scales::unit(n)))
        };
        let singular_values = singular_values(&jacobian)?;
        Ok(Self { kind, rank, dimension, tangent: tangent(jacobian, rank, &scales)?, singular_values })
    }

    /// σ₁ / σ_r
    pub(crate) fn condition(&self, rank: usize) -> f64 {
        match (self.singular_values.first(), rank.checked_sub(1).and_then(|k| self.singular_values.get(k))) {
            (Some(&first), Some(&last)) if last > 0.0 => first / last,
            _ => f64::INFINITY,
        }
    }
}

fn tangent<T: Scalar>(jacobian: Matrix<T>, rank: usize, scales: &Scales) -> Result<Matrix<T>> {
    let (none, n) = (Matrix::zeros(jacobian.nrows(), 0), jacobian.ncols());
    if rank == n {
        return Ok(Matrix::zeros(n, 0));
    }
    let solution = RankSolver::new(Method::Auto).with_kernel().solve(
        &scales.jacobian(jacobian),
        &none,
        Cut::Rank(rank),
    )?;
    let mut kernel = solution.kernel.unwrap_or(none);
    if scales.are_uniform() {
        return Ok(kernel);
    }
    kernel.row_iter_mut().zip(&scales.unknowns).for_each(|(mut row, &unit)| row.scale_mut(unit));
    Ok(orthonormalize(kernel))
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
        Evidence::None => {
            let (local, scales) = Local::of(map, run)?;
            if local.is_semiregular(map, x)? {
                return classify(map, run, &Evidence::Semiregular(local.rank));
            }
            let found = map
                .program(x)?
                .map(|program| deflate_nearby(&program, x, &scales, REACH / 2.0, Effort::Full));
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
    let jacobian = scales.jacobian(map.jacobian(x)?);
    let sigma = if is_finite(&jacobian) { singular_values(&jacobian)? } else { Vec::new() };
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
    let (run, evidence) = find_zero(map, x.clone(), Method::Auto, Stop::default())?;
    if run.status == Status::Zero && norm(&scales.scaled(&(run.x() - x))) <= digits.sqrt() {
        let (kind, rank, _) = classify(map, &run, &evidence)?;
        return Ok(if kind == Kind::Ultrasingular { 0 } else { rank });
    }
    let local = Local::at(map, x, &scales, TYPED / 100.0, true)?;
    Ok(if local.is_semiregular(map, x)? { local.rank } else { 0 })
}
