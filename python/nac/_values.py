"""Python's values as nac's, and back. SciPy and SymPy are used only if such a value turns up."""

import numbers
import struct
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _sympy

Wire = tuple[str, tuple[int, int], Any]

_ONE = (1, 1)
_DOUBLE = struct.Struct("d")
_TYPES = {"real": np.float64, "complex": np.complex128, "logical": np.bool_}
_KINDS = {"b": "logical", "c": "complex", "f": "real", "i": "real", "u": "real"}
_NESTING = 256
# The fields of results that hold one point or vector a column, however many there are.
_MATRIX_FIELDS = frozenset("branches center folds iterates nonisolated points radius slice tangent".split())


class Polynomial(str):
    """A polynomial, as a text that keeps every digit."""

    __slots__ = ()


@dataclass(frozen=True)
class Handle:
    """A function of nac's, such as the system that deflate returns. It can be called, and passed back."""

    text: str
    _captured: Wire = field(repr=False)
    _call: Callable[..., Any] = field(repr=False, compare=False)

    def __call__(self, *args: Any, nargout: int = 1) -> Any:
        return self._call("feval", self, *args, nargout=nargout)


def _shape(array: NDArray[Any]) -> tuple[int, int]:
    if array.ndim > 2:
        raise TypeError(f"an array has at most 2 dimensions in nac, not {array.ndim}")
    return array.shape if array.ndim == 2 else (array.size, 1)


def _is_table(items: Collection[Any]) -> bool:
    """Whether a list holds numbers, or lists of as many numbers each."""
    rows = items if all(isinstance(item, (list, tuple)) for item in items) else [items]
    is_number = (isinstance(x, (numbers.Complex, np.bool_)) for row in rows for x in row)
    return len({len(row) for row in rows}) == 1 and all(is_number)


def _encode_array(array: NDArray[Any], depth: int) -> Wire:
    if np.ma.is_masked(array):
        raise TypeError("a masked array has no value in nac: fill it first")
    if kind := _KINDS.get(array.dtype.kind):
        return kind, _shape(array), np.asarray(array, _TYPES[kind]).tobytes("F")
    items = np.asarray(array).ravel("F").tolist()
    if items and _is_table(items) and not isinstance(items[0], (list, tuple)):
        return _encode_array(np.array([complex(x) for x in items]).reshape(array.shape, order="F"), depth)
    if items and all(isinstance(item, Polynomial) for item in items):
        return "polynomials", _shape(array), items
    return "cell", _shape(array), [encode(item, depth + 1) for item in items]


def encode(value: Any, depth: int = 0) -> Wire:
    if depth > _NESTING:
        raise ValueError(f"lists and dicts nest beyond the limit of {_NESTING}")
    if isinstance(value, str):
        return ("polynomials", _ONE, [value]) if isinstance(value, Polynomial) else ("text", _ONE, value)
    if isinstance(value, (np.ndarray, np.generic, bool, complex, range)):
        return _encode_array(np.asanyarray(value), depth)
    if isinstance(value, (int, float, numbers.Real)):
        return "real", _ONE, _DOUBLE.pack(value)
    if isinstance(value, (list, tuple)) and value:
        if _is_table(value):
            return _encode_array(np.array(value), depth)
        return "cell", (1, len(value)), [encode(item, depth + 1) for item in value]
    if value is None or isinstance(value, (list, tuple)):
        return "real", (0, 0), b""
    if isinstance(value, dict):
        return "struct", _ONE, [(str(name), encode(item, depth + 1)) for name, item in value.items()]
    if isinstance(value, Handle):
        return "handle", _ONE, (value.text, value._captured)
    if _sympy.is_sympy(value):
        return encode(_sympy.plain(value), depth + 1)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(value):
        listed = (value if value.ndim == 2 else value.reshape(-1, 1)).tocoo()
        return "sparse", listed.shape, [encode(part) for part in (listed.row, listed.col, listed.data)]
    if hasattr(value, "__fspath__"):
        return encode(value.__fspath__())
    if hasattr(value, "__array__"):
        return _encode_array(np.asarray(value), depth)
    if callable(value):
        return "foreign", _ONE, value
    raise TypeError(f"a {type(value).__name__} has no value in nac")


@dataclass
class Decoder:
    """A 1 x 1 array becomes a scalar and a vector 1-D, unless it is to have at least so many dimensions."""

    call: Callable[..., Any]
    # The fields that are 1-D also with one entry.
    lists: Collection[str] = ()

    def __call__(self, wire: Wire, least: int = 0) -> Any:
        kind, (m, n), contents = wire
        if kind in ("text", "foreign"):
            return contents
        if kind == "struct":
            return {
                name: self(item, 2 if name in _MATRIX_FIELDS else name in self.lists)
                for name, item in contents
            }
        if kind == "handle":
            text, captured = contents
            return Handle(text, _frozen(captured), self.call)
        if kind == "sparse":
            import scipy.sparse

            rows, columns, entries = (self(part, 1) for part in contents)
            return scipy.sparse.csc_array((entries, (rows.astype(int), columns.astype(int))), (m, n))
        if kind == "cell":
            items = [self(item, least) for item in contents]
            return items if min(m, n) <= 1 and (least < 2 or m <= 1) else [items[i::m] for i in range(m)]
        if kind == "polynomials":
            array = np.array([Polynomial(text) for text in contents], object)
            least = 0 if (m, n) == _ONE else least
        else:
            array = np.frombuffer(contents, _TYPES[kind])
        if least == 2 or (m != 1 and n != 1):
            return array.reshape((m, n), order="F")
        return array.item() if least == 0 and m == n else array


def _frozen(wire: Wire) -> Wire:
    """What came from nac, in the form that goes to it."""
    kind, shape, contents = wire
    if kind in _TYPES:
        contents = bytes(contents)
    elif kind in ("cell", "sparse"):
        contents = [_frozen(item) for item in contents]
    elif kind == "struct":
        contents = [(name, _frozen(item)) for name, item in contents]
    elif kind == "handle":
        contents = contents[0], _frozen(contents[1])
    return kind, shape, contents
