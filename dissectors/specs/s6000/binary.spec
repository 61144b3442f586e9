# The frames of the binary mode. Link bytes have bit 7 clear; all others hold 7 bits and have it set.

line "9600,8E1"

include "change-flags.spec"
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
    let size = text_size
    let is_address_sound = all_are_data and peek(size - 1) == check_of(position, position + size - 1)
    let instrument_number: u8
    let station = instrument_number & 0x7F
    group = station >> 4
    unit = station & 0x0F
    use place_unit
    if size == 2 and peek(1) == STX {
        use connect(WRITE)
        use connection_check
        use block
    } else {
        use poll_request(size - 2)
    }
    summary place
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
        0 => { message "Enquiry poll"; subject "what has changed"; poll }
        1 => {
            message "Poll"
            use numbered(none)
            subject point
            summary point
            summary parameter
            let missing_because = when_absent
        }
        2 => {
            message "Multi-parameter poll"
            use numbered(none)
            let count_character: u8
            count = count_character & 0x7F
            expect count > 0 "the count is 0"
            subject "{count} from {point}"
            summary "{count} from {point}"
        }
        else => { message "Poll"; raise unknown-message; payload: bytes(field_count); subject "{payload}" }
    }
    poll asked when field_count in 1..2
    use connection_check
    require peek(0) == ENQ
    skip 1
    use request(kind, "poll {asked}")
}

define point = "ch{channel}.{mnemonic}" ?? mnemonic ?? "P{parameter_number}"
define owner_channel = channel ?? 0

group numbered(level_or_time) {
    let number_character: u8
    parameter_number = number_character & 0x7F
    use describe_number(level_or_time) when known(model)
}

define reads_back_as_ft = (model == "6434" and open_request == POLL and previous.parameter_number in 12..15 and
    numbers_6434[peek(0) & 0x7F] == "FT") ?? false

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
        open_request == POLL and offset >= 0 and offset < (previous.count ?? 1) or reads_back_as_ft
    let is_vouched = from_slave and is_sound and is_expected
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
        use count_uncleared when open_request == ENQUIRY and is_sound
    }
}

# The three data characters hold 21 bits: 5 for the number of decimals, then 16 for the value.
group item {
    use numbered(if has_time then "ST" else if not has_time then "SL" else none)
    let characters: u24be
    use clear_doubt
    if known(model) { use named_item } else { use unnamed_item }
    subject full_name when from_master
}

define item_bits = (characters >> 2 & 0xC000) | (characters >> 1 & 0x3F80) | (characters & 0x7F)
define item_decimals = characters >> 18 & 0x1F
define item_number = signed(item_bits, 16) / (divisors[item_decimals].by ?? 1.0)
define item_characters = "{char(item_bits >> 8)}{char(item_bits & 0xFF)}"

group named_item {
    let is_tag = (mnemonic in ["T1", "T2", "T3", "T4"]) ?? false
    let is_word = is_tag or (format == STATUS_WORD and known(mnemonic)) ?? false
    value = if is_word then none else item_number
    word = if is_word then item_bits else none "Status word" hex
    text = if is_tag then item_characters else none
    mode = if mnemonic == "MN" then item_bits else none as modes
    decimals = item_decimals
    use place_in_programme when model == "6850"
    if is_vouched {
        use learn(mnemonic, owner_channel, item_number, item_characters)
    } else if from_master and is_sound {
        use offer_write(item_number, item_characters)
        use find_likely_fault(item_number, true) when is_system_6000
    }
    use report_in_context(item_number, modes[mode])
    summary parameter when size == 4
}

# Parameters that have replied with 16 bits that are no number of four digits.
memory is_status_word[station, parameter_number]: bool

# Without the model, a status word is known only by being number 0, or by its value.
group unnamed_item {
    value = item_number
    let is_word = false
    if item_decimals == 0 and number_format ?? "system-6000" == "system-6000" {
        let is_no_number = item_bits in 10000..0xD8F0
        let is_word = parameter_number == 0 or is_no_number or is_status_word[station, parameter_number] ?? false
        remember is_status_word[station, parameter_number] = true when is_no_number and is_vouched
        if is_word and parameter_number != 0 and not known(number_format) {
            use cast_doubt("assumed", "status word assumed")
        }
    }
    word = if is_word then item_bits else none "Status word" hex
    decimals = item_decimals
    use doubt_station
    use report(point, none)
}

note "Status words" {
    "Status words and numbers look alike. Without the option instrument, P0 is a status word, and another",
    "parameter is assumed to be one once it has had no decimals and a value beyond -9999 to 9999. Its reading is",
    "then the field word; the field value keeps the signed number. For a later make whose numbers are longer, give",
    "--option number_format=free."
}

group slave_eot {
    if open_request == ENQUIRY {
        message "No change"
        use flags_are_clear
    } else {
        message "Refusal"
        let is_refusal = true
        use explain_refused_poll
    }
}

# Only the ASCII mode has line endings, and writes whose point the instrument ignores.
define has_line_ending = false
group request_ending {}
group forget_moved_points {}

group master_ack {
    if last_frame == PART_BLOCK {
        message "Next block"
        subject "the next block"
    } else if last_frame == LAST_BLOCK {
        if connection == ENQUIRY { message "Clear change flags" } else { message "Acknowledge" }
        no reply
    } else {
        # The tap has missed how the block ended.
        message "Acknowledge"
        subject "the next block, if there is one"
        optional reply
    }
    use flags_are_clear when connection == ENQUIRY and last_frame ?? LAST_BLOCK != PART_BLOCK
}
