//! What is known of the chip behind a port. Some drivers accept settings that their chip cannot
//! make, and report them back as if it had.

use std::fs::File;
use std::path::Path;

use linetap_wire::{LineSettings, Nanos};

use super::{ioctl, names};
use crate::tap::{Latency, tuning};

/// An FTDI chip divides 3,000,000 by a number below 16,384, and the driver lets that overflow.
const FTDI_LOWEST_RATE: u32 = 184;

/// A UART hands over a FIFO that is not full after this many character times without a byte.
const FIFO_TIMEOUT_CHARS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Chip {
    Ftdi {
        latency_timer: Option<Nanos>,
    },
    /// A UART on the computer's own bus. If it has a base rate, it can make only the rates that
    /// are whole fractions of it.
    Uart {
        base_rate: Option<u32>,
    },
    Unknown,
}

impl Chip {
    /// To be asked once the port is set up, since some drivers change the UART's clock to suit.
    pub fn of(path: &Path, port: &File) -> Self {
        let Some(folder) = names::sysfs_folder(path) else { return Self::Unknown };
        let driver = folder.join("device/driver").read_link().unwrap_or_default();
        if driver.ends_with("ftdi_sio") {
            let timer = names::attribute(&folder, "device/latency_timer");
            Self::Ftdi { latency_timer: timer.map(Nanos::from_millis) }
        } else if folder.join("uartclk").exists() {
            Self::Uart { base_rate: ioctl::pc_uart_base_rate(port) }
        } else {
            Self::Unknown
        }
    }

    pub fn makes_rate(self, baud: u32) -> bool {
        match self {
            Self::Ftdi { .. } => baud >= FTDI_LOWEST_RATE,
            Self::Uart { base_rate: Some(base) } => {
                let divisor = (base + baud / 2) / baud;
                (1..=0xFFFF).contains(&divisor) && tuning::is_near(base / divisor, baud)
            }
            Self::Uart { base_rate: None } | Self::Unknown => true,
        }
    }

    pub fn makes_data_bits(self, bits: u8) -> bool {
        bits >= 7 || !matches!(self, Self::Ftdi { .. })
    }

    pub fn latency(self, settings: LineSettings) -> Option<Latency> {
        match self {
            Self::Ftdi { latency_timer } => latency_timer.map(Latency::Timer),
            Self::Uart { .. } => Some(Latency::Fifo(settings.char_time() * FIFO_TIMEOUT_CHARS)),
            Self::Unknown => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pc_uart_makes_the_rates_near_a_whole_fraction_of_its_base() {
        let uart = Chip::Uart { base_rate: Some(115_200) };
        assert!([50, 110, 134, 10_400, 14_400, 115_200].iter().all(|&it| uart.makes_rate(it)));
        assert!(![1, 45_450, 62_500, 76_800, 460_800].iter().any(|&it| uart.makes_rate(it)));
    }
}
