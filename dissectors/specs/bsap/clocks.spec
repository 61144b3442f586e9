# The rules on the clocks of the nodes, which date their alarms, audit records and archives.

rule bsap.clock-unset "Clock that has not been set" {
    kind advice
    measure value
    unit "unset clocks"
    at_most 0
    finding "A clock has not been set, so alarms and records carry false times"
    source "{REFERENCE}, chapter 7"
    advice "It has no date, or still counts from 1 January 1987. Set the top node's clock, and have it send a time sync."
}

rule bsap.clock-wrong "Clock against the capture's" {
    kind advice
    measure value
    unit "hours"
    at_most 14.5
    finding "A clock differs from the capture's by more than any time zone"
    source "{REFERENCE}, chapter 4"
    advice "If the capture's own date is right, set the top node's clock, and have it send a time sync."
}

# A report may wait for several polls after it was stamped, so the limits are wide.
rule bsap.clock-follows-sync "Node's clock against the last time sync" {
    kind advice
    measure clock 200000000 min
    at_least -5 min
    at_most 5 min
    finding "A node's clock does not follow the time sync"
    source "{REFERENCE}, chapter 4"
    advice "Check that it is on a slave port, as a pseudo-slave port ignores a time sync, and that nothing else sets its clock."
}

rule bsap.time-sync-agrees "The two times of a time sync" {
    kind advice
    measure value
    unit "s apart"
    at_most TIMES_AGREE_WITHIN
    finding "The calendar time and the Julian time of a time sync differ"
    source "{REFERENCE}, chapter 4"
    advice "Correct the host's Julian time: day 1 is 1 January 1977, and the time of day counts steps of 4 s."
}

# A top node whose clock nobody sets starts in 1987.
define is_unset(seconds) = seconds < float(date(1988, 1, 1))

define hours_from_capture = max(node_time - capture_time(), capture_time() - node_time) / 3600.0

# The clock of a GFC 3308 has been written since the station's last time sync.
memory has_own_time[link]: bool

group clocks {
    if destination_function == TIME_SYNC {
        judge bsap.time-sync-agrees = times_apart
        use check_clock when known(julian_day)
    } else if destination_function == ALARM_REPORT {
        # An alarm may be old, so it shows only that the clock was not set when it was raised.
        judge bsap.clock-unset = int(is_unset(earliest_alarm))
    } else if known(julian_day) and (service == GFC or rbe_function == RBE_REPORT) {
        use check_clock
        judge bsap.clock-follows-sync[link] = node_time * 1 s when from_slave and not known(has_own_time[link])
    } else if is_delivery and previous.destination_function == TIME_SYNC {
        start bsap.clock-follows-sync[link] = previous.node_time * 1 s
        forget has_own_time[link]
    } else if is_delivery and previous.destination_function == GFC and previous.code in 0x0281..0x0283 {
        remember has_own_time[link] = true
    }
}

# For a frame that tells the present time.
group check_clock {
    judge bsap.clock-unset = int(julian_day == 0 or is_unset(node_time))
    judge bsap.clock-wrong = hours_from_capture when not is_unset(node_time)
}
