# The link layer: addresses, serial numbers, polls and acknowledgements.

define POLL = 0x85
define UP_ACK = 0x8B
define UP_ACK_AND_POLL = 0x8A
define ACK = 0x86
define ACK_NO_DATA = 0x87
define ACK_DISCARDED = 0x83
define NAK = 0x95
define DIAL_UP_ACK = 0x81

table link_messages {
    POLL            "Poll"
    UP_ACK          "Up-ack"
    UP_ACK_AND_POLL "Up-ack and poll"
    ACK             "Ack"
    ACK_NO_DATA     "Ack, no data"
    ACK_DISCARDED   "Ack, duplicate discarded"
    NAK             "Nak, no buffer"
    DIAL_UP_ACK     "Dial-up ack"
}

define NO_ALARMS = 0x10

table priorities {
    0x00      "alarms or data"
    NO_ALARMS "no alarms"
}

table node_status_bits {
    0 "alarms waiting"
    1 "discrete input changed"
    2 "more data"
    3 "power failure recovery"
    4 "download in progress"
    5 "VSAT slave port"
    6 "destination not found"
    7 "communications failure"
}

layout {
    group: u8 when opener == SOH
    let first: u8
    address = first & 0x7F "Local address"
    global = first >= 0x80
    serial: u8 "Serial number"
    if address == 0 {
        sender slave
        use in_group(group)
    } else {
        sender master
        let station = address
        use in_group(group)
        # A station together with its group, as the key of all that is remembered about it.
        let link = (group ?? 0) * 128 + station
    }
    # In a global frame the next byte is part of an address, and may equal a link code.
    if not global and peek(0) in link_messages {
        use link_message
    } else {
        if from_slave {
            # A slave's data frame does not say whose it is.
            use link_reply(true)
            let station = request.station
        }
        use data_message
    }
    surplus: bytes(remaining) when remaining > 0
}

# A node of group 0 is a standard node, which frames without a group reach too.
group in_group(number) {
    station group number when number != 0
}

# `paired` is kept, since a data frame goes on to look for its application request.
group link_reply(is_from_polled_station) {
    reply when serial == previous.serial and is_from_polled_station
    let is_link_reply = paired
    let link = request.link
}

# An up-ack names the serial number of the data before it. One between that and its own is of an
# exchange that the tap missed.
define follows_polled_data = link == previous.link and is_poll(previous.link_code) and answered and had_data[link]
define names_it_or_later = (acknowledged_serial - previous.serial) % 256 < (serial - previous.serial) % 256

group link_message {
    link_code: u8 hex as link_messages
    message link_messages[link_code]
    switch link_code {
        POLL => use poll_priority
        UP_ACK, UP_ACK_AND_POLL => {
            acknowledged_serial: u8
            summary "of serial {acknowledged_serial}"
            let is_misnumbered = follows_polled_data and not names_it_or_later
            summary "but the data had {previous.serial}" when is_misnumbered
            use poll_priority when link_code == UP_ACK_AND_POLL and remaining > 0
        }
        DIAL_UP_ACK => use dial_up_ack
        else => use acknowledgement
    }
}

group poll_priority {
    priority: u8 hex as priorities
    summary priorities[priority] when priority != 0
}

group node_status {
    node_status: u8 hex flags node_status_bits
}

group slave_address {
    slave: u8 "Slave address"
    let station = slave & 0x7F when from_slave
}

group acknowledgement {
    use slave_address
    use link_reply(station == previous.station) when from_slave
    if link_code == NAK {
        raise rejected
        reason "no buffer"
    } else if link_code == ACK_DISCARDED and is_link_reply and not previous.is_sent_again {
        use refuse("a new message was taken for a duplicate, and discarded")
    }
    use node_status
    buffers_in_use: u8
    summary "alarms waiting" when bit(node_status, 0)
    summary "more data" when bit(node_status, 2)
}

# A slave that has dialled in replies to a poll of any station.
group dial_up_ack {
    use link_reply(true) when from_slave
    slave_group: u8
    station group if slave_group != 0 then slave_group else none when from_slave
    use slave_address
    port_type: u8 as port_types
    routing_table_valid: u8 as no_or_yes
    routing_table_version: u8
    summary "from station {slave} of group {slave_group}"
}

# The data frames that a node has not accepted, without their serial numbers. Several can wait for
# a retry; later frames take their slots, so none is left when the sequence number comes round.
memory undelivered[link, slot]: bytes
define slot_of(sequence_number) = sequence_number % 16
define unnumbered = slice(content, if known(group) then 3 else 2, 254)

# The polled data frame that a node will send again unless an up-ack reaches it. Its node status
# may change meanwhile, and is left out.
memory unacknowledged[link]: text
define polled_data = "{destination_function} {sequence} {text(application_data)}"

# Whether the last poll of a node drew data.
memory had_data[link]: bool

define is_data = not known(link_code)

define is_poll(code_of_link) = code_of_link in [POLL, UP_ACK_AND_POLL]

conversation {
    let is_retry = false
    if from_master { use master_turn } else if is_link_reply { use slave_turn }
    raise retry when is_retry
    raise sequence when is_misnumbered and not is_retry
    use routing
    use timing
    use clocks
}

group master_turn {
    if is_data {
        let is_retry = (unnumbered == undelivered[link, slot_of(sequence)]) ?? false
        remember undelivered[link, slot_of(sequence)] = unnumbered
    }
    let is_sent_again = is_retry or (repeats ?? false)
    raise sequence when serial == 0
    raise sequence when serial == previous.serial and link == previous.link and not is_retry
    if link_code == POLL {
        if had_data[link] or owes_answer[link] { repoll } else { poll }
    }
}

group slave_turn {
    # A duplicate's first copy has been taken, but a new message that is discarded is lost.
    let is_turned_away = (link_code == NAK or (link_code == ACK_DISCARDED and not previous.is_sent_again)) ?? false
    let is_delivery = not known(previous.link_code) and not is_turned_away
    forget undelivered[link, slot_of(previous.sequence)] when is_delivery
    if previous.link_code in [UP_ACK, UP_ACK_AND_POLL] and not is_turned_away {
        forget unacknowledged[link] when not (previous.is_misnumbered ?? false)
    }
    if is_poll(previous.link_code) {
        remember had_data[link] = is_data
        if is_data {
            let is_retry = (previous.link_code == POLL and polled_data == unacknowledged[link]) ?? false
            remember unacknowledged[link] = polled_data
        }
    }
}
