profile model2000 "Russelectric Model 2000 transfer switch"
family modbus

note "Model 2000" {
    "No trace of a Model 2000 was available, so this profile rests on the manual alone."
    "The manual gives no unit for the timers, and calls registers 68 to 72 the normal source's a second time;",
    "they are taken as the emergency source's. Exerciser events 1 to 10 have a day of the week, and the",
    "others a date, taken as month * 100 + day and shown as 10/03 for October 3. Day 0 is Sunday or 00/00 (not",
    "set), and is shown as both until the line has shown which event is selected."
    "The manual does not say how an unused slot of the history reads; zero is taken as empty."
}

define HAS_SCRATCH_PAD = true
define HAS_OWN_TIMING = true
define MOST_REGISTERS_WRITTEN = 125

# The manual numbers outputs and registers from 1.
define FIRST_MANUAL_NUMBER = 1
define output(number) = coil(number - 1)
define register(number) = holding(number - 1)

table points(writable = false) {
    output(1)  "Normal contacts"                   on = "closed"         off = "open"
    output(2)  "Emergency contacts"                on = "closed"         off = "open"
    output(3)  "Normal source"                     on = "available"      off = "not available"
    output(4)  "Emergency source"                  on = "available"      off = "not available"
    output(5)  "Load test switch status"           on = "load test"      off = "auto"
    output(6)  "Engine start relay"                on = "stop engine"    off = "start engine"
    output(7)  "Block transfer circuit"            on = "transfer"       off = "block"
    output(8)  "Load shed circuit"                 on = "load shed"      off = "off"
    output(9)  "Area protection"                   on = "on"             off = "off"
    output(10) "Exerciser running"                 on = "on"             off = "off"
    output(11) "Commit switch status"              on = "commit"         off = "no commit"
    output(12) "Maintain emergency switch status"  on = "maintain"       off = "auto"
    output(13) "Bypass TD2 timer"                  on = "bypass"         off = "off"          writable = true
    output(14) "Load test switch"                  on = "test"           off = "auto"         writable = true
    output(15) "Bypass block transfer"             on = "bypass"         off = "off"          writable = true
    output(16) "Maintain emergency switch"         on = "maintain"       off = "auto"         writable = true
    output(17) "Commit switch"                     on = "commit"         off = "no commit"    writable = true
    output(18) "Peak shave switch"                 on = "peak shave"     off = "auto"         writable = true
    output(19) "Daylight saving switch"            on = "on"             off = "off"          writable = true
    output(20) "RTU access level"                  on = "read and write" off = "read only"    writable = true
    output(21) "Peak shave status"                 on = "on"             off = "off"
    output(22) "History reset switch"              on = "reset"          off = "off"          writable = true
    output(23) "Exerciser override switch"         on = "override"       off = "off"          writable = true
    output(24) "Exerciser switch"                  on = "off"            off = "on"           writable = true
    output(25) "Exerciser load switch"             on = "no load"        off = "load"         writable = true
    output(26) "Exerciser load switch status"      on = "no load"        off = "load"
    output(27) "Exerciser switch status"           on = "off"            off = "on"
    output(28) "Normal bypass contacts"            on = "closed"         off = "open"
    output(29) "Emergency bypass contacts"         on = "closed"         off = "open"
    output(30) "Bypass isolation contacts"         on = "closed"         off = "open"
    output(31) "Transfer mode"                     on = "manual"         off = "auto"         writable = true
    output(32) "Transfer to normal source"         on = "transfer"       off = "reset"        writable = true
    output(33) "Transfer to emergency source"      on = "transfer"       off = "reset"        writable = true
    output(34) "Controls"                          on = "not in auto"    off = "auto"

    register(1)  "Normal volts A-B"          scale = 0.1 unit = "V" most = 32767
    register(2)  "Normal volts B-C"          scale = 0.1 unit = "V" most = 32767
    register(3)  "Normal volts C-A"          scale = 0.1 unit = "V" most = 32767
    register(4)  "Normal frequency"          scale = 0.1 unit = "Hz" most = 32767
    register(5)  "Emergency volts A-B"       scale = 0.1 unit = "V" most = 32767
    register(6)  "Emergency volts B-C"       scale = 0.1 unit = "V" most = 32767
    register(7)  "Emergency volts C-A"       scale = 0.1 unit = "V" most = 32767
    register(8)  "Emergency frequency"       scale = 0.1 unit = "Hz" most = 32767

    register(9)  "TD2 preset"                most = 9999 writable = true
    register(10) "TD2 accumulated"           most = 9999
    register(11) "TDBT preset"               most = 9999 writable = true
    register(12) "TDBT accumulated"          most = 9999
    register(13) "TNTD preset"               most = 9999 writable = true
    register(14) "TNTD accumulated"          most = 9999
    register(15) "TDMI preset"               most = 9999 writable = true
    register(16) "TDMI accumulated"          most = 9999
    register(17) "TD3 preset"                most = 9999 writable = true
    register(18) "TD3 accumulated"           most = 9999
    register(19) "TETD preset"               most = 9999 writable = true
    register(20) "TETD accumulated"          most = 9999
    register(21) "TD1 preset"                most = 9999 writable = true
    register(22) "TD1 accumulated"           most = 9999
    register(23) "AUT preset"                most = 9999 writable = true
    register(24) "AUT accumulated"           most = 9999

    register(25) "Exerciser event"           least = 1 most = 34 writable = true
    register(26) "Exerciser start"           format = hhmm
    register(27) "Exerciser stop"            format = hhmm
    register(28) "Exerciser day"             states = exerciser_days
    register(29) "Clock"                     format = clock32 low_word_first = true epoch = 1980
    register(31) "History reset at"          format = clock32 low_word_first = true epoch = 1980

    # The last ten transfers, newest first.
    register(33) "Transfer 1 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(35) "Transfer 1 cause"          flags = transfer_causes states = empty_slot
    register(36) "Transfer 2 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(38) "Transfer 2 cause"          flags = transfer_causes states = empty_slot
    register(39) "Transfer 3 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(41) "Transfer 3 cause"          flags = transfer_causes states = empty_slot
    register(42) "Transfer 4 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(44) "Transfer 4 cause"          flags = transfer_causes states = empty_slot
    register(45) "Transfer 5 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(47) "Transfer 5 cause"          flags = transfer_causes states = empty_slot
    register(48) "Transfer 6 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(50) "Transfer 6 cause"          flags = transfer_causes states = empty_slot
    register(51) "Transfer 7 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(53) "Transfer 7 cause"          flags = transfer_causes states = empty_slot
    register(54) "Transfer 8 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(56) "Transfer 8 cause"          flags = transfer_causes states = empty_slot
    register(57) "Transfer 9 time"           format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(59) "Transfer 9 cause"          flags = transfer_causes states = empty_slot
    register(60) "Transfer 10 time"          format = clock32 low_word_first = true epoch = 1980 states = empty_slot
    register(62) "Transfer 10 cause"         flags = transfer_causes states = empty_slot

    register(63) "Normal operations"         most = 32767
    register(64) "Normal time available"     format = u32 low_word_first = true unit = "s"
    register(66) "Normal time connected"     format = u32 low_word_first = true unit = "s"
    register(68) "Emergency operations"      most = 32767
    register(69) "Emergency time available"  format = u32 low_word_first = true unit = "s"
    register(71) "Emergency time connected"  format = u32 low_word_first = true unit = "s"

    register(73) "Set clock"                 format = clock32 low_word_first = true epoch = 1980 writable = true
    register(75) "Set exerciser event"       least = 1 most = 34 writable = true
    register(76) "Set exerciser start"       format = hhmm writable = true
    register(77) "Set exerciser stop"        format = hhmm writable = true
    register(78) "Set exerciser day"         states = exerciser_days writable = true
    register(79) "Load shed and block transfer priority" most = 99 writable = true
}

table empty_slot {
    0 "empty"
}

# The exerciser's registers show one event at a time. A selector stands three registers before each day.
define EVENT_TO_READ = register(25)
define EVENT_TO_SET = register(75)
define is_exerciser_day(key) = key == EVENT_TO_READ + 3 or key == EVENT_TO_SET + 3
define LAST_WEEKLY_EVENT = 10

memory selected_event[station, selector]: int

# The reply to function 16 does not repeat the values that were written.
define accepted_register(key) = carried_register(key) ?? register_among(request.carried_bytes, request.carried_key, key)

group device_remember {
    let selector_read = accepted_register(EVENT_TO_READ)
    let selector_set = accepted_register(EVENT_TO_SET)
    remember selected_event[station, EVENT_TO_READ] = selector_read when known(selector_read)
    remember selected_event[station, EVENT_TO_SET] = selector_set when known(selector_set)
}

group device_recall {
    let event_read = carried_register(EVENT_TO_READ) ?? selected_event[station, EVENT_TO_READ]
    let event_set = carried_register(EVENT_TO_SET) ?? selected_event[station, EVENT_TO_SET]
}

define event_of_day(key) = if key == EVENT_TO_READ + 3 then event_read else event_set

# Where the event is not known, a number that is no day of the week is a date.
define is_date(key, number) = (event_of_day(key) > LAST_WEEKLY_EVENT) ?? not (number in exerciser_days)

define device_meaning(key, number, usual) = if not is_exerciser_day(key) then usual else
    if is_date(key, number) then "{number / 100:02}/{number % 100:02}" else
    if number == 0 and not known(event_of_day(key)) then "Sunday or 00/00" else usual

define device_accepts(key, number) = not is_exerciser_day(key) or
    (if is_date(key, number) then number / 100 <= 12 and number % 100 <= 31 else number in exerciser_days)

table exerciser_days {
    0 "Sunday"
    1 "Monday"
    2 "Tuesday"
    3 "Wednesday"
    4 "Thursday"
    5 "Friday"
    6 "Saturday"
    7 "weekdays"
    8 "every day"
    9 "none"
}

table transfer_causes {
    0  "to normal"
    1  "to emergency"
    2  "undervoltage"
    3  "overvoltage"
    4  "underfrequency"
    5  "overfrequency"
    6  "voltage differential"
    7  "phase reversal"
    8  "load test switch"
    9  "exerciser"
    10 "remote load test"
    11 "software load test"
    12 "peak shave"
    13 "area protection"
    14 "commit to transfer"
    15 "load shed"
}

define MODEL_2000_MANUAL = "Model 2000 manual"

group device_request_rules {
    if known(carried_count) {
        let improper_points = 0
        repeat [min(carried_count, 125)] {
            let written_key = carried_key + index
            let improper_points = improper_points + int(known(caution_for(written_key, carried_register(written_key), true)))
        }
        judge model2000.write-limits = improper_points
    }
}

rule model2000.write-limits "Access and limits of written points" {
    kind advice
    measure value
    unit "points"
    at_most 0
    finding "The master writes to read-only points, or values outside their limits"
    source "{MODEL_2000_MANUAL}, appendix C"
    advice "`linetap dissect --writes` marks each such point. Check that the master's addresses are one below the manual's numbers."
}

rule model2000.char-gap "Gap inside a query" {
    kind hard
    measure char_gap
    from master
    below 3 chars
    finding "Queries pause for so long that the switch drops them"
    source "{MODEL_2000_MANUAL}, 3.0.6"
    advice "Look for a radio or converter that sends in packets, or an overloaded master."
}

rule model2000.reply-char-gap "Gap inside a reply" {
    kind hard
    measure char_gap
    from slave
    at_most 0.5 chars
    finding "Replies pause for longer than the switch itself ever does"
    source "{MODEL_2000_MANUAL}, 3.0.7"
    advice "Look for a radio or converter that sends in packets between the switch and the tap."
}

rule model2000.frame-gap "Gap between frames" {
    kind advice
    measure frame_gap
    at_least 3 chars
    finding "Frames follow so closely that only their length tells them apart"
    source "{MODEL_2000_MANUAL}, 3.0.6"
    advice "Raise the master's delay between polls."
}

rule model2000.turnaround "Turn-around time" {
    kind advice
    measure response_time
    at_most 500 ms
    finding "The switch replies later than its manual's worst case"
    source "{MODEL_2000_MANUAL}, 3.0.2"
    advice "Look at the traffic on the switch's other port, and set the master's timeout above the slowest reply."
}

rule model2000.master-wait "Wait for a missing reply" {
    kind advice
    measure unanswered_wait
    at_least 500 ms
    finding "The master gives up before the switch has had time to reply"
    source "{MODEL_2000_MANUAL}, 3.0.7"
    advice "Set the master's timeout to 500 ms or more."
}
