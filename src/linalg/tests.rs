//! Every factorization over the same awkward matrices, and every rank-r method against Algorithm 1.

use super::rank::{Cut, Method, RankSolver};
use super::*;
use crate::base::C64;
use crate::base::random::Random;

fn with_singular_values<T: Scalar>(m: usize, n: usize, s: &[f64], random: &mut Random) -> Matrix<T> {
    let mut u = orthonormalize(random_matrix::<T>(m, s.len(), random));
    u.column_iter_mut().zip(s).for_each(|(mut column, &s)| column.scale_mut(s));
    mul(&u, &orthonormalize(random_matrix(n, s.len(), random)).adjoint())
}

fn awkward<T: Scalar>() -> Vec<Matrix<T>> {
    let mut random = Random::new(1);
    let breaks_nalgebra = [-3, 3, 2, 3, -12, 12, 8, 12, -12, 12, 8, 12, 12, -12, -8, -12];
    let mut all = vec![Matrix::from_row_slice(4, 4, &breaks_nalgebra.map(|x| T::from_real(x.into())))];
    for (m, n) in
        [(0, 0), (0, 3), (1, 1), (1, 4), (2, 2), (5, 2), (7, 7), (20, 20), (70, 50), (50, 70), (130, 130)]
    {
        let graded: Vec<f64> = (0..m.min(n)).map(|k| 0.1_f64.powi(k as i32)).collect();
        let ones_where = |test: &dyn Fn(usize, usize) -> bool| {
            Matrix::from_fn(m, n, |i, j| if test(i, j) { T::one() } else { T::zero() })
        };
        all.extend([
            Matrix::zeros(m, n),
            Matrix::identity(m, n),
            ones_where(&|_, _| true),
            ones_where(&|i, j| j == i + 1),
            ones_where(&|i, j| j == (i + 1) % n),
            random_matrix(m, n, &mut random),
            ones_where(&|i, j| j <= i),
            random_matrix::<T>(m, n, &mut random).upper_triangle(),
            random_matrix(m, n, &mut random).scale(1e300),
            random_matrix(m, n, &mut random).scale(1e-290),
            ones_where(&|_, _| true) + random_matrix(m, n, &mut random).scale(1e-13),
            random_matrix::<T>(m, n, &mut random)
                .map_with_location(|i, j, x| x.scale((graded.get(i.min(j)).unwrap_or(&0.0)).sqrt())),
            with_singular_values(
                m,
                n,
                &graded.iter().map(|s| 1.0 + 1e-14 * s).collect::<Vec<_>>(),
                &mut random,
            ),
            with_singular_values(m, n, &graded, &mut random),
        ]);
    }
    all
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

fn assert_svd<T: Scalar>(a: &Matrix<T>, svd: &Svd<T>) {
    let sigma =
        Matrix::from_fn(a.nrows(), a.ncols(), |i, j| T::from_real(if i == j { svd.s[i] } else { 0.0 }));
    assert_close(&mul(&mul(&svd.u, &sigma), &svd.v.adjoint()), a, 1e-12);
    assert_orthonormal(&svd.u);
    assert_orthonormal(&svd.v);
    assert!(svd.s.is_sorted_by(|a, b| a >= b));
}

fn factorizations_multiply_back<T: Scalar>() {
    for a in awkward::<T>() {
        let (m, n) = a.shape();
        assert_svd(&a, &Svd::full(&a).unwrap());
        if (1..=20).contains(&m) && (0.1..100.0).contains(&norm(&a)) {
            assert_svd(&a, &jacobi::svd(&a, m, n).unwrap());
        }
        let qr = Qr::new(a.clone());
        assert_close(&mul(&qr.q(m.min(n)), &qr.r()), &a, 1e-13);
        assert_orthonormal(&qr.q(m));
        let (qr, order) = pivoted_qr(a.clone()).unwrap();
        assert_close(&mul(&qr.q(m.min(n)), &qr.r()), &a.select_columns(&order), 1e-13);
        let lu = Lu::new(&a).unwrap();
        assert_close(&mul(&lu.l(), &lu.u()), &a.select_rows(&lu.order), 1e-13);
        if m == n {
            eigenproblems_hold(&a);
        }
    }
}

fn eigenproblems_hold<T: Scalar>(a: &Matrix<T>) {
    let complex = to_complex(a);
    let schur = if T::COMPLEX {
        complex_schur(&complex).unwrap()
    } else {
        real_schur(&a.map(T::real)).unwrap().triangular()
    };
    assert_close(&mul(&mul(&schur.q, &schur.t.upper_triangle()), &schur.q.adjoint()), &complex, 1e-13);
    let (values, vectors) = eigen(a).unwrap();
    let error = mul(&complex, &vectors) - mul(&vectors, &Matrix::from_diagonal(&values.into()));
    assert!(norm(&error) <= 1e-12 * norm(a), "{:?}: {:e}", a.shape(), norm(&error));
    let hermitian = a + a.adjoint();
    let (values, vectors) = hermitian_eigen(&hermitian).unwrap();
    let d = Matrix::from_diagonal(&Vector::from_vec(values).map(T::from_real));
    assert_close(&mul(&mul(&vectors, &d), &vectors.adjoint()), &hermitian, 1e-13);
}

#[test]
fn real_factorizations() {
    factorizations_multiply_back::<f64>();
}

#[test]
fn complex_factorizations() {
    factorizations_multiply_back::<C64>();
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
