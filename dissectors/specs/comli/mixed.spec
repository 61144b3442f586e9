# Mixed data areas. Their layout is programmed in the two stations, so a profile supplies it.

include "coding.spec"
include "process.spec"

note "Mixed data areas" {
    "The layout of a mixed data area is programmed in the two stations and never crosses the line. Without a",
    "profile it is shown as bytes. A profile of the family comli gives values and readings with the table",
    "mixed_points, which has a row for each signal:"
    "`mixed(1, 3, 0) \"Flow\" kind = analogue_input` is the signal at byte 0 of area 3 of slave 1, and",
    "`mixed_bit(1, 3, 2, 7) \"Pump\"` is bit 7 of its byte 2. The kinds are register (the default), p_word,",
    "analogue_input, eight_bits and float_register. A row may also have a `scale` and a `unit`. An analogue",
    "input is given in percent, and is mirrored like a register, as the manual has it for these areas."
}

define mixed(slave_number, area_number, byte_number) = ((slave_number * 0x10000 + area_number) * 256 + byte_number) * 16
define mixed_bit(slave_number, area_number, byte_number, bit_number) =
    mixed(slave_number, area_number, byte_number) + 8 + bit_number

define register = 1
define p_word = 2
define analogue_input = 3
define eight_bits = 4
define float_register = 5

table mixed_kinds(size) {
    register, p_word, analogue_input "word"  2
    eight_bits                       "byte"  1
    float_register                   "float" 4
}

table mixed_points(kind = register, scale = 1.0, unit = "") {}

group mixed_data {
    area: hex(4) "Data area"
    quantity: hex(2)
    use describe("{size_text(quantity)} of area {area}")
    if not is_request {
        use find_coding(1, none)
        use decoded(mixed_block)
    }
}

group mixed_block {
    if has_profile and known(slave) { use mixed_values }
    use data_bytes
}

# Each byte has sixteen keys: its own, seven that are unused, and one for each of its bits. This
# looks at the bytes without reading past them.
group mixed_values {
    let first_key = mixed(slave, area, 0)
    let place = 0
    use next_mixed_point
    repeat points while place < 16 * remaining {
        let key = first_key + place
        point = mixed_points[key]
        use mixed_number(place / 16)
        value = number * mixed_points[key].scale
        let is_percent = mixed_points[key].kind == analogue_input and mixed_points[key].scale == 1
        unit = if mixed_points[key].unit != "" then mixed_points[key].unit else if is_percent then "%" else none
        summary "{point} = {value} {unit}" ?? "{point} = {value}"
        reading point = value unit unit quality doubt
        let place = place + 1
        use next_mixed_point
    }
}

define mixed_point_fits = known(mixed_points[first_key + place]) and
    (bit(place, 3) or place / 16 + mixed_kinds[mixed_points[first_key + place].kind].size <= remaining)

group next_mixed_point {
    repeat while place < 16 * remaining and not mixed_point_fits { let place = place + 1 }
}

group mixed_number(at) {
    if bit(place, 3) {
        let number = float(peek(at) >> place % 8 & 1)
    } else {
        switch mixed_points[key].kind {
            eight_bits     => let number = float(peek(at))
            analogue_input => let number = percent(register_at(at), 0xFFFF)
            float_register => let number = ieee(if float_order == "little-endian" then
                little_word(at + 2) << 16 | little_word(at) else big_word(at) << 16 | big_word(at + 2))
            else           => let number = float(register_at(at))
        }
    }
}

define big_word(at) = peek(at) << 8 | peek(at + 1)
define little_word(at) = peek(at + 1) << 8 | peek(at)

# The four bits of n in reverse order are the nth digit of this.
define mirrored_digit(n) = hex(slice("084C2A6E195D3B7F", n & 0xF, 1))
define mirrored_byte(n) = mirrored_digit(n) << 4 | mirrored_digit(n >> 4)

define register_at(at) = (
    if register_order == "big-endian" then big_word(at)
    else if register_order == "little-endian" then little_word(at)
    else if register_order == "mirrored-little-endian" then mirrored_byte(peek(at + 1)) << 8 | mirrored_byte(peek(at))
    else mirrored_byte(peek(at)) << 8 | mirrored_byte(peek(at + 1)))
