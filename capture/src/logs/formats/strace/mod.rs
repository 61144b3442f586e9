//! strace's account of a program that uses a serial port, with any of `-f`, `-t`, `-r`, `-T`,
//! `-x`, `-y` and `-e read=`.
//!
//! ```text
//! 09:26:53.118514 write(3, "\1\3\0\0\0\n\305\315", 8) = 8
//!  | 00000  01 03 00 00 00 0a c5 cd                           ........         |
//! ```

mod call;
mod descriptors;

use std::collections::VecDeque;

use linetap_wire::{Nanos, Stamp, Timestamp};

use super::{Description, Layout, Parser, count, known_remark};
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;
use call::{Call, Entry, Time};
use descriptors::{Descriptors, Transfer};

pub(super) const FORMAT: Description = Description {
    names: &["strace"],
    title: "strace log",
    layout: Layout::Dialogue,
    evidence: |sample| count(sample, |row| Call::parse(Entry::parse(row).text).is_some()),
    parser: |_, options| {
        Box::new(Strace {
            descriptors: Descriptors::new(options.channels.clone()),
            unfinished: VecDeque::new(),
            elapsed: Nanos::ZERO,
            last: None,
        })
    },
};

/// Threads that can be inside a call at once.
const MAX_UNFINISHED: usize = 256;

/// No port hands over more at once.
const MAX_TRANSFER: usize = 64 * 1024;

struct Unfinished {
    process: Option<u32>,
    time: Option<Timestamp>,
    text: String,
}

struct Strace {
    descriptors: Descriptors,
    unfinished: VecDeque<Unfinished>,
    /// The sum of relative times.
    elapsed: Nanos,
    /// The last transfer, and what the rows after it have shown of its bytes a second time.
    last: Option<(Transfer, Vec<u8>)>,
}

impl Strace {
    fn time(&mut self, time: Time<'_>, out: &mut Transcript) -> Option<Timestamp> {
        match time {
            Time::OfDay(moment) => out.calendar.instant(moment),
            Time::Unix(count) => Some(out.calendar.counted(count)),
            Time::SinceLast(step) => {
                self.elapsed = self.elapsed + step;
                Some(out.calendar.counted(self.elapsed))
            }
        }
    }

    fn release(&mut self, out: &mut Transcript) {
        if let Some((mut transfer, dumped)) = self.last.take() {
            if dumped.len() > transfer.bytes.len() {
                transfer.bytes = dumped;
            }
            transfer.bytes.truncate(transfer.length);
            self.descriptors.transfer(transfer, out);
        }
    }

    /// Takes a call that began at `start`, and is known to have returned by `end`.
    fn call(
        &mut self,
        call: &Call<'_>,
        start: Option<Timestamp>,
        end: Option<Timestamp>,
        out: &mut Transcript,
    ) -> Option<()> {
        let is_write = match call.name {
            "write" | "writev" | "send" | "sendto" => true,
            "read" | "readv" | "recv" | "recvfrom" => false,
            _ => {
                self.descriptors.follow(call, out);
                return Some(());
            }
        };
        let (descriptor, path) = call.descriptor()?;
        self.descriptors.learn_path(descriptor, path);
        let Some(length) = call.result else { return Some(()) };
        let end = end.or(start.zip(call.duration).map(|(start, duration)| start + duration));
        let stamp = if is_write { start.map(Stamp::Start) } else { end.or(start).map(Stamp::End) };
        let (stamp, bytes) = (stamp.unwrap_or(Stamp::None), call.strings());
        let is_dated_early = !is_write && start.is_some() && end.is_none();
        let transfer = Transfer { descriptor, is_write, stamp, is_dated_early, length, bytes };
        self.last = Some((transfer, Vec::new()));
        Some(())
    }
}

/// The bytes of ` | 00000  01 03 ... |`
fn dumped(row: &str) -> Option<Vec<u8>> {
    const WIDTH: usize = 48;
    let mut scan = Scan(row);
    scan.spaces().skip("|")?.word();
    hex::spaced(scan.spaces().0.get(..WIDTH)?)
}

impl Parser for Strace {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        if let Some(bytes) = dumped(row) {
            let dump = self.last.as_mut().map(|(_, dump)| dump);
            dump.filter(|dump| dump.len() < MAX_TRANSFER)
                .into_iter()
                .for_each(|dump| dump.extend(&bytes));
            return Some(());
        }
        if row.contains(" bytes in buffer ") && row.trim_start().starts_with('*') {
            return Some(());
        }
        self.release(out);
        let Entry { process, time, text } = Entry::parse(row);
        let time = time.and_then(|time| self.time(time, out));
        if let Some(text) = text.strip_suffix("<unfinished ...>") {
            self.unfinished.truncate(MAX_UNFINISHED);
            self.unfinished.push_front(Unfinished { process, time, text: text.to_owned() });
            return Some(());
        }
        if let Some((_, rest)) =
            text.strip_prefix("<... ").and_then(|it| it.split_once(" resumed>"))
        {
            // strace stops naming the process once only one is left.
            let is_same =
                |it: &Unfinished| it.process == process || it.process.and(process).is_none();
            let begun = self.unfinished.remove(self.unfinished.iter().position(is_same)?)?;
            return self.call(&Call::parse(&(begun.text + rest))?, begun.time, time, out);
        }
        match Call::parse(text) {
            Some(call) => self.call(&call, time, None, out),
            None => known_remark(text, &["+++", "---", "strace: "]),
        }
    }

    fn finish(&mut self, out: &mut Transcript) {
        self.release(out);
        self.descriptors.finish(out);
    }
}
