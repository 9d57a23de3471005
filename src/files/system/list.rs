//! A list of equations, one a line or ended by semicolons or commas. PHCpack's format is such a list with a
//! count before it and anything after it.

use super::{MAX_NOTES, Passage, System, labels, numbers};
use crate::base::{Result, count, ensure, fail};

/// Prose parses as a product of long names, so it has to be told by its looks: a word beside a
/// blank and another word, or a word that is alone on its line and occurs nowhere else.
fn is_title(line: &str, text: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().collect();
    let letters = |word: &mut dyn Iterator<Item = char>| word.take_while(|c| c.is_alphabetic()).count();
    let adjacent = |pair: &[&str]| {
        let touch = pair[0].ends_with(|c: char| c.is_alphanumeric() || ":,".contains(c))
            && pair[1].starts_with(char::is_alphanumeric);
        let is_function =
            crate::poly::Function::named(pair[1].split('(').next().unwrap_or_default()).is_some();
        touch && !is_function && letters(&mut pair[0].chars().rev()).max(letters(&mut pair[1].chars())) >= 3
    };
    let lone = match words[..] {
        [word] => {
            word.chars().count() > 3
                && word.chars().all(char::is_alphabetic)
                && text.matches(word).count() == 1
        }
        _ => false,
    };
    // In `2 alpha + 3 beta`, the only neighbour of a word is its coefficient.
    let is_sum = words.iter().any(|word| matches!(*word, "+" | "-"))
        && words.windows(2).filter(|pair| adjacent(pair)).all(|pair| pair[0].parse::<f64>().is_ok())
        && words
            .iter()
            .filter(|word| word.starts_with(char::is_alphabetic))
            .any(|word| text.matches(word).count() > 1);
    lone || line.ends_with(':')
        || words.windows(2).any(adjacent) && !line.contains(['*', '^', '=']) && !is_sum
}

pub(super) fn read(lines: &[&str], text: &str) -> Result<System> {
    let lines = lines.iter().zip(1..).map(|(text, line)| Passage { text: (*text).into(), line });
    let mut lines = lines.filter(|line| !line.text.is_empty()).peekable();
    let mut notes: Vec<String> =
        std::iter::from_fn(|| lines.next_if(|line| is_title(line.text.trim(), text)))
            .map(|title| format!("line {} is taken as a title", title.line))
            .collect();
    notes.truncate(MAX_NOTES);
    let counts = |line: &Passage| {
        let counts: Vec<usize> =
            line.text.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        counts.first().copied().filter(|_| counts.len() <= 2)
    };
    let announced = lines.next_if(|line| counts(line).is_some()).and_then(|line| counts(&line));
    let mut lines: Vec<Passage> = lines.collect();
    // What follows the announced equations is not read.
    let mut ended = 0;
    let last = lines.iter().position(|line| {
        ended += line.text.matches(';').count();
        announced.is_some_and(|n| ended >= n)
    });
    lines.truncate(last.map_or(usize::MAX, |last| last + 1));
    unwrap_brackets(&mut lines);
    let numbered = labels::strip_numbers(&mut lines, announced.is_none())?;
    let by_semicolons = numbered || announced.is_some() && ended > 0;
    let (passages, doubt) = join_lines(&lines, by_semicolons, announced, text)?;
    let system = split_at_commas(&passages, announced)?;
    let is_ideal = lines.first().is_some_and(|first| first.text.contains("[1]="));
    if is_ideal && !text.contains(['*', '^']) && system.unknowns.iter().any(|var| var.name().len() > 1) {
        notes.push(
            "x2y is read as one name; for Singular's short form, give the ring and assign to an ideal".into(),
        );
    }
    numbers::ensure_exponents_are_clear(&passages, &system.unknowns)?;
    if let Some(line) =
        doubt.filter(|_| announced.is_none() && system.equations.len() > system.unknowns.len())
    {
        fail!("line {line} starts with a sign, so it may be an equation or go on with the one above";
            hint: "end each equation with a semicolon");
    }
    match announced {
        Some(n) if n != system.equations.len() => {
            fail!(
                "the first line announces {}, but there are {}",
                count(n, "equation"),
                system.equations.len()
            )
        }
        _ => Ok(System { notes: [notes, system.notes].concat(), ..system }),
    }
}

/// `[p, q]` and `{p, q}`
fn unwrap_brackets(lines: &mut [Passage]) {
    let Some(last) = lines.len().checked_sub(1) else { return };
    let (first_text, last_text) = (lines[0].text.trim_start(), lines[last].text.trim_end_matches([';', ':']));
    let is_label = first_text
        .split(']')
        .next()
        .is_some_and(|start| start.get(1..).is_some_and(|k| k.parse::<u32>().is_ok()));
    if !is_label
        && [('[', ']'), ('{', '}')]
            .iter()
            .any(|&(open, close)| first_text.starts_with(open) && last_text.ends_with(close))
    {
        let end = last_text.len() - 1;
        lines[last].text.truncate(end);
        lines[0].text = lines[0].text.replacen(['[', '{'], " ", 1);
    }
}

/// Joins wrapped lines and cuts at semicolons. Also gives a line that may or may not have been wrapped.
fn join_lines(
    lines: &[Passage],
    by_semicolons: bool,
    announced: Option<usize>,
    text: &str,
) -> Result<(Vec<Passage>, Option<usize>)> {
    let has_ends = lines.iter().any(|line| line.text.contains(';') || line.text.ends_with(','));
    let indent = |line: &Passage| line.text.len() - line.text.trim_start().len();
    let (mut passages, mut doubt, mut open) = (Vec::<Passage>::new(), None, 0_isize);
    // The line on which the unfinished passage started.
    let mut head: Option<&Passage> = None;
    for line in lines {
        let start = line.text.trim_start();
        let goes_on = head.zip(passages.last()).is_some_and(|(head, pending)| {
            let is_signed = |text: &str| text.starts_with(['+', '-', '−']);
            let looks_wrapped =
                is_signed(start) && !is_signed(head.text.trim_start()) && !pending.text.contains('=');
            let is_operator = start.chars().nth(1) == Some(' ');
            let is_certain = by_semicolons
                || open > 0
                || pending.text.ends_with(['+', '-', '−', '*', '/', '=', '^'])
                || start.starts_with(['*', '/', '=', '^', ')', ';'])
                || has_ends && !pending.text.ends_with(',') && (is_signed(start) || start.starts_with('('))
                || is_signed(start) && !start.contains(char::is_alphabetic)
                || looks_wrapped && is_operator && indent(line) > indent(head);
            if !is_certain && looks_wrapped && (is_operator || start.starts_with('+')) {
                doubt.get_or_insert(line.line);
            }
            is_certain
        });
        head = head.filter(|_| goes_on);
        for piece in start.split_inclusive(';') {
            let body = piece.trim_end_matches(';').trim();
            if head.is_none() && announced == Some(passages.len()) {
                return Ok((passages, doubt));
            }
            ensure!(!is_title(body, text), "line {} is not a polynomial", line.line;
                hint: "start a remark with %, and write * between factors");
            match passages.last_mut().filter(|_| head.is_some()) {
                Some(pending) if !body.is_empty() => pending.text.extend(["\n", body]),
                None if !body.is_empty() => {
                    passages.push(Passage::new(body, line.line));
                    (head, open) = (Some(line), 0);
                }
                _ => {}
            }
            open += body.matches('(').count() as isize - body.matches(')').count() as isize;
            head = head.filter(|_| !piece.ends_with(';'));
        }
    }
    Ok((passages, doubt))
}

/// Whether the comma at `at` could be the decimal mark of a coefficient.
fn may_be_decimal(text: &str, at: usize) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let before = text[..at].trim_end_matches(is_digit);
    let after = text[at + 1..].trim_start_matches(is_digit);
    before.len() < at
        && after.len() < text.len() - at - 1
        && !before.ends_with(|c: char| c.is_alphabetic() || "^_.".contains(c))
        && !before.ends_with("**")
        && !after.starts_with('.')
}

/// Whether a comma is inside the indices of a name, as in `a(1,2)`.
fn is_in_indices(text: &str, at: usize) -> bool {
    let is_inside = |c: char| c.is_ascii_digit() || c == ',';
    let name = text[..at].trim_end_matches(is_inside).strip_suffix(['(', '[']).unwrap_or_default();
    let word = &name[name.trim_end_matches(char::is_alphanumeric).len()..];
    word.contains(char::is_alphabetic)
        && crate::poly::Function::named(word).is_none()
        && text[at..].trim_start_matches(is_inside).starts_with([')', ']'])
}

/// A comma between digits is a decimal mark, unless only separators make a whole system of the file.
fn split_at_commas(passages: &[Passage], announced: Option<usize>) -> Result<System> {
    let reading = |decimal: bool| {
        let cut =
            |passage: &Passage| passage.split(',', |at| !(decimal && may_be_decimal(&passage.text, at)));
        let mut equations: Vec<Passage> = passages.iter().flat_map(cut).collect();
        for equation in equations.iter_mut().filter(|equation| equation.text.contains(',')) {
            let text = &equation.text;
            let is_mark =
                |at: usize, c: char| c == ',' && may_be_decimal(text, at) && !is_in_indices(text, at);
            equation.text = text.char_indices().map(|(at, c)| if is_mark(at, c) { '.' } else { c }).collect();
        }
        let is_named = labels::strip_names(&mut equations);
        let notes =
            is_named.then(|| "the name before each = is taken as a label".into()).into_iter().collect();
        System::of(&equations).map(|system| System { notes, ..system })
    };
    let pieces = |passage: &Passage| passage.split(',', |at| may_be_decimal(&passage.text, at));
    let Some(open) = passages.iter().find(|passage| pieces(passage).len() > 1) else { return reading(true) };
    // Nobody ends an equation with "- 0" or writes one without an unknown.
    let is_equation = |piece: &Passage| {
        let before_zero = piece.text.strip_suffix('0').map(str::trim_end);
        piece.text.contains(char::is_alphabetic)
            && !piece.text.starts_with('0')
            && !before_zero.is_some_and(|text| text.ends_with(['+', '-', '*']))
    };
    let separated = passages.iter().flat_map(pieces).all(|piece| is_equation(&piece)).then(|| reading(false));
    let wanted = |system: &System| announced.unwrap_or(system.unknowns.len());
    let noted = |mut system: System, meaning: &str| {
        system.notes.push(format!("line {}: a comma between digits is taken {meaning}", open.line));
        Ok(system)
    };
    match (reading(true), separated) {
        (decimal, None | Some(Err(_))) => decimal,
        (Err(_), Some(separated)) => separated,
        (Ok(decimal), _) if decimal.equations.len() >= wanted(&decimal) => {
            noted(decimal, "as a decimal mark")
        }
        (_, Some(Ok(separated))) if separated.equations.len() == wanted(&separated) => {
            noted(separated, "to separate equations")
        }
        _ => Err(open
            .error("a comma between digits may be a decimal mark or separate equations")
            .hint("write decimals with a point, or a blank after a comma that separates")),
    }
}
