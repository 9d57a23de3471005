#!/usr/bin/env python3
"""Sets nac.Newton beside scipy.optimize.root, which is MINPACK, on the same NumPy functions.

Usage: python3 benches/equations.py, after pip install . scipy
"""

import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import nac
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

Vector = NDArray[Any]
Function = Callable[[Vector], Any]

# A run has solved a standard system if its residual is below this.
SOLVED = 1e-8
N = 10
INDEX = np.arange(1, N + 1)
GRID = INDEX / (N + 1)


def powell_singular(x: Vector) -> Any:
    return [x[0] + 10 * x[1], 5**0.5 * (x[2] - x[3]), (x[1] - 2 * x[2]) ** 2, 10**0.5 * (x[0] - x[3]) ** 2]


def wood(x: Vector) -> Any:
    a, b = x[1] - x[0] ** 2, x[3] - x[2] ** 2
    return [
        -200 * x[0] * a - (1 - x[0]),
        200 * a + 20.2 * (x[1] - 1) + 19.8 * (x[3] - 1),
        -180 * x[2] * b - (1 - x[2]),
        180 * b + 20.2 * (x[3] - 1) + 19.8 * (x[1] - 1),
    ]


def helical_valley(x: Vector) -> Any:
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + (0.5 if x[0] < 0 else 0)
    return [10 * (x[2] - 10 * turn), 10 * (np.sqrt(x[0] ** 2 + x[1] ** 2) - 1), x[2]]


def watson(x: Vector) -> Any:
    """The gradient of half the sum of squares."""
    t, k = np.arange(1, 30)[:, None] / 29, np.arange(len(x))
    values, slopes = t**k, k * t ** (k - 1.0)
    p, last = values @ x, x[1] - x[0] ** 2 - 1
    gradient = (slopes @ x - p**2 - 1) @ (slopes - 2 * p[:, None] * values)
    return [gradient[0] + x[0] * (1 - 2 * last), gradient[1] + last, *gradient[2:]]


def chebyquad(x: Vector) -> Any:
    before, polynomial, misses = 0 * x + 1, 2 * x - 1, []
    for k in range(1, len(x) + 1):
        misses.append(polynomial.sum() / len(x) + (0 if k % 2 else 1 / (k * k - 1)))
        before, polynomial = polynomial, 2 * (2 * x - 1) * polynomial - before
    return misses


def padded(x: Vector) -> Vector:
    return np.concatenate([[0], x, [0]])


def variably_dimensioned(x: Vector) -> Any:
    s = INDEX @ (x - 1)
    return x - 1 + INDEX * s * (1 + 2 * s * s)


GREEN = np.minimum.outer(GRID, GRID) * (1 - np.maximum.outer(GRID, GRID))
BAND = np.tri(N, k=1) - np.tri(N, k=-6) - np.eye(N)

# The systems of Moré, Garbow and Hillstrom, ACM Trans. Math. Software 7 (1981), with their starts.
STANDARD: dict[str, tuple[Function, Any]] = {
    "Rosenbrock": (lambda x: [1 - x[0], 10 * (x[1] - x[0] ** 2)], [-1.2, 1]),
    "Powell singular": (powell_singular, [3, -1, 0, 1]),
    "Powell badly scaled": (lambda x: [1e4 * x[0] * x[1] - 1, np.exp(-x).sum() - 1.0001], [0, 1]),
    "Wood": (wood, [-3, -1, -3, -1]),
    "helical valley": (helical_valley, [-1, 0, 0]),
    "Watson, n = 6": (watson, np.zeros(6)),
    "Chebyquad, n = 7": (chebyquad, np.arange(1, 8) / 8),
    "Brown almost linear": (lambda x: [*(x[:-1] + x.sum() - N - 1), x.prod() - 1], np.full(N, 0.5)),
    "boundary value": (
        lambda x: (x + GRID + 1) ** 3 / (2 * (N + 1) ** 2) - np.diff(padded(x), 2),
        GRID * (GRID - 1),
    ),
    "integral equation": (lambda x: x + GREEN @ (x + GRID + 1) ** 3 / (2 * (N + 1)), GRID * (GRID - 1)),
    "trigonometric": (lambda x: N - np.cos(x).sum() + INDEX * (1 - np.cos(x)) - np.sin(x), np.full(N, 1 / N)),
    "variably dimensioned": (variably_dimensioned, 1 - INDEX / N),
    "Broyden tridiagonal": (lambda x: (3 - 2 * x) * x - padded(x)[:-2] - 2 * padded(x)[2:] + 1, -np.ones(N)),
    "Broyden banded": (lambda x: x * (2 + 5 * x * x) + 1 - BAND @ (x * (1 + x)), -np.ones(N)),
}

# Each with a start and its zero.
SINGULAR: dict[str, tuple[Function, list[float], list[float]]] = {
    "a triple zero of two quadrics": (
        lambda x: [x[0] ** 2 + x[1] - 3, x[0] + x[1] ** 2 / 8 - 1.5],
        [1.1, 1.9],
        [1, 2],
    ),
    "a fourfold root, expanded": (lambda x: np.polyval([1, -4, 6, -4, 1], x), [1.3], [1]),
    "cos x = 1 − y², sin y = 0, moved to (1, 1)": (
        lambda x: [np.cos(x[0] - 1) - 1 + (x[1] - 1) ** 2, np.sin(x[1] - 1)],
        [1.2, 0.9],
        [1, 1],
    ),
    "a double zero of three quadrics": (lambda x: x**2 + x.sum() - x - 1, [0.1, 0.9, 0.1], [0, 1, 0]),
}


def minpack(f: Function, start: Vector) -> Vector:
    return np.asarray(root(f, start, tol=1e-14).x)


def seconds(work: Callable[[], Any]) -> float:
    count = timeit.Timer(work).autorange()[0]
    return min(timeit.repeat(work, number=count, repeat=5)) / count


def standard() -> None:
    print("| System | `Newton` | MINPACK |\n| --- | --- | --- |")
    for name, (f, start) in STANDARD.items():
        starts = [
            k * np.array(start, float) if np.any(start) or k == 1 else np.full(len(start), float(k))
            for k in (1, 10, 100)
        ]
        residuals = [[abs(np.array(f(solve(f, x)))).max() for x in starts] for solve in (nac.Newton, minpack)]
        cells = [" ".join(f"{r:.0e}" if r < SOLVED else "fails" for r in row) for row in residuals]
        print(f"| {name} | {' | '.join(cells)} |")


def singular() -> None:
    print("\n| Zero | Digits of `Newton` | Time | Digits of MINPACK | Time |\n" + "| --- " * 5 + "|")
    for name, (f, start, zero) in SINGULAR.items():
        runs = [partial(solve, f, np.array(start)) for solve in (nac.Newton, minpack)]
        cells = [
            f"{-np.log10(max(abs(run() - zero).max(), 1e-16)):.0f} | {seconds(run) * 1e3:.2f} ms"
            for run in runs
        ]
        print(f"| {name} | {' | '.join(cells)} |")
    print(f"\nA call that does next to nothing takes {seconds(partial(nac.norm, np.ones(3))) * 1e6:.0f} µs.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    standard()
    singular()
