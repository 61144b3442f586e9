//! What a log's reader must own up to: rows not understood, bytes the log lacks, and doubts.

use linetap_wire::words::{counted, first_few};

const ROWS_NAMED: usize = 5;
const MAX_QUOTE: usize = 60;

/// How often something happened, and in which rows first.
#[derive(Default)]
struct Occurrences {
    count: u64,
    rows: Vec<u64>,
}

impl Occurrences {
    fn add(&mut self, row: u64) {
        self.count += 1;
        if self.rows.len() < ROWS_NAMED {
            self.rows.push(row);
        }
    }

    fn places(&self) -> String {
        let noun = if self.count == 1 { "line" } else { "lines" };
        format!("{noun} {}", first_few(&self.rows, self.count))
    }
}

#[derive(Default)]
pub struct Trouble {
    /// The row being read.
    pub row: u64,
    unread: Occurrences,
    first_unread: String,
    /// By cause and remedy.
    holes: Vec<(&'static str, Occurrences)>,
    doubts: Vec<&'static str>,
}

impl Trouble {
    pub fn not_understood(&mut self, text: &str) {
        if self.unread.count == 0 {
            self.first_unread = text.trim().chars().take(MAX_QUOTE).collect();
        }
        self.unread.add(self.row);
    }

    pub fn rows_not_understood(&self) -> u64 {
        self.unread.count
    }

    pub fn hole(&mut self, cause: &'static str, row: u64) {
        let known = self.holes.iter().position(|(known, _)| *known == cause);
        let index = known.unwrap_or_else(|| {
            self.holes.push((cause, Occurrences::default()));
            self.holes.len() - 1
        });
        self.holes[index].1.add(row);
    }

    /// Adds a warning, once.
    pub fn doubt(&mut self, warning: &'static str) {
        if !self.doubts.contains(&warning) {
            self.doubts.push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let unread = (self.unread.count > 0).then(|| {
            format!(
                "{} of text not understood ({}), starting with \"{}\"",
                counted(self.unread.count, "line"),
                self.unread.places(),
                self.first_unread
            )
        });
        let holes = self.holes.iter().map(|(cause, holes)| {
            let (count, places) = (counted(holes.count, "place"), holes.places());
            format!("the log has dropped bytes in {count} ({places}): {cause}")
        });
        unread.into_iter().chain(holes).chain(self.doubts.iter().map(|&it| it.to_owned())).collect()
    }
}
