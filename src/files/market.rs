//! The Matrix Market exchange format.

use crate::base::{C64, Result, ensure, fail, memory, number};
use crate::linalg::sparse::Sparse;
use crate::value::Value;

/// The words of the banner in lower case, and its line. It may follow remarks and have any number of `%`.
fn banner(text: &str) -> Option<(String, usize)> {
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        let words = line
            .trim_start_matches(['%', '#', ' ', '\t'])
            .chars()
            .take(200)
            .collect::<String>()
            .to_lowercase();
        let rest = words.strip_prefix("matrixmarket").or_else(|| words.strip_prefix("matrix market"));
        // A remark may mention the format.
        if let Some(rest) = rest
            .filter(|rest| line.starts_with("%%") || rest.contains("coordinate") || rest.contains("array"))
        {
            return Some((rest.into(), number));
        }
        if !line.is_empty() && !line.starts_with(['%', '#']) {
            break;
        }
    }
    None
}

pub(crate) fn is_market(text: &str) -> bool {
    banner(text).is_some()
}

/// A matrix that is listed by coordinates is sparse.
pub(crate) fn read(text: &str) -> Result<Value> {
    let (banner, first) = banner(text).unwrap_or_default();
    let ["matrix", layout @ ("coordinate" | "array"), field, symmetry] =
        banner.split_whitespace().collect::<Vec<_>>()[..]
    else {
        fail!("line {first} should read like '%%MatrixMarket matrix coordinate real general'");
    };
    let parts = match field {
        "pattern" => 0,
        "real" | "double" | "integer" => 1,
        "complex" => 2,
        _ => fail!("line {first}: '{field}' is no Matrix Market field"),
    };
    let mirror: Option<fn(C64) -> C64> = match symmetry {
        "general" => None,
        "symmetric" => Some(|z| z),
        "skew-symmetric" => Some(|z| -z),
        "hermitian" => Some(|z| z.conj()),
        _ => fail!("line {first}: '{symmetry}' is no Matrix Market symmetry"),
    };
    let mut lines = text
        .lines()
        .zip(1..)
        .skip(first)
        .filter(|(line, _)| !line.trim().is_empty() && !line.trim_start().starts_with('%'));
    let mut next = |count: usize| -> Result<(Vec<f64>, usize)> {
        let Some((line, number)) = lines.next() else { fail!("the file ends before its last entry") };
        match line
            .split_whitespace()
            .map(|word| number::parse_real(&word.replace(',', ".")))
            .collect::<Option<Vec<f64>>>()
        {
            Some(numbers) if numbers.len() == count => Ok((numbers, number)),
            _ => fail!("line {number} should hold {}", crate::base::count(count, "number")),
        }
    };
    let indices = if layout == "coordinate" { 2 } else { 0 };
    let (size, line) = next(2 + indices / 2)?;
    ensure!(
        size.iter().all(|&x| x >= 0.0 && x.fract() == 0.0),
        "line {line}: the sizes must be whole numbers"
    );
    let (rows, cols) = (size[0] as usize, size[1] as usize);
    ensure!(mirror.is_none() || rows == cols, "line {line}: a {symmetry} matrix must be square");
    crate::base::limits::allowed::<C64>(if indices == 0 { rows } else { 1 }, cols)?;
    let mut triplets = Vec::new();
    // An array lists its columns in turn; a symmetric one, only their lower parts.
    let top = |j: usize| if mirror.is_none() { 0 } else { j + usize::from(symmetry == "skew-symmetric") };
    let mut places = (0..cols).flat_map(|j| (top(j)..rows).map(move |i| (i, j)));
    for _ in 0..size.get(2).map_or_else(|| places.clone().count(), |&count| count as usize) {
        let (numbers, line) = next(indices + parts)?;
        let position = |x: f64, length: usize| {
            (x >= 1.0 && x.fract() == 0.0 && x <= length as f64).then(|| x as usize - 1)
        };
        let place = if indices == 0 {
            places.next()
        } else {
            position(numbers[0], rows).zip(position(numbers[1], cols))
        };
        let Some((i, j)) = place else { fail!("line {line}: the entry is outside the {rows}x{cols} matrix") };
        let z = C64::new(
            numbers.get(indices).copied().unwrap_or(1.0),
            numbers.get(indices + 1).copied().unwrap_or(0.0),
        );
        triplets.push((i, j, z));
        if let Some(mirror) = mirror.filter(|_| i != j) {
            triplets.push((j, i, mirror(z)));
        }
    }
    match lines.next() {
        Some((_, line)) => fail!("line {line}: there are more entries than the header says"),
        None => Sparse::from_triplets((rows, cols), triplets)
            .map(Value::from)
            .and_then(|matrix| if indices == 0 { matrix.densified() } else { Ok(matrix) }),
    }
}

pub(crate) fn write(matrix: &Value) -> Result<String> {
    let (is_complex, (rows, cols)) = (matrix.is_complex(), matrix.shape());
    let field = if is_complex { "complex" } else { "real" };
    let spell = |z: C64| {
        if is_complex {
            format!("{} {}\n", number::exact(z.re), number::exact(z.im))
        } else {
            number::exact(z.re) + "\n"
        }
    };
    if let Value::Sparse(a) = matrix {
        let mut text = format!(
            "%%MatrixMarket matrix coordinate {field} general\n{rows} {cols} {}\n",
            a.entries().len()
        );
        a.triplets().try_for_each(|(i, j, z)| {
            memory::append(&mut text, &format!("{} {} {}", i + 1, j + 1, spell(z)))
        })?;
        return Ok(text);
    }
    let mut text = format!("%%MatrixMarket matrix array {field} general\n{rows} {cols}\n");
    matrix.cast::<C64>()?.iter().try_for_each(|&z| memory::append(&mut text, &spell(z)))?;
    Ok(text)
}
