# Reading and writing signals by address, by name, by list and by match.

include "rdb-signal-fields.spec"

# Bits 2 and 3 of the function say how signals are chosen.
define BY_ADDRESS = 0
define BY_NAME = 1
define BY_MATCH = 2
define BY_LIST = 3
define selection = function >> 2 & 3
define is_continued = bit(function, 0)
define is_packed = bit(function, 1)

table element_errors {
    0x00 "none"
    0x02 "read-only"
    0x04 "invalid name, list or address"
    0x05 "security violation"
    0x06 "manually inhibited"
    0x07 "invalid write"
    0x08 "data ends early"
    0x09 "incomplete request"
    0x10 "no such name"
}

table match_state_bits {
    0 "questionable"
    1 "low-low alarm"
    2 "high-high alarm"
    3 "low alarm"
    4 "high or logical alarm"
    5 "manual inhibit"
    6 "control inhibit"
    7 "alarm inhibit"
}

table match_name_bits {
    5 "attribute"
    6 "extension"
    7 "base name"
}

table write_operations {
    0x01 "inhibit alarm"
    0x02 "enable alarm"
    0x03 "inhibit control"
    0x04 "enable control"
    0x05 "inhibit manual"
    0x06 "enable manual"
    0x07 "set questionable"
    0x08 "clear questionable"
    0x09 "set on"
    0x0A "set off"
    0x0B "set analog"
    0x0D "set string"
    0x0E "set read security"
    0x0F "set write security"
}

# Requests

group version_and_security {
    version: u16 "Load version" hex when selection != BY_NAME
    security: u8 "Security level"
    use assume_load(version) when selection != BY_NAME
}

group chosen_signal {
    if selection == BY_NAME {
        name: ztext
        use identify(name, none)
    } else {
        use addressed_signal
    }
}

group signal_read_request {
    use field_selectors when not is_packed
    use version_and_security
    count: u8
    repeat signals[count] {
        use chosen_signal
        use asks_for(signal_label)
    }
}

group list_start {
    use version_and_security
    list: u8
    entry: u16 when is_continued
    let first_place = list_place(list, entry ?? 1)
}

group list_read_request {
    use field_selectors when not is_packed
    use list_start
    use asks_for("list {list}")
    use asks_for("from entry {entry}")
}

group match_request {
    use field_selectors
    security: u8 "Security level"
    start_address: u16 hex
    states_compared: u8 hex flags match_state_bits
    states_wanted: u8 hex flags match_state_bits
    names_compared: u8 hex flags match_name_bits
    # A search that goes on may leave the names out.
    if remaining > 0 or not is_continued {
        base_name: ztext when bit(names_compared, 7)
        extension: ztext when bit(names_compared, 6)
        attribute: ztext when bit(names_compared, 5)
    }
    use asks_for("{base_name ?? "*"}.{extension ?? "*"}.{attribute ?? "*"} from address {start_address:04X}")
}

group signal_write_request {
    use version_and_security
    count: u8
    repeat signals[count] {
        use chosen_signal
        use write_operation
    }
}

group list_write_request {
    use list_start
    repeat signals[..] {
        use identify(none, first_place + index)
        signal = signal_label
        use write_operation
    }
}

group write_operation {
    operation: u8 hex as write_operations
    subject signal_label
    switch operation {
        0x09, 0x0A => {
            logical = int(operation == 0x09)
            use logical_reading(signal_tag, logical, none)
        }
        0x0B => {
            analog: f32
            use analog_reading(signal_tag, analog, none)
        }
        0x0D => {
            string: ztext
            use string_reading(string)
        }
        else => {
            level: u8 "Security level" when operation in [0x0E, 0x0F]
            summary "{signal_label}: {write_operations[operation] ?? "operation {operation:02X}"}"
        }
    }
}

# Answers

group signal_answer {
    use confirm_load(request.version)
    count: u8
    if function >= FIRST_WRITE {
        # Only a write that failed has elements, whatever the count says.
        if has_failed { repeat signals[count] { use write_result } } else { use accepted_write }
    } else {
        if selection == BY_LIST {
            list: u8
            next_entry: u16
        } else if selection == BY_MATCH {
            last_address: u16 hex
        }
        if is_packed { use packed_logicals } else { use read_results }
    }
}

# The signal that the request asked for in this position.
group requested_signal {
    switch selection {
        BY_ADDRESS => use identify(none, request.signal_address[index])
        BY_NAME => use identify(request.name[index], none)
        BY_MATCH => use identify(none, none)
        BY_LIST => use identify(none, request.first_place + index)
    }
}

group element_error {
    error: u8 hex as element_errors
    use refuse("{signal_label ?? "match {index + 1}"}: {element_errors[error] ?? "error {error:02X}"}") when error != 0
}

# A value that the node has taken shows the signal's kind.
group accepted_write {
    summary "done"
    repeat [count(request.operation)] {
        use requested_signal
        switch request.operation[index] {
            0x09, 0x0A => use learn_kind(place, LOGICAL)
            0x0B => use learn_kind(place, ANALOG)
            0x0D => use learn_kind(place, STRING)
        }
    }
}

group write_result {
    use requested_signal
    use element_error
    signal = signal_label
}

# The manual can be read to count the values or their bytes. The answer's length tells which.
define counts_bytes = count == remaining and count == packed_size(request.count) and status == 0

group packed_logicals {
    let logical_count = if counts_bytes ?? false then request.count else count
    within packed_size(logical_count) {
        logicals[logical_count] = packed_logical each {
            use requested_signal
            use logical_reading(signal_tag, logicals, none)
        }
        skip remaining
    }
}

group read_results {
    use wanted_fields
    let is_readable = true
    repeat signals while index < count and is_readable {
        use requested_signal
        use element_error when has_failed
        use signal_fields when (error ?? 0) == 0
        signal = signal_label
    }
    if not is_readable {
        unread: bytes(remaining) "Signals of unknown type"
        summary "{in_bytes(length(unread))} of signals whose type has not been seen"
    }
}
