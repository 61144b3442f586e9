//! Tables that a spec declares and a site file fills.

use serde::{Deserialize, Serialize};

use super::TableId;

/// A table whose rows come from the site file. Every row has a name, and all cells are text.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteTable {
    /// Its key in the site file.
    pub name: String,
    /// What the table holds, for the user.
    pub help: String,
    /// The ints that pick a row. There is at least one.
    pub keys: Vec<SiteKey>,
    /// The columns after `name`.
    pub columns: Vec<SiteColumn>,
    /// The table that holds the rows of all owners. It is empty until a line's site tables fill it.
    pub table: TableId,
}

/// One of the ints that pick a row of a [`SiteTable`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteKey {
    /// The name in the spec.
    pub name: String,
    /// People write it in hexadecimal.
    pub is_hex: bool,
}

/// A column of a [`SiteTable`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteColumn {
    /// Its key in the site file.
    pub name: String,
    /// What the column holds, for the user.
    pub help: String,
    /// What a cell may hold; any text if there are none.
    pub choices: Vec<String>,
}
