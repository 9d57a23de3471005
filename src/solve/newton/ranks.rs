//! The rank-r step, with r chosen afresh at each point.
//!
//! At a distance d from a semiregular zero set, r singular values of J stay large, the rest are O(d), and f has only
//! O(d²) along them. So a singular value is dropped if it could vanish within the step, lies below a gap, and carries
//! little of f. As d → 0 this finds r, and the steps become the paper's.

use super::SMALL_SHIFT;
use super::site::Site;
use crate::base::Result;
use crate::linalg::rank::{Method, RankSolver};
use crate::linalg::{AnyMatrix, Linearization, Scalar, Vector, adjoint_mul, as_vector, norm, norm2};

/// The least ratio σ_r / σ_{r+1} that counts as a gap.
const GAP: f64 = 4.0;
/// The margin on the estimate of how fast J changes.
const DRIFT_MARGIN: f64 = 4.0;

pub(super) struct Ranks<T: Scalar> {
    pub solver: RankSolver<T>,
    /// The last point and its Jacobian, in the user's units.
    previous: Option<(Vector<T>, AnyMatrix<T>)>,
    /// ‖ΔJ‖ / ‖Δx‖ over the last step of some length, in the user's units of the first unknown and equation.
    drift: Option<f64>,
}

impl<T: Scalar> Ranks<T> {
    pub(super) fn new(method: Method) -> Self {
        let solver = RankSolver::new(if method == Method::Qr { Method::Kernel } else { method });
        Self { solver, previous: None, drift: None }
    }

    /// The step, its rank, and how it was computed.
    pub(super) fn step(
        &mut self,
        site: &mut Site<T>,
        model: &mut Linearization<T>,
    ) -> Result<(Vector<T>, (usize, Method))> {
        // A large matrix is spared the SVD while the step of its numerical rank does as the linear model says.
        if let Some(found) = model.quickly(&mut self.solver, &site.f)? {
            let step = as_vector(found.z);
            if site.jacobian.is_sparse()
                || site.trial(step.clone())?.gain >= site.predicted(&step) / 2.0 - site.blur()
            {
                return Ok((step, (found.rank, found.method)));
            }
        }
        let (m, n) = site.jacobian.shape();
        let mut rank = m.min(n);
        if let Some((svd, resolved)) = model.svd()? {
            let drift = self.drift(site)?.unwrap_or(svd.sigma(0));
            rank = choose(&svd.s[..resolved], &adjoint_mul(&svd.u, &site.f).as_slice()[..resolved], drift);
        }
        Ok((model.solve(&mut self.solver, &site.f, rank, 0.0)?, (rank, model.method())))
    }

    /// In the scales of the site.
    fn drift(&mut self, site: &Site<T>) -> Result<Option<f64>> {
        let (x, unit) =
            (site.run.x(), site.scales.unknowns[0] / site.scales.equation(0) * site.scales.unknowns[0]);
        let here = (x.clone(), site.scales.inverse().derivative(site.jacobian.clone()));
        if let Some((last, before)) = self.previous.replace(here)
            && site.run.relative(&(x - &last)) > SMALL_SHIFT
            && let Some(change) = site.scales.derivative(before).minus(&site.jacobian)?
        {
            self.drift = Some(norm2(change.entries()) / norm(&site.scales.scaled(&(x - last))) / unit);
        }
        Ok(self.drift.map(|drift| drift * unit))
    }
}

/// The rank for the singular values `s`, where f has the coordinates `c` in the left singular vectors.
fn choose<T: Scalar>(s: &[f64], c: &[T], drift: f64) -> usize {
    let (mut best, mut widest, mut length) = (s.len(), GAP, 0.0_f64);
    for r in 1..s.len() {
        length = length.hypot(c[r - 1].modulus() / s[r - 1]);
        let gap = s[r - 1] / s[r];
        if gap >= widest && s[r] <= DRIFT_MARGIN * drift * length && norm2(&c[r..]) <= norm2(c) / 2.0 {
            (best, widest) = (r, gap);
        }
    }
    best
}
