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
        let Solution { z, rank, method, largest, smallest, kernel, .. } = solution;
        let mut step = as_vector(z);
        if let Some(scales) = &self.scales {
            step = scales.unscaled(&step);
            kernel
                .filter(|kernel| !kernel.is_empty())
                .inspect(|kernel| step -= scales.nearest_in_kernel(kernel, &step));
        } else if matches!(cut, Cut::Rank(1..)) && smallest <= POORLY_SCALED * largest {
            // The rows or columns may differ so much in size that a factorization loses the small ones. Then the paper's
            // step is solved for in scaled form, and given the least norm in the user's units by way of the kernel.
            let scales = Scales::at(map, run.x(), &run.sizes, Place::Start)?.eased();
            // With full rank and more equations, their weights are part of the least-squares problem.
            let scales = if rank == step.len() && m > rank { scales.unweighted() } else { scales };
            let solver = RankSolver::new(self.method).with_kernel();
            if !scales.are_uniform()
                && let mut scaled = (Self { solver, scales: Some(scales), ..*self })
                && let rescued @ Move::By { .. } = scaled.step_with(map, run, jacobian, cut)?
            {
                return Ok(rescued);
            }
        }
        Ok(if rank == 0 || smallest > EPS * largest {
            Move::By { step, rank, method }
        } else {
            Move::Undefined(format!("the rank of the Jacobian is less than {rank} at this point"))
        })
    }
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
