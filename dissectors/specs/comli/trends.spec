# Trend curves. A signal has six, each of 120 samples in four parts; binary coding sends two parts at once.

include "coding.spec"
include "signals.spec"

note "Trend curves" {
    "One character numbers the 24 parts of a signal's curves, and the manual shows it only up to A, for 10.",
    "G to N are read as 16 to 23. Samples are raw, oldest first, with 255 for 100 %. In ASCII coding the",
    "interval is shown with parts 2 and 4, which complete it."
    "Each sample is a reading in percent of a point such as R21 curve 2. No message says when a sample was taken,",
    "so these readings have no device time; their text numbers them from 1, the oldest, to 120."
}

define EVENT_CURVE = 6

# Half of the interval, and 30 samples.
define ASCII_PART_SIZE = 31
define SAMPLES_IN_A_PART = 30

table curves {
    1..4        "fixed interval"
    5           "chosen interval"
    EVENT_CURVE "sampled on events"
}

table window_signal_kinds(kind) {
    3 "register" REGISTER
    6 "P-word"   P_WORD
    7 "analogue" ANALOGUE
}

group trend_request {
    address: hex(4)
    use curve_and_part
}

group curve_and_part {
    signal_kind: hex(1) as signal_kinds
    part_code: u8 hex
    let part_number = if part_code in 'G'..'N' then part_code - 'G' + 16 else hex(char(part_code))
    use show_curve(part_number)
}

group show_curve(number) {
    tag = signal_tag(signal_kind, address)
    curve = number / 4 + 1 as curves
    curve_part = number % 4 + 1
    use describe(tag)
    use describe("curve {curve} part {curve_part}")
}

# Each of the six bytes has bit 6 set, to keep it printable, and up to six bits of the fields.
group windowed_trend_request {
    message "Request trend window"
    let selector: u24
    signal_kind = window_signal_kinds[selector >> 18 & 7].kind as signal_kinds
    address = (selector >> 16 & 3) << 12 | (selector >> 8 & 0x3F) << 6 | selector & 0x3F
    let part_byte: u8
    use show_curve(part_byte & 0x1F)
    let window: u16
    window_start = (window >> 8 & 0xF) << 6 | window & 0x3F "Age of the newest sample"
    summary "from {window_start} samples back"
}

group trend {
    address: hex(4)
    quantity: hex(2)
    use curve_and_part
    use find_coding(ASCII_PART_SIZE, none)
    use decoded(trend_samples)
}

memory interval_high_bytes[slave, signal_kind, address, curve]: int

group trend_samples {
    if not is_ascii {
        let interval_tenths: u16
    } else if curve_part in [1, 3] {
        interval_high_byte: u8
        remember interval_high_bytes[slave, signal_kind, address, curve] = interval_high_byte when from_slave
    } else {
        interval_low_byte: u8
        let interval_tenths = interval_high_bytes[slave, signal_kind, address, curve] << 8 | interval_low_byte
    }
    if interval_tenths == 0 {
        programmed = false
        summary "not programmed"
    } else if (curve ?? 0) != EVENT_CURVE {
        interval = interval_tenths scale 0.1 unit "s"
        summary "every {interval} s"
    }
    let first_sample = SAMPLES_IN_A_PART * (curve_part - 1) + 1
    samples[..]: u8 each {
        if programmed ?? true {
            reading "{tag} curve {curve}" = percent(samples, 0xFF) unit "%" text "sample {first_sample + index}" quality doubt
        }
    }
    summary "newest {percent(samples, 0xFF):.1} %"
}
