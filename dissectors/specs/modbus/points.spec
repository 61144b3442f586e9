# Names and scales for a device's coils and registers. A profile supplies the rows of `points`.

define coil(address) = 0x00000 + address
define discrete(address) = 0x10000 + address
define input(address) = 0x30000 + address
define holding(address) = 0x40000 + address

define u16 = 1
define i16 = 2
define u32 = 3
define i32 = 4
define f32 = 5
define u64 = 6
define i64 = 7
define f64 = 8
define bcd16 = 9
define bcd32 = 10
define hhmm = 11        # a time of day as a decimal number: 2314
define clock32 = 12     # seconds since the start of the year `epoch`
define characters = 13  # two in each of `words` registers

table format_sizes(words) {
    u16, i16, bcd16, hhmm           "one register"   1
    u32, i32, f32, bcd32, clock32   "two registers"  2
    u64, i64, f64                   "four registers" 4
}

table no_names {}

table points(format = u16, words = 1, low_word_first = false, low_byte_first = false, scale = 1.0, offset = 0.0,
    unit = "", epoch = 1970, off = "", on = "", states = no_names, flags = no_names) {}

define point_key = space_start + next_value
define point_row_size = format_sizes[points[point_key].format].words ?? points[point_key].words

# The points that lie wholly within `values`, the first of which has the key `first_key`.
group named_points(first_key, values, is_reading) {
    if has_profile {
        let space_start = first_key
        let next_value = 0
        use pass_unnamed(values)
        repeat named while known(space_start) and next_value < count(values) "Named points" {
            use named_point(values, is_reading)
            let next_value = next_value + point_size
            use pass_unnamed(values)
        }
        if count(point) == 0 {
            repeat [count(values)] { summary "{values[index]}" }
        }
    }
}

group pass_unnamed(values) {
    repeat while known(space_start) and next_value < count(values) and
        (next_value + point_row_size > count(values)) ?? true {
        let next_value = next_value + 1
    }
}

define byte_swapped(word) = (word & 0xFF) << 8 | word >> 8

# The point's nth word, the most significant first.
define sent_word(values, n) = values[next_value + (if points[point_key].low_word_first then point_size - 1 - n else n)]
define word(values, n) = if points[point_key].low_byte_first then byte_swapped(sent_word(values, n)) else sent_word(values, n)

group named_point(values, is_reading) {
    point = points[point_key]
    point_address = point_key & 0xFFFF
    let point_size = point_row_size
    let point_format = points[point_key].format
    let point_unit = if points[point_key].unit != "" then points[point_key].unit else none
    let high = if point_size == 1 then word(values, 0) else word(values, 0) << 16 | word(values, 1)
    let low = if point_size == 4 then word(values, 2) << 16 | word(values, 3) else none
    if point_format == characters {
        let spelt = ""
        repeat [point_size] { let spelt = "{spelt}{char(word(values, index) >> 8)}{char(word(values, index) & 0xFF)}" }
        text = trim(spelt)
        summary "{point} = {text}"
        reading point = text when is_reading
    } else if point_format == clock32 {
        seconds = high
        device_time = date(points[point_key].epoch, 1, 1) + high time
        summary "{point} = {time_text(device_time)}"
        reading point = time_text(device_time) when is_reading
    } else {
        use point_number
        amount = scaled(unscaled, points[point_key].scale) + points[point_key].offset
        unit = point_unit
        use point_meaning
        summary "{point} = {meaning ?? "{amount} {point_unit}" ?? "{amount}"}"
        reading point = amount unit point_unit when is_reading
    }
}

# 4803 / 10 is 480.3, while 4803 * 0.1 is not quite.
define scaled(number, step) = if 1.0 / int(1 / step + 0.5) == step then number / int(1 / step + 0.5) else number * step

define TWO_TO_32 = 4294967296.0

group point_number {
    switch point_format {
        i16 => let whole = signed(high, 16)
        i32, i64 => let whole = signed(high, 32)
        bcd16, bcd32 => let whole = decimal("{high:X}")
        else => let whole = high
    }
    switch point_format {
        f32 => let unscaled = ieee(high)
        f64 => use double
        u64, i64 => let unscaled = whole * TWO_TO_32 + low
        else => let unscaled = float(whole)
    }
}

# An IEEE double from its two halves. Infinities and not-a-number give no value.
group double {
    let exponent = (high >> 20 & 0x7FF) - 1023
    let unscaled = if exponent == -1023 then 0.0 else 1 + (high & 0xFFFFF) / 1048576.0 + low / 1048576.0 / TWO_TO_32
    let unscaled = if exponent == 1024 then none else if bit(high, 31) then -unscaled else unscaled
    let unscaled = unscaled * (1 << exponent % 16)
    repeat [max(exponent / 16, -(exponent / 16))] { let unscaled = if exponent < 0 then unscaled / 65536 else unscaled * 65536 }
}

group point_meaning {
    let described = points[point_key].states[whole]
    if point_format == hhmm {
        let described = "{whole / 100:02}:{whole % 100:02}"
    } else if point_key < input(0) {
        let described = described ?? (if whole == 1 then points[point_key].on else points[point_key].off)
    }
    repeat [16 * min(point_size, 2)] {
        let flag = if bit(high, index) then points[point_key].flags[index] else none
        let described = "{described}, {flag}" ?? flag ?? described
    }
    meaning = if described != "" then described else none
}
