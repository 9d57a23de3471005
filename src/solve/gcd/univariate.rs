//! The GCD in one variable. Coefficients are listed with the highest power first.

use std::cell::OnceCell;
use std::f64::consts::LN_2;

use super::model::{Model, Product, Triple};
use crate::base::{C64, Result, ensure, interrupt, limits};
use crate::linalg::rank::smallest_singular_pair;
use crate::linalg::{EPS, Matrix, Scalar, Vector, convolution_matrix, max_norm, norm2, scale_columns};
use crate::solve::roots::{from_roots, leja_order, roots};
use crate::solve::scaling::times_power_of_two;
use crate::solve::scaling::weights::{Weighted, envelope, largest_root, root_sizes};

/// The map (w, v) ↦ f w + g v for the cofactors of a divisor of degree k.
pub(crate) fn sylvester<T: Scalar>(f: &[T], g: &[T], k: usize) -> Result<Matrix<T>> {
    limits::elements::<T>(f.len() + g.len() - k, f.len() + g.len() - 2 * k)?;
    let mut matrix = convolution_matrix(f, g.len() - k);
    matrix.extend(convolution_matrix(g, f.len() - k).column_iter());
    Ok(matrix)
}

/// The smallest singular value of the Sylvester matrix, with the cofactors v and w that its vector holds.
/// With `balanced`, the rows and then the columns are scaled first, which lets the small coefficients count.
pub(crate) fn cofactors<T: Scalar>(
    f: &[T],
    g: &[T],
    k: usize,
    balanced: bool,
) -> Result<(f64, Vec<T>, Vec<T>)> {
    interrupt::check()?;
    let sizes = [norm2(f), norm2(g)];
    let unit = |p: &[T], size: f64| p.iter().map(|c| c.unscale(size)).collect::<Vec<_>>();
    let mut matrix = sylvester(&unit(f, sizes[0]), &unit(g, sizes[1]), k)?;
    let mut scales = vec![1.0; matrix.ncols()];
    if balanced {
        let heights = envelope(&matrix.row_iter().map(max_norm).collect::<Vec<_>>());
        matrix
            .row_iter_mut()
            .zip(heights)
            .filter(|row| row.1 > 0.0)
            .for_each(|(mut row, height)| row.unscale_mut(height));
        scales = scale_columns(&mut matrix);
    }
    let (sigma, vector) = smallest_singular_pair(&matrix)?;
    let mut entries = vector.iter().zip(scales).map(|(x, scale)| x.unscale(scale));
    let w = entries.by_ref().take(g.len() - k).map(|x| x.scale(sizes[1])).collect();
    Ok((sigma, entries.map(|x| -x.scale(sizes[0])).collect(), w))
}

/// Up to this degree the roots are cheap enough to be paired for a start.
const PAIRING_DEGREE: usize = 200;
/// Cancellation may leave a coefficient so many times less accurate than its weight assumes.
const CANCELLATION: f64 = 1e3;

/// Two polynomials with nonzero leading coefficients, in the variable x / 2^`exponent`.
pub(crate) struct Pair<T> {
    data: [Weighted<T>; 2],
    exponent: f64,
    paired: OnceCell<Option<[Vec<C64>; 2]>>,
}

/// The coefficients in the variable x / 2^`exponent`, with the leading one as it is.
fn rescaled<T: Scalar>(p: &[T], exponent: f64) -> Vec<T> {
    let entry = |(k, a): (usize, &T)| times_power_of_two(a.complex(), -exponent * k as f64);
    p.iter().enumerate().map(entry).map(T::from_complex).collect()
}

impl<T: Scalar> Pair<T> {
    /// The variable is scaled so that the roots have sizes around 1.
    pub(crate) fn new(f: Vec<T>, g: Vec<T>) -> Self {
        let (of_f, of_g) = (root_sizes(&f), root_sizes(&g));
        let exponent = ((of_f.0 + of_g.0) / (of_f.1 + of_g.1).max(1) as f64 / LN_2).round();
        let scaled = [&f, &g].map(|p| rescaled(p, exponent));
        let is_faithful =
            |p: &[T], scaled: &[T]| p.iter().zip(scaled).all(|(a, b)| a.is_zero() || b.modulus().is_normal());
        let faithful = is_faithful(&f, &scaled[0]) && is_faithful(&g, &scaled[1]);
        let (exponent, data) = if faithful { (exponent, scaled) } else { (0.0, [f, g]) };
        // A huge root must not make those at 0 so uncertain that they reach all the roots of the other polynomial,
        // nor allow an error beyond the coefficients as they were given.
        let weighted = |p: &[T], other: &[T]| {
            let largest = max_norm(&rescaled(p, -exponent)).ln();
            Weighted::univariate_within(p.to_vec(), largest_root(other), |k| {
                largest - exponent * k as f64 * LN_2
            })
        };
        Self {
            data: [weighted(&data[0], &data[1]), weighted(&data[1], &data[0])],
            exponent,
            paired: OnceCell::new(),
        }
    }

    /// For coefficients that are sums of others, and so all have the same absolute accuracy.
    pub(super) fn evenly_weighted(f: Vec<T>, g: Vec<T>) -> Self {
        Self { data: [f, g].map(Weighted::even), exponent: 0.0, paired: OnceCell::new() }
    }

    fn highest_degree(&self) -> usize {
        self.data[0].weights.len().min(self.data[1].weights.len()) - 1
    }

    /// The divisor of highest degree within `tol`; `None` if that degree is below `least`.
    pub(crate) fn search(&self, least: usize, tol: f64) -> Result<Option<Triple<T>>> {
        for k in (least..=self.degree_bound(tol)?).rev() {
            // A small singular value proves nothing; the residual of the fit decides.
            let found = self.fit(k, tol)?;
            if found.residual <= tol {
                return Ok(Some(found));
            }
            // Coefficients far below the others may have cancelled, if the variable is in its natural unit.
            if found.residual <= CANCELLATION * tol && self.exponent.abs() <= 1.0 {
                let residual = self.plain_residual(&found);
                if residual <= tol {
                    return Ok(Some(Triple { residual, ..found }));
                }
            }
        }
        Ok(None)
    }

    /// The relative misfit in the 2-norm of the coefficients as they were given.
    fn plain_residual(&self, found: &Triple<T>) -> f64 {
        let misfit = |data: &Weighted<T>, cofactor: &[T]| {
            let given = Vector::from_vec(rescaled(&data.coefficients, -self.exponent));
            (convolution_matrix(&found.u, cofactor.len()) * Vector::from_column_slice(cofactor) - &given)
                .norm()
                / given.norm()
        };
        misfit(&self.data[0], &found.v).max(misfit(&self.data[1], &found.w))
    }

    /// The highest degree whose Sylvester matrix is singular within `tol`. Its smallest singular value
    /// grows with the degree, so the search gallops down from the cheap end and then bisects.
    fn degree_bound(&self, tol: f64) -> Result<usize> {
        let [f, g] = &self.data;
        // A weighted error of 1 is at most this relative error in the plain norm.
        let stretch = |p: &Weighted<T>| {
            p.weights.iter().fold(0.0_f64, |most, w| most.max(1.0 / w)) / norm2(&p.coefficients)
        };
        let error = (tol * stretch(f).max(stretch(g))).max(4.0 * EPS);
        let is_singular = |k: usize| {
            let cols = f.weights.len() + g.weights.len() - 2 * k;
            Ok(k == 0
                || cofactors(&f.coefficients, &g.coefficients, k, false)?.0 <= error * (cols as f64).sqrt())
        };
        let (mut regular, mut singular, mut stride) = (self.highest_degree() + 1, self.highest_degree(), 1);
        while !is_singular(singular)? {
            let next = if singular > 1 { singular.saturating_sub(stride).max(1) } else { 0 };
            (regular, singular, stride) = (singular, next, 2 * stride);
        }
        while regular > singular + 1 {
            let middle = regular.midpoint(singular);
            *if is_singular(middle)? { &mut singular } else { &mut regular } = middle;
        }
        Ok(singular)
    }

    /// The nearest pair with a divisor of degree `k`. Other starts are tried while it misses `enough`.
    pub(crate) fn fit(&self, k: usize, enough: f64) -> Result<Triple<T>> {
        ensure!(k <= self.highest_degree(), "the degree {k} exceeds that of one of the polynomials");
        let products =
            self.data.clone().map(|data| Product { len: data.weights.len() - k, data, rows: None });
        let model = Model { len: k + 1, products };
        let attempt = |balanced| {
            let [f, g] = self.data.each_ref().map(|p| &p.coefficients);
            let (_, v, w) = if k == 0 { (0.0, f.clone(), g.clone()) } else { cofactors(f, g, k, balanced)? };
            model.fit(&v, &w)
        };
        let mut best = attempt(true)?;
        if best.residual > enough {
            best = std::cmp::min_by(best, attempt(false)?, |a, b| a.residual.total_cmp(&b.residual));
        }
        if best.residual > enough
            && let Some(roots) = self.paired_roots()
        {
            let [v, w] = [0, 1].map(|side| {
                let rest = &roots[side][k..];
                let order = leja_order(rest.iter().copied()).into_iter().map(|j| rest[j]);
                let cofactor = from_roots(vec![self.data[side].coefficients[0].complex()], order);
                cofactor.into_iter().map(T::from_complex).collect::<Vec<_>>()
            });
            best = std::cmp::min_by(best, model.fit(&v, &w)?, |a, b| a.residual.total_cmp(&b.residual));
        }
        for part in [&mut best.u, &mut best.v, &mut best.w] {
            // What is left of a zero coefficient between larger ones is rounding error.
            let heights = envelope(part);
            part.iter_mut()
                .zip(heights)
                .filter(|(c, height)| c.modulus() < 2.0 * EPS * height)
                .for_each(|(c, _)| *c = T::zero());
            *part = rescaled(part, -self.exponent);
        }
        Ok(best)
    }

    /// The roots of each, with those first that the least error would make common. Where many nearly are,
    /// the Sylvester matrix has many small singular values and cannot choose.
    fn paired_roots(&self) -> Option<&[Vec<C64>; 2]> {
        let pair = || {
            let [f, g] = self.data.each_ref().map(|p| {
                let p = Weighted {
                    coefficients: p.coefficients.iter().map(|a| a.complex()).collect(),
                    weights: p.weights.clone(),
                };
                let z = (p.weights.len() <= PAIRING_DEGREE).then(|| roots(&p.coefficients).ok())??;
                Some(z.into_iter().map(|z| (z, p.drift(z))).collect::<Vec<_>>())
            });
            let (mut f, mut g) = (f?, g?);
            for k in 0..f.len().min(g.len()) {
                let cost = |&(i, j): &(usize, usize)| (f[i].0 - g[j].0).norm() / f[i].1.hypot(g[j].1);
                let pairs = (k..f.len()).flat_map(|i| (k..g.len()).map(move |j| (i, j)));
                let (i, j) = pairs.min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
                f.swap(k, i);
                g.swap(k, j);
            }
            Some([f, g].map(|roots| roots.into_iter().map(|root| root.0).collect()))
        };
        self.paired.get_or_init(pair).as_ref()
    }
}
