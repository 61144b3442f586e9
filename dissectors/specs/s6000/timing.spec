# The timing rules of the supervisor's line. The manual itself sets no timeout and no poll period.

option reply_timeout "How long the supervisor waits for a reply; the manual sets no limit": duration
option reply_delay "The delay that a Series 2000 is set to add before it replies; assumed to be none if not given": duration

define MANUAL = "System 6000 communications manual"
define HANDBOOK = "Series 2000 Communications Handbook, 4.7"
define is_series_2000 = (instrument == "series-2000") ?? false
define LATENCY_ADVICE = if known(reply_delay) then "Check that the instrument's reply delay is {reply_delay} ms." else
    "The reply delay is assumed to be off. Check the instrument's setting, and state it as the option reply_delay."

rule s6000.alternate "One side at a time" {
    kind hard
    measure turnaround
    at_least 0 ms
    finding "One side starts before the other has finished"
    source "{MANUAL}, 4.3.2 and 5.1.1"
    advice "Have the supervisor wait for the block check, and look for two instruments with one address."
}

rule s6000.eot-abort "Sending after the supervisor's EOT" {
    kind hard
    measure talk_over
    at_most 2 chars
    finding "An instrument goes on sending after the supervisor's EOT"
    source "{MANUAL}, 5.1.2"
    advice "Check the instrument's receive pair, and any converter that blocks it while the instrument sends."
}

rule s6000.read-latency "Time to answer a poll" {
    kind advice
    measure response_time
    at_least 2 ms
    at_most 10 ms + (reply_delay ?? 0 ms)
    exempt "it is for the Series 2000 (option instrument)" when not is_series_2000
    finding "Polls are not answered in the instrument's usual time"
    source HANDBOOK
    advice LATENCY_ADVICE
}

rule s6000.write-latency "Time to answer a write" {
    kind advice
    measure response_time
    at_least 5 ms
    at_most 50 ms + (reply_delay ?? 0 ms)
    exempt "it is for the Series 2000 (option instrument)" when not is_series_2000
    finding "Writes are not answered in the instrument's usual time"
    source HANDBOOK
    advice LATENCY_ADVICE
}

rule s6000.reply-timeout "Reply timeout" {
    kind advice
    measure response_time
    at_most reply_timeout
    finding "Replies start after the supervisor's timeout"
    source "{MANUAL}, 5.1.2 and 5.2.2"
    advice "Set the supervisor's timeout above the slowest reply, or shorten the instrument's reply delay."
}

rule s6000.poll-period "Time for a poll cycle" {
    kind advice
    measure formula site_period ?? period
    at_least exchange_time
    finding "The exchanges of one cycle do not fit into the poll period"
    source "{MANUAL}, from the lengths of its frames"
    advice "Lengthen the poll period, raise the baud rate, or use enquiry polls in binary mode."
}

group timing {
    if from_slave {
        # An instrument starts to reply at the ENQ or the check, and does not wait for a line ending.
        judge s6000.alternate when not has_line_ending
        judge s6000.read-latency when open_request in [POLL, ENQUIRY] and not has_line_ending
        judge s6000.write-latency when open_request == WRITE and not has_line_ending
    } else if byte(content, 0) & 0x7F == EOT {
        # The EOT alone may cut in, also where it opens a poll or a selection.
        judge s6000.eot-abort
        judge s6000.alternate against -1 chars when known(request_kind)
    } else {
        judge s6000.alternate
    }
}
