//! The TeX of Matlab's labels, as far as Unicode has characters for it.

const SYMBOLS: &str = "alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ iota ι kappa κ lambda λ mu μ nu ν \
    xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi φ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ \
    Phi Φ Psi Ψ Omega Ω infty ∞ pm ± times × cdot · leq ≤ le ≤ geq ≥ ge ≥ neq ≠ approx ≈ sim ∼ in ∈ partial ∂ nabla ∇ int ∫ \
    sum ∑ sqrt √ surd √ circ ° rightarrow → to → leftarrow ← ldots … ell ℓ Re ℜ Im ℑ";
const UPRIGHT: [&str; 6] = ["sin", "cos", "tan", "log", "exp", "max"];
const FONTS: [&str; 6] = ["bf", "it", "rm", "mathrm", "mathbf", "text"];
const LOWERED: [&str; 2] = ["0123456789+-=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"];
const RAISED: [&str; 2] =
    ["0123456789+-=()abcdefghijklmnoprstuvwxyzTH°*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵀᴴ°*"];

/// What has no such form stays as it was written, and so does a name like `my_data`.
pub(crate) fn from_tex(text: &str) -> String {
    let is_math = text.matches('$').count().is_multiple_of(2) && text.contains(['\\', '_', '^']);
    let text = symbols(&if is_math { text.replace('$', "") } else { text.into() });
    let (mut plain, mut rest) = (String::new(), &*text);
    while let Some(at) = rest.find(['_', '^']) {
        let ([from, to], after) =
            (if rest[at..].starts_with('_') { LOWERED } else { RAISED }, &rest[at + 1..]);
        let (script, length) = match after.strip_prefix('{').and_then(|group| group.split_once('}')) {
            Some((script, _)) => (script, script.len() + 2),
            None => {
                let word =
                    &after[..after.find(|c: char| !c.is_alphanumeric() && c != '°').unwrap_or(after.len())];
                let digits = word.find(|c: char| !c.is_ascii_digit()).unwrap_or(word.len());
                let length = if digits > 0 || word.chars().count() > 1 { digits } else { word.len() };
                (&after[..length], length)
            }
        };
        let moved: Option<String> =
            script.chars().map(|c| to.chars().nth(from.chars().position(|known| known == c)?)).collect();
        match moved.filter(|moved| !moved.is_empty() && !rest[..at].ends_with('\\')) {
            Some(moved) => (plain, rest) = (plain + &rest[..at] + &moved, &after[length..]),
            None => (plain, rest) = (plain + rest[..at].trim_end_matches('\\') + &rest[at..=at], after),
        }
    }
    plain + rest
}

fn symbols(text: &str) -> String {
    let table: Vec<&str> = SYMBOLS.split_whitespace().collect();
    let mut parts = text.split('\\');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |plain, part| {
        let (word, rest) = part.split_at(part.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(part.len()));
        match table.chunks(2).find(|pair| pair[0] == word) {
            Some(pair) => plain + pair[1] + rest,
            None if UPRIGHT.contains(&word) => plain + part,
            None if FONTS.contains(&word) => {
                plain
                    + &rest
                        .strip_prefix('{')
                        .map_or_else(|| rest.trim_start().into(), |group| group.replacen('}', "", 1))
            }
            None => plain + "\\" + part,
        }
    })
}

#[test]
fn only_what_unicode_has_is_changed() {
    for (tex, plain) in [
        (r"$\lambda_1 \leq x_{12}^{-1}$", "λ₁ ≤ x₁₂⁻¹"),
        (r"x_k^2 + 30^\circ", "xₖ² + 30°"),
        (r"my_data, a\_1, x_{q}, \unknown", r"my_data, a_1, x_{q}, \unknown"),
        ("from $5 to $6", "from $5 to $6"),
    ] {
        assert_eq!(from_tex(tex), plain);
    }
}
