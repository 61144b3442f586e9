# Names a parameter for the instrument that the protocol's file defines as `model`.

include "formats.spec"
include "numbers.spec"
include "parameters.spec"

option instrument "The model, which gives parameters their names; for a 6432 or 6433 in binary mode, with the kind of board":
    "6350", "6351", "6352", "6353", "6358", "6360", "6434", "6850", "series-2000",
    "6432", "6432-ai", "6432-ao", "6432-di", "6432-do",
    "6433", "6433-ai", "6433-ao", "6433-di", "6433-do",
    "6433-pseudo-ai", "6433-pseudo-ao", "6433-pseudo-di", "6433-pseudo-do"

note "Parameter names" {
    "A mnemonic or parameter number means different things on different models, and the line does not tell the",
    "model. Give it with --option instrument=6350 for names, units, mode names and flow totals. Without it, only",
    "mnemonics that all models share are named, and binary parameters are P0 to P127."
    "The bits of status words are in each instrument's own manual, and are not decoded."
}

define is_signal_processor = slice(model, 0, 4) in ["6432", "6433"]
define board = slice(model, length(model) - 2, 2)

# The status words that all blocks and channels of a 6432 or 6433 share.
table signal_processor_words {
    "II", "SW", "MD" "instrument"
    "S1", "S2", "S3", "S4", "S5", "S6", "S7", "S8" "scan and board type"
    "A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8" "alarm history"
}

table modes {
    0 "hold"
    1 "track"
    2 "manual"
    3 "auto"
    4 "ratio"
    5 "cascade"
    6 "forced manual"
    7 "forced auto"
}

group describe_mnemonic {
    if known(model) { use describe_for_model } else { use describe_for_any }
}

group describe_for_model {
    switch if is_signal_processor then "6432" else model {
        "6350" => use describe_from(system_6000)
        "6351" => use look_up(parameters_6351)
        "6352" => use look_up(parameters_6352)
        "6353" => use look_up(parameters_6353)
        "6358" => use look_up(parameters_6358)
        "6360" => use look_up(parameters_6360)
        "6432" => use look_up(parameters_6432)
        "6434" => use look_up(parameters_6434)
        "6850" => use look_up(parameters_6850)
        "series-2000" => parameter = parameters_series_2000[mnemonic] ?? any_instrument[mnemonic]
        else => use describe_for_any
    }
}

group describe_for_any {
    parameter = any_instrument[mnemonic]
    let format = any_instrument[mnemonic].format
}

group look_up(own) {
    if mnemonic in own { use describe_from(own) } else { use describe_from(system_6000) }
}

group describe_from(rows) {
    parameter = rows[mnemonic]
    let format = rows[mnemonic].format
    let value_unit = rows[mnemonic].unit
    let point_digit = rows[mnemonic].point_digit
    let write_limit = rows[mnemonic].on_write
    let existence = rows[mnemonic].exists
}

# `level_or_time` is what the 6850's number 24 stands for.
group describe_number(level_or_time) {
    switch model {
        "6350" => mnemonic = numbers_6350[parameter_number]
        "6351" => mnemonic = numbers_6351[parameter_number]
        "6352" => mnemonic = numbers_6352[parameter_number]
        "6353" => mnemonic = numbers_6353[parameter_number]
        "6358" => mnemonic = numbers_6358[parameter_number]
        "6360" => mnemonic = numbers_6360[parameter_number]
        "6434" => mnemonic = numbers_6434[parameter_number]
        "6850" => mnemonic = (if parameter_number == 24 then level_or_time else none) ?? numbers_6850[parameter_number]
        else => use board_number when is_signal_processor
    }
    use describe_for_model
}

group board_number {
    let number = parameter_number
    channel = if number in 80..111 then (number - 80) / 4 + 1 else
        if number in 16..79 and board in ["ai", "ao"] then number / 8 - 1 else none
    let is_pseudo = model in ["6433-pseudo-ai", "6433-pseudo-ao", "6433-pseudo-di", "6433-pseudo-do"]
    if number < 16 and is_pseudo {
        mnemonic = numbers_pseudo_boards[number]
    } else if number < 16 {
        # A 6433 without the kind of board may be either.
        mnemonic = if model == "6433" and number in 1..8 then none else numbers_real_boards[number]
    } else if number >= 80 {
        mnemonic = if number < 112 then numbers_tag[number % 4] else none
    } else {
        mnemonic = if board == "ai" then numbers_analogue_input[number % 8] else
            if board == "ao" then numbers_analogue_output[number % 8] else
            if board in ["di", "do"] then numbers_digital[number] else none
    }
}
