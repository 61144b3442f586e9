# Types 21 to 23: the fields of a block, by code.

include "field-codes.spec"
include "field-choices.spec"

table field_scalings {
    0 "internal"
    1 "display units"
    2 "internal, message pairs"
    3 "display units, message pairs"
}

group field_scaling {
    use integer(1, 1)
    scaling = number as field_scalings
    use plausible(POSSIBLE, scaling <= 3)
}

group log_choice {
    use integer(1, 1)
    log = number "Log the change" as yes_no
}

define is_field_code(number) = known(field_codes[table_row(number)])

group field_code {
    use integer(4, 2)
    code = number "Field code"
    field = field_name(code)
    use telling(is_ascii or known(field), is_field_code(swapped(code)))
    use plausible(LIKELY, code % 256 != 0 or code == 0 or format == habit)
}

group read_fields_request {
    let start = position
    if type == 23 {
        use disk_file(if is_ascii then remaining % 5 == 0 else peek(0) < 0x20)
    }
    use block_address
    use describe(block_name)
    use field_scaling
    repeat fields[..] {
        use field_code
        use comma
        use describe(field ?? code_name)
    }
    poll between(start, position) when type == 21
}

group write_fields_request {
    use block_address
    use describe(block_name)
    use field_scaling
    use log_choice
    let block_type = block_kind[block]
    let may_be_pair_text = scaling >= 2
    repeat fields[..] {
        use field_code
        use separator('=')
        subject field ?? code_name
        # Nothing in an I/O block can be written.
        read_only = if known(field) and (not is_writable(code) or mode_sets[block_type] != "control") then true else none
        let first_read_only = first_read_only ?? (if read_only then field else none)
        use field_value(not is_repeat)
    }
}

# The reply holds bare values, in the order of the request's codes.
group read_fields_reply {
    if not has_request {
        summary "values of a request that was not seen" when remaining > 0
        if is_ascii {
            expect span(0x20..0x7E) == remaining and peek(remaining - 1) == ',' "the values are no ASCII list"
            values: text(remaining)
        } else {
            data: bytes(remaining)
        }
    } else {
        block = request.block "Block address"
        use known_tag
        summary block_name
        let scaling = request.scaling
        let block_type = block_kind[block]
        use measure_output when not is_ascii and scaling >= 2
        repeat fields while index < count(request.code) and (error == OK or remaining > 0) {
            code = as_meant(request.code[index]) "Field code"
            field = field_name(code)
            use plausible(POSSIBLE, is_ascii or known(field))
            let may_be_pair_text = scaling >= 2 and (code != OUTPUT or (output_is_text ?? true))
            use field_value(type == 21 and is_accepted)
            use learn_from_field when type == 21 and is_accepted and (not is_guess or code == SHORT_TAG)
        }
    }
}

# A binary output is four bytes in an analog block and eight in a discrete one. The length tells.
group measure_output {
    let total = 0
    repeat[count(request.code)] {
        let row = table_row(as_meant(request.code[index]))
        let total = total + (if field_codes[row].form == DISCRETE then 8 else field_codes[row].size)
    }
    let output_is_text = remaining > total
}

# A limit that is set to none.
define is_unset = (form in [REAL, SCALED] and (value == 999999 or value == -999999)) ?? false

group field_value(is_live) {
    let row = table_row(code)
    let form = field_codes[row].form
    let width = field_codes[row].size
    let value = none
    let state = none
    let integer = none
    let bits = none
    let more_bits = none
    let text = none
    switch form ?? UNLISTED {
        TEXT => text: padded(width)
        INTEGER => {
            use integer(until(','), width)
            integer = number
        }
        BITS => {
            use flag_word(bits, width)
        }
        TWO_WORDS => {
            if is_ascii { bits: hex(4) hex } else { use flag_word(bits, 2) }
            skip 1 when is_ascii and peek(0) == ','
            use flag_word(more_bits, 2)
        }
        REAL, SCALED => if is_ascii { value: real(until(',')) } else { use binary_real }
        REVISION => if is_ascii {
            text: padded(until(','))
        } else {
            use binary_integer(width)
            integer = number
        }
        DISCRETE, EITHER => if is_ascii or form == EITHER {
            use listed_value(may_be_pair_text)
        } else {
            use binary_value(may_be_pair_text)
        }
        else => if is_ascii { text: padded(until(',')) } else { data: bytes(remaining) }
    }
    use comma
    use describe_field(is_live)
}

group flag_word(name, byte_count) {
    if is_ascii {
        name: hex(until(',')) hex
    } else {
        use binary_integer(byte_count)
        name = number hex
    }
}

group describe_field(is_live) {
    let choices = field_codes[row].choices
    meaning = (
        if code == MODE then mode_text(if type == 22 then "control" else mode_sets[block_type], integer)
        else if is_unset then "none"
        else field_choices["{choices} {integer}"])
    let register = register_of(code)
    if is_register_value(code) or form == DISCRETE {
        use explain_value(register, form == DISCRETE or form == EITHER and is_discrete_block, scaling % 2 == 0)
    } else {
        use forget_explanation
        unit = if known(value) and form == SCALED and scaling % 2 == 0 then FRACTION else none
    }
    let shown = meaning ?? text ?? "{integer}" ?? "{bits:04X} {more_bits:04X}" ?? "{bits:04X}" ?? value_text
    summary if read_only then "{field} = {shown} (read-only)" else "{field ?? code_name} = {shown}"
    if is_live and not is_unset {
        let point = if is_register_value(code) then "{block_name}/{register}" else "{block_name} {field}"
        use value_reading(point, none, doubt)
        reading point = integer text meaning quality doubt
        reading point = bits quality doubt
        reading "{point} 2" = more_bits quality doubt
    }
}

define code_name = "code {code:04}"

group learn_from_field {
    if code in [SHORT_TAG, LONG_TAG] and text != "" {
        # Eight characters may be the start of a longer tag.
        let tag = text when code == LONG_TAG or trim(slice(tag ?? "", 0, 8)) != text
        remember block_tag[block] = tag
    } else if code == BLOCK_TYPE {
        let block_type = integer
        remember block_kind[block] = integer
    } else {
        use learn_about_register
    }
}
