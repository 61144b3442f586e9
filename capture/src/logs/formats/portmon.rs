//! Sysinternals Portmon with Show Hex on. A saved window has a row for each call; a log file has
//! one for the call and one, with the same number, for its result.
//!
//! ```text
//! 8  09:26:53  scada.exe  IRP_MJ_WRITE  Serial0  SUCCESS  Length 8: 01 03 00 00 00 0A C5 CD
//! 9  0.00000000  scada.exe  IRP_MJ_READ  Serial0  Length 3
//! 9  0.03160895  SUCCESS  Length 3: 01 03 14
//! ```

use std::collections::{BTreeMap, VecDeque};

use linetap_wire::Stamp;

use super::{Description, Layout, Parser, count};
use crate::logs::clock::Moment;
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;

pub(super) const FORMAT: Description = Description {
    names: &["portmon"],
    title: "Portmon log",
    layout: Layout::Dialogue,
    evidence: |sample| count(sample, |row| call(row).is_some()),
    parser: |_, _| Box::new(Portmon::default()),
};

const READ: &str = "IRP_MJ_READ";
const WRITE: &str = "IRP_MJ_WRITE";
const CUT: &str = "Portmon cut long buffers short; raise Max Output Bytes in its Edit menu";
const NOT_HEX: &str =
    "Portmon showed them as text, with dots; turn on Show Hex in its Options menu";

const MAX_START: usize = 1024;

/// Far more reads, and more ports, than a program has open at once.
const MAX_REMEMBERED: usize = 256;

/// The request, the port and what follows.
fn call(row: &str) -> Option<(&str, &str, &str)> {
    let mut scan = Scan(&row[row.find("IRP_MJ_").or_else(|| row.find("IOCTL_"))?..]);
    let (request, port) = (scan.word(), scan.word());
    (!port.is_empty()).then_some((request, port, scan.0))
}

#[derive(Default)]
struct Portmon {
    /// The number and the port of each read whose result is still to come.
    open_reads: VecDeque<(u64, String)>,
    /// A transfer that may have been wrapped before its bytes.
    unfinished: Option<String>,
    /// Each port's baud rate and character format, which are set apart.
    settings: BTreeMap<String, [String; 2]>,
}

impl Portmon {
    fn set(&mut self, port: &str, detail: &str, out: &mut Transcript) -> Option<()> {
        let value = |key: &str| Some(Scan(detail.split_once(key)?.1).word());
        if self.settings.len() == MAX_REMEMBERED {
            self.settings.pop_first();
        }
        let [baud, format] = self.settings.entry(port.to_owned()).or_default();
        match value("Rate:") {
            Some(rate) => *baud = rate.to_owned(),
            None => {
                let parity = value("Parity:")?.get(..1)?;
                *format = format!("{}{parity}{}", value("WordLength:")?, value("StopBits:")?);
            }
        }
        out.set_settings(port, format!("{baud},{format}").parse().ok()?);
        Some(())
    }
}

/// Records `Length 3: 01 03 14`. None if there is no such thing in `detail`.
fn transfer(
    port: &str,
    request: &str,
    stamp: Stamp,
    detail: &str,
    out: &mut Transcript,
) -> Option<()> {
    let mut scan = Scan(detail);
    scan.until("Length ")?;
    let length = scan.spaces().number()?;
    let shown = scan.skip(":")?.0;
    out.begin_on(port, request, stamp);
    match hex::spaced(shown).filter(|bytes| bytes.len() <= length) {
        Some(bytes) => {
            out.expect(length, CUT);
            out.extend(&bytes)?;
        }
        None => out.lose(NOT_HEX),
    }
    Some(())
}

impl Parser for Portmon {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        if let Some(bytes) = hex::spaced(row) {
            return out.extend(&bytes);
        }
        let is_rest = !row.starts_with(|c: char| c.is_ascii_digit())
            || row.split(' ').next().is_some_and(|word| word.ends_with(':'));
        if let Some(start) = self.unfinished.take().filter(|_| is_rest && call(row).is_none()) {
            return self.read(&format!("{start} {row}"), out);
        }
        if call(row).is_some_and(|(request, _, detail)| {
            matches!(request, READ | WRITE) && !detail.contains(':')
        }) {
            self.unfinished = Some(row.to_owned()).filter(|row| row.len() < MAX_START);
        }
        let mut scan = Scan(row.trim_start());
        let number: Option<u64> = scan.number();
        // Unless Clock Time is on, this column is the call's duration, which dates nothing.
        let time = Moment::scan(scan.spaces()).and_then(|moment| out.calendar.instant(moment));
        let [start, end] = [Stamp::Start, Stamp::End].map(|stamp| time.map_or(Stamp::None, stamp));
        match call(row) {
            Some((WRITE, port, detail)) => return transfer(port, WRITE, start, detail, out),
            Some((READ, port, detail)) => {
                self.open_reads.retain(|(open, _)| Some(*open) != number);
                if transfer(port, READ, end, detail, out).is_none() {
                    self.open_reads.truncate(MAX_REMEMBERED);
                    self.open_reads.push_front((number?, port.to_owned()));
                }
            }
            Some((
                "IOCTL_SERIAL_SET_BAUD_RATE" | "IOCTL_SERIAL_SET_LINE_CONTROL",
                port,
                detail,
            )) => {
                self.set(port, detail, out);
            }
            Some(_) => {}
            None => match self.open_reads.iter().position(|(open, _)| Some(*open) == number) {
                Some(index) => {
                    let (_, port) = self.open_reads.remove(index)?;
                    transfer(&port, READ, end, scan.0, out);
                }
                None => {
                    let is_result =
                        ["SUCCESS", "TIMEOUT", "CANCELLED"].iter().any(|it| row.contains(it));
                    return (is_result && !row.contains("Length ")).then_some(());
                }
            },
        }
        Some(())
    }
}
