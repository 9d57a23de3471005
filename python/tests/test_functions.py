"""Python functions as systems."""

import math
import warnings

import nac
import numpy as np
import pytest
import scipy.sparse


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", nac.Warning)
        yield


def test_a_triple_zero_to_full_accuracy():
    def f(v):
        x, y = v
        return np.array([x**2 + y - 3, x + y**2 / 8 - 1.5])

    z, _, _, info = nac.Newton(f, [1.1, 1.9], nargout=4)
    assert abs(z - [1, 2]).max() < 1e-14 and info["kind"] == "ultrasingular"
    z, g, info = nac.deflate(f, np.array([1.01, 1.98]), nargout=3)
    assert abs(z - [1, 2]).max() < 1e-14 and abs(g(info["point"])).max() < 1e-13


def test_numpy_code_has_exact_derivatives():
    a, x = np.array([[1.0, 2], [3, 4]]), np.array([0.3, 0.7])
    jacobian = nac.jacobian(
        lambda x: np.append(a @ np.sin(x) / 2, np.linalg.norm(x) + np.float64(2) ** x[0]), x
    )
    last = x / np.hypot(*x) + [np.log(2) * 2 ** x[0], 0]
    assert abs(jacobian - np.vstack([a * np.cos(x) / 2, last])).max() < 1e-15


def test_unknowns_keep_their_form():
    q, _, _, info = nac.Newton(lambda x: x.T @ x - np.eye(2), np.array([[1, 0.3], [-0.1, 0.9]]), nargout=4)
    assert np.allclose(q.T @ q, np.eye(2)) and info["tangent"].shape == (4, 1)
    assert nac.Newton(lambda x: x * x - 2, 1) == pytest.approx(2**0.5, abs=1e-15)
    assert nac.Newton(lambda x: [x[0] ** 2 + 4], [1j]).tolist() == [2j]
    value, vector = nac.Newton(
        lambda s, v: [np.diag([1, 3]) @ v - s * v, v @ v - 1], (2.9, np.array([0.1, 1]))
    )
    assert value == pytest.approx(3) and vector == pytest.approx([0, 1])


def test_a_branch_is_followed_and_told():
    with pytest.warns(nac.Note, match="branches"):
        assert nac.Newton(lambda x: x**2 - 4 if x < 3 else 5 * x - 10, 10) == 2


def test_what_cannot_be_recorded_falls_back_to_differences():
    def into_floats(x):
        out = np.zeros(1)
        out[0] = x[0] ** 2 - 2
        return out

    for f in (
        into_floats,
        lambda x: [math.pow(x[0], 2) - 2],
        lambda x: x**2 - (2 if x.dtype == float else 3),
    ):
        with pytest.warns(nac.Note, match="differences"):
            assert nac.Newton(f, [1.0]) == pytest.approx([2**0.5], abs=1e-14)


def test_a_sparse_jacobian_at_a_large_size():
    n = 20_000
    d = scipy.sparse.eye_array(n, format="csr") * 3 + scipy.sparse.eye_array(n, k=1)
    z = nac.Newton(
        lambda x: d @ x + x**3 - (d @ np.ones(n) + 1),
        lambda x: d + scipy.sparse.diags_array(3 * x**2),
        np.zeros(n),
    )
    assert abs(z - 1).max() < 1e-14


def test_an_exception_comes_back_as_itself():
    warnings.simplefilter("ignore", nac.Note)
    fault = ZeroDivisionError("mine")

    def f(x):
        if x < 5:
            raise fault
        return x**2 - 2

    for start in (1, 6):
        with pytest.raises(ZeroDivisionError) as caught:
            nac.Newton(f, start)
        assert caught.value is fault
    assert nac.plus(1, 1) == 2
