//! Transcripts: input after `>>` prompts, with what it printed in between.

use std::sync::Arc;

use super::{Origin, Scope, parse};
use crate::base::ErrorKind;
use crate::base::source::Source;

/// One input with the text below it.
pub(crate) struct Exchange<'a> {
    /// Of the prompt, counted from 1.
    pub line: usize,
    /// With blanks in place of the prompts, so that columns stay as they are.
    pub input: String,
    pub output: Vec<&'a str>,
}

/// Python's `>>>` is none.
fn without_prompt(line: &str) -> Option<String> {
    let code = line.trim_start().strip_prefix(">>").filter(|code| !code.starts_with('>'))?;
    Some(format!("{:1$}{code}", "", line.chars().count() - code.chars().count()))
}

/// Whether a line starts with a prompt, outside comments and text.
pub(crate) fn has_prompts(text: &str) -> bool {
    let is_prompt = |at: usize| text[at..].starts_with(">>") && super::scan::starts_line(&text[..at]);
    text.contains(">>") && super::scan::tokens(text).any(|(_, range)| is_prompt(range.start))
}

/// Whether the code stops inside a bracket or a block, or after `...`.
pub(crate) fn is_incomplete(code: &str) -> bool {
    parse(&Source::new("", code), &mut Scope::new(), Origin::Prompt)
        .is_err_and(|error| error.kind() == ErrorKind::Incomplete)
}

/// An input goes on for as long as it is incomplete. In Markdown, the end of a code block ends its output.
pub(crate) fn exchanges(text: &str) -> Vec<Exchange<'_>> {
    let (mut exchanges, mut lines) = (Vec::<Exchange>::new(), text.lines().zip(1..));
    let mut is_output = false;
    while let Some((line, number)) = lines.next() {
        if let Some(mut input) = without_prompt(line) {
            while is_incomplete(&input)
                && let Some((next, _)) = lines.next()
            {
                input = format!("{input}\n{}", without_prompt(next).as_deref().unwrap_or(next));
            }
            exchanges.push(Exchange { line: number, input, output: Vec::new() });
            is_output = true;
        } else if line.starts_with("```") {
            is_output = false;
        } else if let Some(last) = exchanges.last_mut().filter(|_| is_output) {
            last.output.push(line);
        }
    }
    exchanges
}

/// A transcript with everything but its input blanked out; any other source as it is.
pub(crate) fn inputs_only(source: Arc<Source>) -> Arc<Source> {
    if !has_prompts(&source.text) {
        return source;
    }
    let (mut code, mut line) = (String::new(), 1);
    for exchange in exchanges(&source.text) {
        code += &"\n".repeat(exchange.line - line);
        code += &exchange.input;
        line = exchange.line + exchange.input.matches('\n').count();
    }
    Source::new(&*source.name, code)
}
