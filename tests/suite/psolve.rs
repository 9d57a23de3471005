//! All solutions of polynomial systems.

use proptest::prelude::*;

use crate::support::{Folder, holds, run, run_with_warnings, seeded};

const COUNTS_ADD_UP: &str = "assert(info.failed == 0 && info.paths == info.converged + info.continuum + info.diverged + info.extraneous)";

#[test]
fn every_path_ends_for_a_reason() {
    for (system, condition) in [
        ("{'x*y - 1', 'x*y - x'}", "size(S, 2) == 1 && info.diverged == 3"),
        (
            "{'x^2 + y - 3', 'x + y^2/8 - 1.5'}",
            "isequal(info.multiplicity, [1 3]) && norm(S(:, 2) - [1; 2]) < 1e-13",
        ),
        ("{'(x - y)*(x - 1)', '(x - y)*(y - 2)'}", "norm(S - [1; 2]) < 1e-13 && all(info.dimension == 1)"),
        ("{'x^2 - 1', 'y^2 - 1', 'x*y - 1'}", "isequal(S, [-1 1; -1 1])"),
        ("{'x^2 + y^2 - 1'}", "isempty(S) && norm(sum(info.nonisolated.^2) - [1 1]) < 1e-12"),
        ("{'x^2*(y - 1)', 'x^2*(x + y - 3)'}", "norm(S - [2; 1]) < 1e-13 && info.continuum > 0"),
        ("{'x*(y^2 - 2) + x^2', 'x*(y - 3)'}", "norm(S - [-7; 3]) < 1e-13 && info.continuum > 0"),
        ("{'(x - 1e6)*(x - 1e-6)', 'x*y - 1'}", "norm(S./[1e-6 1e6; 1e6 1e-6] - 1) < 1e-13"),
        ("{'x + y - 1', 'x + y - 2'}", "isempty(S)"),
        ("{'1e-12*x^2 - 1', '1e12*y^2 - x*1e-6'}", "size(S, 2) == 4"),
    ] {
        for seed in 0..4 {
            run(&format!(
                "rng({seed}); [S, ~, info] = psolve({system}); {COUNTS_ADD_UP}, assert({condition})"
            ));
        }
    }
}

#[test]
fn solutions_too_ill_conditioned_to_follow_are_not_lost_in_silence() {
    for seed in 0..4 {
        let (printed, warnings) = run_with_warnings(&format!(
            "rng({seed}); [S, ~, ~] = psolve(poly2sym(poly(1:24))); n = numel(S)"
        ));
        assert!(warnings.contains("too ill-conditioned to follow may hide there"), "{printed}{warnings}");
    }
}

#[test]
fn distant_solutions_that_hang_on_the_fourteenth_digit_are_not_lost_in_silence() {
    for seed in 0..8 {
        let (printed, warnings) = run_with_warnings(&format!(
            "syms x y z; q = 0.7*y^2 + 1.1*z^2; rng({seed});
             [S, ~, ~] = psolve([0.3*x^2 + q - 1; 0.3*(1 + 128*eps)*x^2 + q - 3; x + 2*y - z - 1]); n = size(S, 2)"
        ));
        assert!(printed == "n = 0\n" && warnings.contains("2 paths failed"), "{printed}{warnings}");
    }
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    let code = "S = psolve({'x^9*y - z + 2', 'y^8*z - x^2 - 3', 'z^7*x - y - 5'}); disp(mat2str(S, 17))";
    let [one, three] = ["1", "3"].map(|threads| Folder::new().output(&["--threads", threads, "-e", code]));
    assert!(one.len() > 10_000 && one == three);
}

#[test]
fn deflate_finds_singular_zeros_with_no_start() {
    holds("norm(deflate({'x^2 + y - 3', 'x + y^2/8 - 1.5'}) - [1; 2]) < 1e-13");
}

#[test]
fn slices_run_apart_merge_into_the_answer_of_one_run() {
    let (folder, system) = (Folder::new(), "P = {'x^3*(x - 1) + y*z', 'y^2 - x*z', 'z*(z - 2) + x*y'};");
    for (name, paths) in [("a", "1 5"), ("b", "6 6"), ("c", "7 16")] {
        folder.run(&format!(
            "{system} [~, ~, info] = psolve(P, 'Seed', 3, 'Paths', [{paths}]); save {name}.mat info"
        ));
    }
    folder.run(&format!(
        "{system} [S, ~, whole] = psolve(P, 'Seed', 3); [T, ~, info] = psolve(P, 'Merge', {{'c.mat', 'a.mat', 'b.mat'}});
        assert(isequal(S, T) && isequal(info.multiplicity, whole.multiplicity)), {COUNTS_ADD_UP}"
    ));
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Bernstein's theorem.
    #[test]
    fn sparse_systems_have_as_many_solutions_as_their_mixed_volume(seed: u16, n in 2..5) {
        run(&format!(
            "rng({seed}); syms a b c d; v = [a b c d]; v = v(1:{n}); P = randn({n}, 1) + 0*a;
            for i = 1:{n}, for k = 1:3, P(i) = P(i) + randn*prod(v.^randi([0 3], 1, {n})); end, end
            [S, ~, info] = psolve(P, 'Vars', v, 'Start', 'polyhedral'); {COUNTS_ADD_UP}
            assert(sum(all(S ~= 0, 1)) == mixedvolume(P, v))"
        ));
    }

    /// An acid with k protons has k + 2 equilibria, of which one is physical.
    #[test]
    fn equilibria_of_acids(seed: u16, k in 1..5, start in prop::sample::select(vec!["total", "polyhedral"])) {
        run(&format!(
            "rng({seed}); syms H OH A0 A1 A2 A3 A4; A = [A0 A1 A2 A3 A4]; A = A(1:{k} + 1); c = 10^(-6*rand);
            P = [H*OH - 1e-14, H*A(2:end) - 10.^(-1 - 13*rand(1, {k})).*A(1:{k}), sum(A) - c, H + c*rand - OH - A*(0:{k})'];
            [S, ~, info] = psolve(P, 'Start', '{start}'); {COUNTS_ADD_UP}
            assert(size(S, 2) == {k} + 2 && sum(info.real & all(real(S) > 0)) == 1)"
        ));
    }

    /// Products of linear forms vanish where one form of each does.
    #[test]
    fn all_crossings_of_lines_are_found_with_their_multiplicities(seed: u16, lines in [1..4, 1..4], double: bool) {
        run(&format!(
            "rng({seed}); syms x y; n = {lines:?}; t = 0.3*rand(1, 6) + [0 0.4 0.8 1.5 1.9 2.3];
            L = [cos(t); sin(t); randn(1, 6)]; forms = [x y 1]*L;
            [S, ~, info] = psolve([prod(forms(1:n(1)))*forms(1)^{double}; prod(forms(4:3 + n(2)))]);
            assert(size(S, 2) == prod(n)), {COUNTS_ADD_UP}
            for a = 1:n(1), for b = 4:3 + n(2)
              [distance, k] = min(vecnorm(S + L(1:2, [a b])' \\ L(3, [a b])'));
              assert(distance < 1e-9 && info.multiplicity(k) == 1 + ({double} && a == 1))
            end, end"
        ));
    }
}
