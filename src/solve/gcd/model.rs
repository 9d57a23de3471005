//! The paper's GCD map on coefficient vectors, and its rank-r step.

use crate::base::{Result, interrupt, limits};
use crate::linalg::rank::{Cut, Method, RankSolver};
use crate::linalg::{Banded, Matrix, Qr, Scalar, Vector, is_finite, norm2, scale_columns};
use crate::solve::map::Map;
use crate::solve::newton::{Move, Run, Stepper, fit};
use crate::solve::scaling::weights::Weighted;

/// Coefficients of a common divisor and its cofactors.
#[derive(Clone, Debug)]
pub(crate) struct Triple<T> {
    pub u: Vec<T>,
    pub v: Vec<T>,
    pub w: Vec<T>,
    pub residual: f64,
    /// 1 / σ_r of the Jacobian in the cofactors, with u eliminated.
    pub condition: f64,
}

/// One of the equations u · cofactor = data.
pub(super) struct Product<T> {
    pub data: Weighted<T>,
    /// The number of coefficients of the cofactor.
    pub len: usize,
    /// Entry i `len` + j is the row of term i of u times term j of the cofactor. In one variable that is i + j.
    pub rows: Option<Vec<usize>>,
}

impl<T: Scalar> Product<T> {
    fn row(&self, i: usize, j: usize) -> usize {
        self.rows.as_ref().map_or(i + j, |rows| rows[i * self.len + j])
    }

    fn misfit(&self, u: &[T], cofactor: &[T]) -> impl Iterator<Item = T> + use<'_, T> {
        let mut product = vec![T::zero(); self.data.weights.len()];
        for (j, &c) in cofactor.iter().enumerate() {
            u.iter().enumerate().for_each(|(i, &u)| product[self.row(i, j)] += u * c);
        }
        self.data.misfit(product)
    }
}

/// The unknowns are u, v and w, one after the other.
pub(super) struct Model<T> {
    /// The number of coefficients of u.
    pub len: usize,
    pub products: [Product<T>; 2],
}

/// The columns of u are eliminated as a band when the cofactors are this many times shorter than u.
const NARROW: usize = 4;

impl<T: Scalar> Model<T> {
    fn split<'a>(&self, x: &'a [T]) -> (&'a [T], [&'a [T]; 2]) {
        let (u, rest) = x.split_at(self.len);
        (u, rest.split_at(self.products[0].len).into())
    }

    /// Fits the triple from a guess at the cofactors. Long division is unstable, so u starts as a
    /// least-squares solution.
    pub(super) fn fit(&self, v: &[T], w: &[T]) -> Result<Triple<T>> {
        let mut x: Vector<T> = [&vec![T::zero(); self.len], v, w].concat().into();
        let data = (&mut &*self).value(&x)?;
        let divide =
            self.eliminate(x.as_slice(), Matrix::from_column_slice(data.len(), 1, data.as_slice()))?.1;
        x.as_mut_slice()[..self.len].copy_from_slice(&divide(&[-T::one()]));
        let mut stepper = Eliminating { model: self, weakest: 0.0 };
        let (x, residual) = fit(&mut &*self, x, &mut stepper)?;
        let (u, [v, w]) = self.split(x.as_slice());
        let misfit = |k: usize, cofactor| norm2(&self.products[k].misfit(u, cofactor).collect::<Vec<_>>());
        let residual = if residual.is_finite() { misfit(0, v).max(misfit(1, w)) } else { residual };
        Ok(Triple { u: u.to_vec(), v: v.to_vec(), w: w.to_vec(), residual, condition: 1.0 / stepper.weakest })
    }

    fn height(&self) -> usize {
        self.products.iter().map(|product| product.data.weights.len()).sum()
    }

    /// The columns of the Jacobian for u, or else for the cofactors.
    fn columns(&self, x: &[T], for_u: bool) -> Result<Matrix<T>> {
        let (u, cofactors) = self.split(x);
        let cols = if for_u { self.len } else { x.len() - self.len };
        limits::elements::<T>(self.height(), cols)?;
        let (mut block, mut top, mut left) = (Matrix::zeros(self.height(), cols), 0, 0);
        for (product, cofactor) in self.products.iter().zip(cofactors) {
            for (i, j) in (0..self.len).flat_map(|i| (0..product.len).map(move |j| (i, j))) {
                let (row, (col, entry)) =
                    (product.row(i, j), if for_u { (i, cofactor[j]) } else { (left + j, u[i]) });
                block[(top + row, col)] = entry.scale(product.data.weights[row]);
            }
            (top, left) = (top + product.data.weights.len(), left + product.len);
        }
        Ok(block)
    }

    /// With B the columns for u: the part of `dense` orthogonal to B, and the map c ↦ B⁺ `dense` c.
    #[allow(clippy::type_complexity, reason = "the closure is the factorization")]
    fn eliminate(&self, x: &[T], mut dense: Matrix<T>) -> Result<(Matrix<T>, Box<dyn Fn(&[T]) -> Vec<T>>)> {
        let (len, width) = (self.len, self.products[0].len.max(self.products[1].len));
        if self.products[0].rows.is_some() || NARROW * width > len {
            let (qr, right) = (Qr::new(self.columns(x, true)?), dense.clone());
            qr.apply_adjoint(&mut dense);
            let solve = move |c: &[T]| {
                qr.solve(&(&right * Matrix::from_column_slice(c.len(), 1, c)), len).data.into()
            };
            return Ok((dense.rows_range(len..).into(), Box::new(solve)));
        }
        // Taking the rows of the two products in turn, by their first column, keeps the band narrow.
        let mut band = Banded::new(len, width, dense.ncols());
        let tops = [0, self.products[0].data.weights.len()];
        for first in 0..len {
            interrupt::check()?;
            for ((product, cofactor), top) in self.products.iter().zip(self.split(x).1).zip(tops) {
                let last = first + product.len - 1;
                for row in if first == 0 { 0 } else { last }..=last {
                    let entry = |i: usize| {
                        cofactor.get(row.wrapping_sub(i)).filter(|_| i < len).copied().unwrap_or_default()
                    };
                    let entries = (first..first + width).map(|i| entry(i).scale(product.data.weights[row]));
                    band.push(first, entries.chain(dense.row(top + row).iter().copied()).collect());
                }
            }
        }
        Ok((band.rest(), Box::new(move |c| band.solve(c))))
    }
}

impl<T: Scalar> Map<T> for &Model<T> {
    fn value(&mut self, x: &Vector<T>) -> Result<Vector<T>> {
        let (u, [v, w]) = self.split(x.as_slice());
        Ok(self.products[0].misfit(u, v).chain(self.products[1].misfit(u, w)).collect::<Vec<_>>().into())
    }

    fn jacobian(&mut self, x: &Vector<T>) -> Result<Matrix<T>> {
        let mut jacobian = self.columns(x.as_slice(), true)?;
        jacobian.extend(self.columns(x.as_slice(), false)?.column_iter());
        Ok(jacobian)
    }
}

/// The solutions (t u, v/t, w/t) form a curve, so the rank is one short of full. The columns of u
/// are independent; once they are eliminated, the small problem in the cofactors has that kernel.
struct Eliminating<'a, T> {
    model: &'a Model<T>,
    weakest: f64,
}

impl<T: Scalar> Stepper<T> for Eliminating<'_, T> {
    fn step(&mut self, _: &mut dyn Map<T>, run: &Run<T>) -> Result<Move<T>> {
        let x = run.x().as_slice();
        let mut dense = self.model.columns(x, false)?;
        let scales = scale_columns(&mut dense);
        dense.extend([run.fx.clone()]);
        let (rest, solve) = self.model.eliminate(x, dense)?;
        if !is_finite(&rest) {
            return Ok(Move::Stay);
        }
        let cols = scales.len();
        let cut = Cut::Rank((cols - 1).min(rest.nrows()));
        let solution = RankSolver::new(Method::Auto).solve(
            &rest.columns(0, cols).into(),
            &rest.columns(cols, 1).into(),
            cut,
        )?;
        self.weakest = solution.smallest;
        let mut step = solve(&solution.z.iter().map(|&z| -z).chain([T::one()]).collect::<Vec<_>>());
        step.extend(solution.z.iter().zip(scales).map(|(z, scale)| z.unscale(scale)));
        Ok(Move::By { step: step.into(), rank: x.len() - 1, method: solution.method })
    }
}
