//! The report as JSON.

use crate::audit::report::Report;
use crate::words::is_unprintable;

impl Report {
    /// Returns the report as `audit --format json` prints it.
    pub fn to_json(&self) -> String {
        let json = serde_json::to_string_pretty(self).expect("all keys are strings");
        let mut safe = String::with_capacity(json.len() + 1);
        for c in json.chars() {
            // JSON lets these stand in a string, but a terminal would obey them.
            if c > '~' && is_unprintable(c) {
                safe += &format!("\\u{:04x}", u32::from(c));
            } else {
                safe.push(c);
            }
        }
        safe + "\n"
    }
}
