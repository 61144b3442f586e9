# Alarm texts. The old function takes each from a queue; the new one reads them by reference number,
# so that several masters can.

include "clock.spec"
include "coding.spec"
include "signals.spec"

note "Alarm texts" {
    "An alarm of the new function is a reading such as I/O 12135 alarm, with the bit's new state, the text and",
    "the time of the alarm. One of the old function has only its text, under the point alarm text. An alarm that",
    "a slave sends again gives no second reading."
    "The old function fills a reply of fixed length with the digit 0, which cannot be told from a 0 that ends",
    "the text. The zeros are left out of alarm_text, and alarm_text_as_sent keeps them."
}

table text_parts {
    0 "first part"
    1 "second part"
}

table length_modes {
    0 "variable length"
    1 "fixed length"
    2 "fixed length, active or unacknowledged alarms only"
}

table completions {
    0 "complete"
    1 "a second part follows"
}

memory first_parts[slave, type, alarm]: text
memory last_alarm[slave, type]: text

# The rest of the data, of which `fill_size` bytes are no text. A second part is also shown joined
# to its first. Sets `is_news`.
group alarm_words(fill_size) {
    let alarm = alarm_number ?? reference ?? request.reference
    use characters(remaining - fill_size)
    let fill: text(remaining)
    alarm_text = trim(characters)
    alarm_text_as_sent = "{characters}{fill}" when fill != ""
    let this_alarm = "{alarm} {change ?? 0} {alarm_text}"
    let is_news = (this_alarm != last_alarm[slave, type]) ?? true
    remember last_alarm[slave, type] = this_alarm
    if request.text_part == 1 {
        whole_text = trim("{first_parts[slave, type, alarm]}{characters}")
    } else {
        remember first_parts[slave, type, alarm] = if completion == 1 then characters else none
    }
    summary whole_text ?? alarm_text when length(whole_text ?? alarm_text) > 0
    summary completions[completion] when completion == 1
}

# The old function

table queue_states {
    0 "not full"
    1 "full"
}

table buffer_states {
    0 "empty"
    1 "holds alarm text"
}

group old_alarm_request {
    text_part: hex(1) as text_parts
    skip 1
    last_acknowledged: hex(1) "Last alarm acknowledged"
    length_mode: hex(1) as length_modes
    quantity: hex(2)
    summary "after alarm {last_acknowledged}"
    subject "next alarm text"
    summary text_parts[text_part] when text_part != 0
    summary "{quantity} characters" when length_mode == 1
}

group old_alarm_text {
    completion: hex(1) as completions
    queue_state: hex(1) as queue_states
    alarm_number: hex(1)
    buffer_state: hex(1) as buffer_states
    quantity: hex(2)
    # A reply of fixed length is filled with the digit 0.
    if remaining == 0 or buffer_state == 0 and span('0') == remaining {
        summary "no alarm"
        skip remaining
    } else {
        summary "alarm {alarm_number}"
        let zeros = 0
        if request.length_mode != 0 and completion == 0 {
            repeat while zeros < remaining and peek(remaining - zeros - 1) == '0' { let zeros = zeros + 1 }
        }
        use alarm_words(zeros)
        reading "alarm text" = whole_text ?? alarm_text when is_news
    }
    summary "queue full" when queue_state == 1
}

group old_alarm_acknowledge {
    message "Acknowledge old alarm"
    skip 2
    alarm_number: hex(1)
    skip 1
    quantity: hex(2)
    use data_bytes
    use describe("alarm {alarm_number}")
}

# The new function

table alarm_matches {
    0 "the alarm asked for"
    1 "the next alarm in the buffer"
    2 "all alarms in the buffer are older"
}

table alarm_changes(state) {
    '0' "changed to 0"                       0
    '1' "changed to 1"                       1
    '2' "changed to 1, watched for on only"  1
    '3' "changed to 0, watched for off only" 0
    '4' "acknowledged"                       none
}

define ACKNOWLEDGE_ALARMS = 0
define BLOCK_ALARMS = 1

table alarm_commands {
    ACKNOWLEDGE_ALARMS "acknowledge"
    BLOCK_ALARMS       "block"
}

group alarm_request {
    reference: hex(4) "Reference number"
    text_part: hex(1) as text_parts
    length_mode: hex(1) as length_modes
    summary "reference {reference}"
    subject "alarm text"
    summary text_parts[text_part] when text_part != 0
}

group alarm_text {
    completion: hex(1) as completions
    match: hex(1) as alarm_matches
    skip 2
    quantity: hex(2)
    if remaining == 0 or span(0) == remaining {
        summary "no alarm"
        skip remaining
    } else {
        # The manual leaves open whether a second part repeats the heading. Text has no byte like a month.
        use alarm_heading when (request.text_part ?? 0) == 0 or peek(8) in 0x01..0x12
        use alarm_words(0)
        use alarm_reading when is_news and known(change) and not known(whole_text)
    }
}

group alarm_reading {
    if known(alarm_changes[change].state) {
        reading "{io_tag(address)} alarm" = alarm_changes[change].state text alarm_text time time quality time_doubt
    } else {
        reading "{io_tag(address)} alarm" = "{alarm_changes[change]}: {alarm_text}" time time quality time_doubt
    }
}

group alarm_heading {
    reference: u16 "Reference number"
    change: u8 hex as alarm_changes
    address: u16 hex
    acknowledge_address: u16 hex
    use calendar(bcd, 1)
    let tenths: bcd(1)
    use show_time(10 * tenths)
    summary "reference {reference}"
    summary shown_time
    summary "{io_tag(address)} {alarm_changes[change]}" ?? io_tag(address)
}

group alarm_command {
    command: hex(1) as alarm_commands
    skip 3
    quantity: hex(2)
    switch command {
        ACKNOWLEDGE_ALARMS => {
            message "Acknowledge alarms"
            repeat alarms[..] { use alarm_address; acknowledge_address: u16 hex }
        }
        BLOCK_ALARMS => {
            message "Block alarms"
            repeat alarms[..] { use alarm_address }
        }
        else => expect false "there is no command {command}"
    }
}

group alarm_address {
    address: u16 hex
    use describe(io_tag(address))
}
