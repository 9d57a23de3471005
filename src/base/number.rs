//! Numbers as text: C's `%e` and `%g`, the shortest exact spelling, and the way back.

use super::C64;

fn non_finite(x: f64) -> Option<String> {
    (!x.is_finite()).then(|| {
        if x.is_nan() {
            "NaN"
        } else if x > 0.0 {
            "Inf"
        } else {
            "-Inf"
        }
        .into()
    })
}

/// Splits Rust's `1.5e-7` into `1.5` and -7.
fn split_exponent(text: &str) -> (&str, i32) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    (mantissa, exponent.parse().unwrap_or(0))
}

fn join_exponent(mantissa: &str, exponent: i32) -> String {
    format!("{mantissa}e{}{:02}", if exponent < 0 { '-' } else { '+' }, exponent.abs())
}

fn trim_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}

/// `%.{decimals}f`
pub(crate) fn fixed(x: f64, decimals: usize) -> String {
    non_finite(x).unwrap_or_else(|| format!("{x:.decimals$}"))
}

/// `%.{decimals}e`
pub(crate) fn scientific(x: f64, decimals: usize) -> String {
    non_finite(x).unwrap_or_else(|| {
        let text = format!("{x:.decimals$e}");
        let (mantissa, exponent) = split_exponent(&text);
        join_exponent(mantissa, exponent)
    })
}

/// `%.1e`, the paper's form for residuals and shifts.
pub(crate) fn brief(x: f64) -> String {
    scientific(x, 1)
}

/// `%.{digits}g`
pub(crate) fn general(x: f64, digits: usize) -> String {
    significant(x, digits, trim_zeros)
}

/// `%#g`
pub(crate) fn general_with_zeros(x: f64, digits: usize) -> String {
    significant(x, digits, |digits| digits)
}

fn significant(x: f64, digits: usize, trim: fn(&str) -> &str) -> String {
    non_finite(x).unwrap_or_else(|| {
        let digits = digits.max(1);
        let text = format!("{x:.0$e}", digits - 1);
        let (mantissa, exponent) = split_exponent(&text);
        if exponent < -4 || exponent >= digits as i32 {
            join_exponent(trim(mantissa), exponent)
        } else {
            trim(&fixed(x, (digits as i32 - 1 - exponent) as usize)).into()
        }
    })
}

/// The shortest text that reads back as exactly `x`.
pub(crate) fn exact(x: f64) -> String {
    non_finite(x).unwrap_or_else(|| {
        let text = format!("{x:e}");
        let (mantissa, exponent) = split_exponent(&text);
        if (-4..16).contains(&exponent) { x.to_string() } else { join_exponent(mantissa, exponent) }
    })
}

/// How many significant digits the shortest exact spelling of `x` has.
pub(crate) fn significant_digits(x: f64) -> usize {
    split_exponent(&format!("{x:e}")).0.bytes().filter(u8::is_ascii_digit).count()
}

/// `1.5-2i`, with each part spelled by `part`.
pub(crate) fn complex(z: C64, part: impl Fn(f64) -> String) -> String {
    format!("{}{}{}i", part(z.re + 0.0), if z.im < 0.0 { '-' } else { '+' }, part(z.im.abs()))
}

/// As `complex`, but a real number has no imaginary part.
pub(crate) fn real_or_complex(z: C64, part: impl Fn(f64) -> String) -> String {
    if z.im == 0.0 { part(z.re) } else { complex(z, part) }
}

/// Reads a real number; Fortran's `1d-3`, `Inf` and `NaN` are numbers too.
pub(crate) fn parse_real(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| text.replace(['d', 'D'], "e").parse().ok())
}

/// Reads `2`, `-3i`, `1 + 2j` or NumPy's `(1+2j)`.
pub(crate) fn parse_complex(text: &str) -> Option<C64> {
    let text = text.trim();
    if let Some(x) = parse_real(text) {
        return Some(x.into());
    }
    let text = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
    let body = text.strip_suffix(['i', 'j', 'I', 'J'])?;
    let body = body.strip_suffix('*').unwrap_or(body);
    let starts_part = |&(k, _): &(usize, &str)| k > 0 && !body[..k].ends_with(['e', 'E', 'd', 'D']);
    let split = body.rmatch_indices(['+', '-']).find(starts_part).map_or(0, |(k, _)| k);
    let re = if split == 0 { 0.0 } else { parse_real(body[..split].trim_end())? };
    let signed = &body[split..];
    let size = signed.strip_prefix(['+', '-']).unwrap_or(signed).trim_start();
    let im = if size.is_empty() && !(body.is_empty() && text.ends_with(['I', 'J'])) {
        1.0
    } else {
        parse_real(size)?
    };
    Some(C64::new(re, if signed.starts_with('-') { -im } else { im }))
}

/// The first convergent of the continued fraction within this relative error; a decimal if its terms would be long.
pub(crate) fn fraction(x: f64, error: f64) -> String {
    const LONGEST: f64 = 1e9;
    let (mut rest, mut last, mut best) = (x - x.round(), [1.0, 0.0], [x.round() + 0.0, 1.0]);
    while (best[0] / best[1] - x).abs() > error * x.abs() && best[1].abs() < LONGEST {
        let term = (1.0 / rest).round();
        (rest, last, best) = (1.0 / rest - term, best, [0, 1].map(|k| term * best[k] + last[k]));
    }
    match [best[0] * best[1].signum(), best[1].abs()] {
        parts if !parts.iter().all(|part| part.abs() < LONGEST) => general(x, 5),
        [whole, 1.0] => format!("{whole}"),
        [above, below] => format!("{above}/{below}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn general_follows_c() {
        let spelled = [1e5, 1e6, 1e-4, 1e-5, 999_999.5, 0.0, 2.5].map(|x| general(x, 6));
        assert_eq!(spelled, ["100000", "1e+06", "0.0001", "1e-05", "1e+06", "0", "2.5"]);
    }

    #[test]
    fn complex_spellings() {
        assert_eq!(parse_complex("1e-3-2e+1i"), Some(C64::new(1e-3, -20.0)));
        assert_eq!(parse_complex("(1+2j)"), Some(C64::new(1.0, 2.0)));
        assert_eq!(parse_complex("-i"), Some(C64::new(0.0, -1.0)));
        assert_eq!(parse_complex("1 2"), None);
    }
}
