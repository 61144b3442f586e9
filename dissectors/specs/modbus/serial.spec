# The address byte and the conversation of Modbus on a serial line.

include "messages.spec"
include "copies.spec"

option reply_timeout "How long the master waits for a reply; 1 s is assumed if not given": duration

define BROADCAST = 0

layout {
    station: u8
    reply when from_slave and station == previous.station and peek(0) & 0x7F == previous.function
    use message
}

memory listens_only[station]: bool
memory adapter_echoes: bool

conversation {
    let is_repeat = repeats
    if is_repeat and not answered and not echoed and gap <= 3.5 chars + resolution and
        (not previous.is_copied or adapter_echoes) {
        echo
        remember adapter_echoes = true
    } else if from_master {
        use request_rules
    } else if paired {
        use reply_rules
    } else {
        forget listens_only[station]
    }
}

group request_rules {
    raise retry when is_repeat and (awaiting or refused)
    poll content when is_polled
    use learn_from_missing_reply when awaiting
    use learn_from_prompt_request when previous.is_copied
    let is_copied = may_be_copied
    if station == BROADCAST {
        no reply
        expect not needs_reply "a read cannot be broadcast"
        use carried_out when has_profile
    }
    if sub_function == LISTEN_ONLY {
        no reply
        remember listens_only[station] = true
        forget is_answering[station]
    } else if sub_function == RESTART and listens_only[station] {
        no reply
        forget listens_only[station]
    }
    use device_request_rules
}

# These functions exist to fetch something, and no station replies to a broadcast.
define needs_reply = is_polled or function == 17 or interface == IDENTIFICATION

define must_be_copied = function in [5, 6, 21, 22] or sub_function in [0, RESTART, 3, 10, 20]

group reply_rules {
    if is_repeat {
        use weigh_copy
    } else {
        expect not must_be_copied or known(exception) "the reply is not a copy of the request"
        use learn_from_plain_reply
    }
    forget adapter_echoes when adapter_echoes and not echoed
    use carried_out when has_profile and not known(exception)
}

# A device's profile may bring rules in place of those for gaps and replies.
define HAS_OWN_TIMING = false
define REPLACED = "the device's profile has its own rule"
define SERIAL_LINE = "Modbus over Serial Line V1.02"

rule modbus.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most master_timeout
    exempt REPLACED when HAS_OWN_TIMING
    finding "Replies start later than the master can be expected to wait"
    source "{SERIAL_LINE}, 2.4.1"
    advice "{timeout_caveat}Set the master's timeout above the slowest reply, or find out why the station is slow."
}

rule modbus.broadcast-delay "Wait after a broadcast" {
    kind advice
    measure broadcast_wait
    at_least 100 ms
    finding "The master may go on before the stations have carried out a broadcast"
    source "{SERIAL_LINE}, 2.4.1"
    advice "The stations are assumed to need 100 ms, as is typical. Unless they need less, set the master's turnaround delay to between 100 and 200 ms."
}
