//! Other units, another order and another origin change no verdict.

use proptest::prelude::*;

use crate::support::{run, seeded};

/// Equations in u, a zero, its kind, the dimension there and its multiplicity.
const ZEROS: [(&str, &str, &str, usize, &str); 9] = [
    ("u(1)^2 + u(2)^2 - 2; u(1) - u(2)", "1; 1", "regular", 0, "1"),
    ("log(u(1)) + u(2); sqrt(u(1)) - 1 + 3*u(2)", "1; 0", "regular", 0, "1"),
    ("[1; 2 + u(1)]*(u(1)^2 + u(2)^2 - 2)", "1; 1", "semiregular", 1, "Inf"),
    ("u(2) - u(1)^2; u(3) - u(1)^3; u(1)*u(3) - u(2)^2", "1; 1; 1", "semiregular", 1, "Inf"),
    ("u(1)^2 + u(2) - 3; u(1) + u(2)^2/8 - 1.5", "1; 2", "ultrasingular", 0, "3"),
    ("u(1)*u(2); u(2) - u(1)", "0; 0", "ultrasingular", 0, "2"),
    ("u(1)^5; u(2) - u(1)", "0; 0", "ultrasingular", 0, "5"),
    ("u.^3 - u.^2 + sum(u.^2) - 1", "0; 1; 0", "ultrasingular", 0, "4"),
    ("(u(1)^2 + u(2)^2 - 1)^2; u(3) - u(1)", "0.6; 0.8; 0.6", "ultrasingular", 1, "Inf"),
];

/// Defines f(x) from h(u) and the zero z0, with U from x to u and X back.
fn disguise(seed: u16, decades: u8, origin: i32) -> String {
    format!(
        "rng({seed}); n = numel(z0); m = numel(h(z0)); I = eye(n); P = I(randperm(n), :); I = eye(m); Q = I(randperm(m), :);
        s = 10.^({decades}*(2*rand(n, 1) - 1)); w = 10.^({decades}*(2*rand(m, 1) - 1)); c = ({origin} > 0)*10^{origin}*randn(n, 1);
        U = @(x) P*(x./s - c); X = @(u) s.*(P'*u + c); f = @(x) w.*(Q*h(U(x))); bound = 1e-13*max(10, norm(c));"
    )
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn a_zero_keeps_its_kind(seed: u16, which in 0..ZEROS.len(), decades in 0..12_u8, origin in 0..5) {
        let (h, zero, kind, dimension, multiplicity) = ZEROS[which];
        run(&format!(
            "h = @(u) [{h}]; z0 = [{zero}]; {}
            [z, ~, ~, info] = Newton(f, X(z0 + 1e-3*randn(n, 1)));
            assert(strcmp(info.kind, '{kind}') && info.dimension == {dimension}, '%s %s', info.status, info.kind)
            assert(norm(h(U(z))) < bound && ({dimension} > 0 || norm(U(z) - z0) < bound))
            assert(Multiplicity(f, [], X(z0)) == {multiplicity})",
            disguise(seed, decades, origin)
        ));
    }

    #[test]
    fn no_zero_appears(seed: u16, which in 0..5_usize, decades in 0..12_u8, origin in 0..4) {
        let h = ["exp(-u(1))", "1 - tanh(u(1))", "sqrt(u(1)^2 + 1) - u(1)", "cos(u(1)) + 1 + 1e-9", "1/u(1)"][which];
        run(&format!(
            "h = @(u) [{h}; u(2) - 1]; z0 = [2; 2]; {}
            [~, ~, ~, info] = Newton(f, X(z0)); assert(~strcmp(info.status, 'zero'))",
            disguise(seed, decades, origin)
        ));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_loop_closes_after_one_turn(seed: u16, decades in 0..8_u8, origin in 0..6) {
        run(&format!(
            "h = @(u) [u(1)^2 + u(2)^2 - 1; u(3) - u(1)*u(2)]; z0 = [0.6; 0.8; 0.48]; {}
            [C, info] = tracecurve(f, X(z0), 'MaxPoints', 3000); V = U(C); p = V(1, :) + 1i*V(2, :);
            assert(info.closed && abs(abs(sum(angle(p./circshift(p, 1, 2)))) - 2*pi) < 1e-6)",
            disguise(seed, decades, origin)
        ));
    }

    #[test]
    fn common_and_multiple_roots_stay(seed: u16, unit in -12..=12, scale in -30..=30) {
        run(&format!(
            "rng({seed}); r = 1e{unit}*(randperm(7) - 3.6 + 0.2*rand(1, 7));
            u = uvGCD(1e{scale}*poly(r(1:4)), poly(r(3:7)));
            assert(numel(u) == 3 && norm(sort(roots(u))'./sort(r(3:4)) - 1) < 1e-10)
            [z, m] = multroot(1e{scale}*poly(r([1 1 1 2 2 3])));
            assert(isequal(sort(m), (1:3)') && abs(z(m == 3)/r(1) - 1) < 1e-11)"
        ));
    }

    #[test]
    fn factors_in_several_variables_stay(units in [-6..=6, -6..=6]) {
        run(&format!(
            "syms x y; x = 1e{}*x; y = 1e{}*y; a = x^2 + 2*y - 3; b = x*y + x + 2; c = x - y^2 + 5;
            assert(TotalDegree(gcd(a*b, a*c)) == 2 && TotalDegree(gcd(a*b, c)) == 0)
            F = pfac(a^3*b, [], '', 1); assert(F{{end, 2}} == 3 && TotalDegree(F{{end, 1}}) == 2)",
            units[0], units[1]
        ));
    }

    #[test]
    fn jordan_blocks_stay(seed: u16, octaves in 0..30, unit in -40..=40, shift in 0..1000) {
        run(&format!(
            "rng({seed}); A = MatrixWithGivenJordanForm([1 1 3 4], [3 1 2 1]) + {shift}*eye(7);
            d = 2.^round({octaves}*rand(7, 1)); k = randperm(7); A = 2^{unit}*(d.*A(k, k)./d');
            [~, ~, e, s] = jordan(A);
            assert(isequal(s, [3 1; 2 0; 1 0]) && norm(e/2^{unit} - {shift} - [1; 3; 4]) < 1e-9)"
        ));
    }

    #[test]
    fn roots_multiply_back(seed: u16, cluster in 1..9, simple in 1..9, unit in -3..=3) {
        run(&format!(
            "rng({seed}); p = poly(1e{unit}*[ones(1, {cluster}), 1 + 3*rand(1, {simple})]);
            assert(max(abs(poly(roots(p))./p - 1)) < 1e-12)"
        ));
    }
}
