# Measuring ranges, which give registers, P-words and analogue inputs their engineering units.

include "coding.spec"
include "signals.spec"

note "Measuring ranges" {
    "Once a slave's measuring range for a register, P-word or analogue input has been on the line, each value",
    "of it is also shown scaled, and gives a second reading, such as R21 scaled, in the range's unit. The",
    "manual has no formula for this; 0 is taken as the lower limit and 65535 as the upper. A P-word's lowest",
    "I/O address is taken as its top bit, which is how a register is sent."
    "The manual's text has a negative lower limit in two's complement, and its example as sign and magnitude.",
    "The reading nearer to zero is taken, unless the other is a round number from which the range reaches zero.",
    "Where that is not plainly the text's reading, the range and its readings are marked as assumed.",
    "--option negative_limits settles it, and lower_limit_raw has the word as sent."
}

option negative_limits "How a measuring range's negative lower limit is sent; inferred if not given": "twos-complement", "sign-and-magnitude"

define RANGE_SIZE = 13

memory has_ranges[slave]: bool
memory range_lows[slave, kind, address]: int
memory range_spans[slave, kind, address]: int
memory range_divisors[slave, kind, address]: int
memory range_units[slave, kind, address]: text
memory range_is_assumed[slave, kind, address]: bool

table decimal_places(divisor) {
    0 "none"  1
    1 "one"   10
    2 "two"   100
    3 "three" 1000
    4 "four"  10000
    5 "five"  100000
}

group measuring_ranges {
    signal_kind: hex(1) as signal_kinds
    first_address: hex(3)
    use quantity_in_either_base
    if is_request {
        summary "{quantity} from {signal_tag(signal_kind, first_address)}"
        subject "measuring ranges from {signal_tag(signal_kind, first_address)}" ?? "measuring ranges"
    } else {
        subject "measuring ranges" when from_master
        use records(RANGE_SIZE, request.quantity, range_list)
    }
}

group range_list {
    repeat ranges while remaining >= RANGE_SIZE and span(0) < RANGE_SIZE { use range }
    skip remaining
}

group range {
    section signal { use input_signal(UNCONNECTED) }
    lower_limit_raw: u16 hex
    span_raw: u16
    decimals: u8
    use characters(6)
    use find_lower_limit
    let divisor = decimal_places[decimals].divisor
    lower_limit = float(low) / divisor
    upper_limit = float(low + span_raw) / divisor
    unit = trim(characters)
    lower_limit_assumed = true when is_low_assumed
    let limits = trim("{tag} {lower_limit} to {upper_limit} {unit}")
    summary if is_low_assumed then "{limits} (lower limit assumed)" else limits
    use keep_range(kind, address, low, span_raw, divisor, unit, is_low_assumed) when from_slave
}

# Whether a lower limit is a likely one although it is far from zero.
define suits_span(limit) = limit % 100 == 0 and limit + span_raw >= 0 or span_raw == -2 * limit

# Sets `low` and `is_low_assumed`.
group find_lower_limit {
    let complement = signed(lower_limit_raw, 16)
    let magnitude = if lower_limit_raw > 0x8000 then 0x8000 - lower_limit_raw else complement
    let nearer = max(complement, magnitude)
    let further = min(complement, magnitude)
    let low = (
        if known(negative_limits) then (if negative_limits == "twos-complement" then complement else magnitude)
        else if suits_span(further) and not suits_span(nearer) then further
        else nearer)
    let is_low_assumed = not known(negative_limits) and not (low == complement and low == nearer)
}

group keep_range(of_kind, at, its_low, its_span, its_divisor, its_unit, is_guess) {
    remember has_ranges[slave] = true
    remember range_lows[slave, of_kind, at] = its_low
    remember range_spans[slave, of_kind, at] = its_span
    remember range_divisors[slave, of_kind, at] = its_divisor
    remember range_units[slave, of_kind, at] = its_unit
    remember range_is_assumed[slave, of_kind, at] = is_guess
}

group keep_written_ranges {
    repeat[count(request.low)] {
        use keep_range(request.kind[index], request.address[index], request.low[index], request.span_raw[index],
            request.divisor[index], request.unit[index], request.is_low_assumed[index])
    }
}

# Prepares `in_range` and `range_unit`, which are absent for a signal with no known range.
group look_up_range(of_kind, at) {
    let range_low = range_lows[slave, of_kind, at]
    let range_span = range_spans[slave, of_kind, at]
    let range_divisor = range_divisors[slave, of_kind, at]
    let range_unit = range_units[slave, of_kind, at]
    let range_doubt = if range_is_assumed[slave, of_kind, at] then "lower limit assumed" else doubt
}

# Shows the value of the signal `tag` in the range that has been looked up.
group scaled_value(raw) {
    scaled = in_range(raw)
    unit = range_unit
    reading "{tag} scaled" = scaled unit range_unit quality range_doubt
}

# Those of `word_count` words that have a range. The nth has the address `first + step * n`, and
# `word_value` sets `word_raw` to the value of word number `nth`.
group scaled_words(of_kind, first, step, word_count, word_value) {
    let nth = -1
    use next_ranged_word(of_kind, first, step, word_count)
    repeat scaled_values while nth < word_count {
        tag = signal_tag(of_kind, first + step * nth)
        use look_up_range(of_kind, first + step * nth)
        use word_value
        use scaled_value(word_raw)
        summary trim("{tag} scaled = {scaled} {unit}")
        use next_ranged_word(of_kind, first, step, word_count)
    }
}

group next_ranged_word(of_kind, first, step, word_count) {
    let nth = nth + 1
    repeat while nth < word_count and not known(range_lows[slave, of_kind, first + step * nth]) { let nth = nth + 1 }
}

# With two decimals more than the limits have.
define in_range(raw) = float(100 * range_low + (100 * range_span * raw + 0x7FFF) / 0xFFFF) / (100 * range_divisor)
