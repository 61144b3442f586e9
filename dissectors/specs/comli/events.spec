# Time-marked events: changes of I/O bits, dated where they happened.

include "clock.spec"
include "coding.spec"
include "signals.spec"

note "Events" {
    "An event is named on or off as in the manual, which pairs on with a change from 1 to 0. That is the",
    "opposite of its alarm texts, so check the sense on your own plant. Events give no readings."
}

define EVENT_SIZE = 10

table event_queue_states {
    0 "empty"
    1 "holds events"
    2 "full"
}

table event_kinds {
    '0' "alarm on"
    '1' "alarm off"
    '2' "status on"
    '3' "status off"
}

group events {
    repeat_flag: hex(1)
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
    repeat events while remaining >= EVENT_SIZE {
        event_kind: u8 hex as event_kinds
        address: u16 hex
        use calendar(bcd, 1)
        # Tenths are in the low half. The high half has hundredths: 0 if not given, and AH for zero.
        let fraction: u8
        use show_time(10 * (fraction & 0xF) + (fraction >> 4) % 10)
        summary "{io_tag(address)} {event_kinds[event_kind] ?? unlisted_event} at {shown_time}"
        use empty_slots
    }
    skip remaining
}

define unlisted_event = "event {event_kind:02X}H"

group empty_slots {
    skip span(0) / EVENT_SIZE * EVENT_SIZE
}
