"""What a recording of a Python function follows, and what happens where it cannot."""

import math
import warnings

import nac
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
import scipy.special

pytestmark = pytest.mark.filterwarnings("error::nac.Warning")

A = np.array([[1, 2j, 0], [0, 0, 0], [3 - 1j, 0.5, -2]])
X = np.array([0.3, 0.8, 1.4])


def phasors(x):
    return (1 + x) * np.exp(1j * x[::-1])


def filled(x):
    z = np.zeros_like(x, dtype=complex)
    z[1:] = phasors(x)[1:]
    z += x.astype(complex)
    return np.exp(z).imag


RECORDED = {
    "parts": lambda x: np.r_[phasors(x).real, phasors(x).imag],
    "functions for parts": lambda x: np.real(phasors(x)) * np.imag(np.conj(phasors(x))),
    "scalars": lambda x: [
        phasors(x)[0].imag,
        np.angle(phasors(x)[1]),
        abs(phasors(x).sum()),
        np.imag(1j * x[0]),
    ],
    "a scalar times an array": lambda x: np.exp(1j * x[0] * X).imag + (X * x[1] * 1j).imag,
    "stacked scalars": lambda x: (
        np.exp(1j * np.hstack([0, x[0], x[1]])).imag + np.stack([1j * x[2]] * 3).imag
    ),
    "numbers among unknowns": lambda x: np.exp(1j * np.r_[0.0, x]).imag + np.sin(np.append(x, 1)),
    "angle": lambda x: np.angle(phasors(x), deg=True),
    "norms": lambda x: [np.linalg.norm(phasors(x), p) for p in (None, 1, 2, 3)],
    "norms of rows": lambda x: np.linalg.norm(np.outer(phasors(x), x), axis=1),
    "inner products": lambda x: [np.vdot(phasors(x), A @ phasors(x)).real, np.var(phasors(x)), np.mean(x)],
    "dense products": lambda x: np.r_[
        (A @ x).imag, (x @ A).imag, np.dot(A, x).real, A.real.dot(x), x.dot(A).imag
    ],
    "products of matrices": lambda x: abs(A @ np.outer(x, phasors(x)) @ A[:, :2] + 1).ravel(),
    "a sparse array": lambda x: (phasors(x) * (scipy.sparse.csc_array(A) @ phasors(x)).conj()).imag,
    "a sparse matrix": lambda x: (scipy.sparse.coo_matrix(A) * x + scipy.sparse.dia_matrix(A).dot(x)).real,
    "sparse on the right": lambda x: (np.outer(x, x) @ scipy.sparse.csr_array(A)).imag.ravel(),
    "sparse times a list": lambda x: scipy.sparse.csr_array(A.real) @ [x[0] * x[1], 1, x[2]],
    "a linear operator": lambda x: (
        scipy.sparse.linalg.aslinearoperator(scipy.sparse.csr_array(A.real)) @ x**2
    ),
    "a filled array": filled,
    "a test of the type": lambda x: phasors(x).imag if np.iscomplexobj(phasors(x)) else x,
    "rounding": lambda x: np.floor(x) * x + x % 0.5 + np.sign(phasors(x)).real + np.exp2(x),
}


@pytest.mark.parametrize("f", RECORDED.values(), ids=RECORDED)
def test_a_recording_has_the_derivatives_of_its_function(f):
    h = 1e-6
    slopes = np.array([np.subtract(f(X + step), f(X - step)) / (2 * h) for step in h * np.eye(3)]).T
    jacobian = nac.jacobian(f, X)
    assert np.isrealobj(jacobian) and abs(jacobian - slopes).max() < 1e-8 * abs(slopes).max()


def test_power_flow_with_a_sparse_admittance():
    k = 40
    d = scipy.sparse.eye(k - 1, k, 1) - scipy.sparse.eye(k - 1, k)
    y, n = (2 - 9j) * scipy.sparse.kronsum(d.T @ d, d.T @ d), k * k - 1
    multiply = scipy.sparse.csr_matrix._matmul_dispatch

    def power(x):
        v = np.r_[1, x[:n] * np.exp(1j * x[n:])]
        s = (v * np.conj(y @ v))[1:]
        return np.concatenate([s.real, s.imag])

    planted = np.r_[1 + 0.002 * np.sin(np.arange(n)), 0.003 * np.cos(np.arange(n))]
    given = power(planted)
    x = nac.Newton(lambda x: power(x) - given, np.repeat([1.0, 0.0], n))
    assert np.isrealobj(x) and abs(x - planted).max() < 1e-11
    assert scipy.sparse.csr_matrix._matmul_dispatch is multiply


# np.array gives a plain array of objects, whose imaginary part NumPy takes for zero.
MISRECORDED = {
    "zero at the start": lambda x: 2 * x + 5 * np.array([np.exp(1j * x[0])]).imag - 1,
    "complex away from the start": lambda x: np.array([np.exp(1j * x[0])]).real + x - 1.5,
    "of high order": lambda x: x + np.array([1j * x[0] ** 9]).imag - 1,
    "beside large terms": lambda x: [x[0] + 1e-9 * np.array([1j * x[0]]).imag[0] - 1, 1e9 * (x[0] - x[0])],
    "behind a kink": lambda x: abs(x + 1) + np.array([1j * x[0] ** 3]).imag - 2,
}


@pytest.mark.parametrize("f", MISRECORDED.values(), ids=MISRECORDED)
def test_a_wrong_recording_is_found_out(f):
    with pytest.warns(nac.Note, match="differs.*np.hstack"):
        x = nac.Newton(f, [0.0])
    assert np.isrealobj(x) and abs(f(x)[0]) < 1e-14
    with pytest.raises(nac.Error, match="differs"):
        nac.deflate(f, [0.0])


def test_the_check_stays_in_the_bounds_and_survives_a_narrow_domain():
    seen = []

    def f(x):
        if isinstance(x, float):
            seen.append(x)
            if x < 0.9:
                raise ValueError("outside the domain")
        return x * x - 1.1

    assert nac.Newton(f, 1.0) == pytest.approx(1.1**0.5, abs=1e-15) and min(seen) < 0.9
    seen.clear()
    assert nac.Newton(f, 1.0, Lower=1, Upper=1.1) == pytest.approx(1.1**0.5, abs=1e-15)
    assert min(seen) >= 1 and max(seen) <= 1.1


def added_in_place(x):
    r = np.zeros(3)
    r += x
    return r


@pytest.mark.parametrize(
    ("f", "hint"),
    [
        (lambda x: math.sin(x[0]), "in place of math's"),
        (lambda x: np.asarray(x, float), "dtype=float"),
        (added_in_place, "r = r + y"),
        (lambda x: np.sin(np.array([1.0, x[0]])), "np.hstack"),
        (lambda x: np.linalg.solve(np.diag(x), X), "add A @ y - b"),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), "eigenvalue and its vector"),
        (lambda x: np.fft.fft(x).real, "constant matrix"),
        (lambda x: scipy.sparse.diags(x) @ x, "out of sparse matrices"),
        (lambda x: x[0] * scipy.sparse.eye(3) @ x, "k * (A @ x)"),
        (lambda x: scipy.linalg.expm(np.diag(x)), "equations that define it"),
        (scipy.special.erf, "erf is compiled"),
    ],
)
def test_the_note_on_differences_says_how_to_avoid_them(f, hint):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        nac.jacobian(f, X)
    assert any(hint in str(note.message) for note in notes), [str(note.message) for note in notes]
