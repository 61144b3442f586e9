//! The limits of all lines of an input together, since a capture may hold thousands of connections.

const MOST_STATIONS: usize = 16_384;
const MOST_POLLS: usize = 65_536;
const MOST_KNOWN_POLLS: usize = 262_144;
const MOST_TRENDS: usize = 8192;
const MOST_WRITES: usize = 131_072;

/// Even past those, each line follows this many of each.
pub(super) const FEW: usize = 4;

/// What one line follows, or several.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Followed {
    pub stations: usize,
    /// Those with figures of their own, and those of which only the last sending is known.
    pub polls: usize,
    pub known_polls: usize,
    pub trends: usize,
    pub writes: usize,
}

impl Followed {
    /// Takes note that one of the lines has gone from `before` to `after`.
    pub fn change(&mut self, before: Self, after: Self) {
        self.stations += after.stations - before.stations;
        self.polls += after.polls - before.polls;
        self.known_polls = self.known_polls + after.known_polls - before.known_polls;
        self.trends += after.trends - before.trends;
        self.writes += after.writes - before.writes;
    }

    pub fn has_room_for_stations(self) -> bool {
        self.stations < MOST_STATIONS
    }

    pub fn has_room_for_polls(self) -> bool {
        self.polls < MOST_POLLS && self.known_polls < MOST_KNOWN_POLLS
    }

    pub fn has_room_for_trends(self) -> bool {
        self.trends < MOST_TRENDS
    }

    pub fn has_room_for_writes(self) -> bool {
        self.writes < MOST_WRITES
    }
}
