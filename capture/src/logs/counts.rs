//! Tells what a log's times are where they are bare numbers: seconds, a spreadsheet's days, or the
//! time since the row before.

use std::ops::Range;

use linetap_wire::Nanos;

use super::clock::SECOND;

const SECONDS_PER_DAY: i64 = 86_400;

/// Spreadsheets keep time to this, and any further digits of a day are left from dividing.
const MILLISECOND: i64 = 1_000_000;

/// Spreadsheets count days from 30 December 1899, and this one is 1 January 1970.
const FIRST_OF_1970: i64 = 25_569;

/// The days from 2000 to 2063, each taken for a second.
const LIKELY_DAYS: Range<Nanos> = Nanos(36_526 * SECOND)..Nanos(59_900 * SECOND);

/// Less than a character at 115200 baud. Rows that seem to be so close together are not.
const TOO_SHORT: Nanos = Nanos::from_micros(80);

/// So many rows with one time are no coarse clock's, but a constant step.
const MANY_ROWS: usize = 16;

/// What a column's heading says that its numbers are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Declared {
    Nothing,
    /// They have a unit, but may count from anywhere.
    Unit,
    /// They count from one moment, as those of a known tool do.
    SinceStart,
    Days,
    Deltas,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Meaning {
    #[default]
    Seconds,
    Days,
    Deltas,
}

/// Learns from a rehearsal, and then reads the log by what it has learnt.
#[derive(Default)]
pub struct Counts {
    /// A rehearsal's numbers, as if they were seconds.
    seen: Vec<Nanos>,
    has_unit: bool,
    is_learnt: bool,
    meaning: Meaning,
    pub warning: Option<&'static str>,
    /// The sum of the deltas so far.
    elapsed: Nanos,
    /// What the last digit of a count of days is worth.
    pub step: Option<Nanos>,
}

impl Counts {
    /// The time since 1970, or since the log began, that a number stands for.
    pub fn read(&mut self, number: Nanos, declared: Declared) -> Nanos {
        let meaning = match declared {
            Declared::SinceStart => Meaning::Seconds,
            Declared::Days => Meaning::Days,
            Declared::Deltas => Meaning::Deltas,
            Declared::Nothing | Declared::Unit => {
                if !self.is_learnt {
                    self.seen.push(number);
                    self.has_unit |= declared == Declared::Unit;
                }
                self.meaning
            }
        };
        match meaning {
            Meaning::Seconds => number,
            Meaning::Days => {
                let digits = (0..9).take_while(|&digit| number.0 % 10_i64.pow(digit + 1) == 0);
                let step =
                    Nanos(MILLISECOND.max(10_i64.pow(digits.count() as u32) * SECONDS_PER_DAY));
                self.step = Some(self.step.map_or(step, |finest| finest.min(step)));
                let time = (number - Nanos(FIRST_OF_1970 * SECOND)) * SECONDS_PER_DAY as usize;
                Nanos::from_millis((time + Nanos(MILLISECOND / 2)).0 / MILLISECOND)
            }
            Meaning::Deltas => {
                self.elapsed = self.elapsed + number;
                self.elapsed
            }
        }
    }

    /// For reading the same log from its start.
    pub fn learnt(self) -> Self {
        let (meaning, warning) = self.judge();
        let mut learnt =
            Self { is_learnt: true, meaning, warning, step: self.step, ..Self::default() };
        for &number in &self.seen {
            learnt.read(number, Declared::Nothing);
        }
        Self { elapsed: Nanos::ZERO, ..learnt }
    }

    fn judge(&self) -> (Meaning, Option<&'static str>) {
        let steps = self.seen.windows(2).map(|pair| pair[1] - pair[0]);
        let (mut rises, falls): (Vec<_>, Vec<_>) =
            steps.filter(|&step| step != Nanos::ZERO).partition(|&step| step > Nanos::ZERO);
        rises.sort_unstable();
        let may_be_days = !self.has_unit
            && self.seen.iter().all(|number| LIKELY_DAYS.contains(number))
            && self.seen.iter().any(|number| number.0 % SECOND != 0);
        if may_be_days {
            let is_too_fast = rises.get(rises.len() / 4).is_some_and(|&rise| rise < TOO_SHORT);
            return if is_too_fast {
                (Meaning::Days, Some(AS_DAYS))
            } else {
                (Meaning::Seconds, Some(NOT_DAYS))
            };
        }
        if self.seen.iter().any(|&number| number < Nanos::ZERO) {
            return (Meaning::Seconds, None);
        }
        // Deltas fall about as often and as far as they rise. A clock seldom falls at all.
        let distance =
            |steps: &[Nanos]| steps.iter().map(|it| i128::from(it.0).abs()).sum::<i128>();
        let is_even = |one: i128, other: i128| 4 * one.min(other) >= one.max(other);
        let wanders = !falls.is_empty()
            && is_even(rises.len() as i128, falls.len() as i128)
            && is_even(distance(&rises), distance(&falls));
        let stands_still = self.seen.len() >= MANY_ROWS && rises.is_empty() && falls.is_empty();
        if wanders && falls.len() > 1 {
            (Meaning::Deltas, Some(AS_DELTAS))
        } else {
            (Meaning::Seconds, (wanders || stands_still).then_some(NOT_DELTAS))
        }
    }
}

const AS_DAYS: &str = "its times were read as a spreadsheet's days, since as seconds they are too \
    close together; if they are seconds, head their column time_s";
const NOT_DAYS: &str = "its times were read as seconds, but may be a spreadsheet's days; head their \
    column time_s or time_days to settle it";
const AS_DELTAS: &str = "its times go up and down, so each was read as the time since the row \
    before; head their column delta to confirm that, or else sort the rows by time";
const NOT_DELTAS: &str = "its times do not rise steadily; if each is the time since the row before, \
    head their column delta";
