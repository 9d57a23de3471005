//! The staircase form of one eigenvalue (Kågström and Ruhe, ACM TOMS 6, 1980): A U = U (λ I + S), with U
//! orthonormal and S strictly block upper triangular. The block sizes are the Weyr characteristic.

use crate::base::{C64, Result, interrupt};
use crate::linalg::{
    EPS, Matrix, Qr, Scalar, Svd, adjoint_mul, mul, norm, orthonormalize, shifted, to_complex,
};

/// From this size on, a level like the last is found without a new SVD, which keeps the cost cubic.
const LARGE: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Staircase<T: Scalar> {
    pub lambda: T,
    pub weyr: Vec<usize>,
    pub u: Matrix<T>,
    pub s: Matrix<T>,
    /// ‖A U − U (λ I + S)‖_F, which is the distance to a matrix that fits exactly.
    pub residual: f64,
    /// The error in λ and U is at most about this times the error in A.
    pub condition: f64,
}

/// For each column of a staircase, where its level begins and ends.
pub(super) fn levels(weyr: &[usize]) -> Vec<(usize, usize)> {
    let bounds = weyr.iter().scan(0, |end, &width| Some((std::mem::replace(end, *end + width), *end)));
    bounds.flat_map(|(start, end)| vec![(start, end); end - start]).collect()
}

impl<T: Scalar> Staircase<T> {
    /// With the S that suits the orthonormal `u` best.
    pub(super) fn new(a: &Matrix<T>, lambda: T, u: Matrix<T>, weyr: Vec<usize>, condition: f64) -> Self {
        let image = mul(&shifted(a, lambda), &u);
        let mut s = adjoint_mul(&u, &image);
        levels(&weyr)
            .iter()
            .enumerate()
            .for_each(|(j, level)| s.view_range_mut(level.0.., j).fill(T::zero()));
        Self { residual: norm(&(image - mul(&u, &s))).min(f64::INFINITY), lambda, weyr, u, s, condition }
    }

    /// The same in the matrix `a`, for the vectors `basis` U.
    pub(super) fn lifted(self, a: &Matrix<T>, basis: &Matrix<T>) -> Self {
        Self::new(a, self.lambda, orthonormalize(mul(basis, &self.u)), self.weyr, self.condition)
    }

    pub(super) fn complex(self) -> Staircase<C64> {
        let Self { lambda, weyr, u, s, residual, condition } = self;
        Staircase {
            lambda: lambda.complex(),
            weyr,
            u: to_complex(&u),
            s: to_complex(&s),
            residual,
            condition,
        }
    }

    /// The number of conditions that this structure puts on a matrix.
    pub(super) fn codimension(&self) -> usize {
        self.weyr.iter().map(|width| width * width).sum::<usize>() - 1
    }

    /// Peels off one kernel after the other, until there are `size` vectors. `nullity(singular values)` proposes
    /// each width. Powers of A − λ I are never formed.
    pub(super) fn reduce(
        a: &Matrix<T>,
        lambda: T,
        size: usize,
        nullity: impl Fn(&[f64]) -> usize,
    ) -> Result<Self> {
        let (n, near) = (a.nrows(), shifted(a, lambda));
        let (mut u, mut rest, mut weyr) = (Matrix::zeros(n, 0), Matrix::identity(n, n), Vec::new());
        let mut least_kept = 1.0_f64;
        while u.ncols() < size {
            interrupt::check()?;
            let (block, missing) = (adjoint_mul(&rest, &mul(&near, &rest)), size - u.ncols());
            let svd = Svd::thin(&block)?;
            let width = nullity(&svd.s).clamp(1, weyr.last().copied().unwrap_or(n).min(missing));
            let rank = rest.ncols() - width;
            let mut found = svd.kernel(rank);
            while rest.ncols() >= LARGE
                && found.ncols() + width <= missing
                && let Some(next) = next_level(&block, &svd, &found, width)
            {
                found.extend(next.column_iter());
            }
            weyr.extend(vec![width; found.ncols() / width]);
            least_kept = least_kept.min(rank.checked_sub(1).map_or(1.0, |k| svd.s[k]));
            u.extend(mul(&rest, &found).column_iter());
            rest = mul(&rest, &Qr::new(found.clone()).q(rest.ncols()).columns_range(found.ncols()..).into());
        }
        Ok(Self::new(a, lambda, u, weyr, 1.0 / least_kept))
    }
}

/// The level after those `found`, as the preimage of the last, if it is as wide and as exact as the first.
fn next_level<T: Scalar>(
    block: &Matrix<T>,
    svd: &Svd<T>,
    found: &Matrix<T>,
    width: usize,
) -> Option<Matrix<T>> {
    let (n, outside) = (block.nrows(), |x: Matrix<T>| &x - mul(found, &adjoint_mul(found, &x)));
    let preimage = svd.solve(&found.columns_range(found.ncols() - width..).into(), n - width);
    let next = orthonormalize(outside(orthonormalize(outside(preimage))));
    let error = svd.s[n - width].max(n as f64 * EPS * svd.s[0]);
    (norm(&outside(mul(block, &next))) <= error && norm(&adjoint_mul(found, &next)) <= n as f64 * EPS)
        .then_some(next)
}

/// The Jordan chains of the staircase S, longest first, each from its eigenvector on; and their lengths.
pub(super) fn chains<T: Scalar>(s: &Matrix<T>, weyr: &[usize]) -> (Matrix<T>, Vec<usize>) {
    // Going down from the last level, `reached` holds the vector of each chain at the current one.
    let (mut reached, mut end) = (Matrix::<T>::zeros(s.nrows(), 0), s.nrows());
    let mut levels = Vec::new();
    for &width in weyr.iter().rev() {
        let known = reached.ncols();
        reached = mul(s, &reached).resize_horizontally(width, T::zero());
        end -= width;
        let complete = Qr::new(reached.view((end, 0), (width, known)).into()).q(width);
        reached.view_mut((end, known), (width, width - known)).copy_from(&complete.columns_range(known..));
        levels.push(reached.clone());
    }
    let (mut vectors, mut lengths) = (Matrix::zeros(s.nrows(), 0), Vec::new());
    for chain in 0..weyr[0] {
        let members: Vec<_> = levels
            .iter()
            .rev()
            .filter(|level| chain < level.ncols())
            .map(|level| level.column(chain))
            .collect();
        lengths.push(members.len());
        vectors.extend(members);
    }
    (vectors, lengths)
}
