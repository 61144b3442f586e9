//! Reads one row of a register list.

use super::columns::{Column, Header, squeezed};

/// Modbus's four tables, by the names that the spec's defines have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Coil,
    Discrete,
    Input,
    Holding,
}

impl Space {
    pub fn name(self) -> &'static str {
        ["coil", "discrete", "input", "holding"][self as usize]
    }

    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }

    fn named(text: &str) -> Option<Self> {
        Some(match squeezed(text).trim_end_matches('s') {
            "coil" | "output" | "0x" | "1" | "01" | "fc1" | "fc01" => Self::Coil,
            "discrete" | "discreteinput" | "di" | "1x" | "2" | "02" | "fc2" | "fc02" => {
                Self::Discrete
            }
            "holding" | "holdingregister" | "hr" | "4x" | "3" | "03" | "fc3" | "fc03" => {
                Self::Holding
            }
            "input" | "inputregister" | "ir" | "3x" | "4" | "04" | "fc4" | "fc04" => Self::Input,
            _ => return None,
        })
    }
}

/// The table and wire address of a Modicon reference such as 40001 or 400001.
pub fn reference(text: &str) -> Option<(Space, u16)> {
    let digits = Some(text).filter(|text| {
        matches!(text.len(), 5 | 6) && text.bytes().all(|byte| byte.is_ascii_digit())
    })?;
    let space =
        [Some(Space::Coil), Some(Space::Discrete), None, Some(Space::Input), Some(Space::Holding)];
    let space = (*space.get(usize::from(digits.as_bytes()[0] - b'0'))?)?;
    Some((space, u16::try_from(digits[1..].parse::<u32>().ok()?.checked_sub(1)?).ok()?))
}

/// A size in registers, and the spec's name for the format.
type SizedFormat = (u32, &'static str);

/// Spellings of formats. Words that name no size take the first, unless the list gives one.
const FORMATS: [(&[&str], &[SizedFormat]); 15] = [
    (
        &["u16", "uint16", "word", "ushort", "unsigned16", "unsignedshort", "bitfield", "enum"],
        &[(1, "u16")],
    ),
    (&["i16", "s16", "int16", "sint16", "short", "signed16"], &[(1, "i16")]),
    (&["u32", "uint32", "dword", "udint", "ulong", "unsigned32", "unsignedlong"], &[(2, "u32")]),
    (&["i32", "s32", "int32", "sint32", "dint", "long", "signed32"], &[(2, "i32")]),
    (&["f32", "float32", "real", "single", "real32"], &[(2, "f32")]),
    (&["u64", "uint64", "ulint", "unsigned64"], &[(4, "u64")]),
    (&["i64", "s64", "int64", "sint64", "lint", "signed64"], &[(4, "i64")]),
    (&["f64", "float64", "double", "lreal"], &[(4, "f64")]),
    (&["bcd16"], &[(1, "bcd16")]),
    (&["bcd32"], &[(2, "bcd32")]),
    (&["hhmm"], &[(1, "hhmm")]),
    (
        &["uint", "unsigned", "unsignedint", "unsignedinteger"],
        &[(1, "u16"), (2, "u32"), (4, "u64")],
    ),
    (
        &["int", "integer", "signed", "signedint", "signedinteger"],
        &[(1, "i16"), (2, "i32"), (4, "i64")],
    ),
    (&["float", "floatingpoint"], &[(2, "f32"), (4, "f64")]),
    (&["bcd"], &[(1, "bcd16"), (2, "bcd32")]),
];

pub struct Point {
    pub name: String,
    /// None if the list does not say.
    pub space: Option<Space>,
    pub address: u16,
    pub is_bit: bool,
    pub format: &'static str,
    pub words: u32,
    /// Whether the low word, and the low byte of each, comes first; none if the list does not say.
    pub order: Option<(bool, bool)>,
    pub scale: f64,
    pub offset: f64,
    pub unit: Option<String>,
    pub states: Vec<(i64, String)>,
    pub bits: Vec<(i64, String)>,
}

/// What is wrong with a row.
type Read<T> = Result<T, String>;

pub struct RowReader<'a> {
    pub header: &'a Header,
    /// The column that holds addresses, and how they are to be read.
    pub address_column: Column,
    pub numbering: Column,
    /// The list is separated by semicolons, so a point may separate thousands.
    pub is_continental: bool,
}

impl RowReader<'_> {
    pub fn point(&self, row: &csv::StringRecord) -> Read<Point> {
        let cell = |column| self.header.cell(row, column);
        let name =
            cell(Column::Name).or(cell(Column::Description)).ok_or("this row has no name")?;
        let (implied, address) =
            self.address(cell(self.address_column).ok_or("this row has no address")?)?;
        let unknown_table =
            |text| format!("{text:?} is not a table; write coil, discrete, input or holding");
        let mut space = cell(Column::Table)
            .map(|text| Space::named(text).ok_or_else(|| unknown_table(text)))
            .transpose()?;
        // A column headed "type" may hold the table instead of the format.
        let mut format = cell(Column::Format);
        if space.is_none()
            && let Some(named) = format.and_then(Space::named)
        {
            space = Some(named);
            format = None;
        }
        if space.zip(implied).is_some_and(|(stated, implied)| stated != implied) {
            return Err("the reference and the table disagree".to_owned());
        }
        let words = cell(Column::Words)
            .map(|text| text.parse().ok().filter(|words| (1..=125).contains(words)).ok_or(text));
        let words = words
            .transpose()
            .map_err(|text| format!("{text:?} is not a number of registers from 1 to 125"))?;
        let is_bit = format
            .is_some_and(|text| matches!(squeezed(text).as_str(), "bool" | "boolean" | "bit"));
        let (words, format) = sized_format(format.filter(|_| !is_bit), words)?;
        let number = |column, default| cell(column).map_or(Ok(default), |text| self.number(text));
        let scale = number(Column::Scale, 1.0)? / number(Column::Divisor, 1.0)?;
        if !scale.is_normal() {
            return Err("the scale and the divisor cannot be zero".to_owned());
        }
        Ok(Point {
            name: name.to_owned(),
            space: space.or(implied),
            address,
            is_bit,
            format,
            words,
            order: cell(Column::Order).map(order).transpose()?,
            scale,
            offset: number(Column::Offset, 0.0)?,
            unit: cell(Column::Unit).map(str::to_owned),
            states: cell(Column::States).map_or(Ok(Vec::new()), names)?,
            bits: cell(Column::Bits).map_or(Ok(Vec::new()), names)?,
        })
    }

    /// Whether the offsets keep in step with the addresses, and so are addresses too.
    pub fn offsets_are_addresses(&self, rows: &[csv::StringRecord]) -> bool {
        let pair = |row| {
            let (_, address) = self.address(self.header.cell(row, self.address_column)?).ok()?;
            Some((i64::from(address), whole(self.header.cell(row, Column::Offset)?, false)?))
        };
        let pairs: Option<Vec<_>> = rows.iter().map(pair).collect();
        let Some(pairs @ &[(first, first_offset), ..]) = pairs.as_deref() else { return false };
        let shift = first_offset - first;
        pairs.iter().all(|(address, offset)| offset - address == shift)
            && (shift.abs() <= 1 || pairs.iter().any(|&(address, _)| address != first))
    }

    fn address(&self, text: &str) -> Read<(Option<Space>, u16)> {
        if self.numbering == Column::Reference {
            // A spreadsheet drops the zeros before a coil's number.
            let (space, address) = reference(&format!("{text:0>5}"))
                .ok_or_else(|| format!("{text:?} is not a reference such as 40001"))?;
            return Ok((Some(space), address));
        }
        let is_hex = self.header.is_hex(self.address_column);
        let number = whole(text, is_hex)
            .ok_or_else(|| format!("{text:?} is not an address; write 100 or 0x64"))?;
        match (self.numbering, number) {
            (Column::Number, 0) => Err(
                "register numbers count from 1; for addresses from 0, head the column \"address\""
                    .to_owned(),
            ),
            (numbering, number) => {
                let address = u16::try_from(number - i64::from(numbering == Column::Number));
                address
                    .map(|address| (None, address))
                    .map_err(|_| format!("{text:?} is outside the 65536 addresses of Modbus"))
            }
        }
    }

    /// `0.1`, `0,1`, `x10` or `1/10`.
    fn number(&self, text: &str) -> Read<f64> {
        let plain = |part: &str| {
            let part = part.trim();
            let separators: &[char] = if self.is_continental { &[',', '.'] } else { &[','] };
            let may_be_thousands = |(whole, rest): (&str, &str)| {
                !whole.trim_start_matches(['-', '0']).is_empty() && rest.len() == 3
            };
            if part.split_once(separators).is_some_and(may_be_thousands) {
                return Err(format!(
                    "{text:?} could have decimals or thousands; write it without a separator, or with four decimals"
                ));
            }
            let number = part
                .replace(',', ".")
                .replace('−', "-")
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| format!("{text:?} is not a number"))
        };
        let factor = text.trim_start_matches(['x', 'X', '*', '×']);
        factor
            .split_once('/')
            .map_or_else(|| plain(factor), |(above, below)| Ok(plain(above)? / plain(below)?))
    }
}

fn whole(text: &str, is_hex: bool) -> Option<i64> {
    let text = text.trim().to_ascii_lowercase();
    match text.strip_prefix("0x").or(text.strip_suffix('h')).or(is_hex.then_some(&text)) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.strip_suffix(".0").unwrap_or(&text).parse().ok(),
    }
    .filter(|number: &i64| number.unsigned_abs() <= u32::MAX.into())
}

fn sized_format(text: Option<&str>, words: Option<u32>) -> Read<SizedFormat> {
    let Some(text) = text else {
        return if words.unwrap_or(1) == 1 {
            Ok((1, "u16"))
        } else {
            Err("a value of several registers needs a format".to_owned())
        };
    };
    let word = squeezed(text);
    if matches!(word.as_str(), "string" | "text" | "ascii" | "char" | "characters") {
        return words
            .map(|words| (words, "characters"))
            .ok_or_else(|| "text needs its length in a column headed \"words\"".to_owned());
    }
    let (_, sizes) = FORMATS.iter().find(|(spellings, _)| spellings.contains(&word.as_str())).ok_or_else(|| {
        format!("{text:?} is not a format; write u16, i16, u32, i32, f32, u64, i64, f64, bcd16, bcd32, hhmm, text or bit")
    })?;
    let fitting = sizes.iter().find(|(size, _)| words.is_none_or(|words| words == *size));
    fitting.copied().ok_or_else(|| {
        format!("{text:?} does not take {} registers of 16 bits", words.unwrap_or_default())
    })
}

fn order(text: &str) -> Read<(bool, bool)> {
    Ok(match squeezed(text).as_str() {
        "abcd" | "ab" | "big" | "bigendian" | "highwordfirst" | "mswfirst" => (false, false),
        "cdab" | "lowwordfirst" | "lswfirst" | "wordswapped" | "swapped" => (true, false),
        "badc" | "ba" | "byteswapped" => (false, true),
        "dcba" => (true, true),
        _ => {
            return Err(format!(
                "{text:?} is not a clear order; write ABCD, CDAB (low word first), BADC or DCBA"
            ));
        }
    })
}

/// `0 = off; 1 = on`, with semicolons, bars, commas or line breaks between them.
fn names(text: &str) -> Read<Vec<(i64, String)>> {
    let separators: &[char] =
        if text.contains([';', '|', '\n']) { &[';', '|', '\n'] } else { &[','] };
    let mut named: Vec<(i64, String)> = Vec::new();
    for part in text.split(separators).filter(|part| !part.trim().is_empty()) {
        let pair = part
            .split_once(['=', ':'])
            .and_then(|(code, name)| Some((whole(code, false)?, name.trim().to_owned())));
        let pair = pair.filter(|(code, _)| named.iter().all(|(earlier, _)| earlier != code));
        named.push(pair.ok_or_else(|| {
            format!("{:?} is not a new code and its name, as in: 0 = off; 1 = on", part.trim())
        })?);
    }
    Ok(named)
}
