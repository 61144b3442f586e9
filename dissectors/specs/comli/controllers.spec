# PID controllers and limiter modules.

include "coding.spec"
include "signals.spec"

note "Controllers" {
    "Static data are read as SattCon31 sends them from revision 4 on. Earlier revisions leave some of the",
    "fields unused, and mean an analogue output by an output signal of kind 9; no frame shows the revision,",
    "so such a signal has both tags."
    "In ASCII coding static data come in two halves. The gain is shown with the second, which holds its range."
}

# In place of a controller's or module's number: there are no more.
define END_OF_LIST = 0xFF

table controller_kinds {
    0 "P"
    1 "PD"
    2 "PI"
    3 "PID"
}

# Static data

define WHOLE = 0
define FIRST_HALF = 1
define SECOND_HALF = 2

table static_parts {
    WHOLE       "binary, whole"
    FIRST_HALF  "ASCII, first half"
    SECOND_HALF "ASCII, second half"
}

table process_value_bits {
    12 "internal 12"
    13 "output set by hand"
    14 "internal 14"
    15 "not yet tuned in"
}

table setting_bits {
    0 "direct control"
    1 "auto mode"
    2 "feedback signal"
    3 "derivative on rises only"
    4 "derivative on rises and falls"
    5 "parameter control"
    6 "analogue output"
    7 "internal 7"
}

# What the second half needs of the first.
memory first_half_gains[slave, controller]: int
memory first_half_settings[slave, controller]: int

define controller_point(name) = "controller {controller} {name}"

group static_data {
    static_part: hex(1) "Part" as static_parts
    controller: hex(3)
    use quantity_in_either_base
    use describe("controller {controller}")
    use describe(static_parts[static_part]) when static_part != WHOLE
    if static_part in static_parts {
        let is_ascii = static_part != WHOLE
        use learn_coding
    }
    if not is_request {
        switch static_part {
            WHOLE       => if is_unprogrammed { use unprogrammed } else { use first_half; use second_half }
            FIRST_HALF  => within remaining as hex { if is_unprogrammed { use unprogrammed } else { use first_half } }
            SECOND_HALF => within remaining as hex { use second_half }
            else        => expect false "there is no part {static_part}"
        }
    }
}

define is_unprogrammed = peek(12) == END_OF_LIST

group unprogrammed {
    programmed = false
    summary "no more controllers"
    use keep_first_half(controller, none, none) when from_slave
    skip remaining
}

group keep_first_half(number, its_gain, its_settings) {
    remember first_half_gains[slave, number] = its_gain
    remember first_half_settings[slave, number] = its_settings
}

group state_reading(name, is_set, if_set, if_clear) {
    reading controller_point(name) = int(is_set) text (if is_set then if_set else if_clear) quality doubt
}

# Bytes 0 to 24.
group first_half {
    accumulator: u32 "Output accumulator"
    let process_word: u16
    process_status = process_word & 0xF000 hex flags process_value_bits
    process_value_raw = process_word & 0xFFF
    process_value = percent(process_value_raw, 0xFFF) unit "%"
    use proportion(previous_input_raw, previous_input, 0xFFF)
    use proportion(previous_error_raw, previous_error, 0xFFF)
    use proportion(manual_output_raw, manual_output, 0xFFFF)
    let identity: u8
    controller_kind = identity >> 6 as controller_kinds
    controller_sent = identity & 0x3F "Controller in the data"
    settings: u8 hex flags setting_bits
    auto_mode_address: u16 "I/O address of auto mode" hex
    section input_signal { use input_signal(UNCONNECTED) }
    section set_point_signal {
        use signal_word(true)
        tag = signal_tag(kind, address)
    }
    set_point = percent(word, 0xFFF) unit "%" when kind == KEYBOARD
    use dead_zone(set_point_dead_zone)
    gain_raw: u8
    integration_time: u16 scale 0.1 unit "s"
    sample_time: u8 scale 0.1 unit "s"

    summary controller_kinds[controller_kind]
    summary "process value {process_value:.1} %"
    summary "integration {integration_time} s"
    reading controller_point("process value") = process_value unit "%"
    reading controller_point("set point") = set_point unit "%"
    reading controller_point("integration time") = integration_time unit "s"
    use state_reading("mode", bit(settings, 1), "auto", "manual")
    use keep_first_half(controller, gain_raw, settings) when static_part == FIRST_HALF and from_slave
}

# Bytes 25 to 49.
group second_half {
    let gain_range: u8
    gain_divisor = if bit(gain_range, 0) then 100 else 10
    gain = float(gain_raw ?? first_half_gains[slave, controller]) / gain_divisor
    skip 2
    derivation_time: u16 scale 0.1 unit "s"
    section derivative_signal { use input_signal("no D-part") }
    hand_interlock_time: u16 scale 0.1 unit "s"
    ramp_period: u16
    use proportion(upper_output_limit_raw, upper_output_limit, 0xFFFF)
    use proportion(lower_output_limit_raw, lower_output_limit, 0xFFFF)
    use controller_output
    section external_signal { use input_signal(UNCONNECTED) }
    use dead_zone(output_dead_zone)
    positive_deviation_limit: u8 scale 0.1 unit "%"
    negative_deviation_limit: u8 scale 0.1 unit "%"
    skip 1

    summary "gain {gain}"
    summary "derivation {derivation_time} s"
    reading controller_point("gain") = gain
    reading controller_point("derivation time") = derivation_time unit "s"
}

# In steps of a 12-bit value, so that FFH is 6.2 %.
group dead_zone(name) {
    let steps: u8
    name = percent(steps, 0xFFF) unit "%"
}

# A digital controller opens and closes through two I/O bits. With no first half to say which kind
# this is, the word does: I/O addresses end at 3FFFH, below every signal word.
group controller_output {
    if bit(settings ?? first_half_settings[slave, controller], 6) ?? (peek(0) >= 0x40) {
        section output_signal {
            use signal_word(false)
            tag = if kind == ANALOGUE then "A{address:04o}" else signal_tag(kind, address)
            tag_before_revision_4 = "A{ANALOGUE_STEP * (word & 0xFFF):04o}" when kind == 0x9
        }
        skip 2
    } else {
        open_address: u16 "I/O address of open" hex
        close_address: u16 "I/O address of close" hex
    }
}

# Dynamic data

define DYNAMIC_SIZE = 14

table controller_status_bits {
    0 "ramp and close"
    1 "ramp and open"
    2 "controller on"
    3 "auto mode"
    4 "close output"
    5 "open output"
    6 "negative deviation alarm"
    7 "positive deviation alarm"
}

group dynamic_data {
    first_controller: hex(4)
    quantity: hex(2)
    if is_request {
        summary "{quantity} from controller {first_controller}"
        subject range_text("controller {first_controller}", "{first_controller + quantity - 1}", quantity)
    } else {
        subject "controllers from {first_controller}" when from_master
        use records(DYNAMIC_SIZE, request.quantity, controller_list)
    }
}

# A slave that has fewer controllers than were asked for may fill the rest with zeros.
group controller_list {
    repeat controllers while remaining >= DYNAMIC_SIZE and peek(0) != END_OF_LIST and span(0) < remaining {
        let identity: u8
        controller_kind = identity >> 6 as controller_kinds
        controller = identity & 0x3F
        status: u8 hex flags controller_status_bits
        use proportion(process_value_raw, process_value, 0xFFFF)
        use proportion(set_point_raw, set_point, 0xFFFF)
        skip 4
        use proportion(derivative_input_raw, derivative_input, 0xFFFF)
        use proportion(output_raw, output, 0xFFFF)

        summary "controller {controller} PV {process_value:.1} % SP {set_point:.1} % out {output:.1} %"
        reading controller_point("process value") = process_value unit "%" quality doubt
        reading controller_point("set point") = set_point unit "%" quality doubt
        reading controller_point("derivative input") = derivative_input unit "%" quality doubt
        reading controller_point("output") = output unit "%" quality doubt
        use state_reading("state", bit(status, 2), "on", "off")
        use state_reading("mode", bit(status, 3), "auto", "manual")
        use state_reading("negative deviation alarm", bit(status, 6), "alarm", "normal")
        use state_reading("positive deviation alarm", bit(status, 7), "alarm", "normal")
    }
    summary "no more controllers" when peek(0) == END_OF_LIST
    skip remaining
}

# Limiter modules

define LIMITER_SIZE = 10

table limiter_kinds {
    '<' "minimum"
    '>' "maximum"
}

group limiters {
    first_module: hex(4)
    quantity: hex(2)
    if is_request {
        summary "{quantity} from module {first_module}"
        subject range_text("limiter {first_module}", "{first_module + quantity - 1}", quantity)
    } else {
        subject "limiters from {first_module}" when from_master
        use records(LIMITER_SIZE, request.quantity, limiter_list)
    }
}

group limiter_list {
    repeat modules while remaining >= LIMITER_SIZE and peek(0) != END_OF_LIST and span(0) < LIMITER_SIZE {
        module: u8
        section signal { use input_signal(UNCONNECTED) }
        limiter_kind: u8 hex as limiter_kinds
        use limit(upper_limit_raw, upper_limit)
        use limit(lower_limit_raw, lower_limit)
        skip 2

        summary "module {module} on {tag ?? signal_word_text} from {lower_limit:.1} to {upper_limit:.1} %"
        reading "limiter {module} upper limit" = upper_limit unit "%" quality doubt
        reading "limiter {module} lower limit" = lower_limit unit "%" quality doubt
    }
    summary "no more modules" when peek(0) == END_OF_LIST
    skip remaining
}

define signal_word_text = "signal {word:04X}H"

group limit(raw, share) {
    let limit_word: u16
    raw = limit_word & 0xFFF
    share = percent(raw, 0xFFF) unit "%"
}
