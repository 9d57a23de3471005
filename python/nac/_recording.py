"""Records a Python function by running it on objects that note what is done to them.

The tape names nac's commands, so its replay follows the same rules as a handle; src/host/foreign.rs has its form.
"""

import numbers
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ._values import Wire, encode

# The recorded run must give the values of a plain one, to this share of the largest value on the way.
_AGREEMENT = 1e-8


class _Tape:
    def __init__(self) -> None:
        self.values: list[Any] = []
        self.names: dict[str, int] = {}
        self.steps: list[tuple[int, int, int]] = []
        self.constants: list[complex] = []
        self.branches = False

    def new(self, value: Any) -> "Recorder":
        self.values.append(value)
        return Recorder(self, len(self.values) - 1)

    def node(self, x: Any) -> int:
        if isinstance(x, Recorder):
            if x.tape is not self:
                raise TypeError("the function has kept a value from an earlier call")
            return x.node
        self.steps.append((-1, len(self.constants), -1))
        self.constants.append(complex(x))
        return self.new(np.complex128(x) if isinstance(x, complex) else np.float64(x)).node

    def apply(self, name: str, function: Callable[..., Any], *operands: Any) -> "Recorder":
        nodes = [self.node(x) for x in operands]
        self.steps.append(
            (self.names.setdefault(name, len(self.names)), nodes[0], nodes[1] if nodes[1:] else -1)
        )
        return self.new(function(*[self.values[node] for node in nodes]))

    def numbered(self, result: Any) -> Any:
        """The result with the number of its value for each entry."""
        if isinstance(result, (list, tuple)):
            return [self.numbered(part) for part in result]
        if isinstance(result, np.ndarray):
            return np.array([self.node(x) for x in result.flat], float).reshape(result.shape)
        return self.node(result)


class Recorder:
    """A number that depends on the unknowns. NumPy's functions call the method of their name on such objects."""

    __slots__ = ("node", "tape")

    def __init__(self, tape: _Tape, node: int) -> None:
        self.tape, self.node = tape, node

    def __repr__(self) -> str:
        return repr(self.tape.values[self.node].item())

    def __float__(self) -> float:
        raise TypeError("it makes a float of an unknown, as the math module and float arrays do")

    def __bool__(self) -> bool:
        return bool(operator.ne(self, 0))

    @property
    def real(self) -> "Recorder":
        return self.tape.apply("real", np.real, self)

    @property
    def imag(self) -> "Recorder":
        return self.tape.apply("imag", np.imag, self)


def _method(name: str, function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(self: Recorder, *others: Any) -> Any:
        if others and not isinstance(others[0], (Recorder, float, int, numbers.Complex, np.bool_)):
            return NotImplemented
        result = self.tape.apply(name, function, *((*others, self) if reflected else (self, *others)))
        if name not in _COMPARISONS:
            return result
        self.tape.branches = True
        return bool(self.tape.values[result.node])

    return method


_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_OPERATORS = {"add": "plus", "sub": "minus", "mul": "times", "truediv": "rdivide", "pow": "power"}
_FUNCTIONS = "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p log10 log2 sqrt arctan2 hypot deg2rad rad2deg"

for _own, _name in _OPERATORS.items():
    setattr(Recorder, f"__{_own}__", _method(_name, getattr(operator, _own)))
    setattr(Recorder, f"__r{_own}__", _method(_name, getattr(operator, _own), reflected=True))
for _own, _name in [
    ("neg", "uminus"),
    ("pos", "double"),
    ("abs", "abs"),
    *zip(_COMPARISONS, _COMPARISONS, strict=True),
]:
    setattr(Recorder, f"__{_own}__", _method(_name, getattr(operator, _own)))
for _own, _name in [
    ("conjugate", "conj"),
    ("fabs", "abs"),
    *((own, own.replace("arc", "a")) for own in _FUNCTIONS.split()),
]:
    setattr(Recorder, _own, _method(_name, getattr(np, _own)))


def _flat(result: Any) -> list[Any]:
    return (
        [x for part in result for x in _flat(part)]
        if isinstance(result, (list, tuple))
        else list(np.ravel(result))
    )


def record(function: Callable[..., Any], args: list[Any], marks: list[bool]) -> tuple[list[Wire], bool]:
    """The answer to a request for a recording, and whether the function branches.

    The function first runs on plain numbers, so that an exception which is its own comes back as itself.
    """
    expected = function(*[arg.copy() if isinstance(arg, np.ndarray) else arg for arg in args])
    tape = _Tape()

    def recorders(arg: Any) -> Any:
        entries = np.array([tape.new(x) for x in np.ravel(arg, "F")], object)
        return entries.reshape(arg.shape, order="F") if isinstance(arg, np.ndarray) else entries[0]

    try:
        with np.errstate(all="ignore"):
            result = tape.numbered(
                function(*[recorders(arg) if mark else arg for arg, mark in zip(args, marks, strict=True)])
            )
            values = np.array(tape.values)
            miss = values[np.array(_flat(result), int)] - np.array(_flat(expected))
            if (abs(miss) > _AGREEMENT * np.nanmax(abs(values))).any():
                raise ValueError("it gives other values on objects than on numbers")
    except Exception as error:
        return [encode(f"the function cannot be recorded ({error.__cause__ or error})")], False
    names = "cell", (1, len(tape.names)), [encode(name) for name in tape.names]
    return [
        names,
        encode(np.array(tape.steps, float).T),
        encode(np.array(tape.constants)),
        encode(result),
    ], tape.branches
