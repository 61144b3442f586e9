# The timing rules. The manual's two flow charts start the master's timer at different ends of the
# request, so the first two rules each take the lenient end.

option reply_timeout "How long the master waits for a reply; if not given, 3 s from 2400 baud up and longer below": duration

define DESCRIPTION = "COMLI System Description"
define master_timeout = reply_timeout ?? timeouts[baud].master * 1 s

# The end of an advice that rests on a timeout which no option gives.
define assumption(given, name, timeout) = if known(given) then "" else
    " The timeout is assumed to be the {timeout / 1 s:.0} s that the manual recommends; --option {name} gives the real one."
define master_assumption = assumption(reply_timeout, "reply_timeout", master_timeout)
define slave_assumption = assumption(slave_timeout, "slave_timeout", frame_timeout)

rule comli.reply-timeout "Reply timeout" {
    kind advice
    measure reply_end
    at_most master_timeout
    finding "Replies end later than the master is expected to wait"
    source "{DESCRIPTION}, 1.2, Master timeout"
    advice "Find out why the slave or its modem is slow, or set the master's timeout above the slowest reply.{master_assumption}"
}

rule comli.retry-too-early "Wait before a retry" {
    kind advice
    measure retry_interval
    at_least master_timeout
    finding "The master retries sooner than it is expected to"
    source "{DESCRIPTION}, 1.2, Master timeout"
    advice "Set the master's timeout to {master_timeout / 1 s:.1} s, so that a retry cannot collide with a slow reply.{master_assumption}"
}

rule comli.frame-timeout "Time of one frame" {
    kind advice
    measure frame_time
    at_most frame_timeout
    finding "A frame takes longer than a slave is expected to wait for it"
    source "{DESCRIPTION}, 1.2, Slave timeout"
    advice "Look for a modem or converter that stalls, or an overloaded sender.{slave_assumption}"
}

rule comli.max-retries "Retries of one message" {
    kind hard
    measure retries
    at_most 10
    finding "The master repeats one message too often"
    source "{DESCRIPTION}, 1.2"
    advice "Set the master to 10 retries or fewer, after which it must raise an alarm and start again with stamp 0."
}

# Some slaves do not mind the stamp, so only the option makes it sure that the write is lost.
rule comli.lost-write "Writes with a stamp of their own" {
    kind hard when stamps == "alternating"
    measure value
    unit "writes"
    at_most 0
    finding "Writes may be lost: each has the stamp of the message before it, so a slave that keeps to the manual ignores it"
    source "{DESCRIPTION}, 3.2"
    advice "Read the value back, and have the master change its stamp with each message.{stamp_assumption}"
}

define stamp_assumption = if known(stamps) then "" else
    " The slaves are assumed to heed stamps; --option stamps=alternating confirms that, and stamps=fixed denies it."

rule comli.terminal-mode "Changes to terminal mode" {
    kind note
    measure value
    unit "changeovers"
    at_most 0
    exempt "the session is read as text" when terminal == "text"
    finding "The line is changed to terminal mode, so the noise that follows is an operator's text"
    source "{DESCRIPTION}, 2.17"
    advice "Give --option terminal=text to read the session, and to keep it out of the count of noise."
}

rule comli.half-duplex "One side at a time" {
    kind hard
    measure turnaround
    at_least 0 ms
    finding "One side starts before the other has finished"
    source "{DESCRIPTION}, 1.1 and 1.2"
    advice "Raise the master's timeout, and look for a second master or two slaves with one address."
}

# The manual allows no gap and gives no figure. Under one character, none can be told from the stamps.
rule comli.char-gap "Gap inside a frame" {
    kind advice
    measure char_gap
    at_most 1 chars
    finding "Frames are not sent in one piece"
    source "{DESCRIPTION}, 1.4"
    advice "Look for a modem, radio or converter that sends in packets."
}

rule comli.cycle-time "Time for a poll cycle" {
    kind advice
    measure formula site_period ?? period
    at_least wire_time
    finding "The messages of one cycle do not fit into the poll period"
    source "{DESCRIPTION}, 1.5"
    advice "Lengthen the poll period, ask for less, or raise the baud rate."
}
