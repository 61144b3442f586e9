# Report By Exception (RBE, appendix D): a node reports its changed signals to a manager.

define RBE_INITIALISE = 0x03
define RBE_DEMAND = 0x05
define RBE_REPORT_ACK = 0x08
define RBE_WAITING = 0x82    # the manual's text has 81, its samples 82
define RBE_INITIALISED = 0x83
define RBE_REPORT = 0x85
define RBE_STATUS = 0x86
define EXCEPTIONS = 0x00
define SELECTED_SIGNALS = 0x04
define LONG_FORMAT = 2

table rbe_requests {
    RBE_INITIALISE "RBE initialise"
    RBE_DEMAND     "RBE demand reports"
    0x06           "RBE status request"
    0x07           "RBE activate or deactivate"
    RBE_REPORT_ACK "RBE report ack"
}

table rbe_answers {
    RBE_WAITING     "RBE waiting for initialisation"
    RBE_INITIALISED "RBE initialised"
    RBE_REPORT      "RBE report"
    RBE_STATUS      "RBE status"
    0x87            "RBE activation result"
    0xFF            "RBE error"
}

table rbe_initialisations {
    1 "without reports"
    2 "with reports"
    3 "parameters only"
}

table rbe_scopes {
    1                "all signals"
    2                "all analogs"
    3                "all logicals"
    SELECTED_SIGNALS "selected signals"
}

# The manual's layout has 0 and 1; its samples and error list have these.
table rbe_operations {
    1 "activate"
    2 "deactivate"
}

table rbe_waiting_reasons {
    1 "after a cold start"
    2 "after a switchover"
    3 "after a bad initialisation"
}

table rbe_status_reasons {
    1 "no reports follow"
    2 "reports follow"
    3 "going active"
    4 "parameters only"
    5 "on request"
}

table rbe_report_reasons {
    EXCEPTIONS "exceptions"
    0x03       "initial values"
    0x05       "on demand"
    0x07       "activated signals"
}

table rbe_formats {
    1           "short"
    LONG_FORMAT "long"
}

table rbe_start_modes {
    0 "wait for initialisation"
    1 "go active"
}

table rbe_states {
    0          "success"
    1          "initialising after a cold start"
    2          "initialising after a switchover"
    3          "initialising after a bad request"
    4          "inactive"
    5          "idle"
    6          "scanning"
    7          "activating or deactivating"
    8          "serving a demand"
    -1         "RBE is not defined"
    -2         "no buffers"
    -3         "cannot queue I/O"
    -9         "message is not global"
    -10        "bad function"
    -11        "bad subfunction"
    -12        "bad scan period"
    -13        "bad stop limit"
    -14        "bad report format"
    -15        "bad number of entries"
    -16        "bad operation"
    -17        "bad entry"
    -18        "bad report number in demand"
    -19        "bad report number in ack"
    -20        "active counts differed after a switchover"
    -21        "sent to a pseudo slave port"
    -128..-100 "communication error"
}

# The codes of chapter 8. An RBE state of -103 carries the code -3.
table communication_errors {
    -1 "bad software calling parameters"
    -2 "master receive buffer overflow"
    -3 "master receive timeout"
    -4 "master received a nak"
    -5 "routing table version mismatch"
    -6 "serial number mismatch"
    -7 "invalid protocol message"
    -8 "CRC error"
    -9 "line interface error"
}

# Bit 7 is the value of a logical.
table rbe_logical_bits {
    4 "manual inhibit"
    5 "control inhibit"
    6 "alarm inhibit"
}

table rbe_analog_bits {
    4 "manual inhibit"
    5 "control inhibit"
    6 "alarm inhibit"
    7 "questionable"
}

# A node numbers its reports from 0 to 127. An ack may name any from the oldest open one to the last.
memory last_report[holder]: int
memory oldest_open_report[holder]: int
define reports_since(number) = (last_report[holder] - number) % 128

# What a node sends of its own accord answers no request, whatever its sequence number.
define is_rbe_notice(first_byte, second_byte) = (first_byte == RBE_WAITING or
    (first_byte == RBE_REPORT and second_byte == EXCEPTIONS))

group rbe_subfunction(names) {
    subfunction: u8 hex as names
    summary names[subfunction]
}

# From the manager

group rbe_request {
    rbe_function: u8 "RBE function" hex as rbe_requests
    message rbe_requests[rbe_function]
    switch rbe_function {
        RBE_INITIALISE => {
            writes
            subject "RBE parameters"
            use rbe_subfunction(rbe_initialisations)
            use rbe_parameters
        }
        RBE_DEMAND, RBE_REPORT_ACK => {
            subfunction: u8 hex
            report_number: u8
            use asks_for("report {report_number}")
            let is_misnumbered = (rbe_function == RBE_REPORT_ACK and
                reports_since(report_number) > reports_since(oldest_open_report[holder]))
            summary "but the last was {last_report[holder]}" when is_misnumbered
        }
        0x06 => { subfunction: u8 hex; subject "RBE status" }
        0x07 => use rbe_activation
        else => {
            message "Unknown RBE function"
            use unknown_code(rbe_function)
        }
    }
}

group rbe_parameters {
    scan_period: u16 scale 0.1 unit "s"
    scan_slices: u8
    report_format: u8 as rbe_formats
    stop_limit: u8 "Reports sent without an ack"
    waiting_period: u16 scale 0.1 unit "s"
    summary "scan every {scan_period} s"
}

group rbe_activation {
    writes
    use rbe_subfunction(rbe_scopes)
    subject "reports of {rbe_scopes[subfunction]}"
    if subfunction == SELECTED_SIGNALS {
        use rbe_entries
    } else if subfunction in rbe_scopes {
        skip 1
        operation: u8 as rbe_operations
        summary rbe_operations[operation]
    } else {
        use payload
    }
}

group rbe_entries {
    use assume_load(none)
    count: u8
    repeat signals[count] {
        operation: u8 as rbe_operations
        use addressed_signal
        summary "{rbe_operations[operation] ?? "operation {operation}"} {signal}"
    }
}

# From the node

group rbe_answer {
    rbe_function: u8 "RBE function" hex as rbe_answers
    message rbe_answers[rbe_function]
    switch rbe_function {
        RBE_WAITING => {
            use rbe_subfunction(rbe_waiting_reasons)
            use running_version
            forget last_report[holder]
            forget oldest_open_report[holder]
        }
        RBE_INITIALISED, RBE_STATUS => use rbe_status
        RBE_REPORT => use rbe_report
        0x87 => {
            use rbe_subfunction(rbe_scopes)
            use rbe_state
            if rbe_state != 0 {
                raise rejected
                reason state_words
                use rbe_entries when remaining > 0
            }
        }
        0xFF => {
            use rbe_state
            raise rejected
            reason state_words
            refused_function: u8 hex as rbe_requests when remaining > 0
            refused_data: bytes(remaining) when remaining > 0
        }
        else => use payload
    }
}

group rbe_state {
    rbe_state: i8 "RBE state" as rbe_states
    communication_error = rbe_state + 100 as communication_errors when rbe_state < -100
    let cause = ": {communication_errors[communication_error]}" ?? ""
    let state_words = "{rbe_states[rbe_state]}{cause}" ?? "state {rbe_state}"
    summary state_words
}

group rbe_status {
    use rbe_subfunction(rbe_status_reasons)
    use running_version
    use rbe_state
    use rbe_parameters
    last_report_sent: u8
    last_report_acknowledged: u8
    start_mode: u8 as rbe_start_modes
    analog_signals: u16
    logical_signals: u16
    active_analogs: u16
    active_logicals: u16
    analog_exceptions: u16
    logical_exceptions: u16
    # Where the numbering goes on, a number that is known is kept, so the next report shows any loss.
    if subfunction in 1..3 or not known(last_report[holder]) {
        remember last_report[holder] = last_report_sent
        remember oldest_open_report[holder] = if subfunction in 1..3 then last_report_sent else last_report_acknowledged
    }
}

group rbe_report {
    use rbe_subfunction(rbe_report_reasons)
    global_address: u16 hex
    use held_by(global_address) when global
    use running_version
    use julian_time
    report_number: u8
    count: u8
    let report_bits: u8
    report_format = report_bits & 0x03 as rbe_formats
    more_follow = bit(report_bits, 7)
    summary "report {report_number}"
    let is_misnumbered = subfunction == EXCEPTIONS and report_number != (last_report[holder] + 1) % 128
    remember last_report[holder] = report_number
    # Any other kind of report needs an ack of its own.
    remember oldest_open_report[holder] = report_number when subfunction != EXCEPTIONS
    repeat signals[count] { use rbe_element }
}

group rbe_element {
    signal_address: u16 hex
    kind = peek(0) & ANALOG as signal_kinds
    if kind == ANALOG {
        signal_status: u8 hex flags rbe_analog_bits
        analog: f32
    } else {
        signal_status: u8 hex flags rbe_logical_bits
        logical = signal_status >> 7
    }
    name: ztext when report_format == LONG_FORMAT
    use identify(name, signal_address)
    use learn_kind(place, kind)
    signal = signal_label
    let value_time = node_time
    use doubts_from(signal_status, 7)
    if kind == ANALOG {
        use analog_reading(signal_tag, analog, none)
    } else {
        use logical_reading(signal_tag, logical, none)
    }
}
