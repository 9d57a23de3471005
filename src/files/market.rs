//! The Matrix Market exchange format.

use crate::base::{C64, Result, ensure, fail, memory, number};
use crate::value::Array;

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

pub(crate) fn read(text: &str) -> Result<Array<C64>> {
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
    let mut matrix = Array::filled((rows, cols), C64::ZERO)?;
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
        matrix.entries_mut()[i + j * rows] += z;
        if let Some(mirror) = mirror.filter(|_| i != j) {
            matrix.entries_mut()[j + i * rows] += mirror(z);
        }
    }
    match lines.next() {
        Some((_, line)) => fail!("line {line}: there are more entries than the header says"),
        None => Ok(matrix),
    }
}

pub(crate) fn write(matrix: &Array<C64>) -> Result<String> {
    let real = matrix.iter().all(|z| z.im == 0.0);
    let field = if real { "real" } else { "complex" };
    let mut text =
        format!("%%MatrixMarket matrix array {field} general\n{} {}\n", matrix.rows(), matrix.cols());
    for z in matrix.iter() {
        let entry = if real {
            number::exact(z.re)
        } else {
            format!("{} {}", number::exact(z.re), number::exact(z.im))
        };
        memory::append(&mut text, &(entry + "\n"))?;
    }
    Ok(text)
}
