#!/usr/bin/env python3
"""Times nac beside its peers and prints the tables of docs/performance.md.

Usage: python3 benches/run.py [GROUP...], after cargo build --release.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import systems
from harness import NAC, Missing, Row, Run, agree, best_of, execute, nac, numpy, octave, require


def steps() -> Iterator[Row]:
    for m, n, r, target in [(1000, 1000, 997, 12), (800, 1200, 800, 7), (1000, 1000, 10, 20)]:
        nac(
            f"A = randn({m}, {r})*randn({r}, {n})/{n} + 1e-10*randn({m}, {n}); b = randn({m}, 1); save -v6 step A b"
        )
        ours = nac(
            "load step\n" + best_of(7, f"z = ranksolve(A, b, {r})") + "save z z; fprintf('%g\\n', best)"
        )
        setup = "d = scipy.io.loadmat('step.mat'); A, b, z = d['A'], d['b'], scipy.io.loadmat('z.mat')['z']\n"
        peers = {
            "NumPy SVD": (
                f"U, s, V = np.linalg.svd(A, full_matrices=False); return V[:{r}].T @ (U[:, :{r}].T @ b / s[:{r}, None])",
                target * 1.0,
            )
        }
        if r == 997:
            peers["scipy.linalg.lstsq"] = ("return scipy.linalg.lstsq(A, b, cond=1e-8)[0]", 3.5)
        for peer, (body, factor) in peers.items():
            report = "t, y = best_of(3, step); print(t, np.linalg.norm(y - z) / np.linalg.norm(y))"
            seconds, error = numpy(f"{setup}def step(): {body}\n{report}").numbers()
            agree("the step", error, 1e-8)
            yield Row(f"step, {m}x{n}, rank {r}", peer, ours.numbers()[0], seconds, ours.megabytes, factor)


def large_step() -> Iterator[Row]:
    # Repeated rows make the matrix singular without a second one in memory.
    code = "A = randn(2000); A(1:3, :) = A(4:6, :); b = randn(2000, 1);\n"
    code += best_of(5, "z = ranksolve(A, b, 1997)") + "fprintf('%g\\n', best)"
    one, two = nac(code), nac(code, threads=2)
    yield Row(
        "step, 2000x2000 (31 MB), two threads",
        "one thread",
        two.numbers()[0],
        one.numbers()[0],
        two.megabytes,
        1,
    )


def eigenvalue() -> Iterator[Row]:
    nac(
        "n = 300; Q = orth(randn(n)); T = diag([2 2 2 linspace(4, 9, n - 3)]) + diag([1 1 zeros(1, n - 3)], 1);\n"
        "A = Q*T*Q'; S = diag([1 1], 1); X0 = Q(:, 1:3) + 1e-3*randn(n, 3); save eigen A S X0"
    )
    solve = "z = Newton(@(lambda, X) A*X - lambda*X - X*S, 898, {2.01, X0})"
    ours = nac("load eigen\n" + best_of(3, solve) + "fprintf('%g %.17g\\n', best, z{1})")
    theirs = numpy("""
d = scipy.io.loadmat('eigen.mat'); A, S = d['A'], d['S']
def solve():
    value, X, I = 2.01, d['X0'], np.eye(300)
    while True:
        J = np.hstack([-X.T.reshape(-1, 1), np.kron(np.eye(3), A - value*I) - np.kron(S.T, I)])
        U, s, V = np.linalg.svd(J, full_matrices=False)
        step = V[:898].T @ (U[:, :898].T @ (A @ X - value*X - X @ S).T.ravel() / s[:898])
        value, X = value - step[0], X - step[1:].reshape(3, 300).T
        if abs(step).max() < 1e-14: return value
print(*best_of(2, solve))""")
    agree("the eigenvalue", abs(ours.numbers()[1] - theirs.numbers()[1]), 1e-13)
    work = "defective eigenvalue, n = 300, k = 3, no Jacobian"
    yield Row(work, "NumPy, Jacobian by hand", ours.numbers()[0], theirs.numbers()[0], ours.megabytes, 5)


def interpreter() -> Iterator[Row]:
    f = (
        "f = @(x) [x(1)+x(2)+x(3)+x(4); x(1)*x(2)+x(2)*x(3)+x(3)*x(4)+x(4)*x(1);"
        " x(1)*x(2)*x(3)+x(2)*x(3)*x(4)+x(3)*x(4)*x(1)+x(4)*x(1)*x(2); x(1)*x(2)*x(3)*x(4)-1];\n"
    )
    jacobian = (
        "J = @(x) [1 1 1 1; x(2)+x(4), x(1)+x(3), x(2)+x(4), x(1)+x(3);"
        " x(2)*x(3)+x(3)*x(4)+x(4)*x(2), x(1)*x(3)+x(3)*x(4)+x(4)*x(1),"
        " x(1)*x(2)+x(2)*x(4)+x(4)*x(1), x(2)*x(3)+x(3)*x(1)+x(1)*x(2);"
        " x(2)*x(3)*x(4), x(1)*x(3)*x(4), x(1)*x(2)*x(4), x(1)*x(2)*x(3)];\n"
    )
    by_hand = (
        "for step = 1:20, [U, S, V] = svd(J(x)); d = V(:, 1:3)*(S(1:3, 1:3) \\ (U(:, 1:3)'*f(x))); x = x - d;"
        " if norm(d, Inf) < 1e-15, break; end, end"
    )
    solves = "for k = 1:2000, x = [0.8; 1.2; -0.8; -1.2] + k*1e-6; {}; end"
    report = "fprintf('%g %.17g\\n', best/{}, x(end))"
    ours = nac(f + best_of(5, solves.format("x = Newton(f, 3, x)")) + report.format(2000))
    theirs = octave(f + jacobian + best_of(3, solves.format(by_hand)) + report.format(2000))
    agree("cyclic-4", abs(ours.numbers()[1] - theirs.numbers()[1]), 1e-13)
    work = "one of 2,000 rank-3 solves of cyclic-4, no Jacobian"
    yield Row(work, "Octave, written out", ours.numbers()[0], theirs.numbers()[0], ours.megabytes, 18)

    loop = (
        "x = zeros(1, 1e6);\n" + best_of(3, "for k = 2:1e6, x(k) = 0.5*x(k-1) + 1; end") + report.format(1e6)
    )
    ours, theirs = nac(loop), octave(loop)
    agree("the loop", abs(ours.numbers()[1] - theirs.numbers()[1]), 0)
    yield Row(
        "`x(k) = 0.5*x(k-1) + 1`, one pass",
        "Octave",
        ours.numbers()[0],
        theirs.numbers()[0],
        ours.megabytes,
        20,
    )


def start_up() -> Iterator[Row]:
    def quickest(command: list[str], count: int) -> float:
        def once() -> float:
            start = time.perf_counter()
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
            return time.perf_counter() - start

        return min(once() for _ in range(count))

    ours, theirs = [str(NAC), "-e", "1;"], [require("octave-cli"), "--norc", "--quiet", "--eval", "1;"]
    yield Row(
        "start-up, `nac -e '1;'`",
        "Octave",
        quickest(ours, 50),
        quickest(theirs, 10),
        execute(ours).megabytes,
        30,
    )


def polynomials() -> Iterator[Row]:
    ours = nac(
        "d = round(5*sin((1:2001).^2)); f = conv(d, [1 1 1 1]); g = conv(d, [1 -1 1 -1 1]);\n"
        + best_of(3, "u = uvGCD(f, g)")
        + "fprintf('%g %g\\n', best, norm(u*d(1) - d, Inf))"
    )
    agree("the GCD", ours.numbers()[1], 1e-13)
    svd = numpy("A = np.random.randn(1000, 1000); print(best_of(3, lambda: np.linalg.svd(A))[0])")
    yield Row(
        "GCD of degree 2000",
        "one NumPy SVD of size 1000",
        ours.numbers()[0],
        svd.numbers()[0],
        ours.megabytes,
        1,
    )

    ours = nac(
        "a = [0.5+1i; -1+0.2i; -0.1+1i; 0.8+0.6i; -0.7+0.7i; -0.4+0.9i; -0.8+0.3i; 0.3+0.8i; 0.6+0.4i];\n"
        "exact = [a; conj(a); 1.4; 0.9]; p = poly(exact); for k = 1:5, p = conv(p, p); end; save p p\n"
        + best_of(3, "[z, m] = multroot(p)")
        + "fprintf('%g %g\\n', best, max(min(abs(z - exact.'))) + norm(m - 32))"
    )
    agree("the roots", ours.numbers()[1], 1e-10)
    theirs = numpy("p = scipy.io.loadmat('p.mat')['p'][0]; print(best_of(3, lambda: np.roots(p))[0])")
    yield Row(
        "`multroot` at degree 640",
        "NumPy `roots`",
        ours.numbers()[0],
        theirs.numbers()[0],
        ours.megabytes,
        0.5,
    )


def cell(equations: list[str]) -> str:
    return f"P = {{{', '.join(map(repr, equations))}}};\n"


def solved(name: str, equations: list[str], roots: int, threads: int = 1, repeats: int = 3) -> Run:
    code = cell(equations) + f"writesystem(P, '{name}');\n" + best_of(repeats, "[S, ~, info] = psolve(P)")
    run = nac(code + "fprintf('%g %d %d\\n', best, size(S, 2), info.failed)", threads)
    agree(name, abs(run.numbers()[1] - roots) + run.numbers()[2], 0)
    return run


def macaulay2() -> Iterator[Row]:
    for name, equations, roots, target in [
        ("katsura-10", systems.katsura(10), 1024, 7),
        ("noon-7", systems.noon(7), 2173, 18),
        ("cyclic-7", systems.cyclic(7), 924, 25),
    ]:
        ours, unknowns = solved(name, equations, roots), ",".join(f"x{k}" for k in range(len(equations)))
        Path("solve.m2").write_text(
            f'needsPackage "NumericalAlgebraicGeometry"; R = CC[{unknowns}]; F = {{{", ".join(equations)}}};\n'
            "t = cpuTime(); S = solveSystem(F, PostProcess => false); print(cpuTime() - t);\n"
            "print(#select(S, s -> status s === Regular))\n"
        )
        seconds, found = map(float, execute([require("M2"), "--script", "solve.m2"]).output.split()[-2:])
        peer = f"Macaulay2, {found:.0f} roots"
        yield Row(f"{name}, {roots} roots", peer, ours.numbers()[0], seconds, ours.megabytes, target)


def phcpack() -> Iterator[Row]:
    for name, equations, roots, target in [
        ("katsura-9", systems.katsura(9), 512, 50),
        ("noon-6", systems.noon(6), 717, 40),
        ("cyclic-7", systems.cyclic(7), 924, 2),
    ]:
        ours = solved(name, equations, roots)
        theirs = execute([require("phc"), "-b", name, f"{name}.out"])
        found = re.findall(r"Number of regular solutions\s*:\s*(\d+)", Path(f"{name}.out").read_text())
        peer = f"`phc -b`, {found[-1] if found else 'unknown'} roots"
        yield Row(f"{name}, {roots} roots", peer, ours.numbers()[0], theirs.seconds, ours.megabytes, target)


def mixed_volume() -> Iterator[Row]:
    ours = nac(cell(systems.cyclic(11)) + best_of(3, "m = mixedvolume(P)") + "fprintf('%g %d\\n', best, m)")
    theirs = execute([require("gfan"), "_mixedvolume", "--cyclic", "11"])
    agree("the mixed volume", abs(ours.numbers()[1] - float(theirs.output.split()[-1])), 0)
    yield Row("mixed volume of cyclic-11", "gfan", ours.numbers()[0], theirs.seconds, ours.megabytes, 0.7)


def sweep() -> Iterator[Row]:
    run = nac(
        systems.STEWART + "V = 4 + 2*rand(6, 1000);\n"
        "tic; S = psolve(P, 'Parameters', names, 'Values', V); together = toc; apart = 0; worst = 0;\n"
        "for k = 1:10:1000, Q = subs(P, names, V(:, k)); tic; T = psolve(Q); apart = apart + 10*toc;\n"
        "  assert(size(T, 2) == 40); worst = max(worst, norm(T - S{k})/norm(T)); end\n"
        "fprintf('%g %g %g\\n', together, apart, worst)"
    )
    together, apart, worst = run.numbers()
    agree("the poses", worst, 1e-9)
    yield Row(
        "1,000 leg lengths of a Stewart-Gough platform", "separate calls", together, apart, run.megabytes, 20
    )


def large_system() -> Iterator[Row]:
    one, two = (solved("cyclic-10", systems.cyclic(10), 34940, threads, 1) for threads in (1, 2))
    work = "cyclic-10, 34,940 roots, two threads"
    yield Row(work, "one thread", two.numbers()[0], one.numbers()[0], two.megabytes, 1.7)


def components() -> Iterator[Row]:
    minors = [f"a{k}*b{k + 1} - a{k + 1}*b{k}" for k in range(1, 5)]
    ours = nac(cell(minors) + best_of(3, "W = decompose(P)") + "fprintf('%g %d\\n', best, numel(W))")
    unknowns = ",".join(f"{row}{k}" for row in "ab" for k in range(1, 6))
    Path("minors.m2").write_text(
        f'needsPackage "NumericalAlgebraicGeometry"; R = CC[{unknowns}]; I = ideal({", ".join(minors)});\n'
        "t = cpuTime(); V = numericalIrreducibleDecomposition I; print(cpuTime() - t); print(#components V)\n"
    )
    seconds, found = map(float, execute([require("M2"), "--script", "minors.m2"]).output.split()[-2:])
    agree("the components", abs(ours.numbers()[1] - found), 0)
    yield Row("`decompose`, 2x5 adjacent minors", "Macaulay2", ours.numbers()[0], seconds, ours.megabytes, 20)
    for name, equations, degrees in [
        ("cyclic-8", systems.cyclic(8), 144),
        ("Griffis-Duffy platform", systems.GRIFFIS_DUFFY, 37),
    ]:
        run = nac(
            cell(equations) + "tic; [~, ~, ~] = psolve(P); points = toc; tic; W = decompose(P);\n"
            "fprintf('%g %g %d\\n', toc, points, sum(cellfun(@(w) w.dimension*w.degree, W)))"
        )
        agree("the degree of the curves", abs(run.numbers()[2] - degrees), 0)
        yield Row(f"`decompose`, {name}", "`psolve`", run.numbers()[0], run.numbers()[1], run.megabytes)


def factoring() -> Iterator[Row]:
    run = nac(
        "syms x y z; a = prand({'x', 'y', 'z'}, 10); b = prand({'x', 'y', 'z'}, 10); p = a*b;\n"
        "tic; gcd(p, a*(x + 1)); easier = toc; tic; F = factor(p); fprintf('%g %g %d\\n', toc, easier, nnz(TotalDegree(F(:, 1))))"
    )
    agree("the factors", abs(run.numbers()[2] - 2), 0)
    yield Row(
        "`factor`, dense, degree 20 in three variables",
        "`gcd`, given a factor",
        run.numbers()[0],
        run.numbers()[1],
        run.megabytes,
    )


def proofs() -> Iterator[Row]:
    code = cell(systems.cyclic(7)) + best_of(3, "S = psolve(P)") + "finding = best;\n"
    run = nac(
        code
        + best_of(3, "[~, info] = certify(P, S)")
        + "fprintf('%g %g %d\\n', best, finding, info.distinct)"
    )
    agree("the count", abs(run.numbers()[2] - 924), 0)
    yield Row(
        "`certify`, 924 zeros of cyclic-7",
        "finding them",
        run.numbers()[0],
        run.numbers()[1],
        run.megabytes,
        1,
    )
    equations = systems.katsura(6)
    code = (
        cell(equations)
        + "[S, ~, info] = psolve(P); z = S(:, find(info.real & all(S ~= 0), 1)); writematrix(z, 'z.csv');\n"
    )
    ours = nac(
        code
        + best_of(3, "T = refine(P, z, 1000)")
        + "writematrix(double(T{1}), 'T.csv'); fprintf('%g\\n', best)"
    )
    if not find_spec("mpmath"):
        raise Missing("mpmath")
    function = f"lambda {', '.join(f'x{k}' for k in range(7))}: [{', '.join(equations).replace('^', '**')}]"
    seconds, error = numpy(
        "import mpmath; mpmath.mp.dps = 1000; start = list(np.loadtxt('z.csv'))\n"
        f"t, z = best_of(1, lambda: mpmath.findroot({function}, start))\n"
        "ours = mpmath.mpf(''.join(chr(int(c)) for c in np.loadtxt('T.csv', delimiter=',')))\n"
        "print(t, float(abs(ours/z[0] - 1)*mpmath.mpf(10)**998))"
    ).numbers()
    agree("the digits", error, 1)
    yield Row("`refine`, katsura-6 to 1,000 digits", "mpmath", ours.numbers()[0], seconds, ours.megabytes, 10)


def diffusion() -> Iterator[Row]:
    def ours(n: int) -> Run:
        return nac(
            f"n = {n}; t = linspace(0, 1, n); W = 10*sin(3*t')*cos(5*t); flux = @(d) d + d.^3; o = zeros(n, 1);\n"
            "f = @(U) diff([o'; flux(diff(U, 1, 1)); o'], 1, 1) + diff([o, flux(diff(U, 1, 2)), o], 1, 2); B = f(W);\n"
            + best_of(1, "U = Newton(@(U) f(U) - B, zeros(n))")
            + "fprintf('%g %g\\n', best, max(abs(U(:) - W(:) + mean(W(:)))))"
        )

    large, small = ours(316), ours(100)
    seconds, error = numpy("""
import scipy.sparse as sp, scipy.sparse.linalg
n = 316; t = np.linspace(0, 1, n); w = np.outer(10*np.sin(3*t), np.cos(5*t)).ravel()
E = sp.diags([-1.0, 1.0], [0, 1], (n - 1, n)); D = sp.vstack([sp.kron(E, sp.eye(n)), sp.kron(sp.eye(n), E)]).tocsr()
f = lambda u: D.T @ (D @ u + (D @ u)**3); b = f(w)
def solve():
    u = np.zeros(n*n)
    while True:
        J = (D.T @ sp.diags(1 + 3*(D @ u)**2) @ D).tocsc()[1:, 1:]
        step = scipy.sparse.linalg.splu(J).solve((f(u) - b)[1:]); u[1:] -= step
        if abs(step).max() < 1e-8: return u
t, u = best_of(1, solve); print(t, abs(u - w + w[0]).max())""").numbers()
    agree("the field", max(error, large.numbers()[1]), 1e-7)
    work = "nonlinear diffusion, 316 x 316, nothing given"
    yield Row(work, "SciPy, Jacobian by hand", large.numbers()[0], seconds, large.megabytes, 1.5)
    yield Row(work, "40 times a tenth", large.numbers()[0], 40 * small.numbers()[0], large.megabytes, 1)


def automatic() -> Iterator[Row]:
    problems = {
        "sparse": "n = 32; t = linspace(0, 1, n); w = reshape(10*sin(3*t')*cos(5*t), [], 1); E = diff(speye(n));\n"
        "D = [kron(speye(n), E); kron(E, speye(n))]; g = @(u) D'*(D*u + (D*u).^3);",
        "dense": "A = randn(1024)/32; A = eye(1024) + A/2; A = A - mean(A, 2); w = sin(1:1024)'; g = @(u) A*(u + u.^3/4);",
    }
    for kind, setup in problems.items():
        run = nac(
            f"{setup} b = g(w); f = @(u) g(u) - b; u0 = zeros(1024, 1);\n"
            + best_of(2, "z = Newton(f, 1023, u0)")
            + "given = best;\n"
            + best_of(2, "[u, ~, ~, info] = Newton(f, u0)")
            + "fprintf('%g %g %g\\n', best, given, norm(f(u)) + norm(f(z)) + abs(info.dimension - 1))"
        )
        ours, given, error = run.numbers()
        agree("the zero", error, 1e-9)
        yield Row(
            f"`Newton` with `info` and no rank, n = 1024, {kind}",
            "the rank given",
            ours,
            given,
            run.megabytes,
            0.4,
        )


def loading() -> Iterator[Row]:
    """A tenth of each input is the peer, scaled by ten: a ratio near 1 means that the cost is proportional."""

    def polynomial(scale: int) -> str:
        return f"p = polynomial('{' + '.join(f'{k}.5*x^{k}' for k in range(20_000 * scale))}');"

    def matrix(scale: int) -> str:
        return (
            "A = ["
            + "\n".join(" ".join(f"{i - j}.25" for j in range(1000)) for i in range(100 * scale))
            + "];"
        )

    def script(scale: int) -> str:
        return "x = 0;\n" + "\n".join(f"x = 0.5*x + sin({k});" for k in range(10_000 * scale))

    for work, source in [
        ("200,000-term polynomial", polynomial),
        ("1000x1000 literal", matrix),
        ("100,000-line script", script),
    ]:
        small, large = (
            min((nac(source(scale)) for _ in range(3)), key=lambda run: run.seconds) for scale in (1, 10)
        )
        peer = f"10 times a tenth ({small.megabytes:.0f} MB)"
        yield Row(f"loading a {work}", peer, large.seconds, 10 * small.seconds, large.megabytes)


GROUPS: list[Callable[[], Iterator[Row]]] = [
    steps,
    large_step,
    eigenvalue,
    interpreter,
    start_up,
    polynomials,
    macaulay2,
    phcpack,
    mixed_volume,
    sweep,
    large_system,
    components,
    factoring,
    proofs,
    diffusion,
    automatic,
    loading,
]


def main() -> None:
    chosen = [group for group in GROUPS if group.__name__ in sys.argv[1:] or len(sys.argv) == 1]
    if not chosen or not NAC.is_file():
        sys.exit(f"{__doc__}The groups are: {' '.join(group.__name__ for group in GROUPS)}")
    print("| Work | nac | Peer | Peer's time | Speed-up | Target | Peak memory |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for group in chosen:
            try:
                for row in group():
                    print(row.markdown(), flush=True)
            except Missing as peer:
                print(f"| {group.__name__}: the rest is skipped, as {peer} is not installed |" + " |" * 6)


if __name__ == "__main__":
    main()
