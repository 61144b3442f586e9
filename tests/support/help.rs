//! Reads `--help`.

use super::Sandbox;

/// Each command, such as `wireshark install`, with its help.
pub fn pages() -> Vec<(String, String)> {
    let (sandbox, mut pages, mut waiting) = (Sandbox::new(), Vec::new(), vec![String::new()]);
    while let Some(command) = waiting.pop() {
        let help = sandbox.run(&format!("{command} --help")).exits(0).stdout;
        let names = paragraph(&help, "Commands:").filter(|row| !row.starts_with("   "));
        let names = names.filter_map(|row| row.split_whitespace().next());
        waiting.extend(
            names.filter(|&it| it != "help").map(|it| format!("{command} {it}").trim().to_owned()),
        );
        pages.push((command, help));
    }
    pages
}

/// The rows under a heading.
pub fn paragraph<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    help.lines().skip_while(move |row| *row != heading).skip(1).take_while(|row| !row.is_empty())
}
