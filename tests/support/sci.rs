//! An RS3 host and its SCI, which number their messages.

use super::Line;

pub struct Host {
    pub line: Line,
    /// In milliseconds, before each reply.
    pub turnaround: u64,
    uses_length: bool,
    pub id: u8,
}

fn checksum(message: &[u8]) -> u16 {
    let bytes = message.iter().map(|&byte| u16::from(byte));
    bytes.fold(0x5A5A, |sum, byte| (sum ^ byte).rotate_right(9) ^ byte)
}

/// The frame of a message in the length mode, low byte first.
pub fn with_length(message: &[u8]) -> Vec<u8> {
    let length = message.len() as u16 + 2;
    let pair = [length, length.wrapping_neg()].map(u16::to_le_bytes).concat();
    [&pair, message, &checksum(message).to_le_bytes()].concat()
}

impl Host {
    pub fn with_terminator() -> Self {
        Self { line: Line::new("9600,8N1"), turnaround: 40, uses_length: false, id: 0 }
    }

    pub fn with_length() -> Self {
        Self { uses_length: true, ..Self::with_terminator() }
    }

    pub fn at(&mut self, millis: u64) -> &mut Self {
        self.line.at(millis);
        self
    }

    fn frame(&self, message: &str, [header, trailer]: [&str; 2]) -> Vec<u8> {
        if self.uses_length {
            return with_length(message.as_bytes());
        }
        format!("{header}{message}{:04X}{trailer}", checksum(message.as_bytes())).into_bytes()
    }

    /// A request, from its type on, with a new ID and no reply.
    pub fn send(&mut self, request: &str) -> &mut Self {
        self.id = self.id.wrapping_add(1);
        self.resend(0, request)
    }

    pub fn resend(&mut self, gap: u64, request: &str) -> &mut Self {
        let frame = self.frame(&format!("{:02X}{request}", self.id), ["", "\r"]);
        self.line.master(gap, frame);
        self
    }

    /// From its type on.
    pub fn reply(&mut self, reply: &str) -> &mut Self {
        let frame = self.frame(&format!("{:02X}0{reply}", self.id), ["\n(", ")\r"]);
        self.line.slave(self.turnaround, frame);
        self.line.wait(10.0);
        self
    }

    /// A request whose reply has no error, and then these fields.
    pub fn ask(&mut self, request: &str, fields: &str) -> &mut Self {
        self.send(request).reply(&format!("{}000{fields}", &request[..2]))
    }

    /// Sets the host time, so many seconds after noon.
    pub fn set_time(&mut self, seconds: u64) -> &mut Self {
        self.ask(&format!("31112{:02}{:02}", seconds / 60 % 60, seconds % 60), "")
    }

    /// Fills the table from entry 0, with an update interval of 15 s.
    pub fn configure(&mut self, variables: &[&str]) -> &mut Self {
        let entry = |(entry, variable)| format!("{entry:03}{variable:16}10,");
        let entries: String = variables.iter().enumerate().map(entry).collect();
        let count = variables.len();
        self.ask(&format!("33{count:02}{entries}"), &format!("{count:02}{}", "000,".repeat(count)))
    }

    /// Asks for the first `count` entries as they were so many seconds into the hour.
    pub fn table_read(sample: u64, count: usize) -> String {
        format!("34{:02}{:02}01000{:03},", sample / 60 % 60, sample % 60, count - 1)
    }

    pub fn samples(values: &[f64], alarm_code: u8) -> String {
        let entries: String =
            values.iter().map(|it| format!("{it:08.3}2{alarm_code:02},")).collect();
        format!("{:02}{entries}", values.len())
    }

    pub fn read(&mut self, sample: u64, values: &[f64]) -> &mut Self {
        self.ask(&Self::table_read(sample, values.len()), &Self::samples(values, 0))
    }
}
