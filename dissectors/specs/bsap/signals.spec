# What a signal is, and what earlier frames have told of it.
#
# A frame refers to a signal by its name or by its `place`: an address or a list entry. Places hold
# for one `load` of one `database`. Whatever carries the messages says which node holds the data:
#
#   holder        a number for the node as it was addressed
#   database      the same, but one number for a node that is addressed in two ways
#   holder_node   its global address, if that is known
#   holder_label  what goes before each point that is not a signal's name

include "site.spec"

define LOGICAL = 0
define ANALOG = 2
define STRING = 3
define ALARM_SIGNAL = 0x04

table signal_kinds {
    LOGICAL "logical"
    ANALOG  "analog"
    STRING  "string"
}

table signal_type_bits {
    2 "alarm signal"
    3 "constant"
    4 "manual inhibit"
    5 "control inhibit"
    6 "alarm inhibit"
    7 "questionable"
}

table report_states {
    0 "nothing to report"
    1 "single"
    2 "momentary"
    3 "multiple"
}

table alarm_triggers {
    1 "on false"
    2 "on true"
    3 "on change"
}

table alarm_priorities {
    0 "event"
    1 "operator guide"
    2 "non-critical"
    3 "critical"
}

define list_place(list_number, number) = (list_number + 1) * 0x10000 + number
define is_address(where) = where < 0x10000
define list_of(where) = where / 0x10000 - 1
define entry_of(where) = where % 0x10000
define place_label(where) = if is_address(where) then "address {where:04X}" else "list {list_of(where)} entry {entry_of(where)}"

# Loads

memory first_version[database]: int
memory latest_version[database]: int

# A load is known by its version. What is learned before any version is seen belongs to the first.
define FIRST_LOAD = -1
define load_with(number) = if (number != first_version[database]) ?? false then number else FIRST_LOAD

# The load that a frame means: the one that it states, else the one last seen running.
group assume_load(stated_version) {
    let load = load_with(stated_version ?? latest_version[database])
}

# The same for a version that the node itself has stated or accepted. A host's may be out of date.
group confirm_load(stated_version) {
    use assume_load(stated_version)
    if known(stated_version) {
        remember first_version[database] = stated_version when not known(first_version[database])
        remember latest_version[database] = stated_version
    }
}

group running_version {
    version: u16 "Load version" hex
    use confirm_load(version)
}

# Names, types and words

memory name_at[database, load, place]: text
memory has_names[database]: bool
memory type_at[database, load, place]: int
memory type_named[database, name]: int

# An analog's units, and a logical's text for each of its states 0 and 1.
memory words_at[database, load, place, which]: text
memory words_named[database, load, name, which]: text
define UNITS = 2

# Added to a type that does not tell whether the signal is an alarm signal.
define KIND_ONLY = 0x100

# Says which signal is at hand. Either argument may be absent. The caller may then set what its frame
# tells of the value: `stated_words` (its units or state text), `value_time`, and any `doubt`.
group identify(stated_name, stated_place) {
    let place = stated_place
    let signal_name = stated_name ?? name_at[database, load, place] ?? site_name
    let stated_words = none
    let value_time = none
    let doubts = none
}

define signal_label = signal_name ?? place_label(place)
define signal_tag = signal_name ?? "{holder_label}{place_label(place)}"
define learned_type = type_at[database, load, place] ?? type_named[database, signal_name] ?? site_type
define learned_words(which) = words_at[database, load, place, which] ?? words_named[database, load, signal_name, which]

# Files what is known of the signal at hand under one of its places.
group learn(where, stated_type) {
    if known(where) and known(signal_name) {
        remember name_at[database, load, where] = signal_name
        remember has_names[database] = true when not known(has_names[database])
    }
    if known(stated_type) {
        remember type_at[database, load, where] = stated_type
        remember type_named[database, signal_name] = stated_type
    }
}

# The same for a frame that tells only the kind. A whole type that agrees with it is kept.
group learn_kind(where, stated_kind) {
    let new_type = if (learned_type & 0x03 == stated_kind) ?? false then none else stated_kind | KIND_ONLY
    use learn(where, new_type)
}

group learn_words(where, which, words) {
    remember words_at[database, load, where, which] = words
    remember words_named[database, load, signal_name, which] = words
}

# An address, with the name that it is known by.
group addressed_signal {
    signal_address: u16 hex
    use identify(none, signal_address)
    signal = signal_label
}

# Alarm reports and reads give the priorities of an alarm signal of this `kind` alike.
group alarm_priorities {
    let priority_bits: u8
    if kind == LOGICAL {
        trigger = priority_bits & 3 as alarm_triggers
        alarm_priority = priority_bits >> 2 & 3 as alarm_priorities
    } else if kind == ANALOG {
        low_priority = priority_bits & 3 as alarm_priorities
        high_priority = priority_bits >> 2 & 3 as alarm_priorities
        low_low_priority = priority_bits >> 4 & 3 as alarm_priorities
        high_high_priority = priority_bits >> 6 as alarm_priorities
    }
}

# Values

# Adds a reason not to take the value at hand as it stands.
group doubt(words) {
    let doubts = "{doubts}, {words}" ?? words
}

# Reads, alarms and exception reports have the inhibits in the same bits. Only the control inhibit
# bears on the value: the node's program no longer updates it.
group doubts_from(status_bits, questionable_bit) {
    use doubt("questionable") when kind == ANALOG and bit(status_bits, questionable_bit)
    use doubt("control inhibit") when bit(status_bits, 5)
}

# Sets `value_words` to the units or the state text: this frame's, else an earlier one's.
group find_words(which) {
    let value_words = stated_words ?? learned_words(which) ?? (if which == UNITS then site_units else none)
    let value_words = none when value_words == ""
}

# The `value` of the signal at hand, under this name. The summary adds the `remark`, if there is one.
group analog_reading(point_name, value, remark) {
    use find_words(UNITS)
    use tell_value(value, remark)
    reading point_name = value unit value_words node holder_node time value_time quality doubts
}

group logical_reading(point_name, value, remark) {
    use find_words(int(value != 0))
    use tell_value(value, remark)
    reading point_name = value text value_words node holder_node time value_time quality doubts
}

group string_reading(value) {
    let value_words = none
    use tell_value(value, none)
    reading signal_tag = value node holder_node quality doubts
}

group tell_value(value, remark) {
    let remarks = remark
    let remarks = "{remarks}, {doubts}" ?? doubts when known(doubts)
    summary "{signal_label ?? "signal"} = {value}{" {value_words}" ?? ""}{" ({remarks})" ?? ""}"
}

# One of a run of values that are not signals. The summary has said where the run starts.
group listed_value(value_label, value) {
    use logged_value(value_label, value, none)
}

group logged_value(value_label, value, logged_at) {
    summary "{value}"
    reading "{holder_label}{value_label}" = value node holder_node time logged_at
}

# Of logicals packed eight to a byte with the first in the highest bit, the one at `index`.
define packed_size(number) = (number + 7) / 8
define packed_logical = peek(index / 8) >> (7 - index % 8) & 1
