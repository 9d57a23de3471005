//! Text is also data: character codes, or a polynomial. So a word that was meant as an option, but stands where a
//! command expects data, would be computed with.

use crate::base::{Result, fail};
use crate::value::{Class, Value};

/// The first argument of these commands, counted from 0, that can be a word.
fn first_word(command: &str) -> Option<usize> {
    Some(match command {
        "max" | "min" | "dot" | "union" | "intersect" | "setdiff" | "conv" | "certify" | "fsolve" => 2,
        "gcd" | "pgcd" | "PolynomialGCD" => 2,
        "interp1" | "accumarray" => 3,
        "size" | "trapz" | "cumtrapz" | "polyfit" | "deconv" | "gradient" | "toeplitz" | "hankel"
        | "meshgrid" | "ndgrid" | "cross" | "mod" | "rem" | "hypot" | "atan2" | "nthroot" | "lcm"
        | "circshift" | "repelem" | "uvGCD" | "mvGCD" | "NulVector" => usize::MAX,
        _ => return None,
    })
}

/// A word is data beside other text, and beside a polynomial that has it as a variable.
pub(super) fn ensure_no_stray_option(command: &str, args: &[Value]) -> Result<()> {
    let Some((word, k)) = args.iter().zip(0..).skip(1).find_map(|(arg, k)| Some((arg.as_word()?, k))) else {
        return Ok(());
    };
    if first_word(command).is_none_or(|first| k >= first) {
        return Ok(());
    }
    let is_data = match args[0].class() {
        Class::Char | Class::Cell if !matches!(command, "gcd" | "pgcd" | "PolynomialGCD" | "certify") => true,
        Class::Poly if command == "gradient" => true,
        _ => args[0].has_variable(&word),
    };
    if !is_data {
        fail!("'{word}' is not an option that can stand as argument {}", k + 1; hint: "see: help {command}");
    }
    Ok(())
}
