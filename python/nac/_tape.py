"""The steps of a recording, and the numbers that note them.

The tape names nac's commands, so its replay follows the same rules as a handle; src/host/foreign.rs has its form.
"""

import numbers
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ._values import Wire, encode

# In place of a command or an operand.
_CONSTANT, _SUM, _NONE = -1, -2, -1


class Unrecordable(TypeError):
    """What the function does that cannot be recorded, and how to write it instead."""

    def __init__(self, reason: str, hint: str) -> None:
        super().__init__(reason)
        self.hint = hint


class Tape:
    def __init__(self, scalar: "type[Number]") -> None:
        self.scalar = scalar
        self.values: list[Any] = []
        self.names: dict[str, int] = {}
        self.steps: list[tuple[int, int, int]] = []
        self.constants: list[complex] = []
        # For each constant, the node that it multiplies in a sum.
        self.operands: list[int] = []
        self.branches = False

    def new(self, value: Any) -> "Number":
        self.values.append(value)
        return self.scalar(self, len(self.values) - 1)

    def node(self, x: Any) -> int:
        if isinstance(x, Number):
            if x.tape is not self:
                raise Unrecordable(
                    "it has kept a value from an earlier call", "compute everything anew from the arguments"
                )
            return x.node
        self.steps.append((_CONSTANT, len(self.constants), _NONE))
        self.constants.append(complex(x))
        self.operands.append(_NONE)
        self.values.append(
            np.complex128(x) if isinstance(x, (complex, np.complexfloating)) else np.float64(x)
        )
        return len(self.values) - 1

    def apply(self, name: str, function: Callable[..., Any], *operands: Any) -> "Number":
        nodes = [self.node(x) for x in operands]
        self.steps.append(
            (self.names.setdefault(name, len(self.names)), nodes[0], nodes[1] if nodes[1:] else _NONE)
        )
        return self.new(function(*[self.values[node] for node in nodes]))

    def product(self, starts: Any, columns: Any, weights: Any, x: NDArray[Any]) -> "list[Number]":
        """A matrix in compressed rows times the vector `x`, with one step for each row."""
        nodes = np.array([self.node(entry) for entry in x], int)
        values = np.array([self.values[node] for node in nodes])
        sums = np.zeros(len(starts) - 1, np.result_type(weights, values))
        np.add.at(sums, np.repeat(np.arange(len(sums)), np.diff(starts)), weights * values[columns])
        bounds = (starts.astype(int) + len(self.constants)).tolist()
        self.steps += [(_SUM, *row) for row in zip(bounds, bounds[1:], strict=False)]
        self.constants += weights.tolist()
        self.operands += nodes[columns].tolist()
        return [self.new(value) for value in sums]

    def wires(self) -> list[Wire]:
        names = "cell", (1, len(self.names)), [encode(name) for name in self.names]
        lists = np.array(self.steps, float).T, np.array(self.constants), np.array(self.operands, float)
        return [names, *map(encode, lists)]


class Number:
    """A number that depends on the unknowns. NumPy's functions call the method of their name on such objects."""

    __slots__ = ("node", "tape")

    def __init__(self, tape: Tape, node: int) -> None:
        self.tape, self.node = tape, node

    def __repr__(self) -> str:
        return repr(self.tape.values[self.node].item())

    def __float__(self) -> NoReturn:
        raise Unrecordable(
            "it makes a float of an unknown",
            "use NumPy's functions in place of math's and cmath's, fill np.zeros_like(x) in place of np.zeros(n), "
            "write x + 1j * y for complex(x, y), "
            "and leave out float() and dtype=float",
        )

    def __int__(self) -> NoReturn:
        raise Unrecordable("it makes an integer of an unknown", "round with np.floor, or compare the unknown")

    def __bool__(self) -> bool:
        return bool(operator.ne(self, 0))

    @property
    def real(self) -> "Number":
        return self.tape.apply("real", np.real, self)

    @property
    def imag(self) -> "Number":
        return self.tape.apply("imag", np.imag, self)


def _method(name: str, function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(self: Number, *others: Any) -> Any:
        if others and not isinstance(others[0], (Number, float, int, numbers.Complex, np.bool_)):
            return NotImplemented
        result = self.tape.apply(name, function, *((*others, self) if reflected else (self, *others)))
        if name not in _COMPARISONS:
            return result
        self.tape.branches = True
        return bool(self.tape.values[result.node])

    return method


_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_OPERATORS = {
    "add": "plus",
    "sub": "minus",
    "mul": "times",
    "truediv": "rdivide",
    "pow": "power",
    "mod": "mod",
}
_FUNCTIONS = "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p log10 log2 sqrt arctan2 hypot deg2rad rad2deg sign floor ceil"
# nac's command for each of NumPy's functions.
COMMANDS = {own: own.replace("arc", "a") for own in _FUNCTIONS.split()} | {
    "conjugate": "conj",
    "conj": "conj",
    "fabs": "abs",
    "radians": "deg2rad",
    "degrees": "rad2deg",
}

for _own, _name in _OPERATORS.items():
    setattr(Number, f"__{_own}__", _method(_name, getattr(operator, _own)))
    setattr(Number, f"__r{_own}__", _method(_name, getattr(operator, _own), reflected=True))
for _own, _name in [
    ("neg", "uminus"),
    ("pos", "double"),
    ("abs", "abs"),
    *zip(_COMPARISONS, _COMPARISONS, strict=True),
]:
    setattr(Number, f"__{_own}__", _method(_name, getattr(operator, _own)))
for _own, _name in COMMANDS.items():
    setattr(Number, _own, _method(_name, getattr(np, _own)))
