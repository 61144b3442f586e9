# Types 41, 42 and 61: the alarm queue and trend files.

group alarm_mask_request {
    peerway: decimal(2) "PeerWay (0 is the SCI's own)"
    expect span('0', '1') == remaining "the mask is not made of 0 and 1"
    mask: text(32) "Mask, from node 1"
    let node = 0
    let node_count = 0
    repeat[32] { let node_count = node_count + int(byte(mask, index) == '1') }
    use describe(if peerway == 0 then "own PeerWay" else "PeerWay {peerway}")
    summary "no nodes" when node_count == 0
    repeat nodes[node_count] {
        repeat while byte(mask, node) != '1' { let node = node + 1 }
        node = node + 1
        summary "node {node}"
    }
}

note "Alarms and trends" {
    "An alarm is a reading such as =01A-03 critical alarm, with its time and text, and with 1 if it has",
    "occurred or 0 if it has cleared. One that the SCI sends again gives no second reading."
    "Each sample of a trend is a reading such as FIC-101/A trend, with the sample's time as its device time."
}

table transactions(is_active) {
    0 "operator change" none
    1 "occurred"        1
    2 "acknowledged"    none
    3 "cleared"         0
    4 "message"         none
}

# The SCI's own alarm, which stands while its queue is full.
define QUEUE_FULL = 320

memory last_alarm: bytes
memory last_alarm_code: int

table alarm_types {
    0 "event"
    1 "advisory alarm"
    2 "critical alarm"
    3 "hardware alarm"
    4 "system alarm"
    5 "disk message"
    6 "operator change"
    7 "report alarm"
    8 "batch alarm"
}

group alarm_request {
    sequence_code: decimal(2)
    subject "next alarm"
    summary "sequence code {sequence_code}"
}

group alarm_reply {
    sequence_code: decimal(2)
    alarms_left: decimal(3)
    if sequence_code == 0 and remaining == 0 {
        summary "queue empty" when error == OK
    } else {
        let this_alarm = between(position, position + remaining)
        transaction: decimal(1) as transactions
        alarm_type: decimal(1) as alarm_types
        priority: decimal(2) "Priority or console key"
        event_queue: decimal(3)
        source: padded(16) "Block address"
        alarm_number: decimal(3)
        use moment(alarm_time, impossible_time)
        text: padded(remaining)
        summary if transaction == 0 then transactions[0] else "{alarm_types[alarm_type]} {transactions[transaction]}"
        summary source
        summary text when text != ""
        summary moment_text(alarm_time)
        if alarm_number == QUEUE_FULL and known(transactions[transaction].is_active) {
            let loses_alarms = transaction == 1
            summary if loses_alarms then "alarms are lost from this time on" else "alarms were lost up to this time"
        }
        let is_new_alarm = error == OK and not is_repeat and
            ((this_alarm != last_alarm or sequence_code != last_alarm_code) ?? true)
        use alarm_reading when is_new_alarm
    }
}

group alarm_reading {
    remember last_alarm = this_alarm
    remember last_alarm_code = sequence_code
    let alarm_point = "{source} {alarm_types[alarm_type]}"
    let alarm_words = "{transactions[transaction]}: {text}"
    if known(transactions[transaction].is_active) {
        reading alarm_point = transactions[transaction].is_active text alarm_words time alarm_time quality time_doubt
    } else {
        reading alarm_point = alarm_words time alarm_time quality time_doubt
    }
}

table trend_states {
    0 "good"
    1 "new, no data yet"
    2 "configuration error"
    3 "no room in the controller"
    4 "data missing"
    5 "analog and contact types conflict"
    6 "configuration just changed"
    7 "not in this file"
    8 "not in this node"
    9 "console unreachable"
}

group trend_request {
    # The form for PeerWay 1 has a shorter node.
    node: decimal(if remaining == 38 then 2 else 3) "Console node"
    file_number: decimal(1)
    variable: padded(16) "Block variable"
    use split_variable
    scaling: decimal(1) as table_scalings
    use moment(start_time, impossible_time)
    period: decimal(6) unit "s"
    use describe(variable_name)
    summary "every {period} s back from {moment_text(start_time)}"
}

# The samples run backwards in time.
group trend_reply {
    if has_request {
        variable = request.variable "Block variable"
        use split_variable
        summary variable_name
    }
    trend_status: decimal(3) as trend_states
    summary trend_states[trend_status] when trend_status != 0
    use moment(start_time, impossible_time)
    sample_count: decimal(2)
    summary "{sample_count} samples back from {moment_text(start_time)}"
    repeat samples[sample_count] {
        sample_time = start_time - index * request.period time
        use ascii_value(8)
        use explain_variable(request.scaling == 0)
        alarm_code: decimal(2) as alarm_codes
        use comma
        summary if is_usable then value_text else alarm_codes[alarm_code]
        let trend_doubt = if trend_status == 0 then time_doubt else trend_states[trend_status]
        use value_reading("{variable_name} trend", sample_time, both(alarm_doubt, trend_doubt)) when is_accepted and is_usable
    }
}
