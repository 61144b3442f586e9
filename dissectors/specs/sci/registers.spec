# What a value means: the unit and range of an analog register, and the two texts of a discrete one.

note "Units, ranges and message pairs" {
    "Once the host has read a register's units, they are added to its values in display scaling. Once it has",
    "read both ends of the range, a value in internal scaling is also shown scaled, and gives a second reading",
    "such as FIC-101/A scaled. Once it has read a discrete's pair number, and the pair's texts with type 82,",
    "the reading has both the 0 or 1 and the text."
}

table table_scalings {
    0 "internal"
    1 "display units and message pairs"
}

# With internal scaling an analog value runs from 0 to 1 over its block's range.
define FRACTION = "fraction of range"

memory register_unit[block, register]: text
memory range_zero[block, register]: float
memory range_maximum[block, register]: float
memory register_pair[block, register]: int
memory pair_texts[pair, state]: text

define is_unit_code(code) = table_row(code) in [12, 1113]
define is_zero_code(code) = table_row(code) in [9, 1110]
define is_maximum_code(code) = table_row(code) in [10, 1111]
define is_pair_code(code) = table_row(code) in [16, 1117, 1118]

# Contact and discrete inputs and outputs.
define is_discrete_block = (block_type in [2, 4, 16, 17]) ?? false

group learn_about_register {
    if is_unit_code(code) {
        remember register_unit[block, register] = if text == "" then none else text
        use note_setting
    } else if is_zero_code(code) {
        remember range_zero[block, register] = value
        use note_setting
    } else if is_maximum_code(code) {
        remember range_maximum[block, register] = value
        use note_setting
    } else if is_pair_code(code) {
        remember register_pair[block, register] = integer
        use note_setting
    }
}

# A memory changes only after the frame, so later fields of the same reply look in these lists.
group note_setting {
    let noted_code = code
    let noted_text = text ?? ""
    let noted_number = value ?? float(integer) ?? 0.0
}

group recall_register(name) {
    let known_unit = register_unit[block, name]
    let known_zero = range_zero[block, name]
    let known_maximum = range_maximum[block, name]
    let known_pair = register_pair[block, name]
    repeat[count(noted_code)] {
        let setting = noted_code[index]
        if register_of(setting) == name {
            let known_unit = (if noted_text[index] == "" then none else noted_text[index]) when is_unit_code(setting)
            let known_zero = noted_number[index] when is_zero_code(setting)
            let known_maximum = noted_number[index] when is_maximum_code(setting)
            let known_pair = int(noted_number[index]) when is_pair_code(setting)
        }
    }
}

# Adds what is known to the `value` or `state` of the register `name`.
group explain_value(name, is_discrete, is_internal) {
    use recall_register(name)
    let is_analog = known(value) and not is_discrete
    unit = if not is_analog then none else if is_internal then FRACTION else known_unit
    let exact = known_zero + value * (known_maximum - known_zero)
    scaled = if is_analog and is_internal and known_maximum != known_zero then real("{exact:.6}") else none
    scaled_unit = if known(scaled) then known_unit else none
    # Of the outputs, only those of contact blocks have a pair. The others report the number 0.
    let pair = if name != "Q" or known_pair != 0 or block_type in [2, 4] then known_pair else none
    pair_text = if is_discrete and (value == 0 or value == 1) then pair_texts[pair, int(value)] else none
    let state_number = (
        if not known(state) or (pair_texts[pair, 0] == pair_texts[pair, 1]) ?? true then none
        else if state == pair_texts[pair, 0] then 0 else if state == pair_texts[pair, 1] then 1 else none)
}

group forget_explanation {
    let unit = none
    let scaled = none
    let pair_text = none
    let state_number = none
}

# For the block variable that `split_variable` has taken apart.
group explain_variable(is_internal) {
    if known(variable) {
        let block_type = block_kind[block]
        let is_output = register in ["", "Q"]
        let is_flag = not is_output and byte(register, 0) in ['a'..'p', '@']
        use explain_value(if is_output then "Q" else register, is_flag or is_output and is_discrete_block, is_internal)
    } else {
        use forget_explanation
    }
}

define scaled_text = "{scaled} {scaled_unit}" ?? "{scaled}"
define value_text = state ?? "{value} ({pair_text ?? scaled_text})" ?? "{value}"

group value_reading(point, its_time, its_quality) {
    reading point = value unit unit text pair_text time its_time quality its_quality
    reading "{point} scaled" = scaled unit scaled_unit time its_time quality its_quality
    if known(state_number) {
        reading point = state_number text state time its_time quality its_quality
    } else {
        reading point = state time its_time quality its_quality
    }
}
