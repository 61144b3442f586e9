# Where the decimal point of a number belongs in the ASCII mode.
#
# System 6000 sends four digits and a mark: a point, or a minus in its place (table 5.2). From a write
# it takes only the digits and the sign, and keeps its own point (5.2.2). EI-Bisynch reads a number
# as it is written.

# The decimals that a station's parameters have, by the digit of DP that they share or else by name.
memory decimals_shown[station, parameters]: int

define digit_key(digit) = "{programme}{digit}" ?? digit
define decimals_key = digit_key(point_digit) ?? full_name

# Looks at the data that is about to be read.
group measure_number {
    let mark_at = span('0'..'9')
    let mark = peek(mark_at)
    let has_fixed_form = remaining == 5 and (mark == '.' and span('0'..'9', '.') == 5 or
        mark == '-' and span('0'..'9', '-') == 5) ?? false
    # Formats 6 and 7 are one or two bare digits.
    let has_free_form = not has_fixed_form and (remaining > 2 or mark_at < remaining) and
        span('0'..'9', '.', '-', '+', ' ') == remaining and until('0'..'9') < remaining
}

define sent_decimals = 4 - mark_at
define starts_with_minus = mark == '-' and mark_at == 0
define replied_number = number_in(data, (not is_system_6000) ?? false)

group learn_number_format {
    if has_fixed_form {
        remember decimals_shown[station, decimals_key] = sent_decimals
        remember seen_as_system_6000[station] = true when mark == '-' and mark_at > 0
    } else if has_free_form {
        remember seen_as_system_6000[station] = false
    } else if mnemonic == "DP" and known(model) {
        repeat[4] {
            let places = word >> (12 - 4 * index) & 0x0F
            remember decimals_shown[station, digit_key(char('A' + index))] = if places <= 4 then places else none
        }
    }
}

# These status words place decimal points.
group forget_moved_points {
    if request.written_mnemonic in ["DP", "DO", "ST"] and byte(request.written_characters, 0) == '>' {
        forget decimals_shown
    }
}

group doubt_replied_number {
    if has_fixed_form and starts_with_minus and not known(is_system_6000) {
        use cast_doubt("assumed", "minus in place of the point assumed")
    }
}

# Sets `number_written` to what the instrument makes of the data, as far as that is known.
group place_written_point {
    let number_written = replied_number
    # Only EI-Bisynch has broadcasts, which have no station.
    let keeps_point = if known(station) then is_system_6000 else is_system_6000 ?? false
    if has_fixed_form and keeps_point ?? true {
        # To a station of unknown make, a minus or a leading point is taken for System 6000's.
        let is_digits_only = keeps_point ?? (mark == '-' or mark_at == 0)
        let own_decimals = decimals_shown[station, decimals_key] ??
            (if is_digits_only then formats[format].decimals else none)
        if is_digits_only and known(own_decimals) {
            let size_written = decimal(digits_of(data)) / divisors[own_decimals].by
            let number_written = if mark == '-' then 0 - size_written else size_written
        }
        let is_agreed = (own_decimals == sent_decimals and not starts_with_minus) ?? false
        if is_digits_only and not known(own_decimals) {
            use doubt_scale
        } else if not known(keeps_point) and not is_agreed {
            use cast_doubt("assumed", if is_digits_only then "System 6000's point assumed" else "point assumed as sent")
        }
    } else if has_free_form and keeps_point {
        use doubt_scale
    }
}

group doubt_scale {
    let is_unscaled = true
    use cast_doubt("unscaled", "unscaled: the instrument keeps its own point")
}

note "Numbers" {
    "System 6000 sends four digits, and puts the minus where the point would be: 278-4 is -278.4. EI-Bisynch",
    "writes numbers as people do. A station counts as System 6000 once it has replied with a minus after a digit,",
    "and as EI-Bisynch once it has replied with a number that System 6000 cannot send, such as -150 or 16.4. The",
    "latest such reply counts. Until there is one, -1234 is assumed to be -0.1234. The options number_format and",
    "instrument settle it."
    "From a write, System 6000 takes only the digits and the sign, so -2784 may set -278.4. The field data is what",
    "was sent. The value has the decimals of the parameter's last reply, or of its fixed format. With the option",
    "instrument, the status word DP and the parameters that share its digit tell them too. If nothing does, the",
    "value is as sent, and marked unscaled."
}
