# Numbers, times and lists, in ASCII and in the two binary formats. `format` tells which.

define ASCII = 0
define DEC = 1
define IEEE = 2

table formats {
    ASCII "ASCII"
    DEC   "DEC"
    IEEE  "IEEE"
}

# While a format is being guessed, `scrutiny` says what its values must be.
define ANYTHING = 0
define POSSIBLE = 1
define LIKELY = 2

group plausible(standard, holds) {
    require holds when scrutiny >= standard
}

# A condition that must hold. If it would not in the other byte order, this one is no longer a guess.
group telling(holds, holds_if_swapped) {
    if scrutiny >= POSSIBLE {
        require holds
        let is_guess = false when is_guess and not holds_if_swapped
    }
}

define swapped(word) = (word & 0xFF) << 8 | word >> 8

# A number of two bytes in the request, in the byte order in which its reply is being read.
define as_meant(word) = if request.is_guess and format != ASCII and format != request.format then swapped(word) else word

define doubt = if is_guess then "{formats[format]} format assumed" else none

define is_ascii = format == ASCII
define is_digit(c) = c in '0'..'9'
define is_letter_or_digit(c) = c in ['0'..'9', 'A'..'Z', 'a'..'z']
define is_printable(c) = c in 0x20..0x7E

table yes_no {
    0 "no"
    1 "yes"
}

# Sets `number` from so many ASCII digits, or so many binary bytes.
group integer(digit_count, byte_count) {
    if is_ascii { let number: decimal(digit_count) } else { use binary_integer(byte_count) }
}

group binary_integer(byte_count) {
    if byte_count == 1 {
        let number: u8
    } else if byte_count == 2 {
        if format == DEC { let number: u16le } else { let number: u16be }
    } else {
        if format == DEC { let number: u32le } else { let number: u32be }
    }
}

define is_everyday(x) = x == 0 or max(x, 0 - x) > 0.000001 and max(x, 0 - x) < 1000000000

group binary_real {
    if format == DEC { value: vax32 } else { value: f32be }
    use plausible(LIKELY, is_everyday(value))
}

# A process value is a number, or one half of a message pair. These set `value` or `state`.
group ascii_value(width) {
    let written: padded(width)
    value = real(written)
    state = if known(value) then none else written
}

group binary_value(is_pair_text) {
    let value = none
    let state = none
    if is_pair_text {
        state: padded(8)
    } else if peek(1) == 0 and peek(2) == 0 and peek(0) + peek(3) == 1 {
        # A discrete's 1 as an integer; no process value is so small a real.
        skip 4
        value = 1.0
    } else {
        use binary_real
    }
}

# Eight characters, or a number that stops at its comma.
group listed_value(may_be_pair_text) {
    if is_ascii {
        let is_number = known(real(text(between(position, position + until(',')))))
        let is_full = may_be_pair_text and not is_number and (peek(8) ?? ',') == ',' and remaining >= 8
        use ascii_value(if is_full then 8 else until(','))
    } else {
        use binary_value(may_be_pair_text and span(0x20..0x7E) >= 8)
    }
}

group separator(character) {
    if is_ascii {
        let separator: u8
        expect separator == character "`{char(character)}` is missing"
    }
}

group comma {
    use separator(',')
}

# Years have two digits.
define full_year(year) = if year < 70 then 2000 + year else 1900 + year

# YYMMDDhhmmss. All zeros are no time. Any other that does not exist is shown as sent, as `if_impossible`.
group moment(name, if_impossible) {
    let year: decimal(2)
    let month: decimal(2)
    let day: decimal(2)
    use time_of_day
    name = (if is_time_of_day then date(full_year(year), month, day) + seconds_of_day else none) time
    if_impossible = (if known(name) or year + month + day + seconds_of_day == 0 then none else
        "{year:02}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
}

define is_time_of_day = hour in 0..23 and minute in 0..59 and second in 0..59
define seconds_of_day = 3600 * hour + 60 * minute + second
define time_doubt = "impossible time {impossible_time}"
define moment_text(seconds) = time_text(seconds) ?? time_doubt ?? "no time"

group time_of_day {
    let hour: decimal(2)
    let minute: decimal(2)
    let second: decimal(2)
}

group hex_data(digit_count) {
    within digit_count as hex { data: bytes(remaining) }
}
