# The messages of the RS3 Supervisory Computer Interface, whatever carries them.
#
# A transport gives a message a region and uses `message_start`. It then pairs the message, sets
# `is_repeat` if the SCI merely repeats a stored reply, and uses `message_body`. It also supplies
# the group `in_data_format(body)`, which sets `format` and uses `body`.

include "values.spec"
include "errors.spec"
include "blocks.spec"
include "registers.spec"
include "fields.spec"
include "table.spec"
include "host-clock.spec"
include "history.spec"
include "disk.spec"
include "reports.spec"
include "system.spec"

note "Evidence" {
    "No traffic from real equipment has confirmed any of this: it all rests on the RS3 PeerWay",
    "Interfaces Manual. The manual prints a few requests, but no checksum of a message and no frame of",
    "the length mode."
    "It leaves these open, and they are our reading: a reply with an error may stop after the error",
    "code; the first column of a compressed report is 1; a binary discrete is a real or an integer;",
    "two-digit years run from 1970 to 2069. Binary revision numbers are shown unscaled."
}

note "Host Mode and the HIA" {
    "RS3 Host Mode and the link between Highway Interface Adapters have no documented bytes to decode.",
    "Neither passes through the SCI."
}

note "Passwords" {
    "The password of Host Connect is masked in text and reports, also where a Debug reply repeats it.",
    "It crosses the line in clear, so recordings, exports and JSON hold it."
}

table types {
    01 "Host connect"
    02 "Host disconnect"
    11 "Read raw controller"
    12 "Write raw controller"
    13 "Read raw disk"
    14 "Write raw disk"
    21 "Read controller fields"
    22 "Write controller fields"
    23 "Read disk fields"
    31 "Host time"
    32 "Clear table entries"
    33 "Configure table entries"
    34 "Read table"
    35 "Write table"
    36 "Table write status"
    41 "Node alarm mask"
    42 "Alarm information"
    61 "Trend data"
    62 "Report transfer"
    63 "Read file"
    64 "Write file"
    71 "Set RS3 time"
    72 "Look up block address"
    73 "ControlFile status"
    81 "SCI status"
    82 "Read message pairs"
    83 "Data format"
    91 "Loopback"
    92 "Debug"
}

# In the binary formats these types may be one byte.
table short_types {
    35 "Write table"
    36 "Table write status"
}

group message_start {
    id: text(2) "Message ID"
    alarms_waiting: decimal(1) as yes_no when from_slave
    if peek(0) in short_types { type: u8 as types } else { type: decimal(2) as types }
}

# The reply's request is at hand.
define has_request = (type == request.type) ?? false

# The reply tells of something that the SCI has just done.
define is_accepted = has_request and error == OK and not is_repeat
define is_refused = has_request and is_failure(error) and not is_repeat

# Words that both sum a request up and say what it asks for.
group describe(words) {
    summary words
    subject words when from_master
}

group message_body {
    message types[type]
    let format = ASCII
    let scrutiny = ANYTHING
    let is_guess = false
    if not (type in types) {
        use unknown_type
    } else if from_master {
        use request_body
    } else {
        use reply_body
        summary "repeated reply" when is_repeat
        summary "alarms waiting" when alarms_waiting == 1 and type != 42
    }
}

group unknown_type {
    message "Unknown type"
    use describe("type {type:02}")
    if from_master {
        raise unknown-message
        # With no header, a reply's alarm digit and type begin like such a request.
        unlikely when type < 20 and (type % 10 * 10 + peek(0) - '0') in types
    } else {
        use error_code
        raise unknown-message when error == OK
    }
    data: bytes(remaining) when remaining > 0
}

group request_body {
    writes when type in [12, 14, 22, 31..33, 35, 41, 64, 71, 83]
    switch type {
        01 => use password
        02 => subject "end of the session"
        11..14 => use raw_block_request
        21..23, 34..36 => use in_data_format(formatted_request)
        31 => use host_time_request
        32 => use clear_table_request
        33 => use configure_table_request
        41 => use alarm_mask_request
        42 => use alarm_request
        61 => use trend_request
        62 => use report_request
        63 => use read_file_request
        64 => use write_file_request
        71 => use set_time_request
        72 => use look_up_request
        73 => use controlfile_request
        81 => { subject "SCI status"; poll type }
        82 => use message_pairs_request
        83 => use data_format_request
        91 => { subject "loopback"; use loopback_data }
        92 => use debug_selection
    }
}

group formatted_request {
    switch type {
        21, 23 => use read_fields_request
        22 => use write_fields_request
        34 => use read_table_request
        35 => use write_table_request
        36 => use write_status_request
    }
}

# A reply with an error may stop after the code.
define goes_on = error == OK or remaining > 0

group reply_body {
    switch type {
        21..23, 34..36 => use in_data_format(formatted_reply)
        91 => use loopback_reply
        else => {
            use error_code
            use take_back_hunk when type in 11..14 and is_refused
            use plain_reply when goes_on
        }
    }
}

group formatted_reply {
    use error_code
    if goes_on {
        switch type {
            21, 23 => use read_fields_reply
            34 => use read_table_reply
            35, 36 => use write_table_reply
        }
    }
}

group plain_reply {
    switch type {
        02 => forget selected_format when is_accepted
        11..14 => use raw_block_reply
        31 => let heard_time = time_nearest(host_clock, request.host_seconds, DAY) ?? request.host_seconds when is_accepted
        32 => use clear_table when is_accepted
        33 => use configure_table_reply
        42 => use alarm_reply
        61 => use trend_reply
        62 => use report_reply
        63 => use read_file_reply
        64 => use write_file_reply
        72 => use look_up_reply
        73 => use controlfile_reply
        81 => use status_reply
        82 => use message_pairs_reply
        83 => remember selected_format = request.new_format when is_accepted
        92 => use debug_reply
    }
}
