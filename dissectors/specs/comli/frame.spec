# The frame, and which request a reply belongs to.
#
#   byte  0    1-2          3      4     5-8      9-10      11...
#         STX  destination  stamp  type  address  quantity  data   ETX  BCC
#
# Data and BCC can be any byte, so the type and the quantity give the length, and ETX confirms it.

include "parity.spec"
include "terminal.spec"
include "types.spec"

define STX = 0x02
define ETX = 0x03
define ACK = 0x06

define MASTER = 0
define ADDRESS_START = 5
define QUANTITY_START = 9
define DATA_START = 11
define MOST_DATA = 64

layout {
    if peek(0) & 0x7F == STX { use frame } else { use terminal_text }
}

group frame {
    require known(two_digits(1)) and peek(3) & 0x7F in 0x20..0x7E and peek(4) & 0x7F in 0x30..0x7F
    started
    skip 1
    use without_parity(bit(peek(0) | peek(1) | peek(2) | peek(3), 7), 4, heading)
    message types[type]

    let is_request = known(types[type].answered_by)
    if is_request or destination != MASTER { use from_the_master } else { use from_a_slave }

    use find_size
    # Even and mark parity set bit 7 of STX, and odd parity that of ETX.
    let has_parity = bit(peek(0 - position), 7) or peek(size) == (ETX | 0x80)
    use without_parity(has_parity, size, function_block)

    let terminator: u8
    require terminator & 0x7F == ETX
    bcc: u8 "BCC" hex
    let difference = bcc ^ block_check(between(1, position - 1))
    if has_parity {
        use check_parity
        verify keeps_parity and difference & 0x7F == 0
    } else {
        verify difference == 0
    }
}

group heading {
    destination: hex(2)
    let stamp_character: u8
    stamp = stamp_character - '0' when stamp_character in '0'..'9'
    type: u8 hex as types
}

define is_write = not is_request and type in types and not (type in [ACKNOWLEDGE, 'Y'])

# `slave` is the key of all that is remembered. Unlike `station` it can be 0, which some masters use
# on a line with one slave.
group from_the_master {
    sender master
    let slave = destination
    let station = slave when slave != MASTER
    let expected_type = types[type].answered_by ?? ACKNOWLEDGE
    let sent_address = four_digits(ADDRESS_START) when type != ACKNOWLEDGE
    writes when is_write
}

group from_a_slave {
    sender slave
    let is_expected = type == previous.expected_type or not (type in types or previous.type in types)
    reply when stamp_character == previous.stamp_character and is_expected and
        (not repeats_address or (four_digits(ADDRESS_START) ?? -1) == (previous.sent_address ?? -1))
    let slave = request.destination
}

# The manual's examples of these two types give the quantity in decimal. Read as hex, none of these
# values would suit its type.
define has_decimal_quantity(digits) = type == '6' and digits == 0x50 or
    type == 'H' and digits in [0x13, 0x26, 0x39, 0x52]

define ends_after(data) = (character(DATA_START + data) == ETX and
    character(DATA_START + data + 1) == block_check(between(1, DATA_START + data + 1)) & 0x7F) ?? false

# `size` is the number of bytes between the type and ETX, and `data_size` those after the quantity.
group find_size {
    if type == ACKNOWLEDGE {
        let size = 1
    } else if is_request {
        let size = 6
    } else {
        let announced = two_digits(QUANTITY_START)
        if not (type in types) {
            let data_size = if not ends_after(0) and ends_after(announced) then announced else 0
        } else if has_decimal_quantity(announced) {
            let data_size = 10 * (announced >> 4) + (announced & 0xF)
        } else {
            let data_size = announced ?? max(until(STX, ETX, STX | 0x80, ETX | 0x80) - 6, 0)
        }
        expect data_size <= MOST_DATA "{data_size} data bytes are more than {MOST_DATA}"
        let size = 6 + data_size
    }
}

# The quantity of a type that may give it in decimal.
group quantity_in_either_base {
    let digits: hex(2)
    quantity = data_size ?? digits
}
