//! Planted components and factors are recovered, and near misses are not certified.

use proptest::prelude::*;

use crate::support::{Folder, run, seeded};

#[test]
fn components_are_used_again_after_loading() {
    let folder = Folder::new();
    folder.run("W = decompose({'(y - x^2)*(x - 7)', 'z^2*(x - 7)'}); save w W");
    folder.run("load w; p = sample(W{2}); assert(W{2}.multiplicity == 2 && member(W, p) == 2 && abs(p(2) - p(1)^2) < 1e-9)");
}

proptest! {
    #![proptest_config(seeded(12))]

    /// A surface, a curve and a point, in units of any size.
    #[test]
    fn unions_of_components(seed: u16, degrees in [1..4, 1..3], unit in -6..7) {
        run(&format!(
            "rng({seed}); v = {{'x', 'y', 'z'}}; d = {degrees:?}; syms x y z; u = [10^{unit}*x, y, z/10^{unit}];
            draw = @(d) subs(prand(v, d), v, u); s = draw(d(1)); c = [draw(d(2)); draw(2)]; point = [draw(1), draw(1), draw(1)];
            [W, info] = decompose(s*reshape(c*point, [], 1), 'Vars', v); assert(info.complete)
            assert(isequal(cellfun(@(w) w.dimension, W), [2 1 0]) && isequal(cellfun(@(w) w.degree, W), [d(1), 2*d(2), 1]))"
        ));
    }

    #[test]
    fn products_with_noise(seed: u16, n in 2..4, degrees in prop::collection::vec(1..4, 2..4), noise in 7..15) {
        run(&format!(
            "rng({seed}); v = {{'x', 'y', 'z'}}; v = v(1:{n}); T = {{}}; p = 1;
            for d = {degrees:?}, q = prand(v, d); T(end + 1, :) = {{q, 1}}; p = p*q; end
            e = prand(v, TotalDegree(p)); F = factor(p + e*(pnorm(p)/pnorm(e)/10^{noise}), 10^(1 - {noise}));
            assert(FactorDistance(F, T) < 10^(3 - {noise}))"
        ));
    }

    /// (x − a)² = ± gap², written out in exact decimals.
    #[test]
    fn near_misses_are_never_certified_wrongly(a in 1..999, digits in 3..40) {
        run(&format!(
            "c = {a}/100; square = 'x^2 - 2*{a}e-2*x + {a}e-2^2'; gap = 10^-{digits};
            assert(~any(certify(square, c + [0 gap -gap 1i*gap])))
            [ok, info] = certify([square ' + 1e-{digits}^2'], c + [0 gap 1i*gap -1i*gap]);
            assert(all(info.real(ok) == 0) && info.distinct <= 2 && ({digits} > 12 || info.distinct == 2))
            [ok, info] = certify([square ' - 1e-{digits}^2'], c + [gap gap -gap 1i*gap]);
            assert(all(info.real(ok) == 1) && info.distinct <= 2 && ({digits} > 12 || info.distinct == 2))"
        ));
    }
}
