# Stamps: what is a retry, what breaks the sequence, and which requests are polls.

note "Stamps" {
    "The master keeps a stamp for each slave: 0 at the start, then 1, 2, 1, 2. A retry keeps its stamp.",
    "A slave that meets the same 1 or 2 twice does not act, but sends its last reply again. So a new",
    "message with an old stamp, reported as sequence, can lose a write or fetch stale data."
    "Some masters send one stamp for ever, to slaves that do not mind. With --option stamps=fixed that is",
    "no anomaly, and a repeated message is a retry only if it had no reply."
    "COMLI has no refusal. A slave that objects stays silent, which shows as no-reply."
}

option stamps "Whether the master alternates its stamp, as the manual has it, or keeps it fixed": "alternating", "fixed"

memory last_message[slave]: bytes
memory is_unanswered[slave]: bool
memory stamp_is_stuck[slave]: bool
memory has_alternated: bool

conversation {
    use follow_frame when not known(is_terminal_text)
}

group follow_frame {
    use follow_terminal_mode
    if from_master {
        use judge_stamp
        use mark_poll when is_request
        remember last_message[slave] = content
        remember is_unanswered[slave] = true
    } else {
        remember is_unanswered[slave] = false
    }
}

group judge_stamp {
    let last = last_message[slave]
    let last_stamp = byte(last, 3) & 0x7F
    let should_alternate = stamp_character in '1'..'2' and (stamps ?? "alternating") == "alternating"
    if content == last {
        # After a good reply, the same stamp says that the master did not get it.
        let is_sure_retry = should_alternate and not known(stamp_is_stuck[slave])
        raise retry when is_unanswered[slave] or is_sure_retry
        # Unless the master is known to change its stamp, fresh polls look the same.
        cancel comli.max-retries when not (is_sure_retry and (known(stamps) or known(has_alternated)))
    } else if should_alternate and stamp_character == last_stamp {
        raise sequence
        use warn_of_old_stamp
        remember stamp_is_stuck[slave] = true
    } else {
        forget stamp_is_stuck[slave] when known(stamp_is_stuck[slave])
        remember has_alternated = true when not known(has_alternated) and stamp_character != last_stamp
        judge comli.lost-write = 0 when is_write and should_alternate
    }
    if not (stamp_character in '0'..'2') {
        raise sequence
        summary "no such stamp: {char(stamp_character)}"
    }
}

# A slave that never got the message before does not know the stamp yet, and acts on this one.
group warn_of_old_stamp {
    if is_unanswered[slave] {
        summary "stamp {stamp} again"
    } else if is_write {
        summary "stamp {stamp} again, so the slave may not carry out this write"
        judge comli.lost-write = 1
    } else {
        summary "stamp {stamp} again, so the slave may repeat its last reply"
    }
}

group mark_poll {
    switch type {
        # The numbers and flags in a request for the next alarm or event change from poll to poll.
        ':', 'E', ']' => poll slice(content, 4, 1) when (text_part ?? 0) == 0
        # A backup reads each address once.
        'W', '^' => { }
        else => poll slice(content, 4, 7)
    }
}
