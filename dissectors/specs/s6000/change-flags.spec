# An instrument reports a change in every enquiry until the supervisor acknowledges the reply (6.4.2).

# Successive enquiries whose reply the supervisor has not acknowledged to its end.
memory uncleared_replies[station]: int

rule s6000.change-flags "Clearing the change flags" {
    kind advice
    measure value
    unit "replies"
    at_most 2
    finding "The supervisor does not clear the change flags, so each enquiry repeats old values"
    source "{MANUAL}, 6.4.2"
    advice "Have the supervisor send ACK after the last block of each reply to an enquiry poll."
}

group count_uncleared {
    remember uncleared_replies[station] = (uncleared_replies[station] ?? 0) + 1
}

group flags_are_clear {
    forget uncleared_replies[station]
}

group judge_change_flags {
    judge s6000.change-flags = uncleared_replies[station] ?? 0 when request_kind == ENQUIRY
}
