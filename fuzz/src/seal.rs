//! The two ways past a check. Neither changes the engine, so a finding fails in any build.

use std::path::Path;
use std::{fs, io};

use linetap_dissectors::ir::{ByteOrder, Delimited, Method, Trailer};
use linetap_dissectors::{Catalog, Protocol};

/// Gives a frame a good trailer in place of the one that it has, if its framing has one.
pub fn seal(protocol: &Protocol, frame: &mut Vec<u8>) {
    match &protocol.spec().framing.method {
        Method::Paced(paced) => mend(protocol, &paced.trailer, frame),
        Method::Delimited(framing) => _ = seal_delimited(protocol, framing, frame),
        Method::Marked(_) => {}
    }
}

fn size_of(protocol: &Protocol, trailer: &Trailer) -> usize {
    protocol.spec().checks[trailer.check.0].width() as usize / 8
}

/// Overwrites the last bytes with the check of those before them.
fn mend(protocol: &Protocol, trailer: &Trailer, frame: &mut Vec<u8>) {
    let size = size_of(protocol, trailer);
    frame.truncate(frame.len().saturating_sub(size));
    let value = protocol.check_value(trailer.check, &[frame, &trailer.suffix[..]].concat());
    match trailer.order {
        ByteOrder::Big => frame.extend(&value.to_be_bytes()[4 - size..]),
        ByteOrder::Little => frame.extend(&value.to_le_bytes()[..size]),
    }
}

fn seal_delimited(protocol: &Protocol, framing: &Delimited, frame: &mut Vec<u8>) -> Option<()> {
    let trailer = framing.trailer.as_ref()?;
    let start = framing.starts.iter().find(|start| frame.starts_with(start))?;
    let outer = if framing.trailer_after_end { size_of(protocol, trailer) } else { 0 };
    let coded = frame.get(start.len()..frame.len().checked_sub(framing.end.len() + outer)?)?;

    let (mut plain, mut rest) = (Vec::new(), coded.iter().copied().peekable());
    while let Some(byte) = rest.next() {
        rest.next_if(|&next| next == byte && framing.doubled == Some(byte));
        plain.push(byte);
    }
    if framing.hex {
        plain = hex::decode(plain).ok()?;
    }
    plain.resize(plain.len() + outer, 0);
    mend(protocol, trailer, &mut plain);
    let after_end = plain.split_off(plain.len() - outer);
    if framing.hex {
        plain = hex::encode_upper(plain).into_bytes();
    }
    let copies = |byte| std::iter::repeat_n(byte, 1 + usize::from(framing.doubled == Some(byte)));
    let coded: Vec<_> = plain.into_iter().flat_map(copies).collect();
    *frame = [&start[..], &coded, &framing.end, &after_end].concat();
    Some(())
}

/// The built-in protocols, of which those that verify their own checks now accept any.
pub fn trusting_catalog() -> Catalog {
    let specs =
        Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().map(|it| it.join("dissectors/specs"));
    let specs = { specs }.find(|folder| folder.is_dir()).expect("the specs are in the checkout");
    let read = |path: &Path| -> io::Result<Vec<u8>> {
        let trusting = |row: &str| match row.trim_start().strip_prefix("verify ") {
            Some(check) => format!("verify true or {check}\n"),
            None => format!("{row}\n"),
        };
        Ok(fs::read_to_string(path)?.lines().map(trusting).collect::<String>().into_bytes())
    };
    let mut catalog = Catalog::builtin();
    let marked = catalog.protocols().filter(|it| it.spec().framing.method.marked().is_some());
    for file in marked.map(|protocol| format!("{}.spec", protocol.id())).collect::<Vec<_>>() {
        catalog.load(&specs.join(file), &read).unwrap();
    }
    catalog
}
