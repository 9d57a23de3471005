"""Recording numbers in NumPy's functions and SciPy's sparse products.

NumPy takes any array of objects for real: its `.imag` is zero, and its norm has no conjugates. So the arrays here are of a
class that knows better, and whatever NumPy computes from them, or from one such number, is of that class again.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._tape import COMMANDS, Number, Tape, Unrecordable


def _plain(x: Any) -> Any:
    """`x` with ordinary arrays of objects, which NumPy handles by itself."""
    if isinstance(x, Recorders):
        return x.view(np.ndarray)
    if isinstance(x, Number):
        return np.array(x, object)
    return type(x)(map(_plain, x)) if type(x) in (list, tuple) else x


def _recording(x: Any) -> Any:
    if type(x) is np.ndarray and x.dtype == object:
        return x.view(Recorders)
    return type(x)(map(_recording, x)) if type(x) in (list, tuple) else x


def _entrywise(name: str, function: Callable[..., Any], *operands: Any, **options: Any) -> Any:
    """The entries may be recording numbers or plain ones, which have no method for NumPy to call."""

    def entry(*xs: Any) -> Any:
        for x in xs:
            if isinstance(x, Number):
                return x.tape.apply(name, function, *xs)
        return function(*xs)

    if not options and all(isinstance(x, (Number, float)) for x in operands):
        return entry(*operands)
    return _recording(np.frompyfunc(entry, len(operands), 1)(*_plain(operands), **options))


def _tape(x: NDArray[Any]) -> Tape | None:
    return next((entry.tape for entry in x.flat if isinstance(entry, Number)), None)


def _product(starts: Any, columns: Any, weights: Any, x: NDArray[Any], tape: Tape) -> Any:
    """A matrix in compressed rows times a vector or a matrix."""
    product = np.empty((len(starts) - 1, x.size // len(x)), object)
    for j, column in enumerate(x.reshape(len(x), -1).T):
        product[:, j] = tape.product(starts, columns, weights, column)
    return product.reshape(-1, *x.shape[1:]).view(Recorders)


def _dense_product(a: Any, b: Any) -> Any:
    """The product of a constant matrix and recording numbers, in either order; None for any other."""
    if type(a) is not np.ndarray or type(b) is not np.ndarray:
        return None
    if a.dtype == object and b.dtype != object and a.ndim <= 2 and b.ndim == 2:
        return None if (product := _dense_product(b.T, a.T)) is None else product.T
    fits = a.dtype.kind in "biufc" and a.ndim == 2 and b.ndim in (1, 2) and a.shape[1] == len(b)
    if not (fits and len(a) and b.dtype == object and (tape := _tape(b))):
        return None
    rows, columns = np.nonzero(a)
    return _product(np.searchsorted(rows, np.arange(len(a) + 1)), columns, a[rows, columns], b, tape)


def _ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    name = ufunc.__name__
    if out := options.get("out"):
        if any(isinstance(x, np.ndarray) and x.dtype not in (object, bool) for x in out):
            raise Unrecordable(
                "it stores an unknown in an array of numbers",
                "write r = r + y in place of r += y, or start from np.zeros_like(x)",
            )
        options["out"] = _plain(out)
    if method == "__call__" and name in COMMANDS:
        return _entrywise(COMMANDS[name], ufunc, *inputs, **options)
    inputs = _plain(inputs)
    if ufunc is np.matmul and not options and (product := _dense_product(*inputs)) is not None:
        return product
    if method == "__call__" and name in _REWRITTEN and not options:
        return _REWRITTEN[name](*_recording(inputs))
    try:
        return _recording(getattr(ufunc, method)(*inputs, **options))
    except TypeError:
        if any(types.startswith("O") for types in ufunc.types):
            raise
        raise Unrecordable(f"{name} is compiled for numbers only", ELEMENTARY) from None


def _function(_: Any, function: Callable[..., Any], __: Any, args: Any, options: Any) -> Any:
    if own := _OWN.get(function):
        return own(*args, **options)
    name = f"{function.__module__}.{function.__name__}"
    for prefix, hint in _COMPILED.items():
        if name.startswith(prefix):
            raise Unrecordable(f"{name} is compiled for numbers only", hint)
    if function is np.dot and not options and (product := _dense_product(*_plain(args))) is not None:
        return product
    # NumPy's own code for the function, which sees the arguments as they are.
    return _recording(np.ndarray.__array_function__(np.empty(0), function, (np.ndarray,), args, options))


class Recorder(Number):
    """A recording number that gives `Recorders` when it meets an array."""

    __slots__ = ()
    __array_ufunc__ = _ufunc
    __array_function__ = _function


class Recorders(np.ndarray[Any, np.dtype[Any]]):
    """An array of recording numbers, among which there may be plain ones."""

    __array_ufunc__ = _ufunc
    __array_function__ = _function  # type: ignore[assignment]

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return _entrywise("real", np.real, self)

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return _entrywise("imag", np.imag, self)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if np.dtype(dtype) == float:
            return self.real if _is_complex(self) else self.copy()
        return self.copy() if np.dtype(dtype) == complex else _plain(self).astype(dtype, *args, **options)


def _is_complex(x: Any) -> bool:
    """Whether the same array of numbers would have a complex type."""
    values = (z.tape.values[z.node] if isinstance(z, Number) else z for z in np.asarray(x).flat)
    return any(isinstance(z, (complex, np.complexfloating)) for z in values)


def _angle(z: Any, deg: bool = False) -> Any:
    angle = _entrywise("angle", np.angle, z)
    return np.rad2deg(angle) if deg else angle


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = np.atleast_1d(np.asarray(x))
    of_matrices = x.ndim == 2 if axis is None else np.size(axis) == 2
    if of_matrices and ord in (2, -2, "nuc"):
        raise Unrecordable("it takes the singular values of a matrix", "use the Frobenius norm")
    if ord in (None, 2, "fro"):
        x = _recording(x)
        squares = x.real**2 + x.imag**2 if _is_complex(x) else x * x
        return np.sqrt(squares.sum(axis, keepdims=keepdims))
    if not of_matrices and ord not in (0, np.inf, -np.inf):
        return _recording(abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / ord)
    return _recording(np.linalg.norm(abs(x), ord, axis, keepdims))


def _like(function: Callable[..., Any]) -> Callable[..., Any]:
    """An array that is to hold floats holds recording numbers."""

    def like(x: Any, dtype: Any = None, *args: Any, **options: Any) -> Any:
        is_inexact = dtype is not None and np.dtype(dtype) in (float, complex)
        return _recording(function(_plain(x), None if is_inexact else dtype, *args, **options))

    return like


_OWN: dict[Callable[..., Any], Callable[..., Any]] = {
    np.angle: _angle,
    np.linalg.norm: _norm,
    np.iscomplexobj: _is_complex,
    np.isrealobj: lambda x: not _is_complex(x),
    np.zeros_like: _like(np.zeros_like),
    np.ones_like: _like(np.ones_like),
    np.empty_like: _like(np.zeros_like),
}
_REWRITTEN: dict[str, Callable[..., Any]] = {"float_power": np.power, "exp2": lambda x: 2.0**x}
ELEMENTARY = "write it with arithmetic and NumPy's elementary functions, or give the Jacobian"
_COMPILED = {
    "numpy.linalg.eig": "make the eigenvalue and its vector unknowns, and add A @ v - s * v and v @ v - 1",
    "numpy.linalg.svd": "make the singular value and its vectors unknowns, and add their equations",
    **dict.fromkeys(
        [f"numpy.linalg.{name}" for name in ("solve", "inv", "pinv", "lstsq")],
        "multiply by the inverse of a constant matrix; otherwise make the solution y an unknown, and add A @ y - b",
    ),
    "numpy.linalg.det": "make a vector v of the kernel an unknown, and solve A @ v = 0 with v @ v = 1",
    "numpy.fft.": "multiply by the constant matrix np.fft.fft(np.eye(n))",
    "numpy.interp": "find the interval by comparisons, and write out the line",
}


def _sparse_product(original: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def product(a: Any, x: Any) -> Any:
        if not (isinstance(x, (np.ndarray, list, tuple)) and np.asarray(x).dtype == object):
            return original(a, x)
        x = np.asarray(x)
        if not (tape := _tape(x)):
            return original(a, np.array(x.tolist()))
        if x.ndim not in (1, 2) or a.shape[-1] != len(x):
            raise ValueError(f"the shapes {a.shape} and {x.shape} do not agree")
        rows = a.reshape(-1, len(x)).tocsr()
        product = _product(rows.indptr, rows.indices[: rows.nnz], rows.data[: rows.nnz], x, tape)
        return product if a.ndim == 2 else product[0]

    return product


_lock = threading.Lock()
_recordings = 0


@contextlib.contextmanager
def sparse_products() -> Iterator[None]:
    """Lets SciPy's sparse matrices multiply arrays of recording numbers.

    SciPy refuses arrays of objects and offers them no hook. So while any thread records, the method behind all its products
    is wrapped, in a way that changes nothing for other arrays.
    """
    global _recordings
    classes = getattr(getattr(sys.modules.get("scipy.sparse"), "csr_matrix", None), "__mro__", ())
    methods = [
        (base, name)
        for base in classes
        for name in ("_matmul_dispatch", "_mul_dispatch")
        if name in vars(base)
    ]
    with _lock:
        _recordings += 1
        for base, name in methods:
            if not hasattr(method := vars(base)[name], "__wrapped__"):
                setattr(base, name, _sparse_product(method))
    try:
        yield
    finally:
        with _lock:
            _recordings -= 1
            for base, name in methods if _recordings == 0 else ():
                setattr(base, name, vars(base)[name].__wrapped__)
