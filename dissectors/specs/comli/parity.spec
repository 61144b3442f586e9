# Lines of 7 data bits that were recorded with 8, so that bit 7 of each byte is the parity bit.

note "Seven data bits" {
    "A line in ASCII coding may have 7 data bits. Recorded as 8N1, it reads the same with odd, even, mark or",
    "space parity. A frame in which one character has the wrong parity is a bad check."
}

# The character at a position of the frame, without any parity bit.
define character(at) = peek(at - position) & 0x7F

define two_digits(at) = hex(text(between(at, at + 2))) ?? hex("{char(character(at))}{char(character(at + 1))}")
define four_digits(at) = hex(text(between(at, at + 4))) ?? two_digits(at) << 8 | two_digits(at + 2)

# Reads the next `size` bytes with `fields`, which sees no parity bits.
group without_parity(has_parity_bits, size, fields) {
    if has_parity_bits { within size as seven_bits { use fields } } else { within size { use fields } }
}

# Whether a byte has an odd number of ones. Bit n of 6996H says so for the four bits of n.
define has_odd_ones(byte_value) = bit(0x6996, (byte_value ^ byte_value >> 4) & 0xF)

# Sets `keeps_parity`: whether all bytes read so far have the kind of parity that STX and ETX show.
group check_parity {
    let is_even = bit(peek(0 - position), 7)
    let is_mark = is_even and bit(terminator, 7)
    let keeps_parity = true
    repeat[position] {
        let sent = peek(index - position)
        let keeps_parity = keeps_parity and (if is_mark then bit(sent, 7) else has_odd_ones(sent) != is_even)
    }
}
