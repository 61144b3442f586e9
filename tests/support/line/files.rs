//! A line's reads in the files that recorders and network captures write.

use super::{Line, RTAC_TX_END, Read, SECOND};

impl Line {
    /// The bytes alone.
    pub fn raw(&self) -> Vec<u8> {
        self.reads.iter().flat_map(|read| read.bytes.iter().copied()).collect()
    }

    pub fn pcapng(&self) -> Vec<u8> {
        pcapng(&[self])
    }

    fn interface_block(&self) -> Vec<u8> {
        let mut comment = "linetap=1".to_owned();
        if self.records_settings {
            comment += &format!("\nsettings={}", self.settings);
        }
        if let Some(name) = &self.name {
            comment += &format!("\nline={name}");
        }
        let rtac_serial = [250, 0].map(u32::to_le_bytes).concat();
        let nanoseconds = option(9, &[9]);
        block(
            1,
            &[rtac_serial, option(1, comment.as_bytes()), nanoseconds, option(0, &[])].concat(),
        )
    }
}

/// The reads of all lines in the order of time, each with the index of its line.
fn merged<'a>(lines: &[&'a Line]) -> Vec<(usize, &'a Read)> {
    let numbered = lines.iter().enumerate();
    let mut reads: Vec<_> = numbered
        .flat_map(|(index, line)| line.reads.iter().map(move |read| (index, read)))
        .collect();
    if lines.len() > 1 {
        reads.sort_by_key(|(_, read)| read.time);
    }
    reads
}

/// A recording with an interface for each line.
pub fn pcapng(lines: &[&Line]) -> Vec<u8> {
    let mut file =
        block(0x0A0D_0D0A, &[0x1A2B_3C4D, 1, u32::MAX, u32::MAX].map(u32::to_le_bytes).concat());
    file.extend(lines.iter().flat_map(|line| line.interface_block()));
    for (interface, read) in merged(lines) {
        let time = seconds_and_micros(read.time).map(u32::to_be_bytes).concat();
        let packet = [&time[..], &[read.event, 0, 0, 0], &read.bytes].concat();
        let length = packet.len() as u32;
        let head = [interface as u32, (read.time >> 32) as u32, read.time as u32, length, length];
        file.extend(block(6, &[head.map(u32::to_le_bytes).concat(), packet].concat()));
    }
    file
}

/// A network capture in which each line is a UDP conversation, on ports 4000, 4001 and so on.
pub fn udp_pcap(lines: &[&Line]) -> Vec<u8> {
    const RAW_IP: u32 = 101;
    let mut file = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 0xFFFF, RAW_IP].map(u32::to_le_bytes).concat();
    for (index, read) in merged(lines) {
        let (from, to) = if read.event == RTAC_TX_END { (1, 2) } else { (2, 1) };
        let (port, length) = (4000 + index as u16, read.bytes.len() as u16);
        let ip = [0x4500, 28 + length, 0, 0, 0x4011, 0, 0xC000, 0x200 + from, 0xC000, 0x200 + to];
        let udp = [port, port, 8 + length, 0];
        let [seconds, micros] = seconds_and_micros(read.time);
        let captured = 28 + u32::from(length);
        file.extend([seconds, micros, captured, captured].map(u32::to_le_bytes).concat());
        file.extend(ip.into_iter().chain(udp).flat_map(u16::to_be_bytes));
        file.extend(&read.bytes);
    }
    file
}

fn seconds_and_micros(time: u64) -> [u32; 2] {
    [(time / SECOND) as u32, (time % SECOND / 1000) as u32]
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(bytes.len().next_multiple_of(4), 0);
    padded
}

fn option(code: u16, value: &[u8]) -> Vec<u8> {
    [[code, value.len() as u16].map(u16::to_le_bytes).concat(), padded(value)].concat()
}

fn block(kind: u32, body: &[u8]) -> Vec<u8> {
    let body = padded(body);
    let length = (body.len() as u32 + 12).to_le_bytes();
    [&kind.to_le_bytes()[..], &length, &body, &length].concat()
}
