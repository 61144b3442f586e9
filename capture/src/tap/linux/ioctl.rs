//! The system calls for which no crate has a safe form.

#![allow(unsafe_code, reason = "each block is one system call, with its reason beside it")]

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::num::NonZeroU32;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};

use serialport::TTYPort;

use super::marks::Counters;
use crate::tap::ModemLines;

/// Room for `serial_icounter_struct` (80 bytes) and `serial_struct` (at most 72) of
/// `<linux/serial.h>`. Both start with a run of ints, and only those are used.
#[repr(C, align(8))]
#[derive(Default)]
struct Ints([c_int; 32]);

fn ioctl(port: &File, request: libc::Ioctl, mut argument: Ints) -> io::Result<Ints> {
    // SAFETY: the descriptor is open, and every request made through here reads or writes at most the
    // bytes of `argument`, for which any values are valid.
    match unsafe { libc::ioctl(port.as_raw_fd(), request, &raw mut argument) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(argument),
    }
}

pub fn counters(port: &File) -> io::Result<Counters> {
    let [_cts, _dsr, _ring, _dcd, _rx, sent, framing, overrun, parity, breaks, buffer_overrun, ..] =
        ioctl(port, libc::TIOCGICOUNT, Ints::default())?.0;
    let overruns = overrun.wrapping_add(buffer_overrun);
    Ok(Counters { sent, framing, parity, breaks, overruns })
}

/// The levels of a port's modem lines.
pub struct ModemStatus {
    pub inputs: ModemLines,
    pub outputs: Outputs,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Outputs {
    pub rts: bool,
    pub dtr: bool,
}

pub fn modem_lines(port: &File) -> io::Result<ModemStatus> {
    let [bits, ..] = ioctl(port, libc::TIOCMGET, Ints::default())?.0;
    let is_high = |line: c_int| bits & line != 0;
    let inputs = ModemLines {
        cts: is_high(libc::TIOCM_CTS),
        dcd: is_high(libc::TIOCM_CAR),
        dsr: is_high(libc::TIOCM_DSR),
        ring: is_high(libc::TIOCM_RNG),
        ..ModemLines::default()
    };
    let outputs = Outputs { rts: is_high(libc::TIOCM_RTS), dtr: is_high(libc::TIOCM_DTR) };
    Ok(ModemStatus { inputs, outputs })
}

/// Lowers RTS and DTR in one call. A port that has no such lines refuses, which is fine.
pub fn lower_outputs(port: &File) {
    let mut lines = Ints::default();
    lines.0[0] = libc::TIOCM_RTS | libc::TIOCM_DTR;
    let _ = ioctl(port, libc::TIOCMBIC, lines);
}

/// Sets or clears low-latency mode, and tells whether that was a change. Many drivers have no
/// such mode, so what came of it is read from the adapter's latency timer.
pub fn set_low_latency(port: &File, is_wanted: bool) -> bool {
    const FLAGS: usize = 4;
    const ASYNC_LOW_LATENCY: c_int = 1 << 13;
    let Ok(mut serial) = ioctl(port, libc::TIOCGSERIAL, Ints::default()) else { return false };
    let is_set = serial.0[FLAGS] & ASYNC_LOW_LATENCY != 0;
    serial.0[FLAGS] ^= ASYNC_LOW_LATENCY;
    is_set != is_wanted && ioctl(port, libc::TIOCSSERIAL, serial).is_ok()
}

/// The highest baud rate of a PC's 8250, 16450 or 16550, which makes the others by dividing it by
/// a whole number. UARTs that are not at an I/O port often have finer dividers, and give `None`.
pub fn pc_uart_base_rate(port: &File) -> Option<u32> {
    const PORT_8250: c_int = 1;
    const PORT_16550A: c_int = 4;
    let [kind, _line, io_port, _irq, _flags, _fifo_size, _divisor, base_rate, ..] =
        ioctl(port, libc::TIOCGSERIAL, Ints::default()).ok()?.0;
    let is_pc_uart = (PORT_8250..=PORT_16550A).contains(&kind) && io_port != 0;
    u32::try_from(base_rate).ok().filter(|&rate| is_pc_uart && rate > 0)
}

/// Whether a process exists, even if `/proc` hides it from this user.
pub fn process_exists(id: NonZeroU32) -> bool {
    let Ok(id) = libc::pid_t::try_from(id.get()) else { return false };
    // SAFETY: the call touches no memory, and signal 0 is only a test; nothing is sent.
    let outcome = unsafe { libc::kill(id, 0) };
    outcome == 0 || io::Error::last_os_error().kind() == io::ErrorKind::PermissionDenied
}

/// The serialport crate's own `open` asks for write access, so it is given an open port instead.
pub fn exclusive_port(port: OwnedFd) -> TTYPort {
    // SAFETY: the descriptor is open, and its ownership passes to the `TTYPort`.
    unsafe { TTYPort::from_raw_fd(port.into_raw_fd()) }
}
