//! Everything that goes to standard error.

use std::fmt::Display;
use std::io::Write;

use anstyle::{AnsiColor, Style};
use linetap_analysis::{Failure, Notice, Source};
use linetap_wire::words::printable;

pub fn note(text: impl Display) {
    print(Style::new(), "", text);
}

pub fn warning(text: impl Display) {
    print(AnsiColor::Yellow.on_default().bold(), "warning: ", text);
}

pub fn error(text: impl Display) {
    print(AnsiColor::Red.on_default().bold(), "error: ", text);
}

pub fn notice(source: &Source, notice: &Notice) {
    let located = format!("{}: {notice}", printable(&source.name));
    match notice {
        Notice::Warning(_) | Notice::Copy { .. } => warning(located),
        Notice::Failed(Failure::Input(_)) => error(notice),
        Notice::Failed(_) => error(located),
        _ => note(located),
    }
}

fn print(style: Style, label: &str, text: impl Display) {
    let text = text.to_string();
    let lines: Vec<_> = text.lines().map(printable).collect();
    let message = format!("{style}{label}{style:#}{}\n", lines.join("\n"));
    // With standard error closed there is nobody to tell, and the data should still go out.
    let _ = anstream::stderr().write_all(message.as_bytes());
}
