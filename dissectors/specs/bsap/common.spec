# Small layouts that several services share.

table no_or_yes {
    0 "no"
    1 "yes"
}

define in_bytes(number) = if number == 1 then "1 byte" else "{number} bytes"

# What a request asks for, where the summary says the same.
group asks_for(what) {
    summary what
    subject what
}

# A refusal, with its reason in the summary too.
group refuse(why) {
    raise rejected
    summary why
    reason why
}

# Bytes for which the manual has no layout.
group payload {
    if remaining > 0 {
        payload: bytes(remaining)
        summary in_bytes(length(payload))
    }
}

group unknown_code(number) {
    raise unknown-message
    summary "code {number:02X}"
    use payload
}

# Text in a field of fixed width, which a zero byte may end early.
group fixed_text(field, width) {
    within width {
        field: padded(until(0))
        skip remaining
    }
}

# A node counts days from 1 on 1 January 1977, then steps of 4 s, then steps of 20 ms. Day 0 is no time.
define STEPS_IN_A_DAY = 21600
define FRACTIONS_IN_A_STEP = 200

group julian_time {
    let julian_day: u16
    let julian_steps: u16
    let julian_fraction: u8
    use node_time_from(julian_fraction)
}

group short_julian_time {
    let julian_day: u16
    let julian_steps: u16
    use node_time_from(0)
}

group node_time_from(fraction) {
    let is_in_range = julian_steps < STEPS_IN_A_DAY and fraction < FRACTIONS_IN_A_STEP
    expect is_in_range or julian_day == 0 "the time of day is out of range"
    let whole_seconds = date(1976, 12, 31) + julian_day * 86400 + julian_steps * 4
    node_time = if julian_day > 0 and is_in_range then float(whole_seconds) + float(fraction) / 50.0 else none time
}

group routing_table {
    routing_table_version: u8
    global_address: u16 hex
    up_down_mask: u16 "Up/down mask" hex
    network_level: u8
    repeat levels[7] {
        shift: u8
        mask: u8 hex
    }
}
