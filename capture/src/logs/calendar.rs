//! Turns a log's clock readings into instants: across midnight, and whichever of day and month
//! comes first.

use std::str::FromStr;

use jiff::civil;
use linetap_wire::{Nanos, Timestamp};

use super::clock::{Date, Moment, SECOND};
use super::counts::{Counts, Declared};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// The order of the numbers in a date such as 03/04/24. Parses from `dmy`, `mdy` or `ymd`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// 3 April 2024.
    DayFirst,
    /// 4 March 2024.
    MonthFirst,
    /// 24 April 2003.
    YearFirst,
}

impl DateOrder {
    const NAMES: [(&str, Self); 3] =
        [("dmy", Self::DayFirst), ("mdy", Self::MonthFirst), ("ymd", Self::YearFirst)];

    fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    fn date(self, [first, second, third]: [i16; 3]) -> Option<civil::Date> {
        let (year, month, day) = match self {
            Self::DayFirst => (third, second, first),
            Self::MonthFirst => (third, first, second),
            Self::YearFirst => (first, second, third),
        };
        let year = match year {
            0..70 => year + 2000,
            70..100 => year + 1900,
            _ => year,
        };
        civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

/// Text that is not a [`DateOrder`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("write dmy, mdy or ymd")]
#[non_exhaustive]
pub struct DateOrderError;

impl FromStr for DateOrder {
    type Err = DateOrderError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        named.map(|&(_, order)| order).ok_or(DateOrderError)
    }
}

#[derive(Default)]
pub struct Calendar {
    given: Option<DateOrder>,
    /// What the log's own dates have shown.
    proven: Option<DateOrder>,
    /// What was taken before they showed anything, and the first date that it gave.
    assumed: Option<(DateOrder, civil::Date)>,
    last_numbers: Option<[i16; 3]>,
    /// The last reading, in seconds: the start of its day, and its time of day.
    day_start: i64,
    last_seconds: Option<i64>,
    /// What a count of time is moved by, so that it does not start below zero.
    count_offset: Option<Nanos>,
    /// The finest step that the clock has shown.
    step: Option<Nanos>,
    counts: Counts,
}

impl Calendar {
    pub fn new(given: Option<DateOrder>) -> Self {
        Self { given, ..Self::default() }
    }

    /// For reading the same log from its start, with what has been learnt of it.
    pub fn restarted(self) -> Self {
        let Self { given, proven, step, counts, .. } = self;
        Self { given, proven, step, counts: counts.learnt(), ..Self::default() }
    }

    pub fn step(&self) -> Option<Nanos> {
        self.step.or(self.counts.step)
    }

    /// None if there is no such date, or none that 64 bits of nanoseconds reach.
    pub fn instant(&mut self, moment: Moment<'_>) -> Option<Timestamp> {
        self.day_start = match moment.date {
            Some(date) => {
                let date = self.date(date, moment.has_half_day)?;
                date.duration_since(civil::date(1970, 1, 1)).as_secs()
            }
            None => self.day_start + self.turn_of_day(&moment),
        };
        self.last_seconds = Some(moment.seconds);
        self.step = Some(self.step.map_or(moment.step(), |step| step.min(moment.step())));
        Some(Timestamp(self.day_start.checked_mul(SECOND)?) + moment.since_midnight())
    }

    /// The instant of a clock that only counts, as from an analyzer's trigger.
    pub fn counted(&mut self, count: Nanos) -> Timestamp {
        let whole_seconds_short = -count.0.min(0).div_euclid(SECOND);
        let offset = Nanos(whole_seconds_short.saturating_mul(SECOND));
        Timestamp(0) + count + *self.count_offset.get_or_insert(offset)
    }

    /// The instant of a number in a log of no known tool, which may count in several ways.
    pub fn numbered(&mut self, number: Nanos, declared: Declared) -> Timestamp {
        let count = self.counts.read(number, declared);
        self.counted(count)
    }

    /// How far a clock with no date has come round since its last reading.
    fn turn_of_day(&self, moment: &Moment<'_>) -> i64 {
        let Some(last) = self.last_seconds else { return 0 };
        match moment.seconds - last {
            // A 12-hour clock that does not say so.
            _ if last / HOUR == 12 && moment.seconds / HOUR == 1 && !moment.has_half_day => DAY / 2,
            // Less than this is a clock that was set back, as when summer time ends.
            step if step < -2 * HOUR => DAY,
            step if step > DAY - 60 => -DAY,
            _ => 0,
        }
    }

    fn date(&mut self, date: Date, has_half_day: bool) -> Option<civil::Date> {
        use DateOrder::{DayFirst, MonthFirst, YearFirst};
        let numbers = match (date, self.given) {
            (Date::YearFirst(numbers), _) => return YearFirst.date(numbers),
            (Date::DayFirst(numbers), Some(YearFirst)) => return YearFirst.date(numbers),
            (Date::DayFirst(numbers), _) => return DayFirst.date(numbers),
            (Date::LikelyDayFirst(numbers) | Date::Unordered(numbers), _) => numbers,
        };
        if let Some(given) = self.given {
            return given.date(numbers);
        }
        let last = self.last_numbers.replace(numbers);
        let is_next_day = |order: DateOrder| {
            last.and_then(|last| order.date(last)?.tomorrow().ok()) == order.date(numbers)
        };
        let shown = match (DayFirst.date(numbers), MonthFirst.date(numbers)) {
            (None, None) => return None,
            (Some(_), None) => Some(DayFirst),
            (None, Some(_)) => Some(MonthFirst),
            _ => [DayFirst, MonthFirst].into_iter().find(|&order| is_next_day(order)),
        };
        self.proven = self.proven.or(shown);
        if let Some(proven) = self.proven {
            return proven.date(numbers);
        }
        if numbers[0] == numbers[1] || matches!(date, Date::LikelyDayFirst(_)) {
            return DayFirst.date(numbers);
        }
        let likelier = if has_half_day { MonthFirst } else { DayFirst };
        self.assumed.get_or_insert((likelier, likelier.date(numbers)?)).0.date(numbers)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.date_warning().into_iter().chain(self.counts.warning.map(str::to_owned))
    }

    fn date_warning(&self) -> Option<String> {
        let (assumed, first) = self.assumed?;
        match self.proven {
            Some(proven) if proven == assumed => None,
            Some(proven) => Some(format!(
                "the first dates, from {first}, were read with day and month swapped, as only \
                 later ones showed; run again with --date-order {}",
                proven.name()
            )),
            None => Some(format!(
                "the dates do not show whether day or month comes first; the first was read as \
                 {first} ({}), and --date-order dmy or mdy settles it",
                assumed.name()
            )),
        }
    }
}
