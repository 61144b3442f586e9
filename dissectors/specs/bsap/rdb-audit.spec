# The audit trail: a node's log of alarms, changed values and events.

table audit_errors(outcome) {
    -1          "no audit module"                                      REFUSAL
    -2          "no audit file"                                        REFUSAL
    -3          "fewer records than asked for"                         WARNING
    -4          "wrong delete code"                                    PARTIAL
    -5          "too many to delete, or the file has wrapped"          PARTIAL
    -6          "wrong delete code, and fewer records than asked for"  PARTIAL
    -7          "too many to delete, and fewer records than asked for" PARTIAL
    -8          "start index given with a delete count"                REFUSAL
    BAD_REQUEST "malformed request"                                    REFUSAL
}

# For selecting and collecting.
table audit_log_errors(outcome) {
    -2          "no such log"                                 REFUSAL
    -3          "not supported"                               REFUSAL
    -4          "security mismatch"                           REFUSAL
    -9          "no records at that date or index"            PARTIAL
    -10         "no records match"                            PARTIAL
    -14         "both logs restart at their oldest record"    PARTIAL
    -16         "the event log restarts at its oldest record" PARTIAL
    -17         "the alarm log restarts at its oldest record" PARTIAL
    BAD_REQUEST "malformed request"                           REFUSAL
}

define SYSTEM_EVENT = 80

table audit_events {
    0            "signal change"
    1            "logical alarm"
    2            "logical return to normal"
    3            "low alarm"
    4            "high alarm"
    5            "low-low alarm"
    6            "high-high alarm"
    7            "analog return to normal"
    16           "control inhibited"
    17           "control enabled"
    18           "operator locked out"
    19           "operator enabled"
    20           "alarms disabled"
    21           "alarms enabled"
    32           "frozen"
    33           "unfrozen"
    34           "DP verification"
    35           "SP verification"
    36           "T verification"
    39           "T zero adjustment"
    48           "DP zero calibration"
    49           "DP span calibration"
    50           "SP zero calibration"
    51           "SP span calibration"
    52           "T zero calibration"
    53           "T span calibration"
    SYSTEM_EVENT "system event"
    81           "note"
    82           "note start"
    83           "note continuation"
    84           "note end"
    112          "archive collection"
    113          "archive definition changed"
}

table system_events {
    0 "time changed"
    1 "cold start"
    2 "warm start"
    3 "new firmware"
}

table note_parts {
    0 "start"
    1 "continuation"
    2 "end"
}

define ADDRESSED_RECORDS = 1

table audit_formats {
    0                 "by name"
    ADDRESSED_RECORDS "by address"
}

table audit_logs {
    0, 3..255 "alarms and events"
    1         "events"
    2         "alarms"
}

table audit_orders {
    0 "oldest first"
    1 "newest first"
}

# Requests

group audit_request {
    switch subfunction {
        0x01..0x06 => {
            delete_code: u16 hex
            delete_count: u8
            count: u8
            start_index: u16
            writes when delete_count > 0
            summary "delete {delete_count}" when delete_count > 0
            summary "read {count}"
        }
        0x07 => {
            count: u8
            repeat records[count] { use note_record }
        }
        0x08 => { local_number: u16 "Local sequence number"; summary "to record {local_number}" }
        else => {
            use log_choice
            count: u8
            summary "{count} of {audit_logs[logs]}"
            switch subfunction {
                0x09 => { start_date: padded(max(1, min(10, remaining))); summary "from {start_date}" when start_date != "" }
                0x0A => { event_index: u8; alarm_index: u8 }
                else => use log_positions
            }
        }
    }
}

group note_record {
    note_part: u16 as note_parts
    event: u8 as audit_events
    use julian_time
    note_text: padded(8)
    summary note_text
}

group log_choice {
    record_format: u8 as audit_formats
    logs: u8 as audit_logs
    order: u8 as audit_orders
}

group log_positions {
    event_index: u16
    event_number: u16 "Event sequence number"
    alarm_index: u16
    alarm_number: u16 "Alarm sequence number"
}

# Answers

group audit_answer {
    switch code {
        0x0301..0x0306 => {
            records_in_file: u16
            # A read of no records may stop here.
            if remaining > 0 or request.count > 0 {
                delete_code: u16 hex
                use audit_records
            } else {
                summary "{records_in_file} records in the file"
            }
        }
        0x0309..0x030C => {
            use log_choice
            if code <= 0x030A {
                use log_sizes(u8)
                event_index: u8
                alarm_index: u8
            } else {
                use log_sizes(u16)
                use log_positions
            }
            use audit_records
        }
    }
}

group log_sizes(number) {
    events_in_log: number
    alarms_in_log: number
    events_left: number
    alarms_left: number
}

define is_numbered = code >= 0x0304

group audit_records {
    count: u8
    if code in [0x0301, 0x0304] or (code >= 0x030B and record_format == ADDRESSED_RECORDS) {
        repeat records[count] { use addressed_record }
    } else if code in [0x0303, 0x0306] {
        repeat records[count] {
            record_text: ztext
            summary record_text
            use record_numbers
        }
    } else {
        # The manual leaves open whether an analog's units take one text of six bytes or both.
        try {
            use named_records(12)
            expect remaining == 0 "bytes follow the records"
        } or {
            use named_records(6)
            expect remaining == 0 "bytes follow the records"
        } or {
            use named_records(12)
        }
    }
}

group record_numbers {
    if is_numbered {
        local_number: u16 "Local sequence number"
        global_number: u16 "Global sequence number"
        operator: u16
    }
}

# Alarms have a priority in the two highest bits. In a named record bit 3 marks an analog.
group audit_event {
    let event_bits: u8
    event = event_bits & (if event_bits & 0x30 == 0 then 0x07 else 0xF7) as audit_events
    alarm_priority = event_bits >> 6 as alarm_priorities when event in 1..7
}

define is_note = event in 81..84

group audit_values {
    use julian_time
    if is_note {
        note_text: padded(8)
    } else {
        new_value: f32
        if event in 3..6 { limit: f32 } else { old_value: f32 }
    }
}

group addressed_record {
    let subject: u16
    use audit_event
    use identify(none, none)
    if event == SYSTEM_EVENT {
        system_event = subject as system_events
    } else if is_note {
        note_part = subject as note_parts
    } else {
        signal_address = subject hex
        use identify(none, subject)
        signal = signal_label
    }
    let is_logical = event in [1, 2] or (event == 0 and learned_type & 0x03 == LOGICAL)
    use audit_values
    use record_numbers
    use tell_record
}

group named_records(units_width) {
    let units_size = units_width
    repeat records[count] { use named_record }
}

group named_record {
    use audit_event
    kind = if bit(event_bits, 3) then ANALOG else LOGICAL as signal_kinds
    name: ztext
    use identify(name, none)
    let is_logical = kind == LOGICAL
    use audit_values
    if kind == LOGICAL {
        on_text: padded(6) "On text, or old state in a TeleFlow or TeleRTU"
        off_text: padded(6) "Off text, or new state in a TeleFlow or TeleRTU"
    } else if is_numbered {
        units: padded(units_size)
        let stated_words = units
    }
    use record_numbers
    use tell_record
}

define is_calibration = event in [34..36, 39, 48..53]

# A logged value is from the past, so it is kept apart from the signal's live readings. Each kind of
# calibration or verification is a point of its own.
group tell_record {
    let value_time = node_time
    if event <= 7 and is_logical {
        use logical_reading("audit {signal_tag}", int(new_value), audit_events[event])
    } else if event <= 7 {
        use analog_reading("audit {signal_tag}", new_value, audit_events[event])
    } else if is_calibration {
        use analog_reading("audit {signal_tag} {audit_events[event]}", new_value, audit_events[event])
    } else if is_note {
        summary "note {note_text}"
    } else if event == SYSTEM_EVENT {
        summary system_events[system_event] ?? signal_name ?? audit_events[event]
    } else {
        summary "{signal_label} ({audit_events[event] ?? "event {event}"})"
    }
}
