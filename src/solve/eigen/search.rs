//! From clusters of computed eigenvalues to the multiple ones that they stand for.
//!
//! A cluster is tried as one eigenvalue. If no staircase fits, it is split at its widest gap; and if that
//! leaves members unexplained, it is tried as several eigenvalues whose rings overlap.

use super::ROUNDING;
use super::cluster::Spectrum;
use super::refine::work;
use super::staircase::Staircase;
use crate::base::{C64, Result};
use crate::linalg::rank::smallest_singular_pair;
use crate::linalg::{Matrix, Qr, Scalar, adjoint_mul, eigenvalues, mul, norm, orthonormalize, shifted};
use crate::solve::scaling::ScaledMatrix;

/// The staircase's errors grow from level to level, so its rank decisions are tried at these multiples
/// of the tolerance, the most degenerate first.
const MARGINS: [f64; 11] = [1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1.0, 1e-1, 1e-2, 1e-3, 1e-4];
/// A fit is most accurate in all of A. It takes in as many neighbours as keep a step within this work...
const AMPLE_WORK: f64 = 2e8;
/// ...and is left out if the cluster alone needs more than this.
const MOST_WORK: f64 = 2e9;
/// The power sums of a cluster tell this many eigenvalues apart at most.
const MOST_CENTRES: usize = 6;

pub(super) struct Search<'a> {
    pub matrix: &'a ScaledMatrix,
    pub spectrum: &'a Spectrum,
    /// The largest residual of a structure.
    error: f64,
    /// The same relative to the shifted matrix. A structure within this is preferred to one that is not.
    shifted_error: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(matrix: &'a ScaledMatrix, spectrum: &'a Spectrum, tol: f64) -> Self {
        let shifted_error = (tol * norm(&matrix.a)).max(tol.min(ROUNDING) * matrix.norm);
        Self { matrix, spectrum, error: tol * matrix.norm, shifted_error }
    }

    /// All eigenvalues, or with `wanted` those of the cluster of that computed one. Of a real matrix, whose
    /// lower half-plane mirrors the upper, only the upper ones.
    pub(super) fn eigenvalues(&self, wanted: Option<usize>) -> Result<Vec<Staircase<C64>>> {
        let (simple, suspect): (Vec<usize>, Vec<usize>) =
            (0..self.matrix.a.nrows()).partition(|&k| self.spectrum.is_simple(k, self.error));
        let mut found = Vec::new();
        for members in simple.into_iter().map(|k| vec![k]).chain([suspect]) {
            found.extend(self.resolve(&members, wanted)?);
        }
        Ok(found)
    }

    fn is_mirrored(&self, value: C64) -> bool {
        self.spectrum.real && value.im < 0.0
    }

    fn resolve(&self, members: &[usize], wanted: Option<usize>) -> Result<Vec<Staircase<C64>>> {
        let values = &self.spectrum.values;
        if members.iter().all(|&k| self.is_mirrored(values[k]))
            || wanted.is_some_and(|k| !members.contains(&k))
        {
            return Ok(Vec::new());
        }
        if let [k] = *members {
            return Ok(vec![self.simple(
                values[k],
                self.spectrum.vectors.columns(k, 1).into(),
                self.spectrum.conditions[k],
            )]);
        }
        // Around one eigenvalue Σ (λ − mean)² is the trace of a nearly nilpotent square, and so is small.
        let mean = self.spectrum.mean(members);
        let spread: C64 = members.iter().map(|&k| (values[k] - mean).powu(2)).sum();
        let reach = members.iter().fold(0.0, |most, &k| self.spectrum.drift(k, self.error).max(most));
        let may_be_one = spread.norm() <= self.error.sqrt() * norm(&self.matrix.a).max(self.error)
            && members.iter().all(|&k| (values[k] - mean).norm() <= reach);
        let whole = if may_be_one { self.multiple(members, mean, members.len())? } else { None };
        if whole.as_ref().is_some_and(|whole| whole.residual <= self.shifted_error) {
            return Ok(Vec::from_iter(whole));
        }
        let mut parts = Vec::new();
        for group in self.spectrum.split(members) {
            parts.extend(crate::base::deep(|| self.resolve(&group, wanted))?);
        }
        let codimension = |found: &[Staircase<C64>]| found.iter().map(Staircase::codimension).sum::<usize>();
        if parts.iter().any(|part| part.codimension() == 0)
            && let Some(overlapping) = self.overlapping(members)?
            && codimension(&overlapping) > codimension(&parts)
        {
            parts = overlapping;
        }
        let is_better = |part: &Staircase<C64>| {
            part.codimension() > 0 && part.residual <= self.shifted_error.min(ROUNDING * self.matrix.norm)
        };
        Ok(match whole {
            Some(whole) if !parts.iter().any(is_better) => vec![whole],
            _ => parts,
        })
    }

    fn simple(&self, value: C64, vector: Matrix<C64>, condition: f64) -> Staircase<C64> {
        let turned = &vector / vector[vector.icamax_full()];
        let vector = if self.spectrum.real && value.im == 0.0 { turned.map(|x| x.re.into()) } else { turned };
        Staircase::new(&self.matrix.a, value, vector.unscale(norm(&vector)), vec![1], condition)
    }

    /// The cluster as a few eigenvalues, of which some are multiple.
    fn overlapping(&self, members: &[usize]) -> Result<Option<Vec<Staircase<C64>>>> {
        'counts: for count in 2..members.len().min(MOST_CENTRES + 1) {
            let Some(centres) = self.spectrum.centres(members, count)? else { continue };
            let mut found = Vec::new();
            for &(centre, size) in centres.iter().filter(|centre| centre.1 > 1 && !self.is_mirrored(centre.0))
            {
                let Some(multiple) = self.multiple(members, centre, size)? else { continue 'counts };
                found.push(multiple);
            }
            let is_real = self.spectrum.real && self.spectrum.mean(members).im == 0.0;
            let rest =
                if is_real { self.rest::<f64>(members, &found)? } else { self.rest::<C64>(members, &found)? };
            let condition = members.iter().map(|&k| self.spectrum.conditions[k]).fold(0.0, f64::max);
            for value in rest.into_iter().filter(|&value| !self.is_mirrored(value)) {
                let vector = smallest_singular_pair(&shifted(&self.matrix.a, value))?.1;
                found.push(self.simple(
                    value,
                    Matrix::from_column_slice(vector.len(), 1, vector.as_slice()),
                    condition,
                ));
            }
            let size =
                |part: &Staircase<C64>| part.u.ncols() * if is_real && part.lambda.im > 0.0 { 2 } else { 1 };
            let is_upper = |part: &Staircase<C64>| is_real || !self.spectrum.real || part.lambda.im > 0.0;
            if found.iter().map(size).sum::<usize>() == members.len() && found.iter().all(is_upper) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The eigenvalues that are left of the cluster when those `found` are taken out.
    fn rest<T: Scalar>(&self, members: &[usize], found: &[Staircase<C64>]) -> Result<Vec<C64>> {
        let (basis, block) = self.spectrum.restrict(&self.matrix.a.map(T::from_complex), members)?;
        let mut taken = Matrix::<T>::zeros(basis.nrows(), 0);
        for part in found {
            taken.extend(part.u.map(T::from_complex).column_iter());
            if !T::COMPLEX && part.lambda.im != 0.0 {
                taken.extend(part.u.map(|x| T::from_real(x.im)).column_iter());
            }
        }
        let complete = Qr::new(adjoint_mul(&basis, &taken)).q(members.len());
        let others: Matrix<T> = complete.columns_range(taken.ncols().min(members.len())..).into();
        eigenvalues(&adjoint_mul(&others, &mul(&block, &others)))
    }

    /// The most degenerate eigenvalue of multiplicity `size` near `centre`, within the cluster.
    fn multiple(&self, members: &[usize], centre: C64, size: usize) -> Result<Option<Staircase<C64>>> {
        if self.spectrum.real && centre.im == 0.0 {
            return self.multiple_in(members, centre.re, size);
        }
        Ok(self
            .multiple_in(members, centre, size)?
            .filter(|found| !self.spectrum.real || found.lambda.im > 0.0))
    }

    fn multiple_in<T: Scalar>(
        &self,
        members: &[usize],
        centre: T,
        size: usize,
    ) -> Result<Option<Staircase<C64>>> {
        let a = self.matrix.a.map(T::from_complex);
        let (basis, block) = self.spectrum.restrict(&a, members)?;
        let mut tried: Vec<Vec<usize>> = Vec::new();
        // A threshold gives the staircase of the one before, unless a singular value lies between them.
        let largest_dropped = std::cell::Cell::new(f64::INFINITY);
        for threshold in MARGINS.map(|margin| margin * self.error) {
            if threshold >= largest_dropped.get() {
                continue;
            }
            largest_dropped.set(0.0);
            let start = Staircase::reduce(&block, centre, size, |sigma| {
                let dropped = &sigma[sigma.partition_point(|&sigma| sigma > threshold)..];
                largest_dropped
                    .update(|largest| if dropped.len() > 1 { largest.max(dropped[0]) } else { largest });
                dropped.len()
            })?;
            if tried.contains(&start.weyr) || start.residual > self.error.max(self.error.sqrt()) {
                continue;
            }
            tried.push(start.weyr.clone());
            let found = fitted(&a, self.spectrum, start.lifted(&a, &basis), members)?;
            if found.residual <= self.error {
                return Ok(Some(found.complex()));
            }
        }
        Ok(None)
    }
}

/// Refines a staircase of `a` in the invariant subspace of the `members` and some neighbours, so that the cost
/// does not grow with the matrix beyond that of the Schur form.
pub(super) fn fitted<T: Scalar>(
    a: &Matrix<T>,
    spectrum: &Spectrum,
    start: Staircase<T>,
    members: &[usize],
) -> Result<Staircase<T>> {
    let (n, centre) = (a.nrows(), start.lambda.complex());
    let least = spectrum.nearest(centre).iter().rposition(|k| members.contains(k)).map_or(n, |last| last + 1);
    let most =
        (least..=n).take_while(|&size| work::<T>(size, &start.weyr) <= AMPLE_WORK).last().unwrap_or(least);
    let arena = spectrum.around(centre, least, most);
    if work::<T>(arena.len(), &start.weyr) > MOST_WORK {
        return Ok(start);
    }
    let (basis, block) = spectrum.restrict(a, &arena)?;
    let inside = Staircase::new(
        &block,
        start.lambda,
        orthonormalize(adjoint_mul(&basis, &start.u)),
        start.weyr.clone(),
        0.0,
    );
    let refined = inside.refined(&block, false)?.lifted(a, &basis);
    let is_better = refined.residual <= start.residual.max(ROUNDING * norm(a));
    Ok(if is_better { refined } else { Staircase { condition: refined.condition, ..start } })
}
