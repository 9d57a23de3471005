"""SymPy's expressions as the text of equations."""

import functools
import re
import sys
from typing import Any

import numpy as np

_FUNCTIONS = frozenset("acos acosh asin asinh atan atanh cos cosh exp log sin sinh tan tanh".split())
# In nac's text these are numbers.
_CONSTANTS = frozenset(["i", "I", "pi", "Inf", "NaN"])


def is_sympy(value: Any) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, (sympy.Basic, sympy.MatrixBase))


@functools.cache
def _printer() -> Any:
    """It keeps all the digits of a float, and refuses what nac would read as something else."""
    from sympy.printing.str import StrPrinter

    def symbol(_: Any, symbol: Any) -> str:
        if symbol.name in _CONSTANTS or not re.fullmatch(r"[^\W\d_]\w*", symbol.name):
            raise ValueError(f"the symbol {symbol.name} cannot name an unknown in nac")
        return str(symbol.name)

    def function(printer: Any, call: Any) -> str:
        if call.func.__name__ not in _FUNCTIONS or len(call.args) != 1:
            raise ValueError(f"{call.func.__name__} cannot stand in an equation in nac")
        return f"{call.func.__name__}({printer.doprint(call.args[0])})"

    def number(_: Any, x: Any) -> str:
        return repr(float(x)) if x._prec <= sys.float_info.mant_dig else str(x)

    def constant(_: Any, x: Any) -> str:
        raise ValueError(f"give {x} as a number")

    methods = {
        "Symbol": symbol,
        "Dummy": symbol,
        "Function": function,
        "Float": number,
        "Exp1": lambda *_: "exp(1)",
    }
    methods |= dict.fromkeys(
        ["GoldenRatio", "EulerGamma", "Catalan", "Infinity", "NegativeInfinity", "ComplexInfinity"], constant
    )
    return type("Printer", (StrPrinter,), {f"_print_{name}": method for name, method in methods.items()})()


def plain(value: Any) -> Any:
    """A number, a text, or an array of those."""
    import sympy

    if isinstance(value, sympy.MatrixBase):
        return np.array([plain(entry) for entry in value], object).reshape(value.shape)
    if isinstance(value, sympy.Eq):
        return f"{_printer().doprint(value.lhs)} = {_printer().doprint(value.rhs)}"
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if not isinstance(value, sympy.Expr):
        raise TypeError(f"{value} is no expression or equation")
    return complex(value) if value.is_number else _printer().doprint(value)
