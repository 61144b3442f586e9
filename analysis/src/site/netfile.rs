//! Reads the names of nodes from a NETFILE.DAT, which Bristol's NETTOP program writes.
//!
//! The layout is that of appendix E of the Network 3000 Communications Application Programmer's
//! Reference: records of 64 bytes, of which the first is a header. The appendix states no byte
//! order. NETTOP ran on the PC and the VAX, which both put the low byte first, and each node's global
//! address is checked against its local one, so a file that is laid out otherwise is refused.

use std::ops::Range;

const RECORD: usize = 64;

/// The number of levels, which count from 0. The first byte of a deleted node or of an index record
/// is 8.
const LEVELS: u8 = 7;
const NO_NODE: u8 = 8;

// In the header
const ZERO_FILL: Range<usize> = 1..3;
/// Where the header has a shift count and a mask for each level.
const LEVEL_DATA: usize = 3;
const LAST_RECORD: usize = 29;

// In a node's record, whose first byte is its level
const GLOBAL_ADDRESS: usize = 1;
const LOCAL_ADDRESS: usize = 3;
const NAME: Range<usize> = 5..10;
const DESCRIPTION: Range<usize> = 21..53;

type Record = [u8; RECORD];

/// Each node's global address, with its name and any description. An error is the rest of a
/// sentence that starts with the file's name.
pub fn node_names(file: &[u8]) -> Result<Vec<(u32, String)>, String> {
    let (records, rest) = file.as_chunks::<RECORD>();
    let is_header =
        |record: &Record| record[0].wrapping_neg() < LEVELS && record[ZERO_FILL] == [0, 0];
    let Some(header) = records.first().filter(|first| is_header(first)) else {
        return Err("is not a network file of NETTOP: it does not start with its header".to_owned());
    };
    // Whether that number counts from 0 or 1 is not stated, so only the lesser size is required.
    let last = usize::from(word(header, LAST_RECORD));
    if !rest.is_empty() || records.len() < last {
        return Err(format!(
            "is cut short or damaged: it is not {last} or more whole records of {RECORD} bytes"
        ));
    }
    let mut nodes = Vec::new();
    for (number, record) in records.iter().enumerate().take(last + 1).skip(1) {
        let (level, name) = (record[0], text(&record[NAME]));
        if level == NO_NODE || name.is_empty() {
            continue;
        }
        if !is_at_its_address(record, header) {
            return Err(format!(
                "cannot be trusted: in record {number}, the global address of {name:?} does not fit \
                 its level and local address; release the network in NETTOP first"
            ));
        }
        let description = text(&record[DESCRIPTION]);
        let name = if description.is_empty() { name } else { format!("{name} {description}") };
        nodes.push((word(record, GLOBAL_ADDRESS).into(), name));
    }
    if nodes.is_empty() { Err("holds no node".to_owned()) } else { Ok(nodes) }
}

/// Whether the node's local address is the part of its global address that its level takes.
fn is_at_its_address(node: &Record, header: &Record) -> bool {
    let global = word(node, GLOBAL_ADDRESS);
    match node[0] {
        0 => global == 0,
        level @ ..LEVELS => {
            let at = LEVEL_DATA + 2 * usize::from(level);
            let (shift, mask) = (header[at], header[at + 1]);
            let part = global.checked_shr(shift.into()).map(|bits| bits as u8 & mask);
            part == Some(node[LOCAL_ADDRESS])
        }
        _ => false,
    }
}

fn word(record: &Record, at: usize) -> u16 {
    u16::from_le_bytes([record[at], record[at + 1]])
}

/// A C string of Latin-1, without its outer blanks.
fn text(field: &[u8]) -> String {
    let text: String =
        field.iter().take_while(|&&byte| byte != 0).copied().map(char::from).collect();
    text.trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two levels: the first takes five bits from bit 5 on, and the second the five lowest.
    fn file(records: &[Vec<u8>]) -> Vec<u8> {
        let levels = [0, 0, 5, 0x1F, 0, 0x1F, 0, 0, 0, 0, 0, 0, 0, 0];
        let (version_and_times, scan_mask, last) = ([1; 11], [0], [records.len() as u8, 0]);
        let header = [&[0xFE, 0, 0][..], &levels, &version_and_times, &scan_mask, &last].concat();
        let padded = |record: &Vec<u8>| [record, &[0; RECORD][record.len()..]].concat();
        [&header].into_iter().chain(records).flat_map(padded).collect()
    }

    fn node(level: u8, global: [u8; 2], local: u8, name: &[u8; 4], description: &str) -> Vec<u8> {
        let (alarm_zone, load_file, load_version) = ([3], b"WELLLOAD\0", [0x34, 0x12]);
        let name = [&name[..], &[0]].concat();
        let start = [&[level][..], &global, &[local], &alarm_zone, &name, load_file, &load_version];
        [&start.concat(), description.as_bytes()].concat()
    }

    #[test]
    fn nodes_are_named_and_other_records_are_passed_over() {
        let records = [
            node(0, [0, 0], 0, b"HOST", ""),
            node(1, [0x20, 0x01], 9, b"DC1 ", "A description of all 32 letters."),
            node(NO_NODE, [0x21, 0x01], 1, b"GONE", ""),
            node(2, [0x22, 0x01], 2, b"WEL2", "North well\0old text"),
            Vec::new(),
        ];
        let expected = [
            (0, "HOST"),
            (0x120, "DC1 A description of all 32 letters."),
            (0x122, "WEL2 North well"),
        ];
        assert_eq!(node_names(&file(&records)).unwrap(), expected.map(|(a, b)| (a, b.to_owned())));
    }

    #[test]
    fn a_file_that_does_not_bear_itself_out_is_refused() {
        let sound = file(&[node(2, [0x22, 0x01], 2, b"WEL2", ""), Vec::new(), Vec::new()]);
        for (bytes, problem) in [
            (file(&[node(2, [0x01, 0x22], 2, b"WEL2", "")]), "in record 1"),
            (file(&[node(7, [0x22, 0x01], 2, b"WEL2", "")]), "in record 1"),
            (file(&[]), "no node"),
            (sound[..RECORD * 2].to_vec(), "cut short"),
            (sound[..RECORD * 3 + 1].to_vec(), "cut short"),
            ([b'a'; RECORD].to_vec(), "not a network file"),
            (Vec::new(), "not a network file"),
        ] {
            let error = node_names(&bytes).unwrap_err();
            assert!(error.contains(problem), "{error}");
        }
    }
}
