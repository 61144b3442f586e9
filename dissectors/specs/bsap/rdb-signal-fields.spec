# The fields of a signal that a read can select. An answer holds them in the order of their bits,
# highest first; which exist, and how long they are, depends on the signal's type.

table selector_bits {
    0 "byte 1"
    1 "byte 2"
    2 "byte 3"
    3 "byte 4"
}

table first_field_bits {
    0 "on and off texts"
    1 "descriptor"
    2 "alarm status"
    3 "name"
    4 "address"
    5 "units or state text"
    6 "value"
    7 "type"
}

table second_field_bits {
    0 "version"
    1 "high deadband address"
    2 "low deadband address"
    3 "attribute"
    4 "extension"
    5 "base name"
    6 "alarm priority"
    7 "protection"
}

table third_field_bits {
    0 "long names"
    1 "value without questionable bit"
    4 "high-high limit address"
    5 "low-low limit address"
    6 "high limit address"
    7 "low limit address"
}

group field_selectors {
    selectors: u8 "Field selectors" hex flags selector_bits
    fields_1: u8 hex flags first_field_bits when bit(selectors, 0)
    fields_2: u8 hex flags second_field_bits when bit(selectors, 1)
    fields_3: u8 hex flags third_field_bits when bit(selectors, 2)
    fields_4: u8 hex when bit(selectors, 3)
}

group wanted_fields {
    let wanted_1 = request.fields_1 ?? 0
    let wanted_2 = request.fields_2 ?? 0
    let wanted_3 = request.fields_3 ?? 0
}

# Whether a field is wanted whose size depends on the kind of signal, or on its being an alarm signal.
define needs_kind = wanted_1 & 0x61 != 0 or wanted_3 & 0x02 != 0
define needs_whole_type = wanted_1 & 0x04 != 0 or wanted_2 & 0x46 != 0 or wanted_3 & 0xF0 != 0

define has_value = bit(wanted_1, 6) or bit(wanted_3, 1)
define has_texts = wanted_1 & 0x0A != 0 or wanted_2 & 0x38 != 0

group signal_fields {
    type: u8 hex flags signal_type_bits when bit(wanted_1, 7)
    let signal_type = type
    let measured_kind = none
    let is_guess = false
    use find_type when not known(type)
    kind = signal_type & 0x03 as signal_kinds
    kind_is_guessed = true when is_guess
    let is_kind_known = (kind in signal_kinds) ?? false
    let is_alarm = signal_type & ALARM_SIGNAL != 0
    if (needs_kind and not is_kind_known) or (needs_whole_type and not (is_kind_known and signal_type < KIND_ONLY)) {
        expect not known(type) "a signal's type is not logical, analog or string"
        let is_readable = false
    } else {
        use first_fields
        use second_fields
        use third_fields
        use learn_from_fields
        use tell_signal
    }
}

# The bytes that an element takes for each kind of signal, unless it holds texts of any length.
define wants(selected, number) = int(bit(selected, number))
define value_count = wants(wanted_1, 6) + wants(wanted_3, 1)
define fixed_size = 2 * wants(wanted_1, 4) + wants(wanted_2, 7) + 2 * wants(wanted_2, 0)
define analog_size = fixed_size + 4 * value_count + 6 * wants(wanted_1, 5)
define logical_size = fixed_size + value_count + 6 * wants(wanted_1, 5) + 12 * wants(wanted_1, 0)

# A read need not ask for the type. The length of the last element can settle its kind, unless it
# fits a string too: "OFF" is as long as an analog, and an empty string is like a logical that is off.
# There an earlier frame decides, and failing that we guess.
group find_type {
    let signal_type = learned_type
    if index == count - 1 and has_value and not has_texts and not needs_whole_type {
        let fits_string = remaining == fixed_size + value_count * (until(0) + 1)
        let fitting_kind = if remaining == analog_size then ANALOG else if remaining == logical_size then LOGICAL else none
        if not fits_string {
            let measured_kind = fitting_kind
            let signal_type = fitting_kind ?? signal_type
        } else if not known(signal_type) {
            let is_guess = known(fitting_kind)
            let signal_type = if until(0) == 0 then fitting_kind ?? STRING else STRING
        }
    }
}

group first_fields {
    if bit(wanted_1, 6) {
        switch kind {
            ANALOG => analog: f32
            LOGICAL => logical: u8
            STRING => string: ztext
        }
    }
    if bit(wanted_1, 5) {
        switch kind {
            ANALOG => units: padded(6)
            LOGICAL => state_text: padded(6)
        }
    }
    signal_address: u16 hex when bit(wanted_1, 4)
    name: ztext when bit(wanted_1, 3)
    use alarm_status when bit(wanted_1, 2) and is_alarm
    descriptor: ztext when bit(wanted_1, 1)
    if bit(wanted_1, 0) and kind == LOGICAL {
        on_text: padded(6)
        off_text: padded(6)
    }
}

group alarm_status {
    if kind == LOGICAL {
        alarm_status: u8 hex
        use alarm_state(alarm, 0)
        is_time_stamped = bit(alarm_status, 7) "In the time stamp buffer"
    } else if kind == ANALOG {
        alarm_status: u16 hex
        use alarm_state(low_alarm, 0)
        use alarm_state(high_alarm, 4)
        use alarm_state(low_low_alarm, 8)
        use alarm_state(high_high_alarm, 12)
    }
}

group alarm_state(which, lowest_bit) {
    section which {
        report = alarm_status >> lowest_bit & 3 as report_states
        acknowledged = not bit(alarm_status, lowest_bit + 2)
        in_alarm = bit(alarm_status, lowest_bit + 3)
    }
}

define has_limits = is_alarm and kind == ANALOG

group second_fields {
    if bit(wanted_2, 7) {
        let protection: u8
        read_security = protection & 0x0F
        write_security = protection >> 4
    }
    use alarm_priorities when bit(wanted_2, 6) and is_alarm
    base_name: ztext when bit(wanted_2, 5)
    extension: ztext when bit(wanted_2, 4)
    attribute: ztext when bit(wanted_2, 3)
    low_deadband_address: u16 hex when bit(wanted_2, 2) and has_limits
    high_deadband_address: u16 hex when bit(wanted_2, 1) and has_limits
    version: u16 "Load version" hex when bit(wanted_2, 0)
}

group third_fields {
    if has_limits {
        low_limit_address: u16 hex when bit(wanted_3, 7)
        high_limit_address: u16 hex when bit(wanted_3, 6)
        low_low_limit_address: u16 hex when bit(wanted_3, 5)
        high_high_limit_address: u16 hex when bit(wanted_3, 4)
    }
    if bit(wanted_3, 1) {
        switch kind {
            ANALOG => plain_analog: f32
            LOGICAL => plain_logical: u8
            STRING => plain_string: ztext
        }
    }
}

# The signal may have two places: the one that was asked for, and the address in the answer.
group learn_from_fields {
    use confirm_load(version) when known(version)
    let asked_place = place
    use identify(name ?? "{base_name}.{extension}.{attribute}" ?? signal_name, signal_address ?? place)
    if bit(wanted_1, 5) {
        let stated_words = if kind == ANALOG then units else state_text
    }
    use learn_at(place)
    use learn_at(asked_place) when asked_place != place
}

group learn_at(where) {
    if known(measured_kind) { use learn_kind(where, measured_kind) } else { use learn(where, type) }
    if bit(wanted_1, 5) {
        use learn_words(where, UNITS, units) when kind == ANALOG
        use learn_words(where, int(logical != 0), state_text) when kind == LOGICAL
    }
    if bit(wanted_1, 0) and kind == LOGICAL {
        use learn_words(where, 1, on_text)
        use learn_words(where, 0, off_text)
    }
}

group tell_signal {
    if has_value {
        use doubts_from(type, 7)
        use doubt("type guessed") when is_guess
        switch kind {
            ANALOG => {
                use analog_reading(signal_tag, plain_analog ?? analog, none)
                known_units = value_words "Units, known from elsewhere" when not bit(wanted_1, 5)
            }
            LOGICAL => {
                let state = plain_logical ?? logical
                let stated_words = if state != 0 then on_text else off_text when bit(wanted_1, 0)
                use logical_reading(signal_tag, state, none)
            }
            STRING => use string_reading(plain_string ?? string)
        }
    } else {
        summary signal_label
    }
}
