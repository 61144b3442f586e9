//! A quick test of where a frame may start, derived from a spec's delimiters or layout.
//!
//! A search through noise asks it before running the layout, and detection asks it before loading
//! a protocol at all. It may let through bytes that the layout then refuses, but never the other
//! way round.

mod derive;
mod long_array;

use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use crate::ir::{self, Method};

/// The 256 bytes, and the absence of one after the end of a stretch.
const SYMBOLS: usize = 257;
const ABSENT: usize = 256;

/// Each side has half the bits of a word for its shapes.
const SHAPES_PER_SIDE: usize = 32;

/// The symbols that each of a frame's first places allows. Later places allow any.
#[derive(Clone, Default, PartialEq)]
struct Shape(Vec<[bool; SYMBOLS]>);

impl Shape {
    fn of_bytes(bytes: impl Iterator<Item = u8>) -> Self {
        let only = |byte| std::array::from_fn(|symbol| symbol == usize::from(byte));
        Self(bytes.map(only).collect())
    }

    fn at(&self, place: usize) -> &[bool; SYMBOLS] {
        self.0.get(place).unwrap_or(&[true; SYMBOLS])
    }

    /// Keeps the symbols at `place` that pass. False if that leaves none.
    fn narrow(&mut self, place: usize, passes: impl Fn(usize) -> bool) -> bool {
        self.0.resize(self.0.len().max(place + 1), [true; SYMBOLS]);
        self.0[place].iter_mut().enumerate().for_each(|(symbol, kept)| *kept &= passes(symbol));
        self.0[place].contains(&true)
    }

    fn differences(&self, other: &Self) -> usize {
        let places = 0..self.0.len().max(other.0.len());
        places.filter(|&place| self.at(place) != other.at(place)).count()
    }

    /// Takes in all that `other` allows. That adds nothing else if they differ in one place.
    fn widen(&mut self, other: &Self) {
        for (place, own) in self.0.iter_mut().enumerate() {
            own.iter_mut().zip(other.at(place)).for_each(|(own, other)| *own |= other);
        }
        while self.0.pop_if(|last| !last.contains(&false)).is_some() {}
    }
}

/// The sides whose frames may start at some place, as a bit for each shape that fits there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sides(u64);

impl Sides {
    /// A frame of either side may start here.
    pub const BOTH: Self = Self(u64::MAX);
    /// No frame starts here.
    pub const NEITHER: Self = Self(0);

    /// Whether a frame of this side may start here.
    #[inline]
    pub fn has(self, sender: Sender) -> bool {
        (self.0 >> (SHAPES_PER_SIDE * sender as usize)) as u32 != 0
    }
}

/// What one place says about all shapes at once, with a bit for each.
#[derive(Serialize, Deserialize)]
struct Place {
    #[serde(with = "long_array")]
    allowing: [u64; SYMBOLS],
    /// The shapes that demand something here or later.
    undecided: u64,
}

/// The bytes that one protocol's frames can start with.
#[derive(Serialize, Deserialize)]
pub struct Prefilter {
    /// A bit for each shape.
    all: u64,
    places: Vec<Place>,
    /// The bytes that the layout does not see.
    #[serde(with = "long_array")]
    is_ignored: [bool; 256],
    /// The most bytes that the layout is shown.
    reach: usize,
}

impl Prefilter {
    /// Derives the prefilter of a spec. `is_given` says of each of its options whether it has a
    /// value; frames that need an option are ruled out without it.
    ///
    /// With [paced](Method::Paced) framing, only messages that the spec lists pass.
    pub fn of(spec: &ir::Spec, is_given: &[bool]) -> Self {
        let mut shapes = Vec::new();
        for sender in [Sender::Master, Sender::Slave] {
            let own = match &spec.framing.method {
                Method::Delimited(delimited) => delimiters(delimited),
                Method::Paced(_) | Method::Marked(_) => derive::shapes(spec, is_given, sender),
            };
            shapes.extend(merged(own).into_iter().zip(SHAPES_PER_SIDE * sender as usize..));
        }
        let those = |passes: &dyn Fn(&Shape) -> bool| -> u64 {
            shapes.iter().filter(|(shape, _)| passes(shape)).map(|(_, bit)| 1 << bit).sum()
        };
        let width = shapes.iter().map(|(shape, _)| shape.0.len()).max().unwrap_or(0);
        let place = |place| Place {
            allowing: std::array::from_fn(|symbol| those(&|shape| shape.at(place)[symbol])),
            undecided: those(&|shape| shape.0.len() > place),
        };
        let ignored = spec.framing.method.marked().map_or(&[][..], |marked| &marked.ignored);
        Self {
            all: those(&|_| true),
            places: (0..width).map(place).collect(),
            is_ignored: std::array::from_fn(|byte| ignored.contains(&(byte as u8))),
            reach: match spec.framing.method {
                Method::Delimited(_) => usize::MAX,
                Method::Paced(_) | Method::Marked(_) => *spec.framing.length.end(),
            },
        }
    }

    /// Whose frames may start at the first of `bytes`. Gives `None` if only bytes still to
    /// come can tell; `is_final` says that none will come.
    ///
    /// # Panics
    /// If `bytes` is empty.
    #[inline]
    pub fn at(&self, bytes: &[u8], is_final: bool) -> Option<Sides> {
        if self.is_ignored[usize::from(bytes[0])] {
            return Some(Sides::NEITHER);
        }
        let symbols = bytes.iter().take(self.reach).map(|&byte| usize::from(byte));
        let mut symbols = symbols.filter(|&byte| !self.is_ignored[byte]);
        let mut fitting = self.all;
        for place in &self.places {
            if fitting & place.undecided == 0 {
                break;
            }
            fitting &= match symbols.next() {
                Some(byte) => place.allowing[byte],
                None if is_final || bytes.len() >= self.reach => place.allowing[ABSENT],
                None => {
                    let (may, does) = (Sides(fitting), Sides(fitting & !place.undecided));
                    let is_settled = |sender| may.has(sender) == does.has(sender);
                    return (is_settled(Sender::Master) && is_settled(Sender::Slave))
                        .then_some(may);
                }
            };
        }
        Some(Sides(fitting))
    }

    /// Whether a frame may start anywhere in `bytes`, wherever pauses or faults cut them.
    pub fn may_start_in(&self, bytes: &[u8]) -> bool {
        let seen: Vec<u8> =
            bytes.iter().copied().filter(|&byte| !self.is_ignored[usize::from(byte)]).collect();
        (0..seen.len()).any(|start| self.fits_some_prefix(&seen[start..]))
    }

    /// Whether a shape fits the first one or more of `bytes`, with nothing after them.
    fn fits_some_prefix(&self, bytes: &[u8]) -> bool {
        let mut fitting = self.all;
        for (at, (place, &byte)) in self.places.iter().zip(bytes).enumerate() {
            fitting &= place.allowing[usize::from(byte)];
            if fitting == 0 {
                return false;
            }
            let later = self.places[at + 1..].iter();
            if later.fold(fitting, |fitting, place| fitting & place.allowing[ABSENT]) != 0 {
                return true;
            }
        }
        self.places.is_empty()
    }
}

fn delimiters(declared: &ir::Delimited) -> Vec<Shape> {
    let with = |pad: Option<u8>| {
        let starts = declared.starts.iter();
        starts.map(move |start| Shape::of_bytes(pad.into_iter().chain(start.iter().copied())))
    };
    with(None).chain(with(declared.pad)).collect()
}

/// Few enough shapes, which allow all that these do.
fn merged(shapes: Vec<Shape>) -> Vec<Shape> {
    let mut kept: Vec<Shape> = Vec::new();
    for shape in shapes {
        let is_full = kept.len() == SHAPES_PER_SIDE;
        match kept.iter_mut().min_by_key(|other| other.differences(&shape)) {
            Some(nearest) if is_full || nearest.differences(&shape) <= 1 => nearest.widen(&shape),
            _ => kept.push(shape),
        }
    }
    kept
}
