//! Which of a traced program's descriptors are serial ports.
//!
//! The trace may show how one was opened. If not, a port is one that is both written and read.

use std::collections::BTreeMap;

use linetap_wire::Stamp;

use super::call::Call;
use crate::logs::transcript::Transcript;

const CUT: &str = "strace cut long strings short; run it with -s 4096";
const DATED_EARLY: &str = "strace dates a read by its start, and this port's reads wait for their \
                           bytes, so replies seem early; run it with -T";
const PASSED_OVER: &str = "skipped descriptors that were only read or only written; \
                           --channel NUMBER takes one, and strace -y shows what each is";

const MAX_DESCRIPTORS: usize = 256;

/// So many transfers wait for a descriptor to show what it is.
const MAX_HELD: usize = 256;

/// Larger transfers on a descriptor that is not known for a port are a file's.
const MAX_FIRST_READ: usize = 511;
const MAX_FIRST_WRITE: usize = 4095;

pub struct Transfer {
    pub descriptor: usize,
    pub is_write: bool,
    pub stamp: Stamp,
    /// It is a read, and the trace does not say when it returned.
    pub is_dated_early: bool,
    pub length: usize,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
enum Role {
    Port,
    File,
    /// A terminal, socket or pipe, which the user may still choose.
    Other,
    #[default]
    Unknown,
}

#[derive(Default)]
struct Descriptor {
    role: Role,
    path: Option<String>,
    blocks: bool,
    held: Vec<Transfer>,
}

impl Descriptor {
    fn name(&self, number: usize) -> String {
        self.path.clone().unwrap_or_else(|| number.to_string())
    }

    /// Takes it for a port called `name`, and writes what it held.
    fn release(&mut self, name: &str, out: &mut Transcript) {
        self.role = Role::Port;
        for transfer in self.held.drain(..) {
            if self.blocks && transfer.is_dated_early {
                out.trouble.doubt(DATED_EARLY);
            }
            out.begin_on(name, if transfer.is_write { "write" } else { "read" }, transfer.stamp);
            out.expect(transfer.length, CUT);
            out.extend(&transfer.bytes);
            out.end();
        }
    }
}

fn is_port(path: &str) -> bool {
    let starts = ["/dev/tty", "/dev/pts/", "/dev/serial", "/dev/rfcomm"];
    path != "/dev/tty" && starts.iter().any(|start| path.starts_with(start))
}

pub struct Descriptors {
    /// The numbers or paths that the user named.
    chosen: Vec<String>,
    open: BTreeMap<usize, Descriptor>,
    has_port: bool,
}

impl Descriptors {
    pub fn new(chosen: Vec<String>) -> Self {
        Self { chosen, open: BTreeMap::new(), has_port: false }
    }

    fn get(&mut self, number: usize) -> &mut Descriptor {
        if self.open.len() >= MAX_DESCRIPTORS && !self.open.contains_key(&number) {
            // Ports are opened early, and so have low numbers.
            self.open.pop_last();
        }
        let role = if number <= 2 { Role::Other } else { Role::Unknown };
        self.open.entry(number).or_insert(Descriptor { role, ..Descriptor::default() })
    }

    pub fn learn_path(&mut self, number: usize, path: Option<String>) {
        let descriptor = self.get(number);
        if let Some(path) = path.filter(|_| descriptor.path.is_none()) {
            descriptor.role = match number {
                _ if !path.starts_with('/') => Role::Other,
                3.. if is_port(&path) => Role::Port,
                _ if path.starts_with("/dev/") => Role::Other,
                _ => Role::File,
            };
            descriptor.path = Some(path);
        }
    }

    /// Takes note of any call but a transfer.
    pub fn follow(&mut self, call: &Call<'_>, out: &mut Transcript) {
        let Some(result) = call.result else { return };
        let has = |word| call.arguments.contains(word);
        match (call.name, call.descriptor()) {
            ("open" | "openat", _) => {
                let path = String::from_utf8_lossy(&call.strings()).into_owned();
                let role = if path == "/dev/ptmx" || path == "/dev/tty" {
                    Role::Other
                } else if is_port(&path) || has("O_RDWR") && has("O_NOCTTY") {
                    Role::Port
                } else if has("O_RDWR") && !has("O_CREAT") {
                    // A link can give a port any name.
                    Role::Unknown
                } else {
                    Role::File
                };
                let blocks = !has("O_NONBLOCK") && !has("O_NDELAY");
                *self.get(result) = Descriptor { role, path: Some(path), blocks, held: Vec::new() };
            }
            ("socket" | "accept" | "accept4" | "eventfd2", _) => {
                *self.get(result) = Descriptor { role: Role::Other, ..Descriptor::default() };
            }
            ("close", Some((number, _))) => drop(self.open.remove(&number)),
            ("ioctl", Some((number @ 3.., path))) if has("TCSETS") => {
                self.learn_path(number, path);
                let name =
                    self.chosen_name(number).unwrap_or_else(|| self.get(number).name(number));
                let descriptor = self.get(number);
                if matches!(descriptor.role, Role::Unknown | Role::File) {
                    descriptor.role = Role::Port;
                }
                if let Some(settings) = call.settings() {
                    out.set_settings(&name, settings);
                }
            }
            _ => {}
        }
    }

    fn chosen_name(&self, number: usize) -> Option<String> {
        let descriptor = self.open.get(&number)?;
        let is_meant = |name: &&String| {
            descriptor.path.as_ref() == Some(name)
                || name.parse() == Ok(number) && !matches!(descriptor.role, Role::File)
        };
        self.chosen.iter().find(is_meant).cloned()
    }

    pub fn transfer(&mut self, transfer: Transfer, out: &mut Transcript) {
        let (number, has_port) = (transfer.descriptor, self.has_port);
        let descriptor = self.get(number);
        if matches!(descriptor.role, Role::Unknown) && !transfer.is_write {
            let is_of_file = transfer.length == 0 || transfer.length > MAX_FIRST_READ;
            if is_of_file || transfer.bytes.starts_with(b"\x7FELF") {
                return descriptor.held.retain(|held| held.is_write);
            }
        }
        // Event loops wake themselves by writing and reading a count of one.
        let is_wake_up = transfer.bytes == 1_u64.to_le_bytes();
        let chosen_name = self.chosen_name(number);
        let descriptor = self.get(number);
        let is_port = match descriptor.role {
            _ if chosen_name.is_some() => true,
            Role::Port => true,
            Role::Unknown if !is_wake_up && transfer.length <= MAX_FIRST_WRITE => {
                let is_answered = descriptor.held.iter().any(|it| it.is_write != transfer.is_write);
                is_answered || descriptor.held.len() == MAX_HELD && !has_port
            }
            _ => return,
        };
        if is_port {
            descriptor.held.push(transfer);
            descriptor.release(&chosen_name.unwrap_or_else(|| descriptor.name(number)), out);
            self.has_port = true;
        } else if descriptor.held.len() == MAX_HELD {
            descriptor.role = Role::Other;
            descriptor.held = Vec::new();
            out.trouble.doubt(PASSED_OVER);
        } else {
            descriptor.held.push(transfer);
        }
    }

    /// With no other port, the busiest descriptor is one: of a listener, or of a master whose
    /// slaves are silent.
    pub fn finish(&mut self, out: &mut Transcript) {
        let busiest = self.open.iter_mut().max_by_key(|(_, descriptor)| descriptor.held.len());
        if let Some((&number, descriptor)) =
            busiest.filter(|(_, it)| !self.has_port && !it.held.is_empty())
        {
            descriptor.release(&descriptor.name(number), out);
        } else if !self.has_port {
            out.trouble.doubt(
                "it shows no serial port; --channel names one by its descriptor's number or path",
            );
        }
        if self.open.values().any(|descriptor| !descriptor.held.is_empty()) {
            out.trouble.doubt(PASSED_OVER);
        }
    }
}
