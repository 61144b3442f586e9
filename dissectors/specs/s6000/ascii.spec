# The frames of the ASCII mode.

line "9600,7E1"

include "link.spec"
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
    use disconnect
    let size = text_size
    if size < 4 { skip size; require false }
    use address
    if size == 4 and peek(0) == STX {
        use connect(if is_broadcast then BROADCAST else WRITE)
        use block
    } else {
        use poll_request(size - 4)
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
    skip 4
}

# Whether the connection's poll had a channel, as its replies then have.
memory polled_channel: bool

group poll_request(name_size) {
    message "Poll"
    use connect(POLL)
    remember polled_channel = name_size == 3
    let polled_name = between(position, position + name_size)
    if name_size in 2..3 {
        use name(name_size == 3)
        summary point
        summary parameter
        poll polled_name
    } else {
        raise unknown-message
        data: text(name_size)
    }
    require peek(0) == ENQ
    skip 1
    use request(POLL, "poll {polled_name}")
    no reply when is_broadcast
}

define point = "ch{channel}.{mnemonic}" ?? mnemonic

group name(has_channel) {
    channel: decimal(1) when has_channel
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
    summary point
    skip 1
    let is_refusal = true
    use disconnect
    remember last_frame = LONE_EOT
}

# Without a poll to go by: whether the text starts with a mnemonic whose first character is a digit.
define starts_with_mnemonic = peek(0) in '1'..'2' and peek(1) == 'T' and size == 6 or
    text(between(begin, begin + 2)) in ["1H", "1L", "2H", "2L", "3H", "3L", "1P", "2P", "3P", "4P", "1V", "2V",
        "3V", "1K", "2K", "3K", "4K", "5K", "6K", "7K", "8K", "1F", "2F", "1B", "2B", "2C"] and
    peek(2) in ['0'..'9', '.', '-', '+', ' ', '>', '*']

group data_block {
    if from_master { message "Write" } else { message "Data" }
    if peek(size) != ETX or not known(peek(size)) { skip size; require false }
    let due_check = block_check(between(begin, begin + size + 1))
    let is_sound = peek(size + 1) == due_check
    let has_digit = size >= 3 and peek(0) in '0'..'9'
    within size {
        if size < 2 {
            expect false "too short for a mnemonic"
            data: text(size)
        } else {
            use name(has_digit and (if is_expected and is_reading then polled_channel else not starts_with_mnemonic))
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
    let written = between(begin, begin + size)
    use request(WRITE, "write {written}")
    no reply when is_broadcast ?? (connection == BROADCAST)
    summary "to several stations" when is_broadcast
    fast_select = true when not is_addressed
}

# Stations that have replied with a number in a form that System 6000 does not have.
memory has_free_format[station]: bool

table series_2000_errors {
    0 "no error"
    1 "unknown mnemonic"
    2 "parameter is read-only"
    7 "incorrect message"
    8 "out of limits"
}

group parameter_data {
    data: text(remaining)
    use value_in_text(model == "series-2000" or has_free_format[station])
    error = word as series_2000_errors when model == "series-2000" and mnemonic == "EE"
    if from_slave and is_sound {
        if known(value) and (holds(data, " ") or holds(data, ".") and (holds(data, "-") or length(data) != 5)) {
            remember has_free_format[station] = true
        }
        use learn_tag(if mnemonic == "1T" then 0 else 4) when mnemonic in ["1T", "2T"] and length(text) == 4
    }
    use report_in_context
    summary parameter
    summary series_2000_errors[error]
}

group slave_eot {
    message "Refusal"
    let is_refusal = true
}

group master_ack {
    message "Next parameter"
}
