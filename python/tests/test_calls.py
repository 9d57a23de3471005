"""Values, errors and warnings across the border."""

import doctest
import re
from pathlib import Path

import nac
import numpy as np
import pytest
import scipy.sparse
import sympy

ROOT = Path(__file__).parents[2]


def test_the_examples_of_the_manual():
    for page in ("README.md", "docs/python.md"):
        code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
        result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(code, {}, page, page, 0))
        assert result.attempted and not result.failed
    assert not doctest.testmod(nac).failed


def test_stubs_and_docstrings_follow_the_command_table():
    assert (Path(nac.__file__).parent / "__init__.pyi").read_text() == nac._commands.stubs()
    assert "Finds a zero" in nac.Newton.__doc__ and nac.PolynomialGCD.__name__ == "PolynomialGCD"


def test_arrays_in_any_layout():
    a = np.arange(12).reshape(3, 4)
    for array in (a, a.T, a[::2, ::-1], a.astype(">f4"), a * 1j, a > 4):
        assert np.array_equal(nac.transpose(array), array.T)
    assert nac.sort([3, 1, 2]).tolist() == [1, 2, 3] and nac.sort(np.array([[2], [1]])).shape == (2, 1)
    assert nac.det([[1, 2], [3, 4]]) == pytest.approx(-2) and nac.isempty([]) is True


def test_points_stay_columns():
    s, names, info = nac.psolve(["x - 1", "y - 2"], nargout=3)
    assert s.tolist() == [[1], [2]] and names == ["x", "y"] and info["multiplicity"].tolist() == [1]
    components = nac.decompose(["x*y", "x*z"])
    assert [c["dimension"] for c in components] == [2, 1]
    assert nac.member(components, nac.sample(components[1], 1)) == 2
    sweep = nac.psolve(["x^2 - a"], Parameters=["a"], Values=[4, 9])
    assert np.allclose([s.max() for s in sweep], [2, 3])


def test_sparse_arrays():
    n = 50_000
    d = scipy.sparse.eye_array(n - 1, n, k=1) - scipy.sparse.eye_array(n - 1, n)
    laplacian = nac.mtimes(d.T, d.tocsr())
    assert scipy.sparse.issparse(laplacian) and (laplacian - d.T @ d).count_nonzero() == 0
    assert np.allclose(abs(nac.NumericalKernel(laplacian, 1e-11)), n**-0.5)


def test_sympy_keeps_its_digits_and_its_meaning():
    x, y, i = sympy.symbols("x y i")
    assert nac.psolve([sympy.Eq(x, 0.1 + 0.2), y - sympy.Rational(1, 3)]).ravel().tolist() == [
        0.1 + 0.2,
        1 / 3,
    ]
    assert nac.Newton(sympy.Matrix([sympy.exp(x) - sympy.E, y - sympy.sqrt(2) * x]), [2, 1]) == pytest.approx(
        [1, 2**0.5]
    )
    assert nac.sym2poly(nac.gcd(sympy.Poly(x**2 - 1), x - 1)) == pytest.approx([1, -1])
    for misread in (i + x, sympy.Function("f")(x)):
        with pytest.raises(ValueError):
            nac.psolve([misread])


def test_sessions_keep_their_variables():
    session, other = nac.Session(), nac.Session()
    session["s"] = {"a": [1, 2], "names": ["p", "q"], "f": lambda x: 2 * x}
    assert session.run("t = s.f(sum(s.a))") == "t = 6\n" and "t" not in other
    with pytest.raises(nac.Error, match="code:1:") as caught:
        session.run("disp(1); u = t + nothing")
    assert caught.value.output == "1\n" and session["t"] == 6 and session["s"]["names"] == ["p", "q"]
    session.run("function y = twice(x), y = 2*x; end\ng = @(x) t*x;")
    assert session.call("twice", 4) == 8 and session["g"](2) == 12
    with pytest.raises(KeyError):
        session["u"]


def test_warnings_point_to_the_caller():
    with pytest.warns(nac.Warning, match="did not converge") as caught:
        nac.Newton("exp(x) - 2", 30, max_iter=2)
    assert caught[0].filename == __file__


def test_what_has_no_value_is_refused():
    endless = []
    endless.append(endless)
    for value in (np.zeros((2, 2, 2)), object(), {1, 2}, np.ma.masked_equal([1, 2], 1), endless):
        with pytest.raises((TypeError, ValueError)):
            nac.numel(value)
