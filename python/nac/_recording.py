"""Records a Python function by running it on objects that note what is done to them.

Whether the recording is true is checked in src/builtins/solvers/confirm.rs, which knows where the function may be called.
"""

import re
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import ELEMENTARY, Recorder, Recorders, sparse_products
from ._tape import Tape, Unrecordable
from ._values import Wire, encode

# By the module in which a recording failed.
_HINTS = {
    "scipy.sparse": "keep the unknowns out of sparse matrices and their solvers: write k * (A @ x) for k * A @ x, "
    "and v * x for diags(v) @ x",
    "scipy.linalg": "make the result an unknown, and add the equations that define it",
    "scipy.optimize": "solve one larger system, with the inner unknowns and equations added to the outer ones",
}


def _numbered(tape: Tape, result: Any) -> Any:
    """The result with the number of its value for each entry."""
    if isinstance(result, (list, tuple)):
        return [_numbered(tape, part) for part in result]
    if isinstance(result, np.ndarray):
        return np.array([tape.node(x) for x in result.flat], float).reshape(result.shape)
    return tape.node(result)


def _size(result: Any) -> int:
    return sum(map(_size, result)) if isinstance(result, (list, tuple)) else int(np.size(result))


def _explained(error: Exception) -> tuple[str, str]:
    """Why a recording failed, and what to do about it."""
    cause = error.__cause__ or error
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for module, hint in _HINTS.items():
            if frame.f_globals.get("__name__", "").startswith(module):
                return f"it hands an unknown to {module}", hint
    if isinstance(cause, Unrecordable):
        return str(cause), cause.hint
    if re.search(r"operand.*'[a-z]{3}_(array|matrix)'", str(cause)):
        return "it scales a sparse matrix by an unknown", _HINTS["scipy.sparse"]
    if isinstance(cause, AttributeError) and hasattr(Recorder, cause.name or ""):
        return (
            f"it takes {cause.name} of an np.array that mixes unknowns and numbers",
            "build the array with np.hstack or np.stack",
        )
    return str(cause), ELEMENTARY


def try_out(function: Callable[..., Any], args: list[Any]) -> list[Wire]:
    """The answer to a trial, at a point where the function need not be defined."""
    try:
        with np.errstate(all="ignore"):
            return [encode(function(*args))]
    except Exception:
        return []


def record(function: Callable[..., Any], args: list[Any], marks: list[bool]) -> tuple[list[Wire], bool]:
    """The answer to a request for a recording, and whether the function branches.

    The function first runs on plain numbers, so that an exception which is its own comes back as itself.
    """
    expected = function(*[arg.copy() if isinstance(arg, np.ndarray) else arg for arg in args])
    tape = Tape(Recorder)

    def recorders(arg: Any) -> Any:
        entries = np.array([tape.new(x) for x in np.ravel(arg, "F")], object).view(Recorders)
        return entries.reshape(arg.shape, order="F") if isinstance(arg, np.ndarray) else entries[0]

    try:
        with np.errstate(all="ignore"), sparse_products():
            unknowns = [recorders(arg) if mark else arg for arg, mark in zip(args, marks, strict=True)]
            result = _numbered(tape, function(*unknowns))
        if _size(result) != _size(expected):
            raise Unrecordable("it gives another number of values than on numbers", "test no types")
    except Exception as error:
        reason, hint = _explained(error)
        return [encode(f"the function cannot be recorded ({reason})"), encode(hint)], False
    return [*tape.wires(), encode(result)], tape.branches
