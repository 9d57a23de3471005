//! Newton's iteration, deflation and curves: the answers and the verdicts on them.

use proptest::prelude::*;

use crate::support::{assert_contains, holds, run, run_with_warnings, seeded};

#[test]
fn the_verdict_names_the_kind_of_zero() {
    for (call, verdict) in [
        ("Newton({'x^2 - 2'}, 1)", "regular zero"),
        ("Newton({'x^2 + y^2 - 1'}, [1; 1])", "semiregular zero, on a curve"),
        ("Newton({'x^2', 'y - x'}, [0.1; 0.2])", "ultrasingular zero"),
        ("Newton({'x - 1', 'x - 2'}, 0)", "least-squares fit, isolated: sum of squares 0.5"),
        ("Newton({'x^2 + 1'}, 1)", "stationary point, not a zero"),
    ] {
        assert_contains(&run(call), verdict);
        assert_eq!(run(&format!("{call};")), "");
    }
}

#[test]
fn a_run_that_does_not_converge_warns() {
    for code in [
        "Newton({'x^2 + 1'}, 1, 0.7);",
        "Newton(@(x) atan(x), 1, 3);",
        "Newton({'x^2 - 2'}, 100, 'MaxIter', 2);",
    ] {
        assert_contains(&run_with_warnings(code).1, "warning");
    }
}

#[test]
fn a_wrong_jacobian_and_a_fallback_to_differences_are_reported() {
    assert_contains(&run_with_warnings("Newton(@(x) x^2 - 2, @(x) 2.2*x, 1, 1);").1, "Jacobian");
    assert_contains(&run_with_warnings("Newton(@(x) max(eig([x 1; 1 0])) - 2, 1);").1, "differences");
}

#[test]
fn derivatives_pass_through_matrices_loops_and_branches() {
    run("f = @(x) [det([x(1) 2; x(2) x(3)]); norm(x); [x(1) 1; 0 x(2)] \\ [1; x(3)]; branching(x)];
        x = [0.7; -1.3; 2.1]; J = jacobian(f, x);
        for k = 1:3
          h = 1e-6*((1:3)' == k);
          assert(norm(J(:, k) - (f(x + h) - f(x - h))/2e-6) < 1e-8)
        end
        function s = branching(x)
          s = 0;
          for t = x', if t > 0, s = s + log(t); else, s = s*abs(t); end, end
        end");
}

#[test]
fn multiple_zeros_come_out_to_full_accuracy() {
    holds(
        "abs(deflate('(x - 1)^6', 1.01) - 1) < 1e-13
        abs(deflate(@(x) sin(x) - x, 0.01)) < 1e-13
        norm(deflate({'x^2 - y^3'}, [0.001; 0.002])) < 1e-13
        norm(deflate({'x^3 - y*z', 'y^3 - x*z', 'z^3 - x*y'}, [1; -2; 1]*1e-3)) < 1e-13
        [z, ~, info] = deflate({'(x^2 + y^2 - 1)^2'}, [0.6; 0.81]); => abs(norm(z) - 1) < 1e-13 && info.dimension == 1
        abs(deflate('x^2 - 0.666666667*x + 0.111111111', 0.3, 'Tol', 1e-8) - 1/3) < 1e-8
        [m, ~, H] = Multiplicity({'x^3', 'y^2'}, {'x', 'y'}, [0 0]); => m == 6 && isequal(H(1:4), [1 2 2 1])
        Multiplicity({'x*y', 'x^2'}, {'x', 'y'}, [0 0]) == Inf",
    );
}

#[test]
fn a_traced_circle_closes() {
    run("[C, info] = tracecurve({'x^2 + y^2 + z^2 - 2', 'z - 1'}, [1.1; 0; 1], 'Step', 0.1);
        assert(info.closed && abs(size(C, 2) - 63) < 8 && norm(sum(C(1:2, :).^2) - 1, Inf) < 1e-13)");
}

#[test]
fn naclab_forms_work_on_product_spaces() {
    holds(
        "[z, K] = LinearSolve({@(p) pder(p, 'x'), {'1 + x + x^2'}, {}}, '2*x'); => pnorm(z{1} - 'x^2') < 1e-14 && numel(K) == 1
        z = Newton({@(X, A) X*X - A, {[1 1; 0 1]}, {[4 5; 0 9]}}, {@(D, X, A) D*X + X*D, 3}, {[2 2; 0 2]}, 0); => norm(z{1} - [2 1; 0 3]) < 1e-14
        d = {[1 0; 1 1], '1 + x^2'}; v = (1:5)'; => isequal(RepresentationVector(RepresentationInverse(v, d), d), v)",
    );
}

proptest! {
    #![proptest_config(seeded(64))]

    /// f = A(x) g(x), where the `n − d` quadrics g vanish at a planted point.
    #[test]
    fn a_planted_component_shows_its_dimension(
        seed: u16, (n, d) in (2..7_usize).prop_flat_map(|n| (Just(n), 0..n)), extra in 0..3_usize, scale in -12..=12, complex: bool
    ) {
        run(&format!(
            "rng({seed}); n = {n}; r = n - {d}; m = r + {extra}; draw = @(m, n) randn(m, n) + {complex}*1i*randn(m, n);
            p = draw(n, 1); L = orth(draw(n, r))'; B = draw(r, n); C = draw(r, n); A = orth(draw(m, r)); E = draw(m, r);
            g = @(x) L*(x - p) + (B*(x - p)).*(C*(x - p));
            f = @(x) 1e{scale}*(A + (x(1) - p(1))*E)*g(x);
            x0 = p + 1e-3*draw(n, 1);
            [z, ~, ~, info] = Newton(f, x0);
            assert(strcmp(info.status, 'zero') && info.dimension == {d})
            assert(norm(g(z)) < 1e-13 && norm(z - x0) < 1.5*norm(p - x0))"
        ));
    }

    /// The last equation contradicts the first by a small gap, so there is no zero at all.
    #[test]
    fn a_near_miss_is_never_called_a_zero(seed: u16, n in 1..5_usize, gap in 1..11, scale in -12..=12) {
        run(&format!(
            "rng({seed}); n = {n}; p = randn(n, 1); L = randn(n); B = randn(n);
            g = @(x) L*(x - p) + (B*(x - p)).^2; first = @(y) y(1);
            [~, ~, ~, info] = Newton(@(x) 1e{scale}*[g(x); first(g(x)) + 1e-{gap}], p + 0.01*randn(n, 1));
            assert(~strcmp(info.status, 'zero'))"
        ));
    }

    /// Powers of independent coordinates, mixed, have the product of the powers as multiplicity.
    #[test]
    fn a_planted_multiple_zero_is_found_and_counted(seed: u16, powers in prop::collection::vec(1..4_u8, 1..4)) {
        run(&format!(
            "rng({seed}); k = {powers:?}'; n = numel(k); p = randn(n, 1); Q = orth(randn(n)); A = orth(randn(n));
            f = @(x) A*(Q*(x - p)).^k;
            z = deflate(f, p + 1e-4*randn(n, 1));
            assert(norm(z - p) < 1e-11 && Multiplicity(f, [], z) == prod(k))"
        ));
    }
}
