//! A command's help page, and the reference, both made from the command table.

use crate::display::{Console, Style, wrap};
use crate::interp::{Command, Topic};

pub(super) fn page(command: &Command, console: &Console) -> String {
    let indented =
        |text: &str| text.lines().map(|line| wrap(&format!("  {line}"), 6, console)).collect::<String>();
    let paragraphs: String =
        command.help.lines().map(|paragraph| wrap(paragraph, 0, console) + "\n").collect();
    let aliases = if command.aliases.is_empty() {
        String::new()
    } else {
        wrap(&format!("Also called {}.", command.aliases.replace(' ', ", ")), 0, console) + "\n"
    };
    format!(
        "{}\n{paragraphs}{aliases}Example:\n{}",
        console.paint(Style::Heading, &indented(command.usage)),
        indented(command.example)
    )
}

/// The reference in Markdown. `transcript` runs an example and gives it back with what it printed.
pub(crate) fn reference(topics: &[Topic], transcript: &mut dyn FnMut(&str) -> String) -> String {
    let mut text = String::from(
        "# Command reference\n\nThis page is made from the command table by `nac reference > \
         docs/reference.md`; `help NAME` shows the same text.\n\
         In a usage, brackets mark optional arguments and `...` any number of them.\n\n| Topic | Commands \
         |\n| --- | --- |\n",
    );
    for topic in topics {
        let anchor: String = topic.title.to_lowercase().replace(' ', "-").replace([',', '\''], "");
        let names: Vec<&str> = topic.commands().flat_map(Command::names).collect();
        text += &format!("| [{}](#{anchor}) | `{}` |\n", topic.title, names.join("` `"));
    }
    for topic in topics {
        text += &format!("\n## {}\n", topic.title);
        for command in topic.commands() {
            let names: Vec<&str> = command.names().collect();
            let help = command
                .help
                .replace('\\', "\\\\")
                .replace('*', "\\*")
                .replace('_', "\\_")
                .replace('\n', "\n\n");
            text += &format!(
                "\n### {}\n\n```text\n{}\n```\n\n{help}\n\n```matlab\n{}```\n",
                names.join(", "),
                command.usage,
                transcript(command.example)
            );
        }
    }
    text
}
