//! The plain steps.

use super::{Move, NO_JACOBIAN, Run, SMALL_SHIFT, Stepper};
use crate::base::{Result, ensure};
use crate::linalg::rank::{Cut, Method, RankSolver, Solution};
use crate::linalg::{AnyMatrix, EPS, Scalar, as_vector, is_finite, least_squares};
use crate::solve::map::{Map, fitted, padded};
use crate::solve::scaling::{Place, Scales};

/// With σ_r / σ₁ below this, a step has lost half its digits, perhaps to the units alone.
const POORLY_SCALED: f64 = 1e-8;

/// The step J_r⁺ f, with no damping: the paper's, unless it is given scales.
pub(crate) struct Truncated<T: Scalar> {
    /// `None` keeps all that is above rounding error.
    cut: Option<Cut>,
    method: Method,
    solver: RankSolver<T>,
    scales: Option<Scales>,
}

impl<T: Scalar> Truncated<T> {
    pub(crate) fn new(cut: Cut, method: Method) -> Self {
        Self { cut: Some(cut), method, solver: RankSolver::new(method), scales: None }
    }

    pub(crate) fn rank(rank: usize) -> Self {
        Self::new(Cut::Rank(rank), Method::Auto)
    }

    pub(crate) fn above_noise() -> Self {
        Self { cut: None, ..Self::rank(0) }
    }

    /// The step of the scaled problem.
    pub(crate) fn scaled(self, scales: Scales) -> Self {
        Self { scales: Some(scales), ..self }
    }

    fn step_with(
        &mut self,
        map: &mut dyn Map<T>,
        run: &Run<T>,
        jacobian: AnyMatrix<T>,
        cut: Cut,
    ) -> Result<Move<T>> {
        let m = jacobian.shape().0;
        let (jacobian, f) = match &self.scales {
            Some(scales) => (scales.derivative(jacobian), padded(&scales.value(&run.fx), m)),
            None => (jacobian, padded(&run.fx, m)),
        };
        if self.scales.is_some() && !(jacobian.is_finite() && is_finite(&f)) {
            return Ok(Move::Undefined(NO_JACOBIAN.into()));
        }
        if run.steps() == 0 {
            self.solver.forget_refusal();
        }
        let solution = self.solver.solve_any(&jacobian, &f, cut)?;
        let (rank, mut step) = (solution.rank, solution.z.column(0).into());
        match (&self.scales, cut) {
            (Some(scales), _) => step = scales.unscaled(&step),
            (None, Cut::Rank(1..)) if solution.smallest <= POORLY_SCALED * solution.largest => {
                if let Some(rescued) = self.rescued(map, run, jacobian, rank)? {
                    return Ok(rescued);
                }
            }
            _ => {}
        }
        Ok(if has_its_rank(&solution) {
            Move::By { step, rank, method: solution.method }
        } else {
            Move::Undefined(format!("the rank of the Jacobian is less than {rank} at this point"))
        })
    }

    /// The paper's step for a Jacobian whose rows or columns differ so much in size that a factorization
    /// loses the small ones. It is solved in scaled form, and then given the least norm in the user's units.
    fn rescued(
        &self,
        map: &mut dyn Map<T>,
        run: &Run<T>,
        jacobian: AnyMatrix<T>,
        rank: usize,
    ) -> Result<Option<Move<T>>> {
        let (m, n) = jacobian.shape();
        let scales = Scales::at(map, run.x(), &run.sizes, Place::Start)?.eased();
        // With full rank and more equations, their weights are part of the least-squares problem.
        let scales = if rank == n && m > n { scales.unweighted() } else { scales };
        let jacobian = scales.derivative(jacobian);
        if scales.are_uniform() || !jacobian.is_finite() {
            return Ok(None);
        }
        let f = padded(&scales.value(&run.fx), m);
        let solution =
            RankSolver::new(self.method).with_kernel().solve_any(&jacobian, &f, Cut::Rank(rank))?;
        if !has_its_rank(&solution) {
            return Ok(None);
        }
        let mut step = scales.unscaled(&as_vector(solution.z));
        if let Some(kernel) = solution.kernel.filter(|kernel| !kernel.is_empty()) {
            step -= scales.nearest_in_kernel(&kernel, &step);
        }
        Ok(Some(Move::By { step, rank, method: solution.method }))
    }
}

fn has_its_rank<T: Scalar>(solution: &Solution<T>) -> bool {
    solution.rank == 0 || solution.smallest > EPS * solution.largest
}

impl<T: Scalar> Stepper<T> for Truncated<T> {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        // After so short a step the next would be rounding error, and is not worth a sparse factorization.
        if run.method == Method::Sparse
            && run.last().shift <= SMALL_SHIFT * run.scale()
            && run.is_at_noise(map)?
        {
            return Ok(Move::Stay);
        }
        let jacobian = if run.bounds.is_some() { run.derivative_inside(map)? } else { run.derivative(map)? };
        let Some(jacobian) = jacobian else { return Ok(Move::Undefined(NO_JACOBIAN.into())) };
        let (m, n) = jacobian.shape();
        let cut = self.cut.unwrap_or(Cut::noise((m, n)));
        if let Cut::Rank(r) = cut {
            ensure!(r <= m.min(n), "the rank {r} is too large for a Jacobian of size {m}x{n}";
                hint: "the rank is the number of unknowns less the dimension of the solution set");
        }
        let Some(bounds) = &run.bounds else { return self.step_with(map, run, jacobian, cut) };
        let mut held = run.held(&jacobian, &fitted(run.fx.clone(), m));
        loop {
            let free = held.iter().filter(|&&held| !held).count();
            let cut = if let Cut::Rank(r) = cut { Cut::Rank(r.min(free)) } else { cut };
            match self.step_with(map, run, jacobian.clone().without(&held), cut)? {
                Move::By { step, .. } if bounds.block(run.x(), &step, &mut held) => {}
                Move::By { step, rank, method } => {
                    // A function that is not finite on its bound is met half way.
                    let end = run.confined(run.x() - step);
                    let share =
                        if run.lands(&end) && !is_finite(&map.value(&end)?) { 0.5 } else { 1.0 + 4.0 * EPS };
                    return Ok(Move::By { step: (run.x() - end).scale(share), rank, method });
                }
                Move::Undefined(_) if free < n => return Ok(Move::Stay),
                other => return Ok(other),
            }
        }
    }
}

/// The step of a model whose Jacobian has full column rank: least squares with scaled columns.
pub(crate) struct FullRank;

impl<T: Scalar> Stepper<T> for FullRank {
    fn step(&mut self, map: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let Some(jacobian) = run.derivative(map)? else { return Ok(Move::Undefined(NO_JACOBIAN.into())) };
        let rank = jacobian.shape().1;
        Ok(Move::By { step: least_squares(jacobian.into_dense()?, &run.fx)?, rank, method: Method::Qr })
    }
}
