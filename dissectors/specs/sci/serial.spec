# What the two asynchronous modes share: the rules for message IDs.

include "dialect.spec"
include "timing.spec"

note "Repeated IDs" {
    "A host that sends the same ID twice gets the SCI's stored reply. That reply is decoded through the",
    "earlier request, which it `answers`, and gives no readings."
}

# The ID of the reply that the SCI would repeat, in place of carrying out a request.
memory stored_id: text

group pairing {
    let is_repeat = (id == stored_id) ?? false
    let is_reply = (from_slave and awaiting and id == open_id) ?? false
    reply when is_reply
    if from_master {
        # Only a repeated reply needs to find its request this way.
        if not is_repeat { ask id; optional answer }
    } else if is_repeat {
        answer id
    }
}

define is_resent = (id == previous.id) ?? false

conversation {
    use time_message
    if from_slave {
        remember stored_id = id when is_reply
    } else if id != previous.id {
        forget stored_id
    } else if message_bytes == previous.message_bytes {
        raise retry
    } else {
        raise sequence when id == previous.id
    }
}
