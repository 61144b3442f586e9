//! Sets a port's speed and character format, on any system.

use linetap_wire::{LineSettings, Parity};
use serialport::{DataBits, FlowControl, SerialPort, StopBits};

use super::TapError;

/// A receiver that is further off than one part in this many samples the last bits wrongly.
const RATE_TOLERANCE: u32 = 40;

/// Mark and space are set as odd and even, for the caller to fix in place.
pub fn tune(port: &mut dyn SerialPort, name: &str, settings: LineSettings) -> Result<(), TapError> {
    let baud = settings.baud;
    // A driver that cannot make a rate may take another without a word.
    let actual = port.set_baud_rate(baud).and_then(|()| port.baud_rate());
    lower_outputs(port);
    if !actual.is_ok_and(|actual| is_near(actual, baud)) {
        return Err(TapError::UnsupportedRate { port: name.to_owned(), baud });
    }
    set_format(port, settings)
        .ok_or(TapError::UnsupportedFormat { port: name.to_owned(), settings })
}

/// RTS often switches an RS-485 driver on. A port that has no such lines refuses, which is fine.
fn lower_outputs(port: &mut dyn SerialPort) {
    let _ = port.write_request_to_send(false);
    let _ = port.write_data_terminal_ready(false);
}

fn set_format(port: &mut dyn SerialPort, settings: LineSettings) -> Option<()> {
    let parity = match settings.parity {
        Parity::None => serialport::Parity::None,
        Parity::Even | Parity::Space => serialport::Parity::Even,
        Parity::Odd | Parity::Mark => serialport::Parity::Odd,
    };
    port.set_flow_control(FlowControl::None).ok()?;
    port.set_data_bits(DataBits::try_from(settings.data_bits).ok()?).ok()?;
    port.set_stop_bits(StopBits::try_from(settings.stop_bits).ok()?).ok()?;
    port.set_parity(parity).ok()
}

pub fn is_near(actual: u32, wanted: u32) -> bool {
    actual.abs_diff(wanted) <= wanted / RATE_TOLERANCE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_divisors_rounding_passes_and_a_fallback_rate_does_not() {
        assert!(is_near(115_384, 115_200) && is_near(50, 50));
        assert!(!is_near(9600, 10_400) && !is_near(115_200, 4_000_000));
    }
}
