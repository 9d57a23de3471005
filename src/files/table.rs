//! Tables of numbers as spreadsheets and people write them. The delimiter, the decimal mark and the
//! title rows are worked out from the file; where the file leaves a choice open, reading it fails.

use smallvec::{SmallVec, smallvec};

use super::titles::{self, Title};
use crate::base::{C64, Error, Result, count, ensure, fail, interrupt, limits, memory, number};
use crate::value::Array;

/// What the caller has settled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Layout {
    /// A blank stands for any run of white space.
    pub delimiter: Option<u8>,
    pub decimal: Option<char>,
    pub header_lines: usize,
}

/// In the order of trust: the earlier ones are never part of a number.
const DELIMITERS: [u8; 5] = *b"\t;|, ";
/// So many lines at the end of the file decide the delimiter.
const SAMPLE: usize = 20;
pub(super) const MISSING: [&str; 14] =
    ["", "NA", "N/A", "n/a", "na", "#N/A", "<NA>", "null", "NULL", "None", "missing", "-", "?", "."];
pub(super) const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

/// A spreadsheet's error values start with `#` too, but stand where a number should.
fn is_remark(text: &str) -> bool {
    text.starts_with(['%', '#']) && !ERRORS.iter().any(|error| text.starts_with(error))
}

/// The line without a remark that follows its last number. `5 %` is no remark, nor is a label like `2 % fat,7`.
fn without_remark(line: &str) -> &str {
    let start =
        line.match_indices(['%', '#']).map(|found| found.0).find(|&at| line[..at].ends_with([' ', '\t']));
    let (data, remark) = line.split_at(start.unwrap_or(line.len()));
    let has_cells = remark.split([',', ';', '\t']).skip(1).any(|cell| is_number(cell.trim()));
    let follows_number = data.trim_end().ends_with(|c: char| c.is_ascii_digit() || c == ';');
    if follows_number && is_remark(remark) && remark.contains(char::is_alphabetic) && !has_cells {
        data
    } else {
        line
    }
}

/// The numbers of `1.0E+00-2.0E+00`, which Fortran's fixed widths leave without a blank; any other cell whole.
fn run_together(cell: &str) -> SmallVec<[&str; 2]> {
    let follows_digit = |at: &usize| cell[..*at].ends_with(|c: char| c.is_ascii_digit());
    let (mut start, ends) = (0, cell.match_indices('-').map(|sign| sign.0).filter(follows_digit));
    let parts: SmallVec<_> =
        ends.chain([cell.len()]).map(|end| &cell[std::mem::replace(&mut start, end)..end]).collect();
    let is_field = |part: &&str| {
        part.contains(['E', 'e', 'D', 'd']) && part.contains('.') && number::parse_real(part).is_some()
    };
    if parts.len() == 1 || parts.iter().all(is_field) { parts } else { smallvec![cell] }
}

/// Calls `visit` with the number and the trimmed cells of each line that has something in it.
fn for_each_row(
    text: &str,
    delimiter: u8,
    visit: &mut dyn FnMut(usize, &[&str]) -> Result<()>,
) -> Result<()> {
    let mut visit = |line: usize, cells: Vec<&str>| {
        interrupt::check()?;
        let is_comment = cells.first().is_some_and(|first| is_remark(first));
        if is_comment || cells.iter().all(|cell| cell.is_empty()) { Ok(()) } else { visit(line, &cells) }
    };
    if delimiter == b' ' {
        let cells = |line| {
            str::trim_end(line)
                .trim_end_matches(';')
                .split_whitespace()
                .flat_map(|cell| run_together(cell.trim_matches('"')))
                .collect()
        };
        return text.lines().zip(1..).try_for_each(|(line, number)| visit(number, cells(line)));
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|error| Error::new(error.to_string()))? {
        // The reader's position is that of the blank lines before the record.
        let (line, byte) =
            record.position().map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        visit(line + blank_lines, record.iter().map(|cell| cell.trim().trim_matches('"').trim()).collect())?;
    }
    Ok(())
}

/// A cell's number, with `decimal` as its mark. Other marks may only group the digits in threes.
pub(super) fn parse(cell: &str, decimal: char) -> Option<C64> {
    let groups = |c: char| c != decimal && ".,' ".contains(c);
    let plain = |text: &str| {
        if decimal == '.' {
            number::parse_complex(text)
        } else {
            number::parse_complex(&text.replace(',', "."))
        }
    };
    if matches!(cell, "i" | "j") {
        return None;
    }
    if !cell.contains(groups) || cell.ends_with(['i', 'j', ')']) {
        return plain(cell);
    }
    let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
    let mut parts = whole.trim_start_matches(['+', '-']).split(groups);
    let leads = parts.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    let in_threes = leads && parts.all(|part| part.len() == 3) && !fraction.contains(groups);
    in_threes.then(|| plain(&cell.replace(groups, ""))).flatten()
}

fn is_number(cell: &str) -> bool {
    parse(cell, '.').or_else(|| parse(cell, ',')).is_some()
}

/// The delimiter under which the last lines have the largest share of numbers.
fn find_delimiter(text: &str) -> Result<u8> {
    let lines: Vec<&str> = text
        .lines()
        .rev()
        .filter(|line| line.contains(|c: char| c.is_ascii_digit()) && !is_remark(line))
        .take(SAMPLE)
        .collect();
    let mut best = (b',', 0);
    for delimiter in DELIMITERS {
        let used =
            |line: &&str| line.trim_matches([' ', '\t']).contains(char::from(delimiter)) || delimiter == b' ';
        let mut score = 0;
        for line in lines.iter().copied().filter(used) {
            for_each_row(line, delimiter, &mut |_, cells| {
                // Two points for a row of numbers, one for a row that also has labels.
                let filled = || cells.iter().filter(|cell| !MISSING.contains(cell));
                let mixed = filled().any(|cell| {
                    !is_number(cell)
                        && cell.split([' ', '\t', ';', ',']).all(|part| part.is_empty() || is_number(part))
                });
                score += if mixed {
                    0
                } else {
                    usize::from(filled().any(|cell| is_number(cell)))
                        + usize::from(filled().all(|cell| is_number(cell)))
                };
                Ok(())
            })?;
        }
        // With a comma in it, a line split at blanks alone would be one number with a decimal comma.
        let comma_wins = delimiter == b' '
            && best.0 == b','
            && best.1 > 0
            && !lines.iter().any(|line| line.trim().replace(", ", ",").contains([' ', '\t']));
        if score > best.1 && !comma_wins {
            best = (delimiter, score);
        }
    }
    Ok(best.0)
}

/// The decimal mark that the cells show. `1,234` and `1.234` alone show nothing.
fn find_decimal(text: &str, delimiter: u8) -> Result<char> {
    let (mut shown, mut open): ([Option<(usize, String)>; 2], _) = ([None, None], None);
    for_each_row(text, delimiter, &mut |line, cells| {
        for cell in cells.iter().filter(|cell| cell.contains([',', '.'])) {
            match (parse(cell, '.').is_some(), parse(cell, ',').is_some()) {
                (true, true) if cell.contains(',') => drop(open.get_or_insert((line, cell.to_string()))),
                (point, comma) if point != comma => {
                    _ = shown[usize::from(comma)].get_or_insert_with(|| (line, cell.to_string()))
                }
                _ => {}
            }
        }
        Ok(())
    })?;
    let hint = "say which with 'DecimalSeparator', '.' or 'DecimalSeparator', ','";
    match (shown, open) {
        ([Some((a, point)), Some((b, comma))], _) => {
            fail!("line {a} has a decimal point in '{point}', but line {b} a decimal comma in '{comma}'")
        }
        ([None, Some(_)], _) => Ok(','),
        ([None, None], Some(_)) if delimiter == b';' => Ok(','),
        ([None, None], Some((line, cell))) => {
            fail!("line {line}: '{cell}' is ambiguous, as its comma may mark decimals or thousands";
                hint: "{hint}")
        }
        _ => Ok('.'),
    }
}

/// The table, and what the user should know of how it was read.
pub(crate) fn read(text: &str, layout: Layout) -> Result<(Array<C64>, Vec<String>)> {
    // Lines to skip become empty, which keeps the numbers of the others. Excel may name its delimiter in
    // the first.
    let named = text.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let skipped: usize =
        text.split_inclusive('\n').take(layout.header_lines.max(named.is_some().into())).map(str::len).sum();
    let mut kept = "\n".repeat(text[..skipped].matches('\n').count());
    text[skipped..].lines().for_each(|line| kept.extend([without_remark(line), "\n"]));
    let text = &kept;
    let delimiter = match layout.delimiter.or(named) {
        Some(delimiter) => delimiter,
        None if layout.decimal == Some(',') => {
            Some(find_delimiter(text)?).filter(|&found| found != b',').unwrap_or(b' ')
        }
        None => find_delimiter(text)?,
    };
    let decimal = match layout.decimal {
        Some(mark) => mark,
        None if !text.contains(',') || (delimiter == b',' && !text.contains('"')) => '.',
        None => find_decimal(text, delimiter)?,
    };
    let mut grid = Grid::default();
    for_each_row(text, delimiter, &mut |line, cells| grid.push(line, cells, decimal))?;
    if layout.delimiter.or(named).is_none() && layout.decimal.is_none() && grid.columns.len() > 1 {
        ensure_numbers_are_not_cut(text, &grid, delimiter)?;
    }
    if grid.columns.len() == 1
        && let Some(line) = first_gap(text, grid.first_line)
    {
        grid.notes.push(format!("line {line} is empty, and is left out; write NaN for a missing value"));
    }
    grid.finish()
}

/// The first empty line between the rows of data.
fn first_gap(text: &str, first_line: usize) -> Option<usize> {
    let mut lines = text.trim_end().lines().zip(1..).skip(first_line);
    lines.find(|(line, _)| matches!(line.trim(), "" | "\"\"")).map(|(_, number)| number)
}

/// Each line of `1,5` and `2,25` is also one number. That is likely under one title, or with digits such as `,05`.
fn ensure_numbers_are_not_cut(text: &str, grid: &Grid, delimiter: u8) -> Result<()> {
    let lines = || {
        text.lines()
            .skip(grid.first_line - 1)
            .map(str::trim)
            .filter(|line| !line.is_empty() && !is_remark(line))
    };
    let has_one_title =
        grid.titles.last().is_some_and(|title| title.cells.len() == 1 && title.line + 1 == grid.first_line);
    let has_padded_digits = |line: &str| {
        let is_padded =
            |cell: &str| cell.len() > 1 && cell.starts_with('0') && cell.as_bytes()[1].is_ascii_digit();
        line.split(char::from(delimiter)).skip(1).any(is_padded)
    };
    ensure!(!(lines().all(is_number) && (has_one_title || lines().any(has_padded_digits))),
        "line {}: '{}' may be one number or several", grid.first_line, lines().next().unwrap_or_default();
        hint: "for one column give 'Delimiter', ';', and for several the delimiter that the file has");
    Ok(())
}

/// What one column has held so far.
#[derive(Clone, Default)]
struct Column {
    has_number: bool,
    /// The first line without a value, and the first text with its line.
    gap: Option<usize>,
    text: Option<(usize, String)>,
}

#[derive(Default)]
struct Grid {
    /// By rows.
    entries: Vec<C64>,
    columns: Vec<Column>,
    first_line: usize,
    /// The rows above the first one of numbers.
    titles: Vec<Title>,
    notes: Vec<String>,
}

impl Grid {
    fn push(&mut self, line: usize, cells: &[&str], decimal: char) -> Result<()> {
        let numbers: Vec<Option<C64>> = cells.iter().map(|cell| parse(cell, decimal)).collect();
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if self.columns.is_empty() {
            let (count, words) = (
                numbers.iter().flatten().count(),
                cells.iter().zip(&numbers).filter(|(cell, z)| z.is_none() && !MISSING.contains(cell)).count(),
            );
            // A row of nothing but marks for missing values is data; dashes underline a title.
            let has_gaps = cells.iter().any(|cell| !cell.is_empty() && MISSING.contains(cell));
            if words > count && !(has_gaps && words == 1 && cells.len() > 2)
                || count == 0 && cells.iter().all(|cell| matches!(*cell, "" | "-"))
            {
                self.titles.push(Title {
                    line,
                    cells: cells[..filled].iter().map(|cell| cell.to_string()).collect(),
                });
                return Ok(());
            }
            self.notes = titles::doubts(&self.titles, &cells[..filled], decimal)?;
            (self.columns, self.first_line) = (vec![Column::default(); cells.len()], line);
        }
        let width = self.columns.len();
        let needed = self.columns.iter().rposition(|column| column.has_number).map_or(0, |last| last + 1);
        ensure!(filled <= width && cells.len() >= needed,
            "line {line} has {}, but line {} has {width}", count(cells.len(), "value"), self.first_line;
            hint: "if line {} is a title, skip it with 'NumHeaderLines'; if commas mark decimals, give \
                   'DecimalSeparator', ','", self.first_line);
        limits::allowed::<C64>(self.entries.len() / width + 1, width)?;
        if self.entries.len() + width > self.entries.capacity() {
            memory::claim(2 * size_of_val(&self.entries[..]))?;
        }
        for (k, column) in self.columns.iter_mut().enumerate() {
            let (cell, number) =
                (cells.get(k).copied().unwrap_or_default(), numbers.get(k).copied().flatten());
            match number {
                Some(_) => column.has_number = true,
                None if MISSING.contains(&cell) => drop(column.gap.get_or_insert(line)),
                None => drop(column.text.get_or_insert_with(|| (line, cell.chars().take(40).collect()))),
            }
            self.entries.push(number.unwrap_or(f64::NAN.into()));
        }
        Ok(())
    }

    fn finish(self) -> Result<(Array<C64>, Vec<String>)> {
        ensure!(!self.columns.is_empty() || self.titles.is_empty(), "there is no row of numbers");
        // Empty columns at the sides are a spreadsheet's margins.
        let used = |column: &Column| column.has_number || column.text.is_some();
        let (first, end) = (
            self.columns.iter().position(used).unwrap_or(0),
            self.columns.iter().rposition(used).map_or(0, |last| last + 1),
        );
        let mut notes = self.notes;
        for (column, k) in self.columns[first..end].iter().zip(1..) {
            match (&column.text, column.gap) {
                (Some((line, text)), _)
                    if column.has_number
                        || text.starts_with(|c: char| !c.is_alphabetic()) && end - first == 1 =>
                {
                    fail!("line {line}: '{}' is not a number", text.escape_debug();
                        hint: "skip title rows with 'NumHeaderLines', and start other remarks with %");
                }
                (Some((_, text)), _) => notes.push(format!(
                    "column {k} holds text such as '{}' and is read as NaN",
                    text.escape_debug()
                )),
                (None, Some(line)) => notes
                    .push(format!("line {line} has no value in column {k}; a missing value is read as NaN")),
                (None, None) => {}
            }
        }
        notes.truncate(3);
        let width = self.columns.len();
        Ok((
            Array::build((self.entries.len() / width.max(1), end - first), |i, j| {
                self.entries[i * width + first + j]
            })?,
            notes,
        ))
    }
}

/// Every number is written so that it reads back exactly.
pub(crate) fn write(matrix: &Array<C64>, delimiter: u8) -> Result<String> {
    let mut text = String::new();
    for i in 0..matrix.rows() {
        for j in 0..matrix.cols() {
            text.extend((j > 0).then_some(char::from(delimiter)));
            memory::append(&mut text, &number::real_or_complex(*matrix.at(i, j), number::exact))?;
        }
        text.push('\n');
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(text: &str) -> Result<Vec<Vec<f64>>> {
        let table = read(text, Layout::default())?.0;
        Ok((0..table.rows()).map(|i| (0..table.cols()).map(|j| table.at(i, j).re).collect()).collect())
    }

    #[test]
    fn variants_of_one_table() {
        for text in [
            "1.5,-2\n1234,0.25",
            "Results of the third run\n\nx, y\n1.5, -2\n\n1234, 2.5e-1\n",
            "a;b;\n1,5;-2;\n1.234;0,25;\n;;\n",
            "sep=;\n1,5;-2\n1 234;0,25",
            "\"1.5\",\"-2\"\n\"1,234\",\"0.25\"",
            "# made by a program\n  1.5 \t -2\n 1234   2.5D-1",
            "1,5 -2\n1234 0,25",
            " 1.500E+00-2.000E+00\n 1.234E+03 2.500E-01",
            "1.5 -2;\n1234 .25;",
            ",1.5,-2\n,1234,0.25",
            "1.5 -2 % the first row\n1234 0.25",
            "1.5,-2 # first\n1234,0.25 # and last",
        ] {
            assert_eq!(real(text).unwrap(), [[1.5, -2.0], [1234.0, 0.25]], "{text}");
        }
    }

    #[test]
    fn doubts_are_errors_with_their_line() {
        for (text, word) in [
            ("1,234\t5\n6\t7", "ambiguous"),
            ("1,2\n\n3,4x", "line 3"),
            ("1,2,3\n4,5", "line 2"),
            ("1/2 1/3\n1 2", "line 1 may be a title"),
            ("1 2 the very first row\n3 4", "line 1 may be a title"),
            ("Wert\n1,5\n2,25", "line 2: '1,5' may be one number"),
            ("1,05\n2,25", "line 1: '1,05' may be one number"),
            ("-1.5-2.5\n3 4", "line 1 may be a title"),
            ("1/2 1/3\nx y\n1 2", "line 1 may be a title"),
            ("<0.1,<0.1,3\n1,2,3", "line 1 may be a title"),
            ("1,5;2\n2.5;3", "decimal"),
        ] {
            let message = real(text).unwrap_err().to_string();
            assert!(message.contains(word), "{message}");
        }
    }
}
