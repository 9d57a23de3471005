//! Every rank-r method against Algorithm 1, and the paths that only large matrices take.

use super::rank::{Cut, Method, RankSolver};
use super::*;
use crate::base::C64;
use crate::base::random::Random;

pub(super) fn with_singular_values<T: Scalar>(
    m: usize,
    n: usize,
    s: &[f64],
    random: &mut Random,
) -> Matrix<T> {
    let mut u = orthonormalize(random_matrix::<T>(m, s.len(), random));
    u.column_iter_mut().zip(s).for_each(|(mut column, &s)| column.scale_mut(s));
    mul(&u, &orthonormalize(random_matrix(n, s.len(), random)).adjoint())
}

#[track_caller]
fn assert_close<T: Scalar>(got: &Matrix<T>, want: &Matrix<T>, tolerance: f64) {
    let error = norm(&(got - want));
    assert!(error <= tolerance * norm(want), "{:?}: error {error:e} of {:e}", want.shape(), norm(want));
}

#[track_caller]
fn assert_orthonormal<T: Scalar>(q: &Matrix<T>) {
    assert_close(&adjoint_mul(q, q), &Matrix::identity(q.ncols(), q.ncols()), 1e-13);
}

fn methods_agree<T: Scalar>(seed: u64) {
    let mut random = Random::new(seed);
    let mut fast = 0;
    for _ in 0..120 {
        let (m, n) = (random.integer(1, 70) as usize, random.integer(1, 70) as usize);
        let size = m.min(n);
        let near_an_end = random.integer(0, 5) as usize % size;
        let r = [size - near_an_end, near_an_end + 1, random.integer(1, size as i64) as usize]
            [random.integer(0, 2) as usize];
        let tail = [0.0, 1e-15, 1e-7, 1e-2, 0.3, 0.95][random.integer(0, 5) as usize];
        let scale = [1.0, 1e-100, 1e100][random.integer(0, 2) as usize];
        let s: Vec<f64> = (0..size)
            .map(|k| scale * if k < r { 1.0 + 9.0 * random.uniform() } else { tail * random.uniform() })
            .collect();
        let a = with_singular_values::<T>(m, n, &s, &mut random);
        let b = random_matrix(m, 2, &mut random);
        let want = Svd::thin(&a).unwrap().solve(&b, r);
        for method in [Method::Auto, Method::Kernel, Method::LowRank] {
            let mut solver = RankSolver::new(method).with_kernel();
            for cut in [Cut::Rank(r), Cut::Rank(r), Cut::Above(scale * tail.max(1e-20).sqrt())] {
                let got = solver.solve(&a, &b, cut).unwrap();
                assert_eq!(got.rank, r, "{method:?} {cut:?}");
                assert_close(&got.z, &want, 1e-11);
                let kernel = got.kernel.unwrap();
                assert_eq!(kernel.ncols(), n - r);
                assert_orthonormal(&kernel);
                assert!(spectral_norm(&mul(&a, &kernel)).unwrap() <= scale * (tail + 1e-11));
                fast += usize::from(got.method != Method::Svd);
            }
        }
    }
    assert!(fast > 500, "only {fast} of 1080 solves avoided the SVD");
}

#[test]
fn real_methods_agree_with_algorithm_1() {
    methods_agree::<f64>(2);
}

#[test]
fn complex_methods_agree_with_algorithm_1() {
    methods_agree::<C64>(3);
}

#[test]
fn zero_pivots_need_no_svd() {
    let a = Matrix::from_fn(100, 100, |i, j| f64::from(j == i + 2));
    let got =
        RankSolver::new(Method::Kernel).solve(&a, &Matrix::from_element(100, 1, 1.0), Cut::Rank(98)).unwrap();
    assert_eq!(got.method, Method::Kernel);
    assert_close(&got.z, &Matrix::from_fn(100, 1, |i, _| f64::from(i >= 2)), 1e-14);
}

#[test]
fn threads_do_not_change_the_answer() {
    let mut random = Random::new(4);
    let (a, b) = (random_matrix::<f64>(450, 430, &mut random), random_matrix(430, 440, &mut random));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| (mul(&a, &b), Qr::new(a.clone()).r()))
    };
    let (one, three) = (on(1), on(3));
    assert_close(&three.0, &one.0, 1e-14);
    assert_close(&three.1, &one.1, 1e-13);
}

#[test]
fn nan_is_refused() {
    let a = Matrix::from_element(2, 2, f64::NAN);
    assert!(Svd::thin(&a).is_err() && eigenvalues(&a).is_err() && real_schur(&a).is_err());
}

#[test]
fn lu_by_several_panels() {
    let a = random_matrix::<f64>(1100, 1060, &mut Random::new(2));
    let lu = Lu::new(&a).unwrap();
    assert_close(&mul(&lu.l(), &lu.u()), &a.select_rows(&lu.order), 1e-12);
}
