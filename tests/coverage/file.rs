//! Writes pcapng files with the marks that recorders leave. Times are milliseconds into 2026.

use std::ops::Range;

use crate::support::modbus;

pub const EPOCH_MICROS: u64 = 1_767_225_600_000_000;

pub const STATUS: u8 = 0;
pub const REQUEST: u8 = 3;
pub const REPLY: u8 = 4;
pub const DATA_LOST: u8 = 5;
pub const COMPLETE: u8 = 6;

const COMMENT: u16 = 1;
const APPLICATION: u16 = 4;
const DROP_COUNT: u16 = 4;

#[derive(Clone, Default)]
pub struct File {
    pub bytes: Vec<u8>,
    /// What the next packet says was dropped before it.
    dropped: Option<u64>,
}

impl File {
    /// A recording of the line `pumps` that names no run.
    pub fn recording() -> Self {
        Self::section(&[(APPLICATION, b"linetap 0.1.0")]).serial("line=pumps")
    }

    /// The same, as a file of a named run.
    pub fn of_run(run: &str, file: u64) -> Self {
        let comment = format!("linetap=1\nrun={run}\nfile={file}");
        Self::section(&[(APPLICATION, b"linetap 0.2.0"), (COMMENT, comment.as_bytes())])
            .serial("line=pumps")
    }

    pub fn network() -> Self {
        Self::section(&[]).block(1, &words(&[101, 0]))
    }

    pub fn section(list: &[(u16, &[u8])]) -> Self {
        let head = words(&[0x1A2B_3C4D, 1, u32::MAX, u32::MAX]);
        Self::default().block(0x0A0D_0D0A, &[head, options(list)].concat())
    }

    /// Declares a serial interface, with these entries in its comment.
    pub fn serial(self, entries: &str) -> Self {
        let comment = format!("linetap=1\nsettings=9600,8E1\n{entries}");
        self.block(1, &[words(&[250, 0]), options(&[(COMMENT, comment.as_bytes())])].concat())
    }

    pub fn event(self, millis: u64, event: u8, bytes: &[u8]) -> Self {
        self.event_on(0, millis, event, bytes)
    }

    pub fn event_on(self, interface: u32, millis: u64, event: u8, bytes: &[u8]) -> Self {
        self.packet(interface, millis, &[&[0; 8][..], &[event, 0, 0, 0], bytes].concat())
    }

    /// An exchange in each of these seconds.
    pub fn polls(self, seconds: Range<u64>) -> Self {
        seconds
            .fold(self, |file, second| file.request(second * 1000 + 100).reply(second * 1000 + 150))
    }

    pub fn request(self, millis: u64) -> Self {
        self.event(millis, REQUEST, &modbus::read(1, 100, 1))
    }

    pub fn reply(self, millis: u64) -> Self {
        self.event(millis, REPLY, &modbus::registers(1, &[7]))
    }

    /// An exchange in each of these seconds, over UDP from this port to the host `10.0.0.server`.
    pub fn udp_polls(self, port: u16, server: u8, seconds: Range<u64>) -> Self {
        seconds.fold(self, |file, second| {
            file.udp(second * 1000 + 100, (1, port), (server, 502), &modbus::read(1, 100, 1)).udp(
                second * 1000 + 150,
                (server, 502),
                (1, port),
                &modbus::registers(1, &[7]),
            )
        })
    }

    pub fn udp(self, millis: u64, from: (u8, u16), to: (u8, u16), bytes: &[u8]) -> Self {
        let header = [from.1, to.1, 8 + bytes.len() as u16, 0].map(u16::to_be_bytes).concat();
        self.packet(0, millis, &ip(17, from.0, to.0, &[&header, bytes].concat()))
    }

    /// A Modbus TCP connection from this port, which has one exchange and may then be closed.
    pub fn tcp_poll(self, millis: u64, port: u16, is_closed: bool) -> Self {
        let request: &[u8] = &[0, 1, 0, 0, 0, 6, 1, 3, 0, 100, 0, 1];
        let reply: &[u8] = &[0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 7];
        let (ack, fin) = (0x10, 0x11);
        let steps =
            [(true, 1, 1, ack, request), (false, 1, 13, ack, reply), (true, 13, 12, fin, &[])];
        let mut file = self;
        for (is_client, sequence, acknowledged, flags, bytes) in
            &steps[..2 + usize::from(is_closed)]
        {
            let (from, to) = if *is_client { ((1, port), (2, 502)) } else { ((2, 502), (1, port)) };
            let ports = [from.1, to.1].map(u16::to_be_bytes).concat();
            let numbers = [*sequence, *acknowledged].map(u32::to_be_bytes).concat();
            let segment =
                [&ports[..], &numbers, &[0x50, *flags, 0xFF, 0xFF, 0, 0, 0, 0], bytes].concat();
            file = file.packet(0, millis, &ip(6, from.0, to.0, &segment));
        }
        file
    }

    /// A ping, which is no line's.
    pub fn other_traffic(self, millis: u64) -> Self {
        self.packet(0, millis, &ip(1, 8, 9, &[8, 0, 0, 0, 0, 0, 0, 0]))
    }

    pub fn dropping(self, count: u64) -> Self {
        Self { dropped: Some(count), ..self }
    }

    /// The statistics of interface 0: its start and end, and counts by their option codes.
    pub fn statistics(self, millis: Range<u64>, counts: &[(u16, u64)]) -> Self {
        let mut body = words(&[0, 0, 0]);
        body.extend(options(&[(2, &ticks(millis.start)), (3, &ticks(millis.end))]));
        body.extend(
            counts.iter().flat_map(|(code, count)| options(&[(*code, &count.to_le_bytes())])),
        );
        self.block(5, &body)
    }

    pub fn followed_by(mut self, next: &Self) -> Self {
        self.bytes.extend(&next.bytes);
        self
    }

    fn packet(mut self, interface: u32, millis: u64, data: &[u8]) -> Self {
        let lengths = words(&[data.len() as u32; 2]);
        let drops = self.dropped.take().map(|count| options(&[(DROP_COUNT, &count.to_le_bytes())]));
        let body =
            [words(&[interface]), ticks(millis), lengths, padded(data), drops.unwrap_or_default()];
        self.block(6, &body.concat())
    }

    fn block(mut self, kind: u32, body: &[u8]) -> Self {
        let length = body.len() as u32 + 12;
        self.bytes.extend([&words(&[kind, length]), body, &words(&[length])].concat());
        self
    }
}

fn ip(protocol: u8, from: u8, to: u8, payload: &[u8]) -> Vec<u8> {
    let [high, low] = (20 + payload.len() as u16).to_be_bytes();
    let header = [0x45, 0, high, low, 0, 0, 0, 0, 64, protocol, 0, 0, 10, 0, 0, from, 10, 0, 0, to];
    [&header, payload].concat()
}

fn ticks(millis: u64) -> Vec<u8> {
    let micros = EPOCH_MICROS + millis * 1000;
    words(&[(micros >> 32) as u32, micros as u32])
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn options(list: &[(u16, &[u8])]) -> Vec<u8> {
    let option = |&(code, value): &(u16, &[u8])| {
        [[code, value.len() as u16].map(u16::to_le_bytes).concat(), padded(value)].concat()
    };
    list.iter().flat_map(option).collect()
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(bytes.len().next_multiple_of(4), 0);
    padded
}
