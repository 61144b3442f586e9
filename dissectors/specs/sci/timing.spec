# The timing rules, and the messages that they follow. A mode defines `is_resent`.

option reply_timeout "How long the host waits for a reply; if not given, 2 s, and no limit for disk access or a write that waits": duration
option login "Whether the SCI has a password; inferred from an accepted Host Connect if not given": "yes", "no"
option update_interval "The update interval of table entries whose configuration was not recorded": duration

define MANUAL = "RS3 PeerWay Interfaces Manual, SCI chapter"

rule sci.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most reply_timeout ?? 2 s
    finding "Replies start later than the host is expected to wait"
    source "{MANUAL}: the sample program"
    advice "Set the host's timeout above the slowest reply, and look at the load on the PeerWay.{timeout_assumption}"
}

define timeout_assumption = if known(reply_timeout) then "" else
    " The timeout is assumed to be the 2 s of the manual's sample program; --option reply_timeout gives the real one."

rule sci.retry-limit "Tries of one message" {
    kind advice
    measure transmissions
    at_most 3
    finding "The host sends one message ID too often"
    source "{MANUAL}: the sample program"
    advice "Have the host give up and report the failure. The limit of three tries is assumed, from the manual's sample program."
}

rule sci.keepalive "Time between requests, with a password" {
    kind hard
    measure interval
    at_most 60 s
    finding "The host is silent for so long that the SCI disconnects"
    source "{MANUAL}: Periodic Communication"
    advice "Have the host send a request, such as SCI status, at least once a minute."
}

rule sci.sample-alignment "Sample time on the update interval" {
    kind hard
    measure value
    unit "ms"
    at_most 0 s
    finding "A table read asks for a time at which no sample is taken"
    source "{MANUAL}: Read Table Data"
    advice "Ask only for multiples of each entry's update interval, counted from the host's full hour."
}

rule sci.read-delay "Wait before reading a sample" {
    kind advice
    measure clock 60 min
    above 0 ms
    finding "A table read asks for a sample that is not taken yet"
    source "{MANUAL}: Timing of Read Table Data messages"
    advice "Have the host wait after the sample time; 5 s is always enough. Else it gets alarm code 50."
}

rule sci.sample-age "Age of the sample read" {
    kind hard
    measure clock 60 min
    below none
    finding "A table read asks for a sample that the SCI no longer holds"
    source "{MANUAL}: the SCI table"
    advice "Read within four update intervals, or send the host time more often."
}

rule sci.poll-period "Time between table reads" {
    kind advice
    measure interval
    finding "Table reads skip or repeat samples"
    source "{MANUAL}: the SCI table"
    advice "Read each entry once in its update interval, or change the interval."
}

rule sci.host-time "Time between host time messages" {
    kind advice
    measure stopwatch
    at_most 24 * 60 min
    finding "The host sets the table's clock too seldom"
    source "{MANUAL}: Sending Host Time Messages"
    advice "Send the host time every 12 to 24 hours, and twice as often while alarm codes 50 or 60 appear."
}

rule sci.report-timeout "Time to go on with a report" {
    kind hard
    measure stopwatch
    finding "The host leaves a report transfer until the SCI aborts it"
    source "{MANUAL}: Report Transfer"
    advice "Have the host ask for the next part sooner, or give the transfer a longer timeout."
}

rule sci.set-time-rate "Time between settings of the RS3 clock" {
    kind advice
    measure interval
    at_least none
    finding "The host sets the RS3 clock too often"
    source "{MANUAL}: error 026"
    advice "Set the clock less often."
}

rule sci.alarms-lost "Overflows of the alarm queue" {
    kind advice
    measure value
    unit "overflows"
    at_most 0
    finding "The SCI's alarm queue has overflowed, and alarms were lost"
    source "{MANUAL}: Alarm Queue Overflow"
    advice "Have the host fetch alarms whenever a reply says that some are waiting, or take the alarms of fewer nodes."
}

memory transfer_timeout[sequence_number]: int

group time_message {
    use follow_host_clock
    if from_master { use time_request } else { use time_reply }
}

group time_request {
    use time_session when (login ?? "yes") == "yes"
    if not is_resent {
        switch type {
            31 => use start_new_clock
            34 => use time_table_read
            62 => stop sci.report-timeout[sequence_number]
            71 => tick sci.set-time-rate
        }
    }
}

# The keep-alive runs only in a session, which starts when the SCI accepts a password. A Host
# Disconnect ends it unless it is refused, as a modem may hang up before the reply.
memory is_logged_in: bool
memory was_logged_in: bool

group time_session {
    let in_session = is_logged_in ?? (login == "yes") ?? false
    cancel sci.keepalive when type == 01 and not in_session
    tick sci.keepalive when type == 01 or in_session
    if type == 02 and not is_resent {
        remember was_logged_in = in_session
        remember is_logged_in = false
    }
}

group follow_session {
    if error == DISCONNECTED {
        remember is_logged_in = false
    } else if type == 01 and is_accepted and (request.password != "" or login == "yes") {
        remember is_logged_in = true
    } else if type == 02 and is_refused {
        remember is_logged_in = was_logged_in
    }
}

# The rules' clocks are kept twice, under the keys 0 and 1. A Host Time sets the pair that is not in
# use, and its reply says which one the SCI goes by. Until then neither is trusted.
memory clock_in_use: int
memory former_clock: int

define new_clock(former) = 1 - (former ?? 0)

group start_new_clock {
    start sci.read-delay[new_clock(clock_in_use)] = minute * 1 min + second * 1 s
    start sci.sample-age[new_clock(clock_in_use)] = minute * 1 min + second * 1 s
    remember former_clock = clock_in_use
    forget clock_in_use
}

group choose_clock {
    if is_accepted {
        remember clock_in_use = new_clock(former_clock)
        stop sci.host-time
        start sci.host-time
    } else if is_refused {
        remember clock_in_use = former_clock
    }
}

group time_table_read {
    let sample_time = 60 * sample_minute + sample_second when sample_minute < LATEST
    use find_intervals when has_configured_entries and not is_guess
    if not known(shortest_interval) and update_interval >= 1 s { use heed_interval(int(update_interval / 1 s)) }
    let sample_period = shortest_interval * 1 s
    judge sci.sample-alignment = misalignment * 1 s
    judge sci.read-delay[clock_in_use] = sample_time * 1 s
    judge sci.sample-age[clock_in_use] = sample_time * 1 s against 4 * sample_period
    # A fifth either way is the host's jitter.
    tick sci.poll-period[range_bytes] against 0.8 * sample_period..1.2 * sample_period
}

group find_intervals {
    let entries_left = TABLE_SIZE
    repeat[count(last_entry)] {
        let range_start = first_entry[index]
        repeat[min(last_entry[index] - range_start + 1, entries_left)] {
            let entries_left = entries_left - 1
            let listed = range_start + index
            if entry_clearings[listed] == (clearings[entry_variable[listed]] ?? 0) {
                let listed_seconds = intervals[entry_interval[listed]].seconds
                use heed_interval(listed_seconds) when known(listed_seconds)
            }
        }
    }
}

group heed_interval(seconds) {
    let shortest_interval = min(seconds, shortest_interval ?? seconds)
    let misalignment = max(sample_time % seconds, misalignment ?? 0)
}

group time_reply {
    cancel sci.reply-timeout when not known(reply_timeout) and (type in [13, 14, 23, 61..64] or request.reply_time == 1)
    use follow_session
    use choose_clock when type == 31
    judge sci.alarms-lost = int(loses_alarms ?? false) when is_new_alarm
    if type == 62 and sequence_number > FIRST and error == OK and not is_repeat {
        let allowed = if request.sequence_number == FIRST then request.timeout else transfer_timeout[request.sequence_number]
        remember transfer_timeout[sequence_number] = allowed
        start sci.report-timeout[sequence_number] against allowed * 1 s when allowed > 0
    }
}
