//! Every factorization over the same families of awkward matrices, judged as LAPACK judges its own: the residual,
//! in units of n ε and the norm, must be modest.

use super::sparse::Sparse;
use super::tests::with_singular_values;
use super::*;
use crate::base::C64;
use crate::base::random::Random;

/// LAPACK's bound on those ratios.
const THRESHOLD: f64 = 30.0;
/// Each side of the sizes at which a method changes, and those at which the reduction of `ones` turns subnormal.
const SHAPES: [(usize, usize); 15] = [
    (0, 0),
    (0, 3),
    (1, 1),
    (1, 4),
    (2, 2),
    (3, 3),
    (4, 4),
    (5, 2),
    (7, 7),
    (17, 17),
    (28, 28),
    (46, 46),
    (70, 50),
    (50, 70),
    (130, 130),
];

fn families<T: Scalar>(m: usize, n: usize, random: &mut Random) -> Vec<(&'static str, Matrix<T>)> {
    let (size, phase) = (m.min(n), T::from_complex(C64::new(0.6, 0.8)));
    let of = |entry: &dyn Fn(f64, f64) -> f64| {
        Matrix::from_fn(m, n, |i, j| T::from_real(entry(i as f64, j as f64)))
    };
    let graded: Vec<f64> = (0..size).map(|k| 0.1_f64.powi(k as i32)).collect();
    let (any, ones) = (random_matrix::<T>(m, n, random), of(&|_, _| 1.0));
    let times = |factor: &dyn Fn(f64, f64) -> f64| any.component_mul(&of(factor));
    let whole = |x: T| T::from_real((3.0 * x.real()).round());
    let breaks_nalgebra =
        [-3.0, 3.0, 2.0, 3.0, -12.0, 12.0, 8.0, 12.0, -12.0, 12.0, 8.0, 12.0, 12.0, -12.0, -8.0, -12.0];
    vec![
        ("zero", Matrix::zeros(m, n)),
        ("identity", Matrix::identity(m, n)),
        ("ones", ones.clone()),
        ("turned ones", &ones * phase),
        ("nearly ones", &ones + any.scale(1e-13)),
        ("equal rows", of(&|_, j| j + 1.0)),
        ("equal columns", of(&|i, _| i + 1.0)),
        ("rank two", of(&|i, j| i + 2.0 * j)),
        ("chequered", of(&|i, j| (i + j) % 2.0)),
        ("tiled", of(&|i, j| breaks_nalgebra[(4.0 * (i % 4.0) + j % 4.0) as usize])),
        (
            "whole of rank three",
            random_matrix(m, 3, random).map(whole) * random_matrix(3, n, random).map(whole),
        ),
        ("Jordan", of(&|i, j| f64::from(j == i + 1.0))),
        ("transposed Jordan", of(&|i, j| f64::from(j == i || j + 1.0 == i))),
        ("cyclic", of(&|i, j| f64::from(j == (i + 1.0) % n as f64))),
        ("skew", of(&|i, j| (i - j).clamp(-1.0, 1.0))),
        ("lower ones", of(&|i, j| f64::from(j <= i))),
        ("Hilbert", of(&|i, j| 1.0 / (i + j + 1.0))),
        (
            "Wilkinson",
            of(&|i, j| if i == j { (i - (size / 2) as f64).abs() } else { f64::from((i - j).abs() == 1.0) }),
        ),
        ("Kahan", of(&|i, j| 0.8_f64.powf(i) * if i == j { 1.0 } else { -0.6 * f64::from(i < j) })),
        ("random", any.clone()),
        ("upper", any.upper_triangle()),
        ("few entries", any.map(|x| if x.real() > 0.9 { x } else { T::zero() })),
        ("huge", any.scale(1e300)),
        ("tiny", any.scale(1e-290)),
        ("graded", times(&|i, j| 0.3_f64.powf(i.min(j)))),
        ("graded rows", times(&|i, _| 1e-320_f64.powf(i / m as f64))),
        ("graded columns", times(&|_, j| 1e-40_f64.powf(1.0 - j / n as f64))),
        ("subnormal below", times(&|i, j| if i > j { 1e-320 } else { 1.0 })),
        ("subnormal column", times(&|_, j| if j == 0.0 { 1e-315 } else { 1.0 })),
        (
            "clustered",
            with_singular_values(m, n, &graded.iter().map(|s| 1.0 + 1e-14 * s).collect::<Vec<_>>(), random),
        ),
        ("geometric", with_singular_values(m, n, &graded, random)),
    ]
}

/// The checks that a matrix has failed.
struct Failures {
    /// n ε
    unit: f64,
    found: Vec<String>,
}

impl Failures {
    fn small<T: Scalar>(&mut self, what: &str, residual: &Matrix<T>, size: f64) {
        let ratio = norm(residual) / size.max(f64::MIN_POSITIVE) / self.unit;
        if ratio.is_nan() || ratio > THRESHOLD {
            self.found.push(format!("{what} {ratio:.1e}"));
        }
    }

    fn equal<T: Scalar>(&mut self, what: &str, product: &Matrix<T>, a: &Matrix<T>) {
        self.small(what, &(product - a), norm(a));
    }

    fn orthonormal<T: Scalar>(&mut self, what: &str, q: &Matrix<T>) {
        self.equal(&format!("{what}: QᴴQ"), &adjoint_mul(q, q), &Matrix::identity(q.ncols(), q.ncols()));
    }

    fn similar<T: Scalar>(&mut self, what: &str, Schur { q, t }: &Schur<T>, below: usize, a: &Matrix<T>) {
        let mut t = t.clone();
        t.fill_lower_triangle(T::zero(), below + 1);
        self.equal(what, &mul(&mul(q, &t), &q.adjoint()), a);
        self.orthonormal(what, q);
    }

    fn svd<T: Scalar>(&mut self, what: &str, Svd { u, s, v }: &Svd<T>, a: &Matrix<T>) {
        let sigma = a.map_with_location(|i, j, _| T::from_real(if i == j { s[i] } else { 0.0 }));
        self.equal(what, &mul(&mul(u, &sigma), &v.adjoint()), a);
        self.orthonormal(what, u);
        self.orthonormal(what, v);
        assert!(s.is_sorted_by(|a, b| a >= b));
    }

    fn eigenpairs<T: Scalar>(
        &mut self,
        what: &str,
        (values, vectors): &(Vec<C64>, Matrix<C64>),
        [a, b]: [&Matrix<T>; 2],
    ) {
        let [a, b] = [a, b].map(to_complex);
        let (mut residuals, of_b) = (mul(&a, vectors), mul(&b, vectors));
        for (k, mut residual) in residuals.column_iter_mut().enumerate() {
            let (alpha, beta) =
                if values[k].is_finite() { (values[k], C64::ONE) } else { (C64::ONE, C64::ZERO) };
            let size = (beta.norm() * norm(&a) + alpha.norm() * norm(&b)).max(f64::MIN_POSITIVE);
            let miss = (&residual * beta - of_b.column(k) * alpha).unscale(size);
            residual.copy_from(&miss.unscale(norm2(vectors.column(k).as_slice())));
        }
        self.small(what, &residuals, 1.0);
    }

    fn rectangular<T: Scalar>(&mut self, a: &Matrix<T>) {
        let (m, n) = a.shape();
        let svd = Svd::full(a).unwrap();
        self.svd("SVD", &svd, a);
        self.equal(
            "singular values",
            &Matrix::from_vec(m.min(n), 1, singular_values(a).unwrap()),
            &Matrix::from_vec(m.min(n), 1, svd.s),
        );
        if (1..=20).contains(&m) && (0.1..100.0).contains(&norm(a)) {
            self.svd("Jacobi", &jacobi::svd(a, m, n).unwrap(), a);
        }
        let qr = Qr::new(a.clone());
        self.equal("QR", &mul(&qr.q(m.min(n)), &qr.r()), a);
        self.orthonormal("QR", &qr.q(m));
        let (qr, order) = pivoted_qr(a.clone()).unwrap();
        self.equal("pivoted QR", &mul(&qr.q(m.min(n)), &qr.r()), &a.select_columns(&order));
        self.orthonormal("pivoted QR", &qr.q(m));
        let lu = Lu::new(a).unwrap();
        self.equal("LU", &mul(&lu.l(), &lu.u()), &a.select_rows(&lu.order));
    }

    fn square<T: Scalar>(&mut self, a: &Matrix<T>, random: &mut Random) {
        let (n, complex) = (a.nrows(), to_complex(a));
        let (identity, any) = (Matrix::<T>::identity(n, n), random_matrix::<T>(n, n, random));
        self.similar("Hessenberg", &hessenberg(a).unwrap(), 1, a);
        if T::COMPLEX {
            self.similar("Schur", &complex_schur(&complex).unwrap(), 0, &complex);
        } else {
            let schur = real_schur(&a.map(T::real)).unwrap();
            self.similar("real Schur", &schur, 1, &a.map(T::real));
            self.similar("Schur", &schur.triangular(), 0, &complex);
        }
        self.eigenpairs("eigenpairs", &eigen(a).unwrap(), [a, &identity]);
        let hermitian = a + a.adjoint();
        let (values, q) = hermitian_eigen(&hermitian).unwrap();
        let t = Matrix::from_diagonal(&Vector::from_vec(values).map(T::from_real));
        self.similar("Hermitian eigenpairs", &Schur { q, t }, 0, &hermitian);

        let scaled = a.unscale(power_of_two(norm(a)));
        let gram = adjoint_mul(&scaled, &scaled) + identity.scale(1e-10);
        let definite = &gram + gram.adjoint();
        let r = cholesky(&definite).unwrap();
        self.equal("Cholesky", &adjoint_mul(&r, &r), &definite);
        let root = sqrtm(&definite).unwrap();
        self.equal("square root", &mul(&root, &root), &to_complex(&definite));
        self.equal("exponential", &mul(&expm(&scaled).unwrap(), &expm(&-&scaled).unwrap()), &identity);

        for (what, pencil) in [("A − λI", [a, &identity]), ("A − λB", [a, &any]), ("B − λA", [&any, &scaled])]
        {
            match pencil_eigen(pencil[0], pencil[1], true) {
                Ok(pairs) => self.eigenpairs(what, &pairs, pencil),
                Err(error) => self.found.push(format!("{what}: {error}")),
            }
        }
        let pencil = [&(&any + any.adjoint()), &definite];
        let pairs = pencil_eigen(pencil[0], pencil[1], true).unwrap();
        self.eigenpairs("definite pencil", &pairs, pencil);
        assert!(pairs.0.iter().all(|z| z.im == 0.0) && pairs.0.is_sorted_by_key(|z| z.re));
        let lengths = pairs.1.column_iter().map(|v| v.norm()).collect::<Vec<_>>();
        let gram = adjoint_mul(&pairs.1, &mul(&to_complex(&definite), &pairs.1)) - to_complex(&identity);
        self.small("VᴴBV", &gram.map_with_location(|i, j, x| x / (lengths[i] * lengths[j])), norm(&definite));

        let (x, rcond) = solve_square(&scaled, &any).unwrap();
        if rcond > EPS {
            self.small("solve", &(mul(&scaled, &x) - &any), norm(&x));
            if n > 0 {
                let x = Sparse::from_dense(&scaled).unwrap().divide(&any).unwrap().x;
                self.small("sparse solve", &(mul(&scaled, &x) - &any), norm(&x));
            }
        }
    }
}

fn factorizations_multiply_back<T: Scalar>() {
    let (mut random, mut report) = (Random::new(1), String::new());
    for (m, n) in SHAPES {
        for (k, (family, a)) in families::<T>(m, n, &mut random).into_iter().enumerate() {
            let mut failures = Failures { unit: m.max(n).max(1) as f64 * EPS, found: Vec::new() };
            failures.rectangular(&a);
            // The eigenproblems of the largest size would take most of the time.
            if m == n && (n < 100 || k % 5 == 2) {
                failures.square(&a, &mut random);
            }
            if !failures.found.is_empty() {
                report += &format!("{m}x{n} {family}: {}\n", failures.found.join(", "));
            }
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn real_factorizations() {
    factorizations_multiply_back::<f64>();
}

#[test]
fn complex_factorizations() {
    factorizations_multiply_back::<C64>();
}
