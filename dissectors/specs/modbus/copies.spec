# Tells a reply that is a copy of its request from the master's retry. On one wire their bytes are
# the same, so the evidence is the copy's delay, and what other exchanges have shown.

note "Replies that copy their request" {
    "The reply to functions 5, 6, 21 and 22 is a copy of the request, and that to function 8 or to a short read",
    "can be one. If one wire carries both sides, only time tells such a reply from a retry."
    "A copy is the reply if it comes within 100 ms, within 1.5 times the station's slowest reply, or well inside",
    "the `reply-timeout` that you give. A later one is a retry if the station left its last other request",
    "unanswered, if the master has been seen to retry after that same wait, or if the timeout has run out.",
    "Failing that, it is the reply up to 500 ms, or up to 200 ms if the station's copies are known to be quick."
    "Where the station has answered nothing else, or is suddenly slower, this is a guess, and the row is",
    "`ambiguous`. A tap on each direction, or a read from that station, removes the doubt."
}

# Whether the station answered the last request whose reply could not be a copy.
memory is_answering[station]: bool
# Only replies slower than QUICK_REPLY are noted.
memory slowest_reply[station]: float
memory slowest_copy[station]: float
# The slowest reply to a read that could have been copied, and was not.
memory slowest_short_read[station]: float
# The delay of the last copy, if it was ambiguous.
memory doubtful_delay: float
# How long the master last waited before a frame that can only have been a retry.
memory retry_wait: float

# Few masters give up as soon as this.
define QUICK_REPLY = 100 ms

# A request for an address of 03xx looks like a reply with three bytes of data, and may get that very reply.
define read_may_be_copied = address >> 8 == 3 and (function in [1, 2] and quantity in 17..24 or function == 67 and quantity == 3)
define may_be_copied = function in [5, 6, 8, 21, 22] or (read_may_be_copied ?? false)

define is_short_read = function in [1, 2, 67] and previous.is_copied

group weigh_copy {
    let is_silent = not (is_answering[station] ?? true)
    let has_answered = is_answering[station] ?? known(slowest_copy[station])
    let usual_delay = max(1.5 * slowest_reply[station] ?? 0 ms, 1.5 * slowest_copy[station] ?? 0 ms)
    let is_in_time = gap <= max(QUICK_REPLY, usual_delay) + resolution
    let is_at_retry_wait = (max(gap - retry_wait, retry_wait - gap) <= 0.1 * retry_wait + resolution) ?? false
    let copy_limit = min(500 ms, max(200 ms, 10 * slowest_copy[station])) ?? 500 ms
    # Data equals its request only by chance, so such a reply must be as prompt as the others were.
    let is_late_for_read = is_short_read and gap > 2 * slowest_short_read[station] + resolution
    if not previous.is_copied or is_late_for_read {
        unlikely
    } else if gap + resolution < 0.8 * reply_timeout or is_in_time and (has_answered or not is_at_retry_wait) {
        use learn_from_copy
    } else if is_silent or is_at_retry_wait or gap >= 0.9 * master_timeout or gap > copy_limit + resolution {
        unlikely
    } else if is_answering[station] and not known(slowest_copy[station]) {
        use learn_from_copy
    } else if known(gap) {
        raise ambiguous
        remember doubtful_delay = gap
    }
}

group learn_from_copy {
    forget doubtful_delay
    remember slowest_copy[station] = max(gap, slowest_copy[station] ?? gap)
    forget is_answering[station] when is_silent
}

group learn_from_plain_reply {
    remember slowest_reply[station] = max(gap, slowest_reply[station] ?? gap) when gap > QUICK_REPLY
    remember slowest_short_read[station] = max(gap, slowest_short_read[station] ?? gap) when is_short_read
    if not (is_answering[station] ?? false) {
        remember is_answering[station] = true
        forget listens_only[station]
    }
}

# The master sends while its last request is still open.
group learn_from_missing_reply {
    if not previous.is_copied {
        remember is_answering[previous.station] = false
        remember retry_wait = gap when is_repeat
    } else if is_repeat and is_unexplained_retry {
        raise ambiguous
        remember doubtful_delay = gap
    }
}

# Nothing is known of the station, and the wait is none that the master is known to keep.
define is_unexplained_retry = not known(is_answering[station]) and not known(slowest_copy[station]) and
    not known(retry_wait) and gap < 0.9 * master_timeout

# After a retry the master would have waited as long again. If it goes on much sooner, it has had its reply.
group learn_from_prompt_request {
    if not is_repeat and known(doubtful_delay) {
        remember slowest_copy[previous.station] = doubtful_delay when gap + resolution < doubtful_delay / 2
        forget doubtful_delay
    }
}
