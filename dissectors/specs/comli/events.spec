# Time-marked events: changes of I/O bits, dated where they happened.

include "clock.spec"
include "coding.spec"
include "signals.spec"

note "Events" {
    "An event is named on or off as in the manual, which pairs on with a change from 1 to 0. That is the",
    "opposite of its alarm texts, so check the sense on your own plant."
    "Each event is a reading such as I/O 1226 event, with 1 for on, the kind of event as its text, and the time",
    "at which it happened. Events that a slave sends again give no second reading."
}

define EVENT_SIZE = 10

table event_queue_states {
    0 "empty"
    1 "holds events"
    2 "full"
}

table event_kinds(state) {
    '0' "alarm on"   1
    '1' "alarm off"  0
    '2' "status on"  1
    '3' "status off" 0
}

memory last_events[slave]: bytes

group events {
    repeat_flag: hex(1)
    subject "events" when from_master
    if is_request {
        skip 3
        quantity: hex(2)
    } else {
        event_queue: hex(1) as event_queue_states
        skip 2
        quantity: hex(2)
        summary "queue full" when event_queue == 2
        use records(EVENT_SIZE, none, event_list)
    }
    summary "repeat flag {repeat_flag}" when repeat_flag != 0
}

group event_list {
    use empty_slots
    summary "no events" when remaining == 0
    let sent_events = between(position, position + remaining)
    let is_news = (sent_events != last_events[slave]) ?? true
    remember last_events[slave] = sent_events when from_slave and is_news and remaining > 0
    repeat events while remaining >= EVENT_SIZE {
        event_kind: u8 hex as event_kinds
        address: u16 hex
        use calendar(bcd, 1)
        # Tenths are in the low half. The high half has hundredths: 0 if not given, and AH for zero.
        let fraction: u8
        use show_time(10 * (fraction & 0xF) + (fraction >> 4) % 10)
        summary "{io_tag(address)} {event_kinds[event_kind] ?? unlisted_event} at {shown_time}"
        if is_news {
            let kind_words = event_kinds[event_kind]
            reading "{io_tag(address)} event" = event_kinds[event_kind].state text kind_words time time quality time_doubt
        }
        use empty_slots
    }
    skip remaining
}

define unlisted_event = "event {event_kind:02X}H"

group empty_slots {
    skip span(0) / EVENT_SIZE * EVENT_SIZE
}
