# Modbus TCP, after the Modbus Messaging on TCP/IP Implementation Guide V1.0b.

protocol modbus-tcp "Modbus TCP"
family modbus
line network

include "modbus/messages.spec"

note "Evidence" {
    "A public capture with 18 functions and an exception confirms the framing and the pairing, as tshark",
    "and Zeek read them. The messages are those of Modbus RTU."
}

note "Pairing" {
    "Several requests may be open. A reply pairs with the one that has its transaction, unit and function.",
    "The unit is the `station`, and 0 is no broadcast. A request is a retry if it repeats the one before it,",
    "under any transaction number, while that has had no reply or was refused."
}

option reply_timeout "How long the client waits for a reply; 1 s is assumed if not given": duration

framing marked {
    length 8..268    # as in RTU, a Model 2000 goes past the standard's 260
    never_gives_way
    pause 1 ms       # a wrong length does not swallow the segments that follow
}

layout {
    require peek(2) == 0 and peek(3) == 0 and peek(4) * 256 + peek(5) in 2..262 and peek(7) & 0x7F != 0
    started
    transaction: u16
    skip 2
    length: u16 unit "bytes"
    within length {
        let unit_and_message = between(position, position + remaining)
        station: u8 "Unit"
        use pairing(peek(0) & 0x7F)
        use message
    }
}

# Some clients give all requests one number, so a reply must not be read by an answered request.
memory is_open[transaction, station, function]: bool

group pairing(asked) {
    concurrent
    if from_master {
        ask transaction, station, asked
        remember is_open[transaction, station, asked] = true
    } else if is_open[transaction, station, asked] {
        answer transaction, station, asked
        forget is_open[transaction, station, asked]
    }
}

conversation {
    if from_master {
        raise retry when unit_and_message == previous.unit_and_message and (awaiting or refused)
        poll unit_and_message when is_polled
        use device_request_rules
    } else if paired and not known(exception) {
        if function in [5, 6, 21, 22] {
            expect unit_and_message == request.unit_and_message "the reply is not a copy of the request"
        }
        use carried_out when has_profile
    }
}

rule modbus.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most master_timeout
    finding "Replies start later than a client can be expected to wait"
    source "Modbus Messaging on TCP/IP Implementation Guide V1.0b, which leaves the figure to the user"
    advice "{timeout_caveat}Set the client's timeout above the slowest reply. Behind a gateway, look at the serial line."
}
