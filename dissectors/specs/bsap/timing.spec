# Tells the rules of the messages that they follow. The conversation has worked out `is_retry`.

include "rules.spec"

define GET_KEY = 0x0502
define LOG_IN = 0x0503
define END_RECORD = 1

memory polls_since_nak[link]: int
memory open_requests[link]: int
memory owes_answer[link]: bool

group timing {
    if from_master { use time_master } else if is_link_reply { use time_slave }
    # A refused RBE request has been withdrawn, so its retry counts afresh.
    if is_data and (not is_retry or destination_function == RBE) {
        if known(service) { use time_answer } else { use time_request }
    }
}

define follows_its_timeout = awaiting and link == previous.link and sequence == previous.sequence
define changes_node = function >= FIRST_WRITE or extended_functions[code].is_write or peer_modes[mode].sends

group time_master {
    if is_poll(link_code) {
        remember polls_since_nak[link] = polls_since_nak[link] + 1 when known(polls_since_nak[link])
    } else if is_retry {
        judge bsap.poll-after-nak = polls_since_nak[link]
        forget polls_since_nak[link]
        judge bsap.retry-serial = int(serial != previous.serial) when changes_node and follows_its_timeout
    } else if wants_answer {
        judge bsap.pseudo-outstanding = (open_requests[link] ?? 0) + 1
    }
    # In place of a poll, a dead node gets this message in every cycle.
    if destination_function == TIME_SYNC {
        cancel bsap.retry-count
        cancel bsap.retry-at-once
    }
}

group time_slave {
    use withdraw_rbe_request when is_turned_away
    if is_poll(previous.link_code) {
        judge bsap.poll-ratio = int(is_data)
        use time_alarms
        forget open_requests[link] when link_code == ACK_NO_DATA and known(open_requests[link])
    } else if link_code == NAK {
        remember polls_since_nak[link] = 0
    } else if is_delivery and link_code in [ACK, ACK_DISCARDED] and previous.wants_answer {
        start bsap.answer-pending[link, previous.sequence]
        remember owes_answer[link] = true
        remember open_requests[link] = (open_requests[link] ?? 0) + 1
    }
}

# The polls in a row at which a node has had to keep its alarms.
memory polls_holding_alarms[link]: int

group time_alarms {
    if previous.priority == NO_ALARMS {
        judge bsap.unwanted-alarm = int((destination_function == ALARM_REPORT) ?? false)
        let held_for = if bit(node_status, 0) then (polls_holding_alarms[link] ?? 0) + 1 else 0
        judge bsap.alarms-held = held_for
        remember polls_holding_alarms[link] = held_for
    } else {
        forget polls_holding_alarms[link] when known(polls_holding_alarms[link])
    }
}

group time_request {
    switch destination_function {
        PEER => {
            start bsap.peer-timeout[link, sequence, from_master]
            tick bsap.peer-rate[holder, point, mode, input_offset, output_offset, from_master]
        }
        RDB => {
            start bsap.login-lifetime[holder] against key_lifetime when code == GET_KEY
            stop bsap.login-lifetime[holder] when code == LOG_IN
        }
        GFC => stop bsap.reset-confirm[holder] when confirmation_code != 0
        COMMAND_HANDLER, DOWNLOAD => if command == DOWNLOAD_RECORD {
            stop bsap.download-timeout[holder, target]
            start bsap.download-timeout[holder, target] when record_type != END_RECORD
        } else {
            cancel bsap.download-timeout[holder, target]
        }
        RBE => use time_rbe_request
    }
}

group time_answer {
    if from_slave {
        stop bsap.answer-pending[link, sequence]
        forget owes_answer[link] when known(owes_answer[link])
        remember open_requests[link] = open_requests[link] - 1 when open_requests[link] > 0
    }
    switch service {
        PEER => stop bsap.peer-timeout[link, sequence, from_slave]
        GFC => start bsap.reset-confirm[holder] when known(confirmation_code) and request.confirmation_code == 0
        RBE => use time_rbe_answer
    }
}

# Report By Exception

memory rbe_stop_limit[holder]: int
memory rbe_waiting_period[holder]: float
memory reports_without_ack[holder]: int
memory was_prompted[holder]: bool

# New parameters have been sent, and the node has not yet said whether it takes them.
memory is_initialising[holder]: bool

# Only the node's own status counts, since it may refuse the parameters of a request.
group learn_rbe_parameters {
    remember rbe_stop_limit[holder] = stop_limit
    remember rbe_waiting_period[holder] = max(waiting_period * 1 s, 30 s) when waiting_period > 0
    forget reports_without_ack[holder] when rbe_function == RBE_INITIALISED
}

group time_rbe_request {
    if rbe_function == RBE_REPORT_ACK {
        let earlier_count = reports_without_ack[holder]
        let earlier_oldest = oldest_open_report[holder]
        if not (is_misnumbered ?? false) {
            remember reports_without_ack[holder] = reports_since(report_number)
            remember oldest_open_report[holder] = report_number
        }
    } else {
        remember is_initialising[holder] = true when rbe_function == RBE_INITIALISE
        remember was_prompted[holder] = true
        cancel bsap.rbe-waiting[holder]
    }
}

# A request counts from when it is sent, in case the tap misses its ack. This undoes one that is refused.
group withdraw_rbe_request {
    if previous.rbe_function == RBE_REPORT_ACK {
        remember reports_without_ack[previous.holder] = previous.earlier_count
        remember oldest_open_report[previous.holder] = previous.earlier_oldest
    }
    forget is_initialising[previous.holder] when previous.rbe_function == RBE_INITIALISE
}

group time_rbe_answer {
    use learn_rbe_parameters when known(stop_limit)
    forget is_initialising[holder] when known(rbe_state)
    if rbe_function == RBE_WAITING {
        tick bsap.rbe-waiting[holder] against rbe_waiting_period[holder] when not known(was_prompted[holder])
        forget reports_without_ack[holder]
    } else if rbe_function == RBE_REPORT and subfunction == EXCEPTIONS {
        let unacknowledged_reports = (reports_without_ack[holder] ?? 0) + 1
        remember reports_without_ack[holder] = unacknowledged_reports
        if rbe_stop_limit[holder] > 0 and not known(is_initialising[holder]) {
            judge bsap.rbe-stop-limit = unacknowledged_reports against rbe_stop_limit[holder]
        }
    }
    forget was_prompted[holder]
}
