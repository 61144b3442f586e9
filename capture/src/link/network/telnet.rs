//! Takes the telnet commands out of one direction of a serial server's stream (RFC 854, RFC 2217).

use linetap_wire::Fault;

use crate::link::channel::Setting;

const END: u8 = 240;
const BEGIN: u8 = 250;
const WILL: u8 = 251;
const DONT: u8 = 254;
const ESCAPE: u8 = 255;

const COM_PORT: u8 = 44;
const SET_BAUD: u8 = 1;
const SET_DATA_BITS: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOP_BITS: u8 = 4;
const LINE_STATE: u8 = 6;
/// The server's commands are the client's plus this.
const FROM_SERVER: u8 = 100;

/// Only settings are read, and none is longer.
const MAX_COMMAND: usize = 8;

pub enum Item<'a> {
    Bytes(&'a [u8]),
    Setting(Setting),
    Fault(Fault),
    /// Whether the sender of this stream is the serial server.
    IsServer(bool),
}

#[derive(Default, Clone, Copy)]
enum State {
    #[default]
    Data,
    Escaped,
    Option,
    Command,
    EscapedInCommand,
}

#[derive(Default)]
pub struct Telnet {
    state: State,
    command: Vec<u8>,
}

/// Whether a segment opens with a command of the serial port option.
pub fn speaks_of_a_port(bytes: &[u8]) -> bool {
    let is_ended = || bytes.windows(2).any(|pair| pair == [ESCAPE, END]);
    matches!(bytes, [ESCAPE, BEGIN, COM_PORT, ..]) && is_ended()
        || matches!(bytes, [ESCAPE, WILL..=DONT, COM_PORT, ..]) && negotiates(bytes)
}

/// Whether a segment is one negotiation or opens with two. One alone could start a Modbus frame.
pub fn negotiates(bytes: &[u8]) -> bool {
    matches!(bytes, [ESCAPE, WILL..=DONT, _] | [ESCAPE, WILL..=DONT, _, ESCAPE, BEGIN..=DONT, ..])
}

impl Telnet {
    pub fn decode(&mut self, bytes: &[u8], mut emit: impl FnMut(Item<'_>)) {
        let mut data = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            self.state = match (self.state, byte) {
                (State::Data, ESCAPE) => State::Escaped,
                (State::Data, _) | (State::Escaped, ESCAPE) => {
                    data.push(byte);
                    State::Data
                }
                (State::Escaped, WILL..=DONT) => State::Option,
                (State::Escaped, BEGIN) => {
                    self.command.clear();
                    State::Command
                }
                (State::Escaped, END..) | (State::Option, _) => State::Data,
                // No command: a sender that does not double its FF bytes.
                (State::Escaped, _) => {
                    data.extend([ESCAPE, byte]);
                    State::Data
                }
                (State::Command, ESCAPE) => State::EscapedInCommand,
                (State::Command, _) | (State::EscapedInCommand, ESCAPE) => {
                    self.command.extend((self.command.len() < MAX_COMMAND).then_some(byte));
                    State::Command
                }
                (State::EscapedInCommand, _) => {
                    emit(Item::Bytes(&data));
                    data.clear();
                    obey(&self.command, &mut emit);
                    State::Data
                }
            };
        }
        emit(Item::Bytes(&data));
    }
}

fn obey(command: &[u8], emit: &mut impl FnMut(Item<'_>)) {
    let [COM_PORT, code, value @ ..] = command else { return };
    emit(Item::IsServer(*code >= FROM_SERVER));
    let item = match (code % FROM_SERVER, value) {
        (SET_BAUD, &[a, b, c, d]) => {
            Some(Item::Setting(Setting::Baud(u32::from_be_bytes([a, b, c, d]))))
        }
        (SET_DATA_BITS, &[bits]) => Some(Item::Setting(Setting::DataBits(bits))),
        (SET_PARITY, &[code @ 1..=u8::MAX]) => Setting::parity(code - 1).map(Item::Setting),
        // 3 is one and a half.
        (SET_STOP_BITS, &[bits]) => Some(Item::Setting(Setting::StopBits(bits.min(2)))),
        (LINE_STATE, &[status]) => crate::link::line_status_fault(status).map(Item::Fault),
        _ => None,
    };
    if let Some(item) = item {
        emit(item);
    }
}
