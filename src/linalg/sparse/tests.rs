//! The sparse step against Algorithm 1.

use super::*;
use crate::base::C64;
use crate::base::random::Random;
use crate::linalg::rank::Cut;
use crate::linalg::{Svd, norm, random_matrix};

/// A random sparse matrix in which so many columns are within `gap` of a combination of two others.
fn planted<T: Scalar>(
    (m, n): (usize, usize),
    lacking: usize,
    gap: f64,
    dense_row: bool,
    random: &mut Random,
) -> Matrix<T> {
    let mut a = random_matrix::<T>(m, n, random).map_with_location(|i, j, x| match () {
        _ if i % n == j => x + T::from_real(4.0),
        _ if (i * 7 + j * 13) % 59 == 0 || dense_row && i == 0 => x,
        _ => T::zero(),
    });
    for k in 0..lacking {
        a.set_column(k, &(a.column(n - 1 - k) - a.column(n / 2 + k) + a.column(k).scale(gap)));
    }
    a
}

fn agrees_with_the_svd<T: Scalar>() {
    let mut random = Random::new(3);
    for (round, shape) in
        [(130, 130), (170, 120), (130, 130), (110, 110), (121, 120), (130, 130), (125, 120), (110, 110)]
            .into_iter()
            .cycle()
            .take(48)
            .enumerate()
    {
        let (lacking, gap) = (round % 3 * 2, [0.0, 1e-10, 1e-6, 1e-3, 0.0][round % 5]);
        let a = planted::<T>(shape, lacking, gap, round % 4 == 2 || round % 8 == 1, &mut random);
        let hermitian = (round % 4 == 3).then(|| a.adjoint() * &a);
        for a in hermitian.map_or_else(|| vec![a.adjoint(), a.clone()], |a| vec![a]) {
            let (b, r, sparse) = (
                random_matrix(a.nrows(), 2, &mut random),
                shape.1 - lacking,
                Sparse::from_dense(&a).unwrap(),
            );
            let (found, want) = (
                SparseSolver::default().factorize(&sparse, Cut::Rank(r)).unwrap(),
                Svd::thin(&a).unwrap().solve(&b, r),
            );
            let error = norm(&(found.solve(&b).unwrap() - &want)) / norm(&want);
            assert!(error < 1e-10, "round {round}: {error:e}");
            let by_size = SparseSolver::default().factorize(&sparse, Cut::Above(0.03)).unwrap();
            assert_eq!(by_size.rank, r, "round {round}");
            assert!(
                norm(&sparse.mul(&by_size.kernel(usize::MAX).unwrap())) <= 20.0 * gap + 1e-11,
                "round {round}"
            );
        }
    }
}

#[test]
fn real_steps() {
    agrees_with_the_svd::<f64>();
}

#[test]
fn complex_steps() {
    agrees_with_the_svd::<C64>();
}
