//! Damage loses no byte, and costs no more frames than it must.

use std::ops::Range;

use linetap_dissectors::{Checksum, Row};
use linetap_wire::{Sender, Wire};

use crate::corpus::{Case, Frame, Tap};
use crate::laws::assert_accounted_for;
use crate::traffic::{conversation, spoil};
use crate::{any_tap, for_all, rows};

#[test]
fn every_byte_is_in_exactly_one_row() {
    for_all(|protocol, rng| {
        let odds = rng.usize(1..8);
        let line = spoil(&conversation(protocol, 100, rng), odds, rng).line;
        for tap in Tap::ALL {
            let reads = line.record(tap);
            assert_accounted_for(&reads, &rows(&line, &reads));
        }
    });
}

#[test]
fn the_frames_after_any_damage_are_found() {
    for_all(|protocol, rng| {
        let spoiled = spoil(&conversation(protocol, 100, rng), 20, rng);
        let heard = Heard::new(&spoiled.line, any_tap(rng));
        let is_at_risk =
            |frame| spoiled.damaged.iter().any(|&damaged| heard.may_cost(damaged, frame));
        if let Some(lost) = (0..heard.sent.len()).find(|&it| !heard.has(it) && !is_at_risk(it)) {
            panic!("{}", heard.story_of(lost, &spoiled.damaged));
        }
    });
}

/// Some bytes of one wire.
struct Place(Wire, Range<usize>);

impl Place {
    fn in_turn(pieces: impl Iterator<Item = (Wire, usize)>) -> impl Iterator<Item = Self> {
        let mut ends = [0; 2];
        pieces.map(move |(wire, length)| {
            let start = ends[wire as usize];
            ends[wire as usize] += length;
            Self(wire, start..start + length)
        })
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1.start < other.1.end && other.1.start < self.1.end
    }
}

/// The frames that were sent, beside the rows that were made of them.
struct Heard<'a> {
    line: &'a Case,
    is_on_a_network: bool,
    sent: Vec<Place>,
    rows: Vec<(Place, Row)>,
}

impl<'a> Heard<'a> {
    fn new(line: &'a Case, tap: Tap) -> Self {
        let reads = line.record(tap);
        let has_two_wires = reads.iter().any(|read| read.wire == Wire::B);
        let piece = |frame: &Frame| {
            let is_apart = has_two_wires && frame.sender() == Sender::Slave;
            (if is_apart { Wire::B } else { Wire::A }, frame.bytes().len())
        };
        let batches = rows(line, &reads);
        let pieces = batches
            .iter()
            .flat_map(|it| it.rows().iter().map(|row| (row.wire, it.bytes(row).len())));
        let rows = batches.iter().flat_map(|it| it.rows().iter().cloned());
        let sent = Place::in_turn(line.frames.iter().map(piece)).collect();
        let is_on_a_network = batches[0].setup().protocol.spec().is_network;
        Self { line, is_on_a_network, sent, rows: Place::in_turn(pieces).zip(rows).collect() }
    }

    fn rows_over(&self, frame: usize) -> impl Iterator<Item = &(Place, Row)> {
        self.rows.iter().filter(move |(place, _)| place.overlaps(&self.sent[frame]))
    }

    fn has(&self, frame: usize) -> bool {
        self.rows_over(frame).any(|(place, row)| row.is_intact() && place.1 == self.sent[frame].1)
    }

    /// Whether nobody could be sure of `frame`, with this damage near it.
    fn may_cost(&self, damaged: usize, frame: usize) -> bool {
        if self.line.protocol == "s6000-terminal" {
            return self.is_in_same_entry(damaged, frame);
        }
        // With no check, nothing shows that a wrong length has run on into what follows.
        let is_swallowed = self.rows_over(frame).any(|(place, row)| {
            let is_wrong = place.overlaps(&self.sent[damaged]) && place.1 != self.sent[damaged].1;
            is_wrong && row.is_intact() && self.is_on_a_network
        });
        let is_on_its_wire = |other: usize| self.sent[other].0 == self.sent[damaged].0;
        let is_beside = is_on_its_wire(frame)
            && !(damaged.min(frame) + 1..damaged.max(frame)).any(is_on_its_wire);
        // Garbage can pass for padding, and a check of one byte can fit by chance.
        let has_rival = || {
            self.rows_over(frame).any(|(place, row)| {
                row.checksum == Checksum::Ok && place.overlaps(&self.sent[damaged])
            })
        };
        frame == damaged
            || is_swallowed
            || is_beside && (!vouches_for_itself(&self.line.frames[frame]) || has_rival())
    }

    /// A terminal's keys and displays have no framing: each is told from those since the last prompt.
    fn is_in_same_entry(&self, damaged: usize, frame: usize) -> bool {
        let is_prompt = |it: usize| self.line.frames[it].bytes().ends_with(b"CMD");
        frame + 2 >= damaged && !(damaged + 3..frame).any(is_prompt)
    }

    fn story_of(&self, lost: usize, damaged: &[usize]) -> String {
        let mut story = format!("frame {lost} is lost, of these after {}:", self.line.id);
        for at in lost.saturating_sub(4)..self.sent.len().min(lost + 2) {
            let (frame, Place(wire, bytes)) = (&self.line.frames[at], &self.sent[at]);
            let mark = if damaged.contains(&at) { "damaged " } else { "" };
            let (gap, text) = (frame.gap_ms(), frame.bytes());
            story += &format!(
                "\n{at}: {mark}{wire:?} {bytes:?} after {gap} ms: {}",
                text.escape_ascii()
            );
            for (Place(_, bytes), row) in self.rows_over(at) {
                let codes: Vec<_> = row.anomalies.iter().map(|it| it.code()).collect();
                story += &format!("\n    row {bytes:?} {codes:?}");
            }
        }
        story
    }
}

/// By a good check, and a layout that tells where that check lies.
fn vouches_for_itself(frame: &Frame) -> bool {
    let is_odd = |code: &&str| ["malformed", "unknown-message"].contains(code);
    // A Modbus loopback has any length, and does not say which.
    let is_loopback = frame.bytes().get(1..4) == Some(&[8, 0, 0]);
    frame.has_good_check()
        && !is_loopback
        && !frame.anomalies().unwrap_or_default().iter().any(is_odd)
}
