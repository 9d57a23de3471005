"""The classical families of polynomial systems, as lists of equations."""


def katsura(n: int) -> list[str]:
    def u(k: int) -> str:
        return f"x{abs(k)}"

    def products(m: int) -> str:
        return " + ".join(f"{u(k)}*{u(m - k)}" for k in range(-n, n + 1) if abs(m - k) <= n)

    return [f"{products(m)} - {u(m)}" for m in range(n)] + [
        " + ".join(u(k) for k in range(-n, n + 1)) + " - 1"
    ]


def noon(n: int) -> list[str]:
    return [" + ".join(f"x{i}*x{j}^2" for j in range(n) if j != i) + f" - 1.1*x{i} + 1" for i in range(n)]


def cyclic(n: int) -> list[str]:
    def product(first: int, length: int) -> str:
        return "*".join(f"x{(first + k) % n}" for k in range(length))

    return [" + ".join(product(i, length) for i in range(n)) for length in range(1, n)] + [
        product(0, n) + " - 1"
    ]


# nac code for the equations P of a Stewart-Gough platform in Study's coordinates, whose squared leg lengths are `names`.
STEWART = """
syms e0 e1 e2 e3 g0 g1 g2 g3; e = [e0 e1 e2 e3]; g = [g0 g1 g2 g3];
times = @(a, b) [a(1)*b(1) - a(2:4)*b(2:4).', a(1)*b(2:4) + b(1)*a(2:4) + a([3 4 2]).*b([4 2 3]) - a([4 2 3]).*b([3 4 2])];
base = randn(6, 3); top = randn(6, 3); P = [e*g.'; e*[0.3; 0.9; -0.5; 0.7] - 1]; names = cell(1, 6);
for k = 1:6
  names{k} = sprintf('L%d', k); leg = g + times(e, [0 top(k, :)]) - times([0 base(k, :)], e);
  P = [P; leg*leg.' - polynomial(names{k})*(e*e.')];
end
"""


# A foldable Griffis-Duffy platform in Study coordinates, on a chart. Its curves have the degrees 37 in all.
GRIFFIS_DUFFY = [
    "g0^2+2*g0*q1-2*g0*q3+g1^2-2*g1*q0+2*g1*q2+g2^2-2*g2*q1+6*g2*q3+g3^2+2*g3*q0-6*g3*q2-4*q0^2-8*q0*q2-4*q1^2-8*q1*q3+4*q2^2+4*q3^2",
    "-4*g0*q1+2*g0*q2+2*g0*q3+4*g1*q0-2*g1*q2-2*g1*q3-2*g2*q0+2*g2*q1-2*g3*q0+2*g3*q1+8*q0*q2-8*q0*q3-8*q1*q2+8*q1*q3",
    "-4*g0*q1+2*g0*q2+2*g0*q3+4*g1*q0-2*g1*q2-6*g1*q3-2*g2*q0+2*g2*q1-4*g2*q3-2*g3*q0+6*g3*q1+4*g3*q2+8*q0*q2-8*q0*q3+8*q1^2-8*q1*q2+8*q1*q3-8*q2^2",
    "-2*g0*q1-2*g0*q2+4*g0*q3+2*g1*q0-6*g1*q3+2*g2*q0-6*g2*q3-4*g3*q0+6*g3*q1+6*g3*q2-8*q0*q1+8*q0*q2+8*q1^2+8*q1*q3-8*q2^2-8*q2*q3",
    "-2*g0*q1-2*g0*q2+4*g0*q3+2*g1*q0+4*g1*q2-2*g1*q3+2*g2*q0-4*g2*q1-6*g2*q3-4*g3*q0+2*g3*q1+6*g3*q2-8*q0*q1+8*q0*q2+8*q1^2+8*q1*q3-8*q2*q3-8*q3^2",
    "4*g1*q2-4*g2*q1-4*g2*q3+4*g3*q2+8*q1^2-8*q3^2",
    "g0*q0+g1*q1+g2*q2+g3*q3",
    "3*q0+5*q1-7*q2+13*q3-10",
]
