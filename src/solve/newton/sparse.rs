//! The iteration and its verdict for a large system with a sparse Jacobian, with no dense matrix.

use super::steps::NO_JACOBIAN;
use super::{Move, Observer, Run, SMALL_SHIFT, Status, Stepper, Stop};
use crate::base::Result;
use crate::linalg::rank::{Cut, Method};
use crate::linalg::sparse::{Sparse, SparseSolution, SparseSolver};
use crate::linalg::{Matrix, Scalar, Vector, max_norm, norm, power_of_two};
use crate::solve::judge::{Kind, Verdict, is_large_firm, is_large_pole, large_excess};
use crate::solve::map::{Map, padded};
use crate::solve::scaling::{ALIKE, Scales};

/// Up to so many unknowns a dense step takes milliseconds, and can deflate.
const LARGE: usize = 1000;
/// A Jacobian is sparse if it has at most this share of its entries, or is no larger than so many rows.
const SPARSE: (usize, usize) = (20, 16);
/// With no rank given, a singular value that is this many times smaller than the next is first taken to vanish.
const GAP: f64 = 1e3;
/// A damped step is halved at most so many times, and must earn this share of its length in descent.
const DAMPING: (i32, f64) = (30, 1e-4);
/// The probe along the kernel, as a share of the point; and how far its correction may stray, as a share of that.
const PROBE: (f64, f64) = (0.05, 0.5);
const PROBE_STEPS: Stop = Stop::unjudged(12);
/// A run at rest ends when so many further steps have not cut its excess to this share.
const PATIENCE: usize = 2;
const GAIN: f64 = 0.75;
/// The most entries of a tangent.
const MAX_TANGENT: usize = 10_000_000;

/// Whether the problem is one for [`SparseNewton`].
pub(crate) fn is_sparse<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>, equations: usize) -> Result<bool> {
    let most = x.len().saturating_mul((equations / SPARSE.0).max(SPARSE.1));
    is_large(map, x, most.min(crate::base::limits::ELEMENTS) * usize::from(equations > 0))
}

/// Whether there are many unknowns, and a Jacobian of at most so many entries can be had.
pub(crate) fn is_large<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>, most: usize) -> Result<bool> {
    Ok(x.len() > LARGE && most > 0 && map.sparse_jacobian(x, most)?.is_some())
}

pub(crate) struct SparseNewton<T: Scalar> {
    /// `None` for the automatic rank, whose steps are damped.
    cut: Option<Cut>,
    /// The sizes of the columns, where they are kept from step to step. A column may fade without changing its unit,
    /// and with more unknowns than equations the step depends on that.
    columns: Option<Vec<f64>>,
    solver: SparseSolver<T>,
    /// Whether the last call of `step` found the residual within its bound.
    has_arrived: bool,
    /// The factors of the last step, and the units of their rows.
    last: Option<(SparseSolution<T>, Vec<f64>)>,
}

/// The Jacobian with its rows, and then its columns, brought to one size if they differ much; and those sizes.
fn equilibrated<T: Scalar>(mut jacobian: Sparse<T>, kept: Option<&Vec<f64>>) -> (Sparse<T>, [Vec<f64>; 2]) {
    let units = |sums: &[f64]| {
        let least = sums.iter().copied().filter(|&sum| sum > 0.0).fold(f64::INFINITY, f64::min);
        let differ = max_norm(sums) > ALIKE * ALIKE * least;
        sums.iter().map(|&sum| if differ && sum > 0.0 { power_of_two(sum) } else { 1.0 }).collect::<Vec<_>>()
    };
    let are_ones = |units: &[f64]| units.iter().all(|&unit| unit == 1.0);
    let [rows, mut columns] = jacobian.sums().map(|sums| units(&sums));
    if !are_ones(&rows) {
        jacobian = jacobian.map(|i, _, x| x.unscale(rows[i]));
        columns = units(&jacobian.sums()[1]);
    }
    let columns = kept.cloned().unwrap_or(columns);
    if !are_ones(&columns) {
        jacobian = jacobian.map(|_, j, x| x.unscale(columns[j]));
    }
    (jacobian, [rows, columns])
}

/// Scales in which the largest unknown has the size 1, and rows and columns are alike.
pub(crate) fn sparse_scales<T: Scalar>(jacobian: Sparse<T>, x: &Vector<T>) -> Scales {
    let [rows, columns] = equilibrated(jacobian, None).1;
    let size =
        power_of_two(x.iter().zip(&columns).map(|(x, column)| x.modulus() * column).fold(0.0, f64::max));
    Scales {
        unknowns: columns.iter().map(|column| size / column).collect(),
        equations: rows.iter().map(|row| size * row).collect(),
    }
}

fn divided<T: Scalar>(v: Matrix<T>, units: &[f64]) -> Matrix<T> {
    v.map_with_location(|i, _, x| x.unscale(units.get(i).copied().unwrap_or(1.0)))
}

fn jacobian<T: Scalar>(map: &mut dyn Map<T>, x: &Vector<T>) -> Result<Option<Sparse<T>>> {
    Ok(map
        .sparse_jacobian(x, usize::MAX)?
        .filter(|jacobian| jacobian.entries().iter().all(|x| x.is_finite())))
}

impl<T: Scalar> Stepper<T> for SparseNewton<T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let Some(jacobian) = jacobian(map, run.x())? else { return Ok(Move::Undefined(NO_JACOBIAN.into())) };
        // After so short a step the next would be rounding error, and is not worth a factorization.
        self.has_arrived =
            run.last().shift <= SMALL_SHIFT * run.scale() && self.excess(map, run, &jacobian)? <= 1.0;
        if self.has_arrived {
            return Ok(Move::Stay);
        }
        self.last = None;
        let (jacobian, [rows, columns]) = if self.cut.is_none() || self.columns.is_some() {
            equilibrated(jacobian, self.columns.as_ref())
        } else {
            (jacobian, Default::default())
        };
        if self.cut.is_none() && jacobian.shape().0 < columns.len() {
            self.columns = Some(columns.clone());
        }
        let found = self.solver.factorize(&jacobian, self.cut.unwrap_or(Cut::Relative(0.0)))?;
        if !found.has_its_rank() {
            return Ok(Move::Undefined(format!(
                "the rank of the Jacobian is less than {} at this point",
                found.rank
            )));
        }
        let (found, rows) = &*self.last.insert((found, rows));
        let scaled = |f: &Vector<T>| divided(padded(f, jacobian.shape().0), rows);
        let (f, rank) = (scaled(&run.fx), found.rank);
        let method = match (jacobian.is_full() && jacobian.shape().0 > SPARSE.1, rank == run.x().len()) {
            (false, _) => Method::Sparse,
            (true, is_regular) => {
                if is_regular {
                    Method::Qr
                } else {
                    Method::Kernel
                }
            }
        };
        let step = found.solve(&f)?;
        let removable = (norm(&jacobian.mul(&step)) / norm(&f)).powi(2);
        let step: Vector<T> = divided(step, &columns).column(0).into();
        if self.cut.is_some() || max_norm(&step) <= SMALL_SHIFT * run.scale() {
            return Ok(Move::By { step, rank, method });
        }
        for share in (0..DAMPING.0).map(|k| 0.5_f64.powi(k)) {
            if norm(&scaled(&map.value(&(run.x() - step.scale(share)))?))
                <= (1.0 - DAMPING.1 * share * removable) * norm(&f)
            {
                return Ok(Move::By { step: step.scale(share), rank, method });
            }
        }
        Ok(Move::Stay)
    }
}

impl<T: Scalar> SparseNewton<T> {
    pub(crate) fn new(cut: Option<Cut>) -> Self {
        Self { cut, columns: None, solver: SparseSolver::default(), last: None, has_arrived: false }
    }

    /// The steps of the scaled problem.
    pub(crate) fn scaled(self, scales: &Scales) -> Self {
        Self { columns: Some(scales.inverse().unknowns), ..self }
    }

    fn excess(&self, map: &mut dyn Map<T>, run: &Run<T>, jacobian: &Sparse<T>) -> Result<f64> {
        large_excess(map, run, jacobian, &|errors| match &self.last {
            Some((found, rows)) if found.rank < errors.nrows() => {
                let left = found.leftover(&divided(errors, rows))?;
                Ok(left.map_with_location(|i, _, x| x.scale(rows.get(i).copied().unwrap_or(1.0))))
            }
            _ => Ok(errors.scale(0.0)),
        })
    }

    /// A run rests when its largest unknowns do, so it is taken up again for as long as the small ones gain.
    pub(crate) fn go_on(
        &mut self,
        map: &mut dyn Map<T>,
        run: &mut Run<T>,
        stop: Stop,
        observe: Observer<T>,
    ) -> Result<()> {
        let (mut before, mut idle) = (f64::INFINITY, 0);
        while idle < PATIENCE {
            run.iterate(map, self, Stop { judged: false, ..stop }, observe)?;
            let Some(jacobian) = jacobian(map, run.x())?.filter(|_| run.status != Status::Diverged) else {
                break;
            };
            let excess =
                if std::mem::take(&mut self.has_arrived) { 0.0 } else { self.excess(map, run, &jacobian)? };
            if excess <= 1.0 {
                run.is_false_zero = is_large_pole(map, run, &jacobian)?;
                run.status = if run.is_false_zero {
                    run.diverge("this is a pole, not a zero".into())
                } else {
                    Status::Zero
                };
            }
            if run.status != Status::Stationary || stop.shift > 0.0 {
                break;
            }
            (idle, before) = if excess < GAIN * before { (0, excess) } else { (idle + 1, before) };
        }
        Ok(())
    }

    pub(crate) fn run(
        &mut self,
        map: &mut dyn Map<T>,
        mut run: Run<T>,
        stop: Stop,
        observe: Observer<T>,
    ) -> Result<Run<T>> {
        run.is_forgetful = true;
        self.solver.gap = self.cut.is_none().then_some(GAP);
        self.go_on(map, &mut run, stop, observe)?;
        // If the gap has led to no zero, the full rank may.
        if self.solver.gap.take().is_some() && run.status == Status::Stationary && stop.shift == 0.0 {
            let mut further = run.clone();
            if self.go_on(map, &mut further, stop, &mut |_| Ok(())).is_ok() && further.status == Status::Zero
            {
                return Ok(further);
            }
        }
        Ok(run)
    }

    /// The kind is unknown at a zero that would need deflation. The tangent is empty if it would be too large.
    pub(crate) fn verdict(
        &mut self,
        map: &mut dyn Map<T>,
        run: &Run<T>,
        with_tangent: bool,
    ) -> Result<Verdict<T>> {
        let (n, is_zero) = (run.x().len(), run.status == Status::Zero);
        let mut verdict = Verdict {
            kind: None,
            rank: run.last().rank,
            dimension: None,
            tangent: Matrix::zeros(n, 0),
            singular_values: Vec::new(),
        };
        let Some(jacobian) = jacobian(map, run.x())?.filter(|_| run.status.converged()) else {
            return Ok(verdict);
        };
        self.last = None;
        let (scaled, [rows, columns]) = equilibrated(jacobian.clone(), self.columns.as_ref());
        let found = self
            .solver
            .factorize(&scaled, if is_zero { Cut::Relative(0.0) } else { Cut::Rank(verdict.rank) })?;
        let (rank, kernel) = (
            found.rank,
            divided(
                found.kernel(if with_tangent && n * (n - found.rank) <= MAX_TANGENT { n } else { 1 })?,
                &columns,
            ),
        );
        verdict.singular_values =
            (0..rank).map(|k| if k == 0 { found.largest } else { found.smallest }).collect();
        let invert = |b| found.solve(&divided(b, &rows)).map(|x| divided(x, &columns));
        let is_firm = is_zero
            && !run.is_slow()
            && map.is_smooth(run.x())?
            && is_large_firm(map, run, &jacobian, &invert)?;
        drop(found);
        if is_zero && jacobian.is_full() && jacobian.shape() == (n, n) {
            verdict.singular_values = crate::linalg::singular_values(&jacobian.to_dense()?)?;
        }
        let is_full = rank == n || rank == scaled.shape().0;
        if is_firm && (is_full || self.fills_kernel(map, run, &kernel, rank)?) {
            (verdict.kind, verdict.dimension) =
                (Some(if rank == n { Kind::Regular } else { Kind::Semiregular }), Some(n - rank));
        }
        if kernel.ncols() == n - rank {
            verdict.tangent = crate::linalg::orthonormalize(kernel);
        }
        Ok(Verdict { rank, ..verdict })
    }

    /// Whether a step along the kernel, corrected, is a zero again.
    fn fills_kernel(
        &mut self,
        map: &mut dyn Map<T>,
        run: &Run<T>,
        kernel: &Matrix<T>,
        rank: usize,
    ) -> Result<bool> {
        let direction = crate::linalg::random_unit(kernel, &mut crate::base::random::Random::fixed());
        let length = PROBE.0 * if run.scale() > 0.0 { run.scale() } else { 1.0 };
        let start = run.x() + direction.scale(length / max_norm(&direction));
        let Some(mut probe) = Run::try_start(map, start.clone())? else { return Ok(false) };
        let own = self.cut.replace(Cut::Rank(rank));
        let ended = self.go_on(map, &mut probe, PROBE_STEPS, &mut |_| Ok(()));
        self.cut = own;
        match ended {
            Err(error) if !error.is_catchable() => Err(error),
            ended => Ok(ended.is_ok()
                && probe.status == Status::Zero
                && max_norm(&(probe.x() - start)) <= PROBE.1 * length),
        }
    }
}
