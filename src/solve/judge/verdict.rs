//! Everything that is said of the point where a run ended.

use super::Local;
use super::stationary::StationaryPoint;
use crate::base::{Result, ensure};
use crate::linalg::rank::Gap;
use crate::linalg::{Matrix, Scalar, Vector, max_norm, norm, orthonormalize};
use crate::solve::deflate::{Deflation, Effort, REACH, deflate_nearby, is_deflatable};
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

/// What the checks have shown about the end of a search.
#[derive(Clone, Debug)]
pub(crate) enum Evidence<T: Scalar> {
    None,
    /// A regular or semiregular zero, with this rank.
    Semiregular(usize),
    /// An ultrasingular zero, which was finished in this way.
    Deflated(Deflation<T>),
    Stationary(StationaryPoint<T>),
    /// A point of a set that inexact data have destroyed.
    LostSet(Gap),
}

impl<T: Scalar> Evidence<T> {
    pub(crate) fn is_fit(&self) -> bool {
        matches!(self, Self::Stationary(point) if point.is_fit)
    }
}

/// A zero is taken to be isolated up to this multiplicity; the deepest published benchmark has 131.
const ISOLATED: usize = 140;
/// Data with three or four digits leave a gap of about this size in the singular values.
pub(crate) const NEARLY: f64 = 1e-2;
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
    pub(crate) fn of(map: &mut dyn Map<T>, run: &Run<T>, given: Option<usize>) -> Result<Self> {
        let (jacobian, n, condition) = (map.derivative(run.x())?, run.x().len(), f64::INFINITY);
        let (rank, tangent) = (run.last().rank, Matrix::zeros(n, 0));
        let mut found = Self { kind: None, doubt: None, rank, dimension: None, tangent, condition };
        if let Evidence::Stationary(point) = &run.evidence {
            (found.rank, found.dimension) = (point.rank, point.is_fit.then_some(n - point.rank));
            (found.tangent, found.condition) = (point.tangent.clone(), point.condition);
        } else if run.status == Status::Zero {
            match classify(map, run, &run.evidence) {
                Ok((kind, rank, dimension)) => found = Self { kind: Some(kind), rank, dimension, ..found },
                Err(error) if error.is_catchable() => found.doubt = Some(error.message().into()),
                Err(error) => return Err(error),
            }
        }
        if !jacobian.is_finite() || jacobian.is_sparse() && (found.doubt.is_some() || !run.status.converged())
        {
            return Ok(found);
        }
        let has_tangent = (1..=MAX_TANGENT / n).contains(&(n - found.rank));
        if !run.evidence.is_fit() && (has_tangent || jacobian.is_sparse()) {
            let scales = match &run.precision.scales {
                _ if found.kind.is_some() => run.scales_at_zero(map)?.eased(),
                scales => scales.clone().unwrap_or_else(|| Scales::unit(n)),
            };
            (found.tangent, found.condition) =
                scales.derivative(jacobian.clone()).kernel(found.rank, has_tangent)?;
            if !scales.are_uniform() {
                found.tangent = orthonormalize(scales.unscaled_columns(found.tangent));
            }
        }
        Ok(Self {
            condition: jacobian.exact_condition(given.unwrap_or(found.rank))?.unwrap_or(found.condition),
            ..found
        })
    }
}

/// The kind of a zero, the rank there, and the dimension of the zero set if it can be told.
fn classify<T: Scalar>(
    map: &mut dyn Map<T>,
    run: &Run<T>,
    evidence: &Evidence<T>,
) -> Result<(Kind, usize, Option<usize>)> {
    let (x, n) = (run.x(), run.x().len());
    ensure!(map.is_smooth(x)? && map.derivative(x)?.is_finite(), "the function is not smooth at this zero");
    let deflation = match evidence {
        &Evidence::Semiregular(rank) => {
            return Ok((if rank == n { Kind::Regular } else { Kind::Semiregular }, rank, Some(n - rank)));
        }
        Evidence::Deflated(deflation) if deflation.steps() == 0 => {
            return classify(map, run, &Evidence::Semiregular(deflation.stages[0].rank));
        }
        Evidence::Deflated(deflation) => deflation,
        _ => {
            let (local, scales) = Local::of(map, run)?;
            if local.is_semiregular(map, x)? {
                return classify(map, run, &Evidence::Semiregular(local.rank));
            }
            let program = map.program(x)?;
            ensure!(is_deflatable(n), "the zero seems singular, but the system is too large to deflate");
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

/// The rank that counts for the condition of the zero typed as `x`; 0 if it is ultrasingular.
pub(crate) fn condition_rank<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>) -> Result<usize> {
    let (fx, scales) = (map.value(x)?, Scales::at(map, x, &[], Place::Zero(TYPED))?);
    let digits = TYPED * scales.length(x).max(1.0);
    ensure!(max_norm(&scales.value(&fx)) <= digits * (x.len() as f64).sqrt(),
        "x is not a zero: the residual is {:.1e}", max_norm(&fx);
        hint: "refine it with Newton, or for inexact data give the rank");
    // The zero itself tells best, unless the data too have lost digits and there is none.
    let run = find_zero(map, x.clone(), Stop::default())?;
    if run.status == Status::Zero && norm(&scales.scaled(&(run.x() - x))) <= digits.sqrt() {
        let (kind, rank, _) = classify(map, &run, &run.evidence)?;
        return Ok(if kind == Kind::Ultrasingular { 0 } else { rank });
    }
    let local = Local::at(map, x, &scales, TYPED / 100.0, true)?;
    Ok(if local.is_semiregular(map, x)? { local.rank } else { 0 })
}
