//! Partial fractions.

use crate::base::{C64, Result, interrupt};
use crate::linalg::divide;

/// The coefficients of (x − p)⁻¹, ..., (x − p)⁻ᵐ in `numerator` / Π (x − p)ᵐ, for each pole in turn. They are the
/// Taylor coefficients at p of the fraction without that factor, backwards.
pub(crate) fn residues(numerator: &[C64], poles: &[(C64, usize)]) -> Result<Vec<C64>> {
    let mut all = Vec::new();
    for (k, &(p, m)) in poles.iter().enumerate() {
        interrupt::check()?;
        let mut series = vec![C64::ZERO; m];
        for &c in numerator {
            series.iter_mut().fold(c, |carry, s| std::mem::replace(s, *s * p + carry));
        }
        let others =
            poles[..k].iter().chain(&poles[k + 1..]).flat_map(|&(q, m)| std::iter::repeat_n(p - q, m));
        for distance in others {
            series.iter_mut().fold(C64::ZERO, |before, s| {
                *s = divide(*s - before, distance);
                *s
            });
        }
        all.extend(series.iter().rev());
    }
    Ok(all)
}
