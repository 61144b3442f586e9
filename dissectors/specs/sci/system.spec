# The session, the state of the RS3 and of the SCI, and diagnostics.

group password {
    expect remaining == 16 "the password is not 16 characters long"
    password: padded(remaining) secret
    subject "session"
}

group set_time_request {
    use moment(rs3_time, impossible_time)
    subject "RS3 time"
    summary moment_text(rs3_time)
}

group look_up_request {
    expect remaining in [8, 16] "the tag has {remaining} characters, not 8 or 16"
    tag: padded(remaining)
    use describe(tag)
}

group look_up_reply {
    tag = request.tag when has_request
    block: padded(10) "Block address"
    summary "{tag} is {block}" ?? block when error == OK
    remember block_tag[block] = tag when is_accepted
}

table sides {
    0 "left"
    1 "right"
    2 "none"
}

table card_types {
    01 "MLC"
    02 "CC"
    03 "SSC"
    04 "MUX"
    05 "PLC"
    06 "SMART"
    07 "RBLC"
    08 "MPC"
    09 "ATMLC"
    10 "MPTUN"
    11 "MPCAS"
    12 "MPCAP"
    13 "MPCAT"
    14 "MPC2"
    15 "MPC5"
    99 "none"
}

table redundancies {
    0 "not redundant"
    1 "primary in slot A"
    2 "primary in slot B"
    3 "primary in slot C"
    4 "primary in slot D"
    5 "primary in slot E"
    6 "primary in slot F"
    7 "primary in slot G"
    8 "primary in slot H"
    9 "primary, barred from switching"
}

table controller_modes {
    0 "normal"
    1 "standby"
}

# The form for PeerWay 1 has the PeerWay in the first two digits; nothing tells the two apart.
group controlfile_request {
    node: decimal(4)
    use describe("node {node}")
    poll type, node
}

group controlfile_reply {
    idle_time: real(3) "Coordinator idle time"
    free_links: decimal(2)
    active_bubble: decimal(1) "Active bubble memory" as sides
    bubble_free_space: real(3)
    left_boot_revision: real(5)
    right_boot_revision: real(5)
    coordinator_revision: real(5)
    active_coordinator: decimal(1) as sides
    controller_revision: real(5)
    summary "{sides[active_coordinator]} coordinator active"
    repeat slots[..] {
        slot = char('A' + index)
        card_type: decimal(2) as card_types
        boot_revision: real(5)
        idle_time: real(3)
        free_space: real(3)
        free_links: decimal(2)
        redundancy: decimal(1) as redundancies
        controller_mode: decimal(1) "Mode" as controller_modes
        alarms_inhibited: decimal(1) as yes_no
        scan_time: real(4)
        sci_timeout: real(5) "SCI timeout"
        summary "{slot}: {card_types[card_type]}" when card_type != 99
    }
}

group status_reply {
    node: decimal(4)
    use moment(rs3_time, impossible_time)
    queued_alarms: decimal(3)
    points_15_s: decimal(4) "Points polled every 15 s"
    points_30_s: decimal(4) "Points polled every 30 s"
    points_60_s: decimal(4) "Points polled every 60 s"
    points_120_s: decimal(4) "Points polled every 120 s"
    points_300_s: decimal(4) "Points polled every 300 s"
    points_5_s: decimal(4) "Points polled every 5 s"
    points_10_s: decimal(4) "Points polled every 10 s"
    points_continuous: decimal(4) "Points polled continuously"
    peerway_a_quality: decimal(4) "PeerWay A quality"
    peerway_b_quality: decimal(4) "PeerWay B quality"
    peerway_margin: decimal(4) "PeerWay margin"
    bad_requests: decimal(3) "Requests received damaged"
    duplicate_requests: decimal(3)
    summary "node {node}"
    summary moment_text(rs3_time)
    summary "{queued_alarms} alarms queued"
    summary "{bad_requests} damaged and {duplicate_requests} duplicate requests"
}

group message_pairs_request {
    first_pair: decimal(3)
    last_pair: decimal(3)
    use describe("pairs {first_pair} to {last_pair}")
}

group message_pairs_reply {
    repeat pairs[..] {
        pair = request.first_pair + index
        off_text: padded(8)
        on_text: padded(8)
        use comma
        summary "{off_text}/{on_text}"
        if is_accepted {
            remember pair_texts[pair, 0] = off_text
            remember pair_texts[pair, 1] = on_text
        }
    }
}

# The format that the host has chosen for this session.
memory selected_format: int

group data_format_request {
    requested_format: decimal(1) as formats
    let new_format = requested_format when requested_format in formats
    subject "data format"
    summary formats[requested_format]
}

group loopback_data {
    if span(0x20..0x7E) == remaining {
        text: text(remaining)
        summary text when text != ""
    } else {
        summary "{remaining} bytes"
        data: bytes(remaining)
    }
}

# It has no error code.
group loopback_reply {
    copied_id: text(2) "Copied message ID"
    copied_type: decimal(2) as types
    expect copied_id == id and copied_type == type "the reply does not start with a copy of its ID and type"
    use loopback_data
    if has_request {
        is_true_copy = (text == request.text) ?? (data == request.data) ?? false "Same as the request"
        summary "differs from the request" when not is_true_copy
    }
}

table directions {
    0 "request"
    1 "reply"
}

group debug_selection {
    messages_back: decimal(2)
    direction: decimal(1) as directions
    use describe("the {directions[direction]} {messages_back} before the latest")
}

# The SCI keeps damaged requests too, so the copy need not be a sound message.
group debug_reply {
    use debug_selection
    let type_offset = 2 + int(direction == 1)
    if remaining >= type_offset + 2 and is_digit(peek(type_offset)) and is_digit(peek(type_offset + 1)) {
        copied_id: text(2) "Copied message ID"
        copied_alarms_waiting: text(1) when direction == 1
        copied_type: decimal(2) as types
        summary "{types[copied_type]} with ID {copied_id}"
    }
    if direction == 0 and (copied_type ?? 1) == 1 {
        password: padded(remaining) secret when remaining > 0
    } else if span(0x20..0x7E) == remaining {
        text: text(remaining)
    } else {
        data: bytes(remaining)
    }
}
