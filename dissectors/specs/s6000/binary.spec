# The frames of the binary mode. Link bytes have bit 7 clear; all others hold 7 bits and have it set.

line "9600,8E1"

include "link.spec"

define ETB = 0x17

framing marked {
    length 1..256
    never_gives_way
    remembers_damaged
}

define text_size = until(STX..ACK, NAK, ETB)
define is_data(character) = (character >= 0x80) ?? false
define check_of(from, to) = block_check(between(from, to)) | 0x80
define address_ends(n) = text_size == n and peek(n) in [STX, ENQ]

layout {
    switch peek(0) {
        EOT => if is_data(peek(1)) { skip 1; use addressed } else { use end_of_transmission }
        STX => { use begin_block; use block }
        ACK, NAK => use acknowledgement
        else => {
            require is_data(peek(0)) and may_omit_eot and (address_ends(2) or address_ends(3) or address_ends(4))
            require peek(text_size - 1) == check_of(0, text_size - 1)
            use addressed
        }
    }
}

# A byte that has lost its bit 7 is as damaged as one that breaks the check.
define all_are_data = span(0x80..0xFF) == size

group addressed {
    sender master
    use begin_frame
    use disconnect
    let size = text_size
    let is_address_sound = all_are_data and peek(size - 1) == check_of(position, position + size - 1)
    let instrument_number: u8
    let station = instrument_number & 0x7F
    group = station >> 4
    unit = station & 0x0F
    if size == 2 and peek(1) == STX {
        use connect(WRITE)
        use connection_check
        use block
    } else {
        use poll_request(size - 2)
    }
}

group connection_check {
    ccc: u8 "CCC" hex
    verify is_address_sound
}

# The kind of poll follows from how many characters stand between the address and its check.
group poll_request(field_count) {
    let kind = if field_count == 0 then ENQUIRY else POLL
    use connect(kind)
    require field_count >= 0
    let asked = between(position, position + field_count)
    switch field_count {
        0 => { message "Enquiry poll"; poll }
        1 => { message "Poll"; use numbered; summary point; summary parameter }
        2 => {
            message "Multi-parameter poll"
            use numbered
            let count_character: u8
            count = count_character & 0x7F
            expect count > 0 "the count is 0"
            summary "{count} from {point}"
        }
        else => { message "Poll"; raise unknown-message; payload: bytes(field_count) }
    }
    poll asked when field_count in 1..2
    use connection_check
    require peek(0) == ENQ
    skip 1
    use request(kind, "poll {asked}")
}

define point = "ch{channel}.{mnemonic}" ?? mnemonic ?? "P{parameter_number}"

group numbered {
    let number_character: u8
    parameter_number = number_character & 0x7F
    use describe_number when known(model)
}

group block {
    skip 1
    let size = text_size
    let begin = position
    if from_master {
        message "Write"
    } else if peek(size) == ETB {
        message "Data, more to come"
    } else {
        message "Data"
    }
    if not ((peek(size) in [ETX, ETB]) ?? false) { skip size; require false }
    let is_sound = all_are_data and peek(size + 1) == check_of(begin, begin + size + 1)
    # A multi-parameter poll counts unused numbers too, so its reply may start after the first.
    let offset = (peek(0) & 0x7F) - previous.parameter_number
    let is_expected = open_request in [ENQUIRY, FOLLOW_UP] or
        open_request == POLL and offset >= 0 and offset < (previous.count ?? 1)
    expect size % 4 == 0 "not a whole number of parameters"
    expect size in 4..32 "a block holds 1 to 8 parameters"
    expect from_slave or size == 4 "a write holds one parameter"
    within size {
        repeat items[size / 4] { use item }
        payload: bytes(remaining) when remaining > 0
    }
    let terminator: u8
    require is_data(peek(0))
    bcc: u8 "BCC" hex
    verify is_sound
    if from_master {
        writes
        expect terminator == ETX "a write ends with ETX"
        fast_select = true when not known(ccc)
        let written = between(begin, begin + size)
        use request(WRITE, "write {written}")
    } else {
        reply when is_expected
        let block_kind = if terminator == ETB then PART_BLOCK else LAST_BLOCK
    }
}

table divisors(by) {
    0 "none" 1.0
    1 "tenths" 10.0
    2 "hundredths" 100.0
    3 "thousandths" 1000.0
    4 "ten-thousandths" 10000.0
}

table modes {
    0 "hold"
    1 "track"
    2 "manual"
    3 "auto"
    4 "ratio"
    5 "cascade"
    6 "forced manual"
    7 "forced auto"
}

# The three data characters hold 21 bits: 5 for the number of decimals, then 16 for the value.
group item {
    use numbered
    let characters: u24be
    let bits = (characters >> 2 & 0xC000) | (characters >> 1 & 0x3F80) | (characters & 0x7F)
    let is_tag = (mnemonic in ["T1", "T2", "T3", "T4"]) ?? false
    let is_word = is_tag or (sense == BITS) ?? false
    value = if is_word then none else signed(bits, 16) / (divisors[characters >> 18 & 0x1F].by ?? 1.0)
    word = if is_word then bits else none "Status word" hex
    text = if is_tag then "{char(bits >> 8)}{char(bits & 0xFF)}" else none
    mode = if mnemonic == "MN" then bits else none as modes
    decimals = characters >> 18 & 0x1F
    if known(model) {
        use learn_tag(2 * (byte(mnemonic, 1) - '1')) when is_tag and from_slave and is_sound
        use report_in_context
        summary modes[mode]
        summary parameter when size == 4
    } else {
        use report(point)
    }
}

group slave_eot {
    if open_request == ENQUIRY { message "No change" } else { message "Refusal"; let is_refusal = true }
}

group master_ack {
    if last_frame == PART_BLOCK {
        message "Next block"
    } else if last_frame == LAST_BLOCK {
        if connection == ENQUIRY { message "Clear change flags" } else { message "Acknowledge" }
        no reply
    } else {
        # The tap has missed how the block ended.
        message "Acknowledge"
        optional reply
    }
}
