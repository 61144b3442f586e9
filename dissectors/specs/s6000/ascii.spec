# The frames of the ASCII mode.

line "9600,7E1"

include "link.spec"
include "channels.spec"
include "decimal-point.spec"
include "values.spec"

framing marked {
    length 1..256
    seven_bits
    never_gives_way
    check_follows ETX
    remembers_damaged
}

define text_size = until(STX..ACK, NAK)
define is_addressed = known(are_copies_equal)
define is_address(character) = (character in ['0'..'9', 'A'..'F', '~']) ?? false
define opens_frame(offset) = peek(offset) == EOT and is_address(peek(offset + 1))

layout {
    switch peek(0) {
        EOT => if opens_frame(0) { skip 1; use addressed } else { use end_of_transmission }
        STX => { use begin_block; use block }
        ACK, NAK => use acknowledgement
        else => {
            require is_address(peek(0)) and may_omit_eot and peek(0) == peek(1) and peek(2) == peek(3)
            require text_size == 4 and peek(4) == STX or text_size == 6 and peek(6) == ENQ or
                text_size == 7 and peek(7) == ENQ
            use addressed
        }
    }
}

group addressed {
    sender master
    use begin_frame
    let size = text_size
    if size < 4 { use disconnect; skip size; require false }
    use address
    if size == 4 and peek(0) == STX {
        use connect(if is_broadcast then BROADCAST else WRITE)
        use block
    } else {
        use poll_request(size - 4)
    }
    summary place
}

define CR = 0x0D
define LF = 0x0A

define has_line_ending = known(previous.line_ending)

# Some drivers end all that they send with CR, LF or both. The instruments ignore that (5.1.2).
group request_ending {
    if peek(0) in [CR, LF] {
        line_ending: bytes(if peek(0) == CR and peek(1) == LF then 2 else 1)
    }
}

# Group and unit are each sent twice. In EI-Bisynch, ~ stands for any.
group address {
    let are_copies_equal = peek(0) == peek(1) and peek(2) == peek(3)
    let is_broadcast = peek(0) == '~' or peek(2) == '~'
    if are_copies_equal {
        group = hex(char(peek(0)))
        unit = hex(char(peek(2)))
    }
    let station = group * 16 + unit
    expect are_copies_equal "the two copies of the address differ"
    expect is_address(peek(0)) and is_address(peek(2)) "the address is not in hexadecimal digits"
    broadcast = true when is_broadcast
    use place_unit
    skip 4
}

group poll_request(name_size) {
    message "Poll"
    use connect(POLL)
    let polled_name = between(position, position + name_size)
    if name_size in 2..3 {
        use name(name_size == 3)
        subject name_sent
        summary name_sent
        summary parameter
        let missing_because = when_absent
        poll polled_name
    } else {
        raise unknown-message
        data: text(name_size)
        subject data
    }
    require peek(0) == ENQ
    skip 1
    use request_ending
    use request(POLL, "poll {polled_name}")
    no reply when is_broadcast
}

define name_sent = "ch{channel}.{mnemonic}" ?? mnemonic
define point = "ch{point_channel}.{mnemonic}" ?? mnemonic
define owner_channel = point_channel ?? 0

group name(with_channel) {
    channel: decimal(1) when with_channel
    mnemonic: text(2)
    use describe_mnemonic
}

# STX, a name, data, ETX and the check; or STX, a name and EOT.
group block {
    skip 1
    let size = text_size
    let begin = position
    let repeats_name = from_slave and open_request == POLL and
        between(begin, begin + min(size, length(previous.polled_name))) == previous.polled_name
    let is_expected = (repeats_name or from_slave and open_request == FOLLOW_UP) ?? false
    if peek(size) == EOT and (size == 2 or size == 3 and peek(0) in '0'..'9') and not opens_frame(size) and
        not is_addressed {
        use refusal
    } else {
        use data_block
    }
    reply when is_expected
}

group refusal {
    sender slave
    message "Refusal"
    use name(size == 3)
    summary name_sent
    let hint = ": {when_absent}" ?? ""
    use explain("no such parameter{hint}")
    skip 1
    let is_refusal = true
    use disconnect
    remember last_frame = LONE_EOT
}

group data_block {
    if from_master { message "Write" } else { message "Data" }
    if peek(size) != ETX or not known(peek(size)) { skip size; require false }
    let due_check = block_check(between(begin, begin + size + 1))
    let is_sound = peek(size + 1) == due_check
    let is_vouched = is_sound and is_expected
    let has_digit = size >= 3 and peek(0) in '0'..'9'
    within size {
        if size < 2 {
            expect false "too short for a mnemonic"
            data: text(size)
        } else {
            if has_digit {
                let has_channel = channel_as_polled when is_expected
                use infer_channel when not known(has_channel)
            }
            use name(has_channel)
            use judge_channel when has_channel
            use parameter_data
        }
    }
    skip 1
    # The check may look like any link byte, but a wrong one that opens a frame is that frame's.
    require is_sound or not opens_frame(0)
    bcc: u8 "BCC" hex
    verify is_sound
    if from_master { use write } else { let block_kind = LAST_BLOCK }
    # Other protocols have the same delimiters and check, around longer text.
    raise unknown-message when size >= 10 and not is_addressed and not known(connection) and not is_expected
}

group write {
    writes
    subject full_name
    use request_ending
    let written = between(begin, begin + size)
    use request(WRITE, "write {written}")
    no reply when is_broadcast ?? (connection == BROADCAST)
    summary "to several stations" when is_broadcast
    fast_select = true when not is_addressed
}

table series_2000_errors {
    0 "no error"
    1 "unknown mnemonic"
    2 "parameter is read-only"
    7 "incorrect message"
    8 "out of limits"
}

group parameter_data {
    use measure_number when not is_tag_half
    data: text(remaining)
    use place_in_programme when model == "6850"
    if from_master { use written_data } else { use replied_data }
    error = word as series_2000_errors when model == "series-2000" and mnemonic == "EE"
    use report_in_context(replied_number, series_2000_errors[error])
    summary parameter
}

group replied_data {
    use value_in_text(replied_number)
    use doubt_replied_number
    if is_vouched {
        use learn_channel
        use learn_number_format
        use learn(mnemonic, owner_channel, replied_number, data)
    }
}

group written_data {
    use place_written_point
    use value_in_text(number_written)
    let number_set = if is_unscaled then none else number_written
    use offer_write(number_set, data) when is_sound
    use find_likely_fault(number_written, known(number_set)) when is_system_6000
}

# Only the binary mode has enquiry polls.
group judge_change_flags {}

group slave_eot {
    message "Refusal"
    let is_refusal = true
    use explain_refused_poll
}

group master_ack {
    message "Next parameter"
    subject "the next parameter"
}
