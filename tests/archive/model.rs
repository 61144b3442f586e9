//! An archive of two sites' captures, the things that happen to it, and what a data set must hold.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::Range;
use std::process::Command;

use fastrand::Rng;

use crate::support::{Line, Rotation, Run, Sandbox, damaged, modbus};

const SITES: [&str; 2] = ["north", "south"];

/// Some of a site's packets. No two captures of a site start with the same one.
struct Capture {
    site: usize,
    packets: Range<usize>,
    /// Where it ended each time that a run was given more of it.
    given_ends: BTreeSet<usize>,
}

/// A file that holds a capture up to some packet.
#[derive(Clone, Copy)]
struct File {
    capture: usize,
    end: usize,
}

pub struct Archive {
    pub sandbox: Sandbox,
    sites: [Rotation; 2],
    /// If not, a line takes its file's name.
    has_line_names: bool,
    /// If not, only their times show that files belong together.
    pub has_numbered_files: bool,
    /// Those that have no file yet come first, the next to appear last.
    unwritten: Vec<usize>,
    captures: Vec<Capture>,
    files: BTreeMap<String, File>,
}

/// Both sites poll the same station at the same time, and the date changes on the way. The second
/// has the upper half of the registers and values, so that its replies can be told from the first's.
fn traffic(site: usize, has_name: bool, rng: &mut Rng) -> Rotation {
    let mut line = Line::new("9600,8E1");
    line.at(86_400_000 - rng.u64(..20_000));
    let half = site as u16 * 0x8000;
    // Rows become final only after 8 KiB, and transactions after 256 rows.
    let (exchanges, count) = rng.choice([(25, 2), (50, 110), (190, 22)]).unwrap();
    for _ in 0..exchanges {
        let request = modbus::read(1, half + rng.u16(..0x7000), count);
        let values: Vec<_> = (0..count).map(|_| half + rng.u16(..0x8000)).collect();
        if rng.u8(..8) == 0 {
            line.master(60, request.clone()).slave(20, damaged(modbus::registers(1, &values), 4));
        }
        line.master(100, request).slave(20, modbus::registers(1, &values));
    }
    let line = if has_name { line.named("pumps") } else { line };
    Rotation::of(&match rng.u8(..3) {
        0 => line,
        1 => line.through_usb(),
        _ => line.through_two_usb(),
    })
}

impl Archive {
    pub fn new(rng: &mut Rng) -> Self {
        let has_line_names = rng.u8(..4) > 0;
        let sites = [0, 1].map(|site| traffic(site, has_line_names, rng));
        let mut captures = Vec::new();
        for (site, packets) in sites.iter().map(Rotation::len).enumerate().take(rng.usize(1..3)) {
            let mut starts = BTreeSet::from([0]);
            for _ in 0..rng.usize(3..8) {
                let start = rng.usize(..packets - 2);
                // Some files are too short to hold a frame.
                starts.extend([start, start + usize::from(rng.u8(..5) == 0)]);
            }
            let ends = starts.iter().copied().skip(1).chain([packets]);
            let capture = |(&start, end)| Capture::new(site, start..end);
            captures.extend(starts.iter().zip(ends).map(capture));
        }
        // They appear in the order of time, but for some that come late.
        let mut unwritten: Vec<_> = (0..captures.len()).collect();
        unwritten.sort_by_cached_key(|&it| {
            let Capture { site, packets, .. } = &captures[it];
            let delay = if rng.u8(..5) == 0 { rng.usize(..60) } else { 0 };
            usize::MAX - (100 * packets.start / sites[*site].len() + delay)
        });
        let (sandbox, has_numbered_files, files) = (Sandbox::new(), rng.bool(), BTreeMap::new());
        Self { sandbox, sites, has_line_names, has_numbered_files, unwritten, captures, files }
    }

    /// Makes one change, if the chosen one is possible, and describes it.
    pub fn change(&mut self, rng: &mut Rng) -> Option<String> {
        let Some(path) = rng.choice(self.files.keys()).cloned() else { return self.add(rng) };
        let file = self.files[&path];
        match rng.u8(..14) {
            0..4 => self.add(rng),
            4..7 => self.grow(rng),
            7 => self.add_overlap(file, rng),
            8 => self.compress(&path, rng),
            9 => self.rename(&path, &format!("{path}.1")),
            10 => self.rename(&path, &format!("old/{path}")),
            // Under another name, a copy of a line with no name would rightly be another line.
            11 if self.has_line_names => self.write(&format!("backup/{path}"), file),
            _ => self.delete(&path),
        }
    }

    fn add(&mut self, rng: &mut Rng) -> Option<String> {
        let capture = self.unwritten.pop()?;
        let Capture { site, packets, .. } = &self.captures[capture];
        let end = if rng.bool() { packets.end } else { rng.usize(packets.start + 1..=packets.end) };
        if self.has_numbered_files {
            let path = format!("{}/tap_{:05}_20260101000000.pcapng", SITES[*site], capture + 1);
            return self.write(&path, File { capture, end });
        }
        // As with logrotate, the name is used again.
        let path = format!("{}/tap.pcapng", SITES[*site]);
        let moved = self.rename(&path, &format!("{path}.{capture}")).unwrap_or_default();
        Some(format!("{moved}; {}", self.write(&path, File { capture, end })?))
    }

    fn add_overlap(&mut self, other: File, rng: &mut Rng) -> Option<String> {
        let Capture { site, ref packets, .. } = self.captures[other.capture];
        let start = rng.usize(packets.clone());
        let end = rng.usize(start + 1..=self.sites[site].len());
        if self.captures.iter().any(|it| (it.site, it.packets.start) == (site, start)) {
            return None;
        }
        self.captures.push(Capture::new(site, start..end));
        let capture = self.captures.len() - 1;
        self.write(&format!("{}/extra-{capture}.pcapng", SITES[site]), File { capture, end })
    }

    fn grow(&mut self, rng: &mut Rng) -> Option<String> {
        let last = |file: &File| self.captures[file.capture].packets.end;
        let can_grow =
            |(path, file): &(&String, &File)| file.end < last(file) && !path.contains(".gz");
        let (path, &file) = rng.choice(self.files.iter().filter(can_grow).collect::<Vec<_>>())?;
        let end = if rng.bool() { last(&file) } else { rng.usize(file.end + 1..=last(&file)) };
        self.write(&path.clone(), File { end, ..file })
    }

    fn compress(&mut self, path: &str, rng: &mut Rng) -> Option<String> {
        let packed = Some(format!("{path}.gz")).filter(|_| !path.contains(".gz"))?;
        let mut gzip = Command::new("gzip");
        Run::of(gzip.args(["--keep", "--force"]).arg(self.sandbox.path(path))).exits(0);
        self.files.insert(packed, self.files[path]);
        let deleted = if self.has_line_names && rng.bool() { None } else { self.delete(path) };
        Some(format!("compress {path}; {}", deleted.unwrap_or_default()))
    }

    fn rename(&mut self, from: &str, to: &str) -> Option<String> {
        let file = self.files.remove(from)?;
        fs::create_dir_all(self.sandbox.path(to).parent()?).unwrap();
        fs::rename(self.sandbox.path(from), self.sandbox.path(to)).unwrap();
        self.files.insert(to.to_owned(), file);
        Some(format!("rename {from} to {to}"))
    }

    fn delete(&mut self, path: &str) -> Option<String> {
        self.files.remove(path);
        fs::remove_file(self.sandbox.path(path)).unwrap();
        Some(format!("delete {path}"))
    }

    fn write(&mut self, path: &str, file: File) -> Option<String> {
        let Capture { site, packets, .. } = &self.captures[file.capture];
        let packets = packets.start..file.end;
        self.sandbox.write(path, self.sites[*site].file(packets.clone()));
        self.files.insert(path.to_owned(), file);
        Some(format!("write {path} with the packets {packets:?}"))
    }

    /// The whole archive, or only what is new, or any of its files, in any order.
    pub fn choose_inputs(&self, rng: &mut Rng) -> Vec<String> {
        let way = rng.u8(..3);
        let is_chosen = |(_, file): &(&String, &File)| match way {
            0 => true,
            1 => Some(file.end) > self.captures[file.capture].given_end(),
            _ => rng.bool(),
        };
        let chosen: Vec<_> = self.files.iter().filter(is_chosen).collect();
        // A shorter copy is known as one only if it was once stored, or comes with a longer one.
        let can_be_known = |file: &File| {
            let capture = &self.captures[file.capture];
            let is_longest = |other: &File| Some(other.end) >= capture.given_end();
            capture.given_ends.contains(&file.end)
                || chosen
                    .iter()
                    .any(|(_, other)| other.capture == file.capture && is_longest(other))
        };
        let known = chosen.iter().filter(|(_, file)| can_be_known(file));
        let mut inputs: Vec<_> = known.map(|(path, _)| (*path).clone()).collect();
        rng.shuffle(&mut inputs);
        inputs
    }

    pub fn note_given(&mut self, inputs: &[String]) {
        let mut files: Vec<_> = inputs.iter().map(|path| self.files[path]).collect();
        files.sort_by_key(|file| usize::MAX - file.end);
        for File { capture, end } in files {
            let capture = &mut self.captures[capture];
            capture.given_ends.extend(Some(end).filter(|&end| Some(end) > capture.given_end()));
        }
    }

    /// `found` tells how often each byte value is in the data set. The traffic is random, so rows
    /// that are lost and others that are doubled cannot make up for each other.
    pub fn assert_holds(&self, found: &[u64]) {
        let mut expected = [0; 256];
        for capture in &self.captures {
            let packets =
                capture.packets.start..capture.given_end().unwrap_or(capture.packets.start);
            let bytes = self.sites[capture.site].bytes(packets);
            bytes.into_iter().for_each(|byte| expected[usize::from(byte)] += 1);
        }
        let [stored, given] = [found, &expected].map(|counts| counts.iter().sum::<u64>());
        assert!(found == expected, "{given} bytes were given, and {stored} others are stored");
    }
}

impl Capture {
    fn new(site: usize, packets: Range<usize>) -> Self {
        Self { site, packets, given_ends: BTreeSet::new() }
    }

    fn given_end(&self) -> Option<usize> {
        self.given_ends.last().copied()
    }
}
