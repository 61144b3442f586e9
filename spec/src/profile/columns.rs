//! Recognises the columns of a register list by their headings.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Name,
    /// The numberings, most explicit first.
    WireAddress,
    Reference,
    Address,
    Number,
    Table,
    Format,
    Words,
    Order,
    Scale,
    Divisor,
    Offset,
    Unit,
    States,
    Bits,
    /// Names the point where there is no name.
    Description,
}

pub const NUMBERINGS: [Column; 4] =
    [Column::WireAddress, Column::Reference, Column::Address, Column::Number];

const HEADINGS: [(Column, &[&str]); 16] = [
    (
        Column::Name,
        &[
            "name",
            "tag",
            "tagname",
            "point",
            "pointname",
            "parameter",
            "parametername",
            "signal",
            "variable",
            "label",
            "registername",
        ],
    ),
    (Column::Description, &["description", "comment"]),
    (Column::WireAddress, &["wireaddress", "pduaddress", "protocoladdress"]),
    (Column::Reference, &["reference", "modiconaddress", "plcaddress"]),
    (
        Column::Address,
        &[
            "address",
            "addr",
            "modbusaddress",
            "registeraddress",
            "startaddress",
            "hexaddress",
            "addresshex",
            "addressdec",
        ],
    ),
    (
        Column::Number,
        &["register", "reg", "number", "registernumber", "registerno", "regno", "modbusregister"],
    ),
    (
        Column::Table,
        &["table", "registertype", "objecttype", "area", "function", "functioncode", "fc"],
    ),
    (Column::Format, &["format", "datatype", "dataformat"]),
    (Column::Words, &["words", "registers", "size", "length", "count", "quantity"]),
    (Column::Order, &["order", "wordorder", "byteorder"]),
    (
        Column::Scale,
        &["scale", "scaling", "factor", "scalefactor", "scalingfactor", "multiplier", "resolution"],
    ),
    (Column::Divisor, &["divisor", "divider"]),
    (Column::Offset, &["valueoffset", "add"]),
    (Column::Unit, &["unit", "units", "engineeringunit", "engineeringunits"]),
    (Column::States, &["states", "enum", "enumeration"]),
    (Column::Bits, &["bits", "flags"]),
];

/// Lower-case letters and digits alone, so that `Data type` and `data_type` are one word.
pub fn squeezed(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// The places of the columns that are used.
pub struct Header {
    places: Vec<(Column, usize)>,
    words: Vec<String>,
    /// The headings of the others.
    pub unused: Vec<String>,
}

impl Header {
    /// None unless the row names a numbering, and a name or a description.
    pub fn of(row: &csv::StringRecord) -> Option<Self> {
        let words: Vec<String> = row.iter().map(squeezed).collect();
        let listed = |word: &str| {
            HEADINGS.iter().find(|(_, headings)| headings.contains(&word)).map(|entry| entry.0)
        };
        let has = |columns: &[Column]| {
            words.iter().filter_map(|word| listed(word)).any(|column| columns.contains(&column))
        };
        let mut header = Self { places: Vec::new(), words: words.clone(), unused: Vec::new() };
        for (place, word) in words.iter().enumerate() {
            // These two mean whatever no other heading has claimed.
            let column = match word.as_str() {
                "type" => Some(if has(&[Column::Format]) { Column::Table } else { Column::Format }),
                "offset" => {
                    Some(if has(&NUMBERINGS) { Column::Offset } else { Column::WireAddress })
                }
                word => listed(word),
            };
            match column.filter(|&column| header.place(column).is_none()) {
                Some(column) => header.places.push((column, place)),
                None if word.is_empty() => {}
                None => header.unused.push(row[place].to_owned()),
            }
        }
        let has_name = header.place(Column::Name).or(header.place(Column::Description)).is_some();
        (has_name && header.numbering().is_some()).then_some(header)
    }

    pub fn place(&self, column: Column) -> Option<usize> {
        self.places.iter().find(|entry| entry.0 == column).map(|entry| entry.1)
    }

    /// Whether the column's heading says that its numbers are hexadecimal.
    pub fn is_hex(&self, column: Column) -> bool {
        self.place(column).is_some_and(|place| self.words[place].contains("hex"))
    }

    /// Whether the values' offset has the bare heading "offset", which many lists give to addresses.
    pub fn has_bare_offset(&self) -> bool {
        self.place(Column::Offset).is_some_and(|place| self.words[place] == "offset")
    }

    pub fn forget(&mut self, column: Column) {
        self.places.retain(|entry| entry.0 != column);
    }

    pub fn numbering(&self) -> Option<Column> {
        NUMBERINGS.into_iter().find(|&column| self.place(column).is_some())
    }

    /// The row's cell in a column, unless it is blank.
    pub fn cell<'r>(&self, row: &'r csv::StringRecord, column: Column) -> Option<&'r str> {
        row.get(self.place(column)?).map(str::trim).filter(|cell| !is_blank(cell))
    }
}

pub fn is_blank(cell: &str) -> bool {
    matches!(cell.trim(), "" | "-" | "–" | "N/A" | "n/a")
}
