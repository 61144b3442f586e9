//! What `analyze` shows while it runs.

use crate::rig::{Process, Pty};
use crate::support::{Sandbox, modbus};

#[test]
fn a_terminal_gets_a_bar_that_gives_way_to_the_summary_and_a_pipe_gets_none() {
    let sandbox = Sandbox::with("in/a.pcapng", modbus::polled(2).pcapng());
    sandbox.write("in/b.pcapng", modbus::polled(3).pcapng());
    let terminal = Pty::new();
    let mut command = sandbox.command("analyze in -o shown --threads 1");
    Process::start_with(command.env("TERM", "xterm"), |it| it.stderr(terminal.as_output()))
        .wait()
        .exits(0);
    let screen = String::from_utf8(terminal.output()).unwrap();
    let (bar, rest) = screen.rsplit_once("\x1b[2K").expect("the bar is erased");
    assert!(bar.contains("█") && bar.contains("2/2 captures, 20 frames"), "{screen:?}");
    assert!(rest.starts_with("Wrote 20 frames"), "{screen:?}");

    let log = sandbox.run("analyze in -o piped").exits(0).says("Wrote 20 frames").stderr;
    assert!(!log.contains(['\x1b', '\r', '█']), "{log:?}");
}
