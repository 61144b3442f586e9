//! The completions in real shells, and the man page in the real formatter.

use std::process::Command;

use crate::manual::shell;
use crate::support::{Run, Sandbox, help};

#[test]
fn bash_and_fish_complete_commands_flags_and_protocols() {
    let sandbox = Sandbox::new();
    for (typed, offer) in [
        ("dis", "dissect"),
        ("audit --poll", "--poll-period"),
        ("dissect --protocol sci-x", "sci-x25"),
    ] {
        let bash = format!(
            r#"source <(linetap completions bash)
            COMP_WORDS=(linetap {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _linetap linetap "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"; echo "${{COMPREPLY[@]}}""#
        );
        let fish =
            format!("fish -c 'linetap completions fish | source; complete -C \"linetap {typed}\"'");
        for script in [bash, fish] {
            let offers = Run::of(&mut shell(&sandbox, &script)).exits(0).stdout;
            assert_eq!(offers.split_whitespace().next(), Some(offer), "{script}");
        }
    }
}

#[test]
fn zsh_takes_its_completions() {
    let script = "zsh -ec 'autoload compinit; compinit -u; source <(linetap completions zsh); \
                  echo $_comps[linetap]'";
    assert_eq!(Run::of(&mut shell(&Sandbox::new(), script)).exits(0).stdout, "_linetap\n");
}

#[test]
fn the_man_page_has_every_command_and_flag_and_no_flaw() {
    let sandbox = Sandbox::new();
    sandbox.write("linetap.1", sandbox.run("man").exits(0).stdout);
    let mut man = Command::new("man");
    sandbox.at_home(man.args(["--warnings", "--no-hyphenation", "-l", "linetap.1"]));
    let page = Run::of(&mut man).exits(0);
    assert_eq!(page.stderr, "");
    let page = page.stdout.replace(['‐', '−'], "-");
    for (command, help) in help::pages() {
        assert!(page.contains(format!("linetap {command}").to_uppercase().trim()), "{command}");
        let flags = help.split([' ', '\n']).filter(|word| word.starts_with("--"));
        for flag in flags.map(|word| word.trim_end_matches(|c: char| !c.is_alphanumeric())) {
            assert!(page.contains(flag), "{command} {flag}");
        }
    }
}
