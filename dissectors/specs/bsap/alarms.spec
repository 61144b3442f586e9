# Alarm reports, and the requests that acknowledge them or have them sent again (chapter 4).

table alarm_results {
    0x00 "success"
    0x20 "load version mismatch"
    0x80 "illegal signal address"
}

# The other bits are the states of the alarms, which are shown on their own.
table alarm_type_bits {
    2  "extended"
    6  "reported again"
    10 "time invalid"
    14 "logical"
}

table inhibit_bits {
    2 "questionable"
    4 "manual inhibit"
    5 "control inhibit"
    6 "alarm inhibit"
}

group alarm_result {
    alarm_result: u8 hex as alarm_results
    use refuse(alarm_results[alarm_result] ?? "error {alarm_result:02X}") when alarm_result != 0
}

group alarm_acknowledge_request {
    writes
    version: u16 "Load version" hex
    use assume_load(version)
    use acknowledged_signals(version, true)
}

group alarm_acknowledge_answer {
    use alarm_result
    if alarm_result == 0 {
        use confirm_load(request.version)
        use acknowledged_signals(request.version, false)
    }
}

# An acknowledge does not say which node it is for. Its version and address pick out the alarm among
# those that came through the station.
memory alarm_name[link, version, address]: text

group acknowledged_signals(load_version, is_request) {
    count: u8
    repeat signals[count] {
        signal_address: u16 hex
        use identify(alarm_name[link, load_version, signal_address], signal_address)
        signal = signal_label
        if is_request { use asks_for(signal) } else { summary signal }
    }
}

# One report can gather the alarms of several nodes, each in its own format.
group alarm_report {
    use alarm_result
    if alarm_result == 0 or remaining > 0 {
        count: u8
        repeat alarms[count] { use alarm }
    }
}

group alarm {
    global_address: u16 hex
    version: u16 "Load version" hex
    signal_address: u16 hex
    alarm_type: u16 hex flags alarm_type_bits
    kind = if bit(alarm_type, 14) then LOGICAL else ANALOG as signal_kinds
    use alarm_priorities
    if has_valid_time {
        use julian_time
    } else {
        let node_time = none
        skip 5
    }
    if kind == LOGICAL { use logical_alarm } else { use analog_alarm }
    inhibits: u8 hex flags inhibit_bits when is_extended_alarm
    name: ztext
    descriptor: ztext

    use held_by(global_address)
    use confirm_load(version)
    use identify(if name != "" then name else none, signal_address)
    use learn(place, kind | ALARM_SIGNAL)
    remember alarm_name[link, version, signal_address] = signal_name when known(signal_name)
    use tell_alarm
}

group tell_alarm {
    summary "node {global_address:04X}" when (global_address != told_node) ?? true
    let told_node = global_address
    let value_time = node_time
    let earliest_alarm = min(node_time, earliest_alarm) ?? node_time ?? earliest_alarm
    use doubts_from(inhibits, 2) when is_extended_alarm
    use doubt("reported again") when bit(alarm_type, 6)
    use doubt("time invalid") when not has_valid_time
    let remark = "{condition}{", {alarm_priorities[worst_priority]}" ?? ""}"
    if kind == LOGICAL {
        let stated_words = state_text
        use learn_words(place, logical, state_text)
        use logical_reading(signal_tag, logical, remark)
    } else {
        let stated_words = units
        use learn_words(place, UNITS, units)
        use analog_reading(signal_tag, analog, remark)
    }
}

define has_valid_time = not bit(alarm_type, 10)
define is_extended_alarm = bit(alarm_type, 2)

# A momentary alarm came and went before it could be reported, and a multiple one did so repeatedly.
define MOMENTARY = 2

# Sets `worst_condition` and its priority, if the alarm at these bits is on or has been meanwhile.
group take_if_raised(words, lowest_bit, priority_of_it) {
    let report_state = alarm_type >> lowest_bit & 3
    if report_state >= MOMENTARY or bit(alarm_type, lowest_bit + 3) {
        let worst_condition = if report_state >= MOMENTARY then "{report_states[report_state]} {words}" else words
        let worst_priority = priority_of_it
    }
}

group no_condition {
    let worst_condition = "normal"
    let worst_priority = none
}

group logical_alarm {
    use reported_state(alarm, 0)
    use no_condition
    use take_if_raised("alarm", 0, alarm_priority)
    condition = worst_condition
    logical = alarm_type >> 7 & 1
    state_text: padded(6)
}

group analog_alarm {
    use reported_state(low_alarm, 0)
    use reported_state(high_alarm, 4)
    use reported_state(low_low_alarm, 8)
    use reported_state(high_high_alarm, 12)
    # In the manual's order of precedence, lowest first.
    use no_condition
    use take_if_raised("low alarm", 0, low_priority)
    use take_if_raised("high alarm", 4, high_priority)
    use take_if_raised("low-low alarm", 8, low_low_priority)
    use take_if_raised("high-high alarm", 12, high_high_priority)
    condition = worst_condition
    analog: f32
    units: padded(6)
    if is_extended_alarm {
        # A return to normal has no limit.
        let limit_bits: u32
        limit = ieee(limit_bits) when limit_bits != 0xFFFFFFFF
    }
}

group reported_state(which, lowest_bit) {
    section which {
        report = alarm_type >> lowest_bit & 3 as report_states
        in_alarm = bit(alarm_type, lowest_bit + 3)
    }
}
