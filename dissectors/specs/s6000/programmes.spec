# A 6850 shows one programme and one segment at a time, which PI and SI choose.
#
# Each protocol defines `port`, which tells the instruments apart. A memory changes only after its
# frame, so within a block the latest values are carried in variables.

memory inspected[port, selector]: int                      # the values of PI and SI
memory is_level_segment[port, programme, segment]: bool    # its slope is 0

define is_selector(name) = name in ["PI", "SI"]
define current_programme = latest_programme ?? inspected[port, "PI"]
define current_segment = latest_segment ?? inspected[port, "SI"]

# Whether the current segment has a time, ST, in place of a level, SL.
define has_time = latest_is_level ?? is_level_segment[port, current_programme ?? -1, current_segment ?? -1]

group learn_programme(name, number) {
    if is_selector(name) {
        if name == "PI" { let latest_programme = int(number) } else { let latest_segment = int(number) }
        let latest_is_level = none
        remember inspected[port, name] = int(number)
    } else if name == "SS" {
        let latest_is_level = number == 0
        remember is_level_segment[port, current_programme ?? -1, current_segment ?? -1] = latest_is_level
    }
}

# Sets `scope`, which goes before the parameter's name.
group place_in_programme {
    let is_of_segment = mnemonic in ["DO", "SS", "SL", "ST", "SL/ST", "2C"]
    let is_of_programme = is_of_segment or mnemonic in ["NS", "DP", "1H", "1L", "2H", "2L", "CN", "CS", "CF"]
    programme = if is_of_programme then current_programme else none
    segment = if is_of_segment then current_segment else none
    let scope = "prog{programme}.seg{segment}." ?? "prog{programme}." ?? "seg{segment}."
}
