//! At nullity 1 the dual space is that of one curve germ x(t), whose coefficients follow from a
//! recurrence with a fixed matrix: J yₖ = −[tᵏ] f(x + y₁ t + ... + yₖ₋₁ tᵏ⁻¹). It ends where that has no
//! solution.

use super::{DualSpace, Germ, ROUNDINGS, Search, coordinates};
use crate::base::{C64, Result, ensure, interrupt, limits};
use crate::expr::Series;
use crate::linalg::{Matrix, Svd, adjoint_mul, max_norm, norm2};
use crate::poly::{Monomial, Poly, Ring};

pub(super) fn dual_space(germ: &Germ, svd: &Svd<C64>, search: Search) -> Result<DualSpace> {
    let n = germ.zero.len();
    let mut space = DualSpace { hilbert: vec![1, 1], ..DualSpace::default() };
    svd.s.iter().for_each(|&sigma| space.note_decision(sigma, search.threshold));
    let direction = svd.v.column(n - 1) / svd.v[(svd.v.column(n - 1).icamax(), n - 1)];
    let mut curve: Vec<_> =
        germ.zero.iter().zip(direction.iter()).map(|(&x, &y)| Series(vec![x, y])).collect();
    let mut size = 1.0_f64;
    while space.multiplicity() <= search.most {
        interrupt::check()?;
        let order = space.multiplicity();
        curve.iter_mut().for_each(|x| x.0.push(C64::ZERO));
        let image = germ.program.run(&curve)?;
        let rest = Matrix::from_fn(image.len(), 1, |i, _| image[i].coefficient(order));
        let obstruction = norm2(&adjoint_mul(&svd.u, &rest).as_slice()[n - 1..]) / size;
        space.note_decision(obstruction, search.threshold);
        space.complete = obstruction > search.threshold;
        if space.complete || !obstruction.is_finite() {
            break;
        }
        let y = svd.solve(&rest, n - 1);
        curve.iter_mut().zip(&y).for_each(|(x, y)| x.0[order] = -y);
        size = size.max(max_norm(&y));
        space.hilbert.push(1);
    }
    if search.with_basis && space.complete {
        space.basis = functionals(curve, space.multiplicity())?;
    }
    Ok(space)
}

/// Functional k takes g to [tᵏ] g(x(t)), so its coefficient of ∂ᵅ/α! is [tᵏ] (x(t) − x)ᵅ.
fn functionals(curve: Vec<Series<C64>>, count: usize) -> Result<Vec<Poly>> {
    let mut one = vec![C64::ZERO; count];
    one[0] = C64::ONE;
    let mut powers = vec![(Monomial::default(), Series(one))];
    for (var, mut x) in coordinates(curve.len()).into_iter().zip(curve) {
        x.0.truncate(count);
        x.0[0] = C64::ZERO;
        x.0.iter_mut().filter(|y| y.norm() < ROUNDINGS).for_each(|y| *y = C64::ZERO);
        // Each new power is appended, and so multiplied again in its turn, until it is O(t^count).
        let mut next = 0;
        while let Some((monomial, series)) = powers.get(next) {
            let raised = (monomial.times(&Monomial::power_of(var, 1)), series.times(&x)?);
            powers.extend((!raised.1.vanishes()).then_some(raised));
            ensure!(powers.len() * count <= 10 * limits::TERMS, "the dual basis passes the limit on terms";
                hint: "ask for the multiplicity alone");
            next += 1;
        }
    }
    let terms = |k: usize| powers.iter().map(|(monomial, series)| (monomial.clone(), series.0[k])).collect();
    Ok((0..count).map(|k| Poly::from_terms(terms(k))).collect())
}
