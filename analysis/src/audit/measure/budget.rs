//! The memory budget that all lines of an input share, since a capture may hold thousands of
//! connections.

const MAX_STATIONS: usize = 16_384;
const MAX_POLLS: usize = 65_536;
const MAX_KNOWN_POLLS: usize = 262_144;
const MAX_TRENDS: usize = 8192;
const MAX_WRITES: usize = 131_072;

/// Even when the budget is spent, each line keeps this many stations, polls, trends and writes.
pub(crate) const MIN_PER_LINE: usize = 4;

/// How many things of each kind one line keeps in memory, or several lines together.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub stations: usize,
    /// The polls that have figures of their own.
    pub polls: usize,
    /// The polls whose last sending is remembered.
    pub known_polls: usize,
    pub trends: usize,
    pub writes: usize,
}

impl Usage {
    /// Takes note that one of the lines has gone from `before` to `after`.
    pub fn change(&mut self, before: Self, after: Self) {
        self.stations += after.stations - before.stations;
        self.polls += after.polls - before.polls;
        self.known_polls = self.known_polls + after.known_polls - before.known_polls;
        self.trends += after.trends - before.trends;
        self.writes += after.writes - before.writes;
    }

    pub fn has_room_for_stations(self) -> bool {
        self.stations < MAX_STATIONS
    }

    pub fn has_room_for_polls(self) -> bool {
        self.polls < MAX_POLLS && self.known_polls < MAX_KNOWN_POLLS
    }

    pub fn has_room_for_trends(self) -> bool {
        self.trends < MAX_TRENDS
    }

    pub fn has_room_for_writes(self) -> bool {
        self.writes < MAX_WRITES
    }
}
