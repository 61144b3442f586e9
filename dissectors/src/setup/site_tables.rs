//! What a site says of its devices and a tap may never hear, such as the names of signals.
//!
//! A spec declares each site table, which gives it an ordinary table with no rows. A line's copy of
//! the spec gets the rows. Their keys are texts: the owner, and then the row's own keys, as in
//! `node 1056 26 3`. Each owner also has a row under its bare text, with that text as its name, by
//! which a lookup finds the first owner that has a table at all.

use std::collections::{BTreeMap, BTreeSet};

use crate::StationId;
use crate::ir::{Literal, Pattern, Spec, Table};

/// Whose table a row belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SiteOwner {
    /// Every station and node that has no such table of its own.
    Line,
    /// One station. Group 0 and no group are the same.
    Station(StationId),
    /// The node with this global address.
    Node(u32),
}

impl SiteOwner {
    fn key(self) -> String {
        match self {
            Self::Line => "line".to_owned(),
            Self::Station(it) => format!("station {}:{}", it.group.unwrap_or(0), it.address),
            Self::Node(node) => format!("node {node}"),
        }
    }
}

/// A row's cells, by the names of their columns.
type Cells = BTreeMap<String, String>;

/// The rows that a site gives to the `site table`s of specs.
#[derive(Debug, Clone, Default)]
pub struct SiteTables(BTreeMap<String, BTreeMap<(SiteOwner, Vec<i64>), Cells>>);

impl SiteTables {
    /// Whether nothing has been added.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a row, in place of any with the same keys. `cells` holds its `name`, and its other
    /// columns by their names.
    pub fn insert(&mut self, table: &str, owner: SiteOwner, keys: &[i64], cells: Cells) {
        self.0.entry(table.to_owned()).or_default().insert((owner, keys.to_vec()), cells);
    }

    /// Takes out the owner's rows whose keys start with these.
    pub fn remove(&mut self, table: &str, owner: SiteOwner, first_keys: &[i64]) {
        if let Some(rows) = self.0.get_mut(table) {
            rows.retain(|(whose, keys), _| *whose != owner || !keys.starts_with(first_keys));
        }
    }

    /// The spec with these rows in its site tables; none if it has no table that they fill.
    pub(crate) fn applied_to(&self, spec: &Spec) -> Option<Spec> {
        let mut filled = None;
        for declared in &spec.site_tables {
            let Some(rows) = self.0.get(&declared.name) else { continue };
            let table = &mut filled.get_or_insert_with(|| spec.clone()).tables[declared.table.0];
            for owner in rows.keys().map(|(owner, _)| owner.key()).collect::<BTreeSet<_>>() {
                add_row(table, owner.clone(), &Cells::from([("name".to_owned(), owner)]));
            }
            for ((owner, keys), cells) in rows {
                let key = keys.iter().fold(owner.key(), |text, key| format!("{text} {key}"));
                add_row(table, key, cells);
            }
        }
        filled
    }
}

fn add_row(table: &mut Table, key: String, cells: &Cells) {
    let cell = |(column, _): &(String, _)| {
        cells.get(column).cloned().map_or(Literal::Nothing, Literal::Text)
    };
    let cells = table.columns.iter().map(cell).collect();
    table.add_row(Pattern::Text(key), cells);
}
