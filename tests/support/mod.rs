//! What the end-to-end tests share: frames, a simulated line, and a way to run the real binary.

#![allow(dead_code, unused_imports, reason = "each test binary uses only a part")]

pub mod bsap;
pub mod comli;
pub mod help;
mod line;
pub mod modbus;
mod rotation;
pub mod s6000;
mod sandbox;
pub mod sci;
pub mod xot;

pub use line::{Line, pcapng, udp_pcap};
pub use rotation::Rotation;
pub use sandbox::{Run, Sandbox};

/// A reflected CRC-16 that starts at all ones, low byte first. Worked out here, bit by bit, so
/// that the tests do not lean on the code that they test.
fn crc16(polynomial: u16, bytes: &[u8]) -> [u8; 2] {
    let shift = |crc: u16, _| (crc >> 1) ^ if crc & 1 == 1 { polynomial } else { 0 };
    bytes.iter().fold(0xFFFF, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift)).to_le_bytes()
}

/// The frame with one bit of the byte at `index` flipped.
pub fn damaged(mut frame: Vec<u8>, index: usize) -> Vec<u8> {
    frame[index] ^= 0x20;
    frame
}

pub fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |check, byte| check ^ byte)
}

/// Asserts that a file of the repository has this content, or with `UPDATE` set, gives it that.
#[track_caller]
pub fn assert_current(name: &str, content: impl AsRef<[u8]>) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&path, &content).unwrap();
    }
    let is_current = std::fs::read(&path).is_ok_and(|stored| stored == content.as_ref());
    assert!(is_current, "{name} is stale; run this test with UPDATE=1");
}

/// The seeds that `SEEDS=7` or `SEEDS=0..500` asks for.
pub fn seeds() -> Option<std::ops::Range<u64>> {
    let text = std::env::var("SEEDS").ok()?;
    let number = |text: &str| text.parse::<u64>().expect("SEEDS is like 7 or 0..500");
    Some(match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    })
}
