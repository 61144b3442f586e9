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
    unit = "", epoch = 1970, off = "", on = "", states = no_names, flags = no_names,
    writable = true, least = -32768, most = 65535) {}

# What a device's manual calls the address 0.
define FIRST_MANUAL_NUMBER = 0
define numbered_address(address) =
    if FIRST_MANUAL_NUMBER == 0 then "{address}" else "{address} (no. {address + FIRST_MANUAL_NUMBER})"

# A profile replaces these where its device has ways that the table cannot state.
define device_meaning(key, number, usual) = usual
define device_accepts(key, number) = true
group device_recall {}          # runs in the layout, before the points are named
group device_request_rules {}   # runs in the conversation, on each request
group device_remember {}        # runs in the conversation, once a request has been carried out

# Notes which values the frame carries. Rules and memories read them from here, since the full
# decoding of each point would slow the pass that judges the line.
group carries(first_key, how_many, register_bytes) {
    let carried_key = first_key
    let carried_count = how_many
    let carried_bytes = between(position - register_bytes, position)
}

# The register with this key, among `bytes` that start at `first_key`.
define register_among(bytes, first_key, key) = byte(bytes, 2 * (key - first_key)) << 8 | byte(bytes, 2 * (key - first_key) + 1)
define carried_register(key) = register_among(carried_bytes, carried_key, key)

define size_of_point(key) = format_sizes[points[key].format].words ?? points[key].words

# Limits are those of a point of one register, before it is scaled.
define is_within_limits(key, number) = number >= points[key].least and number <= points[key].most and
    (points[key].format != hhmm or number / 100 <= 24 and number % 100 <= 59) and device_accepts(key, number)

# What the device may object to in a point's value, if anything.
define caution_for(key, number, is_write) = if is_write and not points[key].writable then "read-only" else
    if size_of_point(key) == 1 and not is_within_limits(key, number) then "out of range" else none

# The address * 65536 + the value of the last request that the station carried out, if that wrote one register.
memory register_just_written[station]: int

group carried_out {
    remember register_just_written[station] = if function == 6 then address * 65536 + value else none
    use device_remember
}

# Names the register that function 6 writes. A point of two registers takes two such writes, and
# the second completes it.
group named_register {
    let write_before = register_just_written[station]
    let completes_point = (write_before / 65536 == address - 1 and size_of_point(holding(address - 1)) == 2) ?? false
    let written_words[1 + int(completes_point)] = if completes_point and index == 0 then write_before % 65536 else value
    use named_points(holding(address - int(completes_point)), written_words, from_master)
}

define point_key = space_start + next_value
define point_row_size = size_of_point(point_key)

# The points that lie wholly within `values`, the first of which has the key `first_key`.
group named_points(first_key, values, is_reading) {
    if has_profile {
        let space_start = first_key
        let next_value = 0
        let unnamed_count = 0
        let unnamed_list = ""
        use device_recall
        use pass_unnamed(values)
        repeat named while known(space_start) and next_value < count(values) "Named points" {
            use named_point(values, is_reading)
            let next_value = next_value + point_size
            use pass_unnamed(values)
        }
        if unnamed_count == count(values) or not known(space_start) {
            repeat [count(values)] { summary "{values[index]}" }
        } else if unnamed_count > 0 {
            summary "{unnamed_count} unnamed ({unnamed_list}{if unnamed_count > MOST_UNNAMED_SHOWN then ", ..." else ""})"
        }
    }
}

define MOST_UNNAMED_SHOWN = 4

# The point that starts `back` registers before this one, if it reaches this far.
define point_reaching(back) = if size_of_point(point_key - back) > back then points[point_key - back] else none

# Passes over the values that belong to no point, or to one that the frame holds only in part.
group pass_unnamed(values) {
    repeat while known(space_start) and next_value < count(values) and
        (next_value + point_row_size > count(values)) ?? true {
        let cut_point = points[point_key] ?? point_reaching(1) ?? point_reaching(2) ?? point_reaching(3)
        if known(cut_point) {
            summary "part of {cut_point} = {values[next_value]}"
        } else {
            let unnamed_count = unnamed_count + 1
            if unnamed_count <= MOST_UNNAMED_SHOWN {
                let unnamed_list = "{unnamed_list}{if unnamed_count > 1 then ", " else ""}{point_key & 0xFFFF} = {values[next_value]}"
            }
        }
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
    manual_number = point_address + FIRST_MANUAL_NUMBER when FIRST_MANUAL_NUMBER != 0
    let point_size = point_row_size
    let point_format = points[point_key].format
    let point_unit = if points[point_key].unit != "" then points[point_key].unit else none
    let high = if point_size == 1 then word(values, 0) else word(values, 0) << 16 | word(values, 1)
    let low = if point_size == 4 then word(values, 2) << 16 | word(values, 3) else none
    let limited_number = if point_format == i16 then signed(high, 16) else if point_format == bcd16 then decimal("{high:X}") else high
    point_caution = caution_for(point_key, limited_number, from_master or function in [5, 6])
    let caution_note = " ({point_caution})" ?? ""
    if point_format == characters {
        let spelt = ""
        repeat [point_size] { let spelt = "{spelt}{char(word(values, index) >> 8)}{char(word(values, index) & 0xFF)}" }
        text = trim(spelt)
        summary "{point} = {text}{caution_note}"
        reading point = text quality point_caution when is_reading
    } else if point_format == clock32 {
        seconds = high
        # A number that has a name stands for no time.
        let clock_state = points[point_key].states[high]
        if known(clock_state) { meaning = clock_state } else { device_time = date(points[point_key].epoch, 1, 1) + high time }
        summary "{point} = {clock_state ?? time_text(device_time)}{caution_note}"
        reading point = clock_state ?? time_text(device_time) quality point_caution when is_reading
    } else {
        use point_number
        amount = scaled(unscaled, points[point_key].scale) + points[point_key].offset
        unit = point_unit
        use point_meaning
        summary "{point} = {meaning ?? "{amount} {point_unit}" ?? "{amount}"}{caution_note}"
        reading point = amount unit point_unit text meaning quality point_caution when is_reading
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

define FLOAT_INFINITY = ieee(0x7F800000)
define FLOAT_NAN = ieee(0x7FC00000)

# An IEEE double from its two halves.
group double {
    let exponent = (high >> 20 & 0x7FF) - 1023
    let unscaled = if exponent == -1023 then 0.0 else 1 + (high & 0xFFFFF) / 1048576.0 + low / 1048576.0 / TWO_TO_32
    let unscaled = (if unscaled == 1.0 then FLOAT_INFINITY else FLOAT_NAN) when exponent == 1024
    let unscaled = -unscaled when bit(high, 31)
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
    let described = device_meaning(point_key, whole, described)
    meaning = if described != "" then described else none
}
