//! `sprintf`, with Matlab's rules: arrays are spread out, and the format is used again until they run out.

use crate::base::{Result, ensure, fail, interrupt, limits, memory, number};
use crate::value::{Array, Class, Value};

enum Piece {
    Literal(String),
    Conversion(Spec),
}

#[derive(Clone, Default)]
struct Spec {
    flags: String,
    width: Count,
    precision: Count,
    kind: char,
}

#[derive(Clone, Copy, Default)]
enum Count {
    #[default]
    Absent,
    Given(usize),
    /// `*`: it is the next argument.
    Star,
}

/// Far beyond any layout, and within what Rust's own formatting takes.
const MAX_WIDTH: usize = 10_000;

/// Replaces `\n` and its like.
pub(crate) fn unescape(text: &str) -> String {
    let (mut plain, mut chars) = (String::new(), text.chars().peekable());
    while let Some(c) = chars.next() {
        if c != '\\' {
            plain.push(c);
        } else if chars.peek().is_some_and(|next| next.is_digit(8)) {
            let digits = std::iter::from_fn(|| chars.next_if(|c| c.is_digit(8))?.to_digit(8)).take(3);
            plain.extend(char::from_u32(digits.fold(0, |code, digit| 8 * code + digit)));
        } else if let Some(at) = chars.peek().and_then(|&next| "abfnrtv\\".find(next)) {
            plain.extend(chars.next().map(|_| char::from(b"\x07\x08\x0c\n\r\t\x0b\\"[at])));
        } else if chars.next_if_eq(&'x').is_some() {
            let digits: String =
                std::iter::from_fn(|| chars.next_if(char::is_ascii_hexdigit)).take(4).collect();
            plain.extend(u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32));
        } else {
            plain.push(c);
        }
    }
    plain
}

fn parse(format: &str) -> Result<Vec<Piece>> {
    let (mut pieces, mut rest) = (Vec::new(), format);
    while let Some((literal, after)) = rest.split_once('%') {
        pieces.push(Piece::Literal(unescape(literal)));
        rest = after;
        let mut take = |part: &dyn Fn(char) -> bool| {
            let taken;
            (taken, rest) = rest.split_at(rest.find(|c| !part(c)).unwrap_or(rest.len()));
            taken
        };
        let count = |text: &str| {
            if text == "*" { Count::Star } else { text.parse().map_or(Count::Absent, Count::Given) }
        };
        let flags = take(&|c| "-+ 0#".contains(c)).into();
        let width = count(take(&|c| c.is_ascii_digit() || c == '*'));
        let precision = match take(&|c| c == '.') {
            "" => Count::Absent,
            _ => count(
                Some(take(&|c| c.is_ascii_digit() || c == '*'))
                    .filter(|digits| !digits.is_empty())
                    .unwrap_or("0"),
            ),
        };
        take(&|c| c == 'l' || c == 'h');
        match rest.chars().next() {
            Some('%') => pieces.push(Piece::Literal("%".into())),
            Some(kind) if "diufeEgGsxXoc".contains(kind) => {
                pieces.push(Piece::Conversion(Spec { flags, width, precision, kind }))
            }
            _ => {
                fail!("the format '{format}' has a % that starts no conversion";
                    hint: "write %% for a percent sign")
            }
        }
        rest = &rest[1..];
    }
    pieces.push(Piece::Literal(unescape(rest)));
    Ok(pieces)
}

enum Item {
    Number(f64),
    Text(String),
    /// An empty argument takes up a conversion and prints nothing.
    Nothing,
}

/// The arguments, entry by entry.
struct Items {
    /// The last is the next.
    waiting: Vec<Argument>,
}

struct Argument {
    entries: Array<f64>,
    next: usize,
    is_text: bool,
    /// A constant polynomial is text to `%s` and a number to the other conversions.
    constant: Option<f64>,
}

impl Items {
    fn new(args: &[Value]) -> Result<Self> {
        let mut waiting = Vec::new();
        let mut push =
            |entries, is_text, constant| waiting.push(Argument { entries, next: 0, is_text, constant });
        for arg in args.iter().rev().map(Value::peeked) {
            match &arg.densified()? {
                Value::Complex(a) => {
                    push(Array::row(a.iter().flat_map(|z| [z.re, z.im]).collect()), false, None)
                }
                Value::Poly(a) => {
                    for p in a.iter().rev() {
                        push(
                            Value::from(p.exact_text()).cast()?,
                            true,
                            p.as_coefficient().filter(|c| c.im == 0.0).map(|c| c.re),
                        );
                    }
                }
                _ => push(arg.cast()?, arg.class() == Class::Char, None),
            }
        }
        Ok(Self { waiting })
    }

    /// `%s` takes a text whole.
    fn next(&mut self, whole_text: bool) -> Option<Item> {
        let argument = self.waiting.last_mut()?;
        let (item, taken) = match (argument.entries.get(argument.next), argument.constant) {
            (None, _) => (Item::Nothing, 0),
            _ if argument.is_text && whole_text && argument.next == 0 => (
                Item::Text(argument.entries.iter().filter_map(|&code| char::from_u32(code as u32)).collect()),
                argument.entries.len(),
            ),
            (_, Some(x)) => (Item::Number(x), argument.entries.len()),
            (Some(&x), None) => (Item::Number(x), 1),
        };
        argument.next += taken;
        self.waiting.pop_if(|argument| argument.next >= argument.entries.len());
        Some(item)
    }

    fn count(&mut self, count: Count) -> Result<Option<usize>> {
        let count = match count {
            Count::Absent => None,
            Count::Given(count) => Some(count),
            Count::Star => {
                if let Some(Item::Number(x)) = self.next(false) {
                    Some(x.abs() as usize)
                } else {
                    None
                }
            }
        };
        ensure!(count.unwrap_or(0) <= MAX_WIDTH, "a width or precision is beyond the limit of {MAX_WIDTH}");
        Ok(count)
    }
}

pub(crate) fn sprintf(format: &str, args: &[Value]) -> Result<String> {
    let (pieces, mut items, mut text) = (parse(format)?, Items::new(args)?, String::new());
    let has_data = args.iter().any(|arg| !arg.is_empty());
    loop {
        for piece in &pieces {
            match piece {
                Piece::Literal(literal) => text += literal,
                Piece::Conversion(spec) => {
                    let (width, precision) = (items.count(spec.width)?, items.count(spec.precision)?);
                    match items.next(spec.kind == 's') {
                        None if has_data => return Ok(text),
                        item => {
                            text +=
                                &spec.convert(item.unwrap_or(Item::Nothing), width.unwrap_or(0), precision)
                        }
                    }
                }
            }
        }
        if items.waiting.is_empty() || !pieces.iter().any(|piece| matches!(piece, Piece::Conversion(_))) {
            return Ok(text);
        }
        interrupt::check()?;
        limits::allowed::<char>(1, text.len())?;
        if text.capacity() - text.len() < MAX_WIDTH {
            memory::claim(text.len())?;
            text.reserve(text.len());
        }
    }
}

impl Spec {
    fn convert(&self, item: Item, width: usize, precision: Option<usize>) -> String {
        let has = |flag: char| self.flags.contains(flag);
        let (sign, body, zeros) = match item {
            Item::Nothing => ("", String::new(), false),
            Item::Text(text) => ("", text.chars().take(precision.unwrap_or(usize::MAX)).collect(), false),
            Item::Number(x)
                if matches!(self.kind, 's' | 'c')
                    && x >= 0.0
                    && x.fract() == 0.0
                    && let Some(c) = char::from_u32(x as u32) =>
            {
                ("", c.into(), false)
            }
            Item::Number(x) => {
                let negative = x < 0.0 || (x == 0.0 && x.is_sign_negative() && "feEgG".contains(self.kind));
                let sign = [("-", negative), ("+", has('+')), (" ", has(' '))]
                    .into_iter()
                    .find(|sign| sign.1)
                    .map_or("", |sign| sign.0);
                (sign, self.digits(x.abs(), precision), has('0') && x.is_finite())
            }
        };
        let padding = width.saturating_sub(sign.len() + body.chars().count());
        match (has('-'), zeros) {
            (true, _) => format!("{sign}{body}{}", " ".repeat(padding)),
            (false, true) => {
                let (prefix, digits) = body.split_at(body.find(['x', 'X']).map_or(0, |at| at + 1));
                format!("{sign}{prefix}{}{digits}", "0".repeat(padding))
            }
            (false, false) => format!("{}{sign}{body}", " ".repeat(padding)),
        }
    }

    /// A number that does not suit an integer conversion is printed with `%e`, as Matlab does.
    fn digits(&self, x: f64, precision: Option<usize>) -> String {
        let (whole, decimals, least) =
            (x.fract() == 0.0 && x < 2e19, precision.unwrap_or(6), precision.unwrap_or(0));
        let alternate = self.flags.contains('#') && x.is_finite();
        let mut text = match self.kind.to_ascii_lowercase() {
            'g' if alternate => number::general_with_zeros(x, decimals),
            'x' if whole && alternate && x > 0.0 => format!("0x{:0least$x}", x as u64),
            'o' if whole && alternate && x > 0.0 => format!("0{:01$o}", x as u64, least.saturating_sub(1)),
            'f' => number::fixed(x, decimals),
            'g' => number::general(x, decimals),
            'd' | 'i' | 'u' if whole => format!("{x:0least$.0}"),
            'x' if whole => format!("{:0least$x}", x as u64),
            'o' if whole => format!("{:0least$o}", x as u64),
            _ => number::scientific(x, decimals),
        };
        if alternate && "feEgG".contains(self.kind) && !text.contains('.') {
            text.insert(text.find('e').unwrap_or(text.len()), '.');
        }
        if self.kind.is_ascii_uppercase() && x.is_finite() { text.to_uppercase() } else { text }
    }
}
