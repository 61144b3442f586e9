//! Runs every command of the README, the manual and `--help` in bash, page by page, each page in
//! an empty home folder. Ports and servers are swapped for the test's own.

use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use rustix::process::Signal;

use crate::rig::{Process, Pty, until};
use crate::support::{Run, Sandbox, help, modbus};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// An indented row is a command if it starts with one of these.
const PROGRAMS: [&str; 8] =
    ["linetap ", "duckdb ", "echo ", "mkdir ", "source <", "tshark ", "wireshark ", "xxd "];

/// Stand-ins for what needs a screen or a mail server, and for DuckDB's own shell.
const STAND_INS: &str = r#"
wireshark() { tshark "${@:1:$#-1}" -r "${!#}"; }
mail() { cat; }
duckdb() { python3 -c 'import duckdb, sys; print(duckdb.sql(sys.argv[2]).fetchall())' "$@"; }
"#;

/// bash, with the binary under test on its path.
pub fn shell(home: &Sandbox, script: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_linetap")).parent().unwrap();
    let mut bash = Command::new("bash");
    home.at_home(bash.args(["-o", "pipefail", "-c", script]));
    bash.env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap()));
    bash
}

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(name)).unwrap()
}

/// All of a page's code blocks of one language.
fn blocks(name: &str, language: &str) -> String {
    let page = page(name);
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// The commands among a page's rows. Those that build or test linetap are left to `.ci/run`.
fn commands<'a>(rows: impl Iterator<Item = &'a str>) -> Vec<String> {
    let command = |row: &str| {
        let row =
            row.trim().trim_start_matches("$ ").trim_start_matches("ExecStart=/usr/local/bin/");
        PROGRAMS.iter().any(|start| row.starts_with(start)).then(|| row.to_owned())
    };
    rows.filter_map(command).collect()
}

/// What a reader would have under a name that the examples use.
fn prop(name: &str) -> Option<Vec<u8>> {
    let sample = || fs::read(Path::new(ROOT).join("testdata/pump-station.pcapng")).unwrap();
    let log = |name| fs::read(Path::new(ROOT).join("testdata/logs").join(name)).unwrap();
    Some(match name {
        "plant-network.pcapng" => log("packets/ser2net-raw.pcap"),
        "usb-adapter.pcap" => log("packets/usb-ftdi-usbpcap.pcap"),
        "dump.bin" => modbus::polled(9).raw(),
        "traffic.log" => log("socat-x.log"),
        "sample.hex" => blocks("docs/spec-tutorial.md", "hex").into(),
        "df1.spec" => blocks("docs/spec-tutorial.md", "spec").into(),
        "gauge.spec" | "meter.spec" => blocks("docs/spec-language.md", "spec").into(),
        "meter.csv" => blocks("docs/profiles.md", "csv").into(),
        "meter.profile" => blocks("docs/profiles.md", "spec").into(),
        "plant.toml" => blocks("docs/site-file.md", "toml").into(),
        _ if name.starts_with("testdata/") => fs::read(Path::new(ROOT).join(name)).unwrap(),
        _ if name.ends_with(".pcapng") || name.ends_with('/') => sample(),
        _ => return None,
    })
}

/// A reader's home folder, and the line at which they sit.
struct Reader {
    home: Sandbox,
    ports: Vec<Pty>,
    server: Option<TcpListener>,
}

impl Reader {
    fn follow(commands: &[String]) {
        let mut reader = Self { home: Sandbox::new(), ports: Vec::new(), server: None };
        commands.iter().for_each(|command| reader.run(command));
    }

    fn run(&mut self, command: &str) {
        let command = command.split(" #").next().unwrap();
        println!("{command}");
        self.lay_out_props(command);
        (self.ports, self.server) = (Vec::new(), None);
        let words: Vec<_> = command.split(' ').map(|word| self.own(word)).collect();
        let script = words.join(" ");
        if command.starts_with("linetap replay ") {
            let replay = Process::start(&mut shell(&self.home, &format!("exec {script}")));
            replay.await_message("waiting for a listener");
            replay.stop(Signal::INT).exits(0).prints("/dev/pts/");
        } else if !self.ports.is_empty() || self.server.is_some() {
            self.tap(&script);
        } else {
            let run = Run::of(&mut shell(&self.home, &format!("{STAND_INS}{script}")));
            let has_verdict = command.starts_with("linetap audit ") && run.status == Some(1);
            assert!(run.status == Some(0) || has_verdict, "{}", run.stderr);
            assert!(!run.stderr.contains("no frame meets") && !run.stderr.contains("plain text"));
        }
    }

    /// Supplies the inputs that no earlier command has made.
    fn lay_out_props(&self, command: &str) {
        let words: Vec<_> = command.split_whitespace().collect();
        for pair in words.windows(2) {
            let (before, name) = (pair[0], pair[1].replace('*', "1"));
            if ["-o", "-w", ">"].contains(&before) {
                // Two examples on a page may record under one name.
                _ = fs::remove_file(self.home.path(name.trim_start_matches('/')));
            } else if let Some(content) = prop(&name).filter(|_| !self.home.path(&name).exists()) {
                let file = if name.ends_with('/') { name + "a.pcapng" } else { name };
                self.home.write(&file, content);
            }
        }
    }

    /// The word, with any device, server or absolute path in it swapped for one of this test's.
    fn own(&mut self, word: &str) -> String {
        if word.contains("://") {
            let server = self.server.insert(TcpListener::bind("127.0.0.1:0").unwrap());
            server.set_nonblocking(true).unwrap();
            format!("tcp://{}", server.local_addr().unwrap())
        } else if let Some((before, device)) = word.split_once("/dev/") {
            let (port, link) = (Pty::new(), self.home.path(&format!("port{}", self.ports.len())));
            _ = fs::remove_file(&link);
            symlink(&port.path, &link).unwrap();
            self.ports.push(port);
            format!("{before}{}{}", link.display(), device.find('=').map_or("", |at| &device[at..]))
        } else if word.starts_with('/') {
            word.rsplit('/').next().unwrap().to_owned()
        } else {
            // The port of the serial server in the sample.
            word.replace("tcp.port==4001", "tcp.port==24001")
        }
    }

    /// Gives the line traffic until the command has heard it, and then presses Ctrl-C.
    fn tap(&self, script: &str) {
        let unbuffered = script.replace("tshark ", "tshark -l ");
        let mut process = Process::start(&mut shell(&self.home, &format!("exec {unbuffered}")));
        let traffic = modbus::polled(9).raw();
        self.ports.iter().for_each(Pty::await_tap);
        if script.starts_with("linetap probe ") {
            until("the probe has heard enough", || {
                self.ports[0].send(&traffic[..34]);
                process.has_ended()
            });
            process.wait().exits(0).prints("modbus-rtu");
            return;
        }
        self.ports.iter().for_each(|port| port.send(&traffic));
        let mut connection = None;
        if let Some(server) = &self.server {
            until("the server is called", || {
                connection = server.accept().ok();
                connection.is_some()
            });
            connection.as_mut().unwrap().0.write_all(&traffic).unwrap();
        }
        match script.starts_with("tshark ") {
            true => process.await_output("\n"),
            false => process.await_message("detected modbus-rtu"),
        }
        process.stop(Signal::INT).exits(0);
    }
}

#[test]
fn every_help_page_has_examples_that_run() {
    let pages = help::pages();
    assert!(pages.iter().any(|(command, _)| command == "wireshark generate"));
    for (command, help) in pages {
        let examples = commands(help::paragraph(&help, "Examples:"));
        assert!(examples.iter().any(|it| it.contains(&format!("linetap {command}"))), "{command}");
        Reader::follow(&examples);
    }
}

#[test]
fn every_command_in_the_manual_runs() {
    let pages = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let names = pages.map(|page| format!("docs/{}", page.unwrap().file_name().display()));
    let mut count = 0;
    for name in names.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]) {
        let text = page(&name).replace("\\\n", "");
        let prose: String = text.split("```").step_by(2).collect();
        let commands = commands(prose.lines().filter(|row| row.starts_with("    ")));
        count += commands.len();
        Reader::follow(&commands);
    }
    assert!(count > 30, "only {count} commands were found");
}
