# Instruments that take several unit addresses, one for each loop or block (4.4.2, tables 4.4 and 4.5).

group place_unit {
    let units_taken = if slice(model, 0, 4) == "6432" then 4 else
        if is_signal_processor or model in ["6358", "6434"] then 8 else none
    module = unit / units_taken + 1 "Module in the group"
    if is_signal_processor {
        block = unit % units_taken + 1
    } else {
        loop = unit % units_taken + 1 "Loop or flow channel"
    }
}

define part_name = "block {block}" ?? (if model == "6434" then "channel {loop}" else "loop {loop}")
define place = "{part_name} of {slice(model, 0, 4)} no. {module}"

note "Instruments with several addresses" {
    "A 6358, 6433 or 6434 takes eight units of its group, and a 6432 four, so each loop, flow channel or block is a",
    "station. With the option instrument, each addressed frame says which: unit A is loop 3 of the second 6358."
}
