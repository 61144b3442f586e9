# Types 31 to 36: the SCI's table of block variables, which it polls for the host.

note "The table" {
    "A table read holds only values. Each is shown with its entry number, and with its block variable if",
    "the recording holds the message that configured the entry. Hosts configure once, so start recording",
    "before the host starts. Tags are added once the host has read them."
    "A value whose alarm code says that it is invalid, missing or not yet sampled gives no reading. One",
    "whose code casts doubt on it, such as a hardware alarm or bad scaling, has that as its quality."
}

table intervals(seconds) {
    0 "15 s"       15
    1 "30 s"       30
    2 "60 s"       60
    3 "120 s"      120
    4 "300 s"      300
    5 "5 s"        5
    6 "10 s"       10
    7 "continuous" none
}

table alarm_codes(is_usable) {
    00 "normal"                     true
    01 "at high limit"              true
    02 "at low limit"               true
    03 "at rate limit"              true
    04 "hold forward"               true
    05 "tracking"                   true
    06 "set by logic"               true
    10 "system alarm"               true
    20 "low advisory alarm"         true
    21 "high advisory alarm"        true
    22 "other advisory alarm"       true
    23 "low critical alarm"         true
    24 "high critical alarm"        true
    25 "other critical alarm"       true
    30 "low hardware alarm"         true
    31 "high hardware alarm"        true
    32 "other hardware alarm"       true
    33 "PLC alarm"                  true
    34 "smart input alarm"          true
    40 "input invalid or removed"   false
    41 "doubtful scaling"           true
    42 "unknown block type"         false
    50 "asked too early"            false
    51 "collection failed"          false
    52 "sample late or lost"        false
    60 "sample no longer held"      false
    61 "polling is off"             false
    62 "entry not configured"       false
    63 "null sample"                false
    64 "below -12.5 %"              false
    65 "above 112.5 %"              false
    66 "cannot be trended"          false
}

define is_usable = alarm_codes[alarm_code].is_usable ?? true
define condition = alarm_codes[alarm_code] ?? "alarm code {alarm_code}"

# The codes up to 6, and the process alarms, tell of the plant and leave the value sound.
define alarm_doubt = if alarm_code in [0..6, 20..25] then none else condition
define both(first, second) = "{first}, {second}" ?? first ?? second

# Clearing an entry clears all that hold the same variable. So an entry stands only while its
# variable has been cleared as often as when it was configured.
memory entry_variable[entry]: text
memory entry_scaling[entry]: int
memory entry_interval[entry]: int
memory entry_clearings[entry]: int
memory clearings[variable]: int
memory has_configured_entries: bool

group configured_variable {
    let held = entry_variable[entry]
    variable = (if entry_clearings[entry] == (clearings[held] ?? 0) then held else none) "Block variable"
    use split_variable
}

define point_name = variable_name ?? entry_name
define entries_text = if entry_count == 1 then "1 entry" else "{entry_count} entries"

define TABLE_SIZE = 1500

# A reply counts its entries in one byte.
define is_readable_range(first, last) = last - first in 0..254

group entry_number(name, digit_count) {
    use integer(digit_count, 2)
    name = number
    use telling(is_ascii or name < TABLE_SIZE, swapped(name) < TABLE_SIZE)
    use plausible(LIKELY, known(entry_variable[name]) or
        not known(entry_variable[swapped(name)]) and (name % 256 != 0 or name == 0 or format == habit))
}

group host_time_request {
    polling: decimal(1) as yes_no
    use time_of_day
    host_time = "{hour:02}:{minute:02}:{second:02}"
    let host_seconds = seconds_of_day when is_time_of_day
    subject "host time"
    summary host_time
    summary if polling == 0 then "polling off" else "polling on"
}

group clear_table_request {
    let width = if remaining >= 8 then 4 else 3
    first_entry: decimal(width)
    last_entry: decimal(width)
    use describe("entries {first_entry} to {last_entry}")
}

group clear_table {
    repeat[request.last_entry - request.first_entry + 1] {
        let held = entry_variable[request.first_entry + index]
        if known(held) {
            let times = clearings[held] ?? 0
            remember clearings[held] = times + 1 when entry_clearings[request.first_entry + index] == times
        }
    }
}

group configure_table_request {
    entry_count: decimal(2)
    let width = if remaining == 23 * entry_count then 4 else 3
    repeat entries[entry_count] {
        entry: decimal(width)
        variable: padded(16) "Block variable"
        scaling: decimal(1) as table_scalings
        interval: decimal(1) "Update interval" as intervals
        use comma
        subject entry_name
        summary "{entry} = {variable} ({intervals[interval]})"
    }
}

group configure_table_reply {
    entry_count: decimal(2)
    summary entries_text
    repeat entries[entry_count] {
        if has_request {
            entry = request.entry[index]
            variable = request.variable[index] "Block variable"
            let variable_name = variable
        }
        use entry_error
        if has_request and entry_error == OK and not is_repeat {
            remember has_configured_entries = true
            remember entry_variable[entry] = variable
            remember entry_scaling[entry] = request.scaling[index]
            remember entry_interval[entry] = request.interval[index]
            remember entry_clearings[entry] = clearings[variable] ?? 0
        }
    }
}

define LATEST = 60

group read_table_request {
    use integer(2, 1)
    sample_minute = number "Minute of the host's hour"
    use integer(2, 1)
    sample_second = number
    summary if sample_minute == LATEST then "latest" else "at {sample_minute:02}:{sample_second:02}"
    let start = position
    use integer(2, 1)
    range_count = number
    let width = if until(',') == 8 then 4 else 3
    repeat ranges[range_count] {
        use entry_number(first_entry, width)
        use entry_number(last_entry, width)
        use telling(is_ascii or is_readable_range(first_entry, last_entry),
            is_readable_range(swapped(first_entry), swapped(last_entry)))
        use comma
        use describe(if first_entry == last_entry then "entry {first_entry}" else "entries {first_entry} to {last_entry}")
    }
    let range_bytes = between(start, position)
    poll range_bytes
}

# The values follow the request's ranges.
group read_table_reply {
    use integer(2, 1)
    entry_count = number
    use compare_counts when is_guess and has_request and error == OK
    if is_accepted and request.sample_minute < LATEST {
        let heard_time = time_nearest(host_clock, 60 * request.sample_minute + request.sample_second, HOUR)
    }
    let range = 0
    let next_entry = as_meant(request.first_entry[0]) when has_request
    repeat entries[entry_count] {
        entry = next_entry
        if entry >= as_meant(request.last_entry[range]) {
            let range = range + 1
            let next_entry = as_meant(request.first_entry[range])
        } else {
            let next_entry = entry + 1
        }
        use configured_variable
        interval = (if known(variable) then entry_interval[entry] else none) "Update interval" as intervals
        use sample
    }
}

# The reply must hold as many entries as were asked for, which may tell the byte order.
group compare_counts {
    let asked = 0
    let asked_if_swapped = 0
    repeat[count(request.last_entry)] {
        let low = as_meant(request.first_entry[index])
        let high = as_meant(request.last_entry[index])
        let asked = asked + high - low + 1
        let asked_if_swapped = asked_if_swapped + swapped(high) - swapped(low) + 1
    }
    use telling(asked == entry_count, asked_if_swapped == entry_count)
}

group sample {
    if is_ascii { use ascii_value(8) } else { use binary_value(span(0x20..0x7E) >= 8) }
    use explain_variable(entry_scaling[entry] == 0)
    use integer(1, 1)
    mode = number
    let mode_set = mode_sets[block_kind[block]] ?? (if byte(register, 0) in 'A'..'O' then "control" else "any")
    mode_name = mode_text(mode_set, mode)
    use integer(2, 1)
    alarm_code = number as alarm_codes
    use comma
    use summarise_sample(point_name ?? item_name)
    use value_reading(point_name, heard_time, both(alarm_doubt, doubt)) when is_accepted and is_usable
}

group summarise_sample(name) {
    summary (
        if not is_usable then "{name}: {condition}"
        else if alarm_code == 0 then "{name} = {value_text}"
        else "{name} = {value_text} ({condition})")
}

table reply_times {
    0 "once the writes are issued"
    1 "once the writes are complete"
}

group write_table_request {
    use integer(1, 1)
    scaling = number as table_scalings
    use plausible(POSSIBLE, scaling <= 1)
    use log_choice
    use integer(1, 1)
    reply_time = number "Reply" as reply_times
    use integer(2, 1)
    entry_count = number
    let width = if until('=') == 4 then 4 else 3
    repeat entries[entry_count] {
        use entry_number(entry, width)
        use configured_variable
        use separator('=')
        use listed_value(scaling == 1)
        use explain_variable(scaling == 0)
        # The manual's sample leaves out the last comma.
        use comma when remaining > 0
        summary "{point_name} = {value_text}"
        subject point_name
        use value_reading(point_name, none, doubt) when not is_repeat
    }
}

group write_status_request {
    use integer(2, 1)
    entry_count = number
    let width = if until(',') == 4 then 4 else 3
    repeat entries[entry_count] {
        use entry_number(entry, width)
        use configured_variable
        use comma
        use describe(point_name)
    }
}

group write_table_reply {
    use integer(2, 1)
    entry_count = number
    summary entries_text
    # The manual's sample has a blank after the count.
    skip 1 when is_ascii and peek(0) == ' ' and peek(4) == ','
    repeat entries[entry_count] {
        entry = as_meant(request.entry[index]) when has_request
        use configured_variable
        use entry_error
    }
}
