# The audit's rules. Those that follow particular messages are fed by timing.spec and routing.spec.

define REFERENCE = "Network 3000 Communications Programmer's Reference"

option reply_timeout "The master's reply timeout; 500 ms and five characters, at least 550 ms, if not given": duration
option slave_period "The poll period set in the slaves, after which they call the line dead; 20 s if not given": duration
option cts_delay "The RTS/CTS delay of the line's modems or radios; none if not given": duration
option firmware "Whether any node has firmware from before release AE; none if not given": "before-ae", "current"
option slave_port "The kind of port that the nodes use for this line; either if not given": "slave", "pseudo-slave"
option nodes "Whether all nodes are 3320s without alarms, or 3320s and 3350s mixed; neither if not given": "3320", "mixed"
option download_timeout "How long a node waits for a download record; 12 min if not given, 6 min on a 20 MHz 186": duration

define master_timeout = reply_timeout ?? 500 ms + max(50 ms, 5 chars)
define slave_timeout = slave_period ?? 20 s
define has_old_firmware = firmware == "before-ae"

# A tap cannot see the settings. A rule that has to assume one is advice, and says so with these words.
define assuming(setting, words) = if known(setting) then "" else " {words}"
define timeout_assumed = assuming(reply_timeout,
    "The default timeout is assumed, unless the option reply_timeout or the site file states yours.")
define period_assumed = assuming(slave_period,
    "The slaves' default of 20 s is assumed, unless the option slave_period or the site file states yours.")
define is_slow_by_design = nodes == "3320" and not known(slave_period)

define in_seconds(time) = "{time / 1 s:.1}"

# Replies and retries

rule bsap.reply-timeout "Reply timeout" {
    kind hard when known(reply_timeout)
    measure response_time
    at_most master_timeout
    finding "Replies start after the master's timeout"
    source "{REFERENCE}, chapter 7"
    advice "Raise the master's response timeout (0.1 to 12.5 s), or shorten the modem and radio delays.{timeout_assumed}"
}

rule bsap.gave-up-early "Wait for a missing reply" {
    kind advice
    measure unanswered_wait
    at_least master_timeout
    finding "The master gives up before its timeout has run"
    source "{REFERENCE}, chapter 7"
    advice "Raise the master's response timeout; modems that delay by over 200 ms need more than the default.{timeout_assumed}"
}

define old_nodes_assumed = assuming(firmware, "Such nodes are assumed; the option firmware states whether there are any.")

rule bsap.inter-character "Gap inside a frame" {
    kind hard when has_old_firmware
    measure char_gap
    at_most 50 ms
    exempt "it is for firmware from before release AE" when firmware == "current"
    finding "Frames pause for too long for firmware from before release AE"
    source "{REFERENCE}, chapter 7"
    advice "Look for a modem, radio or converter that sends in packets, or update the old nodes.{old_nodes_assumed}"
}

rule bsap.rts-cts "RTS to CTS" {
    kind hard
    measure nothing
    at_most 2.5 s
    unseen "a tap on the data wires does not see RTS and CTS"
    source "{REFERENCE}, chapter 7"
    advice "Check the modem and its cable."
}

rule bsap.retry-count "Tries of one message" {
    kind hard
    measure transmissions
    at_most 3
    finding "The master sends one message too often"
    source "{REFERENCE}, chapter 2"
    advice "Set the master to two retries, after which it must report the failure."
}

rule bsap.retry-at-once "Retry straight after a timeout" {
    kind advice
    measure frames_before_retry
    at_most 0
    finding "The master sends other frames between a timeout and its retry"
    source "{REFERENCE}, chapter 7 and appendix A"
    advice "Have the master repeat at once and with the same serial number, so that the node can spot a duplicate."
}

rule bsap.retry-serial "Serial number of a write's retry" {
    kind advice
    measure value
    unit "new numbers"
    at_most 0
    finding "The master repeats a write with a new serial number, so the node may carry it out twice"
    source "{REFERENCE}, appendix A"
    advice "Have the master keep the serial number after a timeout, so that the node can spot a duplicate."
}

rule bsap.poll-after-nak "Poll between a nak and its retry" {
    kind advice
    measure value
    unit "polls"
    at_least 1
    finding "The master retries after a nak without polling first"
    source "{REFERENCE}, chapter 7"
    advice "Have the master poll, which frees the node's buffers, or give the node more buffers."
}

rule bsap.squelch "Pause after noise" {
    kind advice
    measure noisy_wait
    at_most max(1.5 s, master_timeout + 500 ms)
    ignore_above 2.5 s
    finding "Noise holds the master up for about 2 s after a missing reply"
    source "{REFERENCE}, chapter 7"
    advice "Set the radio's squelch so that it suppresses noise.{timeout_assumed}"
}

# Dead nodes

rule bsap.dead-after-three "Unanswered polls before a node is dead" {
    kind hard
    measure silent_cycles
    below 3
    finding "A node stays silent until the master calls it dead"
    source "{REFERENCE}, chapter 2"
    advice "Check the node's power, address and radio. If it no longer exists, switch it off in #NDARRAY."
}

rule bsap.dead-node-load "Tries of a dead node in a cycle" {
    kind advice
    measure tries_when_dead
    at_most 1
    finding "The master tries a dead node more than once a cycle"
    source "{REFERENCE}, chapters 2 and 7"
    advice "Each try costs a timeout. Stop the requests for that node, or switch it off in #NDARRAY."
}

rule bsap.line-dead "Successive timeouts on the line" {
    kind hard
    measure timeouts_in_a_row
    at_most stations
    finding "Timeouts follow each other until the master calls the whole line dead"
    source "{REFERENCE}, chapter 6"
    advice "Check what all nodes share: the master's modem or radio, the cable and the baud rate."
}

# The poll period

define worst_case_period = 7650 s / baud * stations

rule bsap.poll-period "Poll period" {
    kind advice
    measure formula period
    at_least worst_case_period
    excused "a shorter period is allowed while the line has idle time" when spare_share >= 0.05
    finding "The poll period is too short, and leaves the line no idle time"
    source "{REFERENCE}, chapter 7"
    advice "Lengthen the master's poll period (#POLLPER) towards {worst_case_period / 1 s:.2} s, or raise the baud rate."
}

define period_with_modems = worst_case_period + 4 * cts_delay * stations

rule bsap.turnaround "Poll period with modems or radios" {
    kind advice
    measure formula period
    at_least period_with_modems
    finding "The poll period leaves too little time for the modems to turn around"
    source "{REFERENCE}, chapter 7"
    advice "Lengthen the master's poll period (#POLLPER) towards {period_with_modems / 1 s:.2} s."
}

rule bsap.idle-share "Idle time" {
    kind advice
    measure formula 100 * idle_share
    unit "%"
    at_least if nodes == "mixed" then 10 else 30
    unseen "it counts only while all stations answer" when not known(idle_share) and known(spare_share)
    tip "The line is idle for {100 * idle_share:.0} % of the time; above 50 % the master's poll period may be shortened." when idle_share > 0.5
    finding "The line has too little idle time for alarms and downloads"
    source "{REFERENCE}, chapter 7"
    advice "Lengthen the master's poll period (#POLLPER) until the line is idle for 30 to 50 % of the time."
}

define slave_range = "The slaves' poll period should be set between {in_seconds(1.5 * period)} and {in_seconds(3.1 * period)} s."

# The default is too long for most lines, but a tap cannot tell whether it has been changed.
rule bsap.slave-period "Slaves' poll period, in master's periods" {
    kind advice
    measure formula slave_timeout / period
    unit "periods"
    at_least 1.5
    at_most 3.1
    unseen "the slaves' setting is not given, and its default of 20 s would be too long" when not known(slave_period) and
        slave_timeout / period > 3.1
    exempt "a line of 3320s may be polled slowly, and the slaves' setting is not given" when is_slow_by_design
    tip slave_range
    finding "The slaves' poll period does not suit the master's"
    source "{REFERENCE}, chapter 7"
    advice "{slave_range} The manual calls this its most common source of trouble.{period_assumed}"
}

rule bsap.slave-starved "Time between frames to a node" {
    kind hard when known(slave_period)
    measure station_gap
    at_most slave_timeout
    exempt "a line of 3320s may be polled slowly, and the slaves' setting is not given" when is_slow_by_design
    finding "A node hears nothing for longer than its poll period, after which it drops any queued answers"
    source "{REFERENCE}, chapter 7"
    advice "Poll more often, or raise the slaves' poll period (#POLLPER).{period_assumed}"
}

rule bsap.poll-ratio "Polls for each data message" {
    kind advice
    measure one_in
    unit "polls"
    at_least 1.5
    finding "Nearly every poll draws data, so the line is overloaded"
    source "{REFERENCE}, chapter 6"
    advice "Ask the node for less, or raise the baud rate."
}

rule bsap.immediate-only "Poll period of 3320s without alarms" {
    kind advice
    measure formula period
    at_least 1 min
    at_most 5 min
    exempt "it is for a line of 3320s without alarms (option nodes)" when (nodes ?? "") != "3320"
    finding "The poll period does not suit nodes that answer at once"
    source "{REFERENCE}, chapter 7"
    advice "Polls only find nodes that have recovered: set the master's poll period to 1 to 5 minutes."
}

# Routing

define slave_port_assumed = assuming(slave_port, "A slave port is assumed; the option slave_port states the kind.")

rule bsap.misrouted "Global messages to the wrong station" {
    kind hard when slave_port == "slave"
    measure value
    unit "wrong routes"
    at_most 0
    exempt "a pseudo-slave port sends messages up the network too" when slave_port == "pseudo-slave"
    finding "Global messages go to a station that is not on their route, which drops them without a word"
    source "{REFERENCE}, appendix A"
    advice "Make the host's global addresses agree with the routing table that the station has.{slave_port_assumed}"
}

rule bsap.routing-table-version "A node's routing table against the master's" {
    kind advice
    measure value
    unit "other versions"
    at_most 0
    finding "A node has another version of the routing table than the master has sent"
    source "{REFERENCE}, appendix A"
    advice "Have the master send a time sync, and check that no second host sends a table of its own."
}

rule bsap.routing-table-change "Changes of the routing table" {
    kind advice
    measure value
    unit "changes"
    at_most 0
    finding "The master sends differing versions of the routing table"
    source "{REFERENCE}, chapter 4"
    advice "Nodes drop the global messages that they hold at each change. Unless the network was edited, look for a second host."
}

# Alarms

rule bsap.unwanted-alarm "Alarm reports to a poll for no alarms" {
    kind hard
    measure value
    unit "reports"
    at_most 0
    finding "A node sends alarms although the poll said that the master cannot take them"
    source "{REFERENCE}, chapters 3 and 4"
    advice "Check that the host has received these alarms, and have the node's firmware looked at."
}

# A busy master holds alarms back for a poll or two by design.
rule bsap.alarms-held "Polls for no alarms while alarms wait" {
    kind note
    measure value
    unit "polls in a row"
    at_most 2
    finding "Alarms wait in a node while the master polls with \"no alarms\""
    source "{REFERENCE}, chapters 3 and 4"
    advice "If no other port collects them, have the host accept alarms: a node that cannot report them stops gathering new ones."
}

# Services

rule bsap.answer-pending "Time to fetch an answer" {
    kind advice
    measure stopwatch
    finding "Answers wait too long to be fetched"
    source "{REFERENCE}, chapter 7"
    advice "Have the host go on polling until the node has no more data."
}

define pseudo_port_assumed = assuming(slave_port, "A pseudo-slave port is assumed; the option slave_port states the kind.")

rule bsap.pseudo-outstanding "Open requests on a pseudo-slave port" {
    kind hard when slave_port == "pseudo-slave"
    measure value
    unit "requests"
    at_most if has_old_firmware then 3 else 8
    exempt "it is for pseudo-slave ports" when slave_port == "slave"
    finding "More requests are open than a pseudo-slave port takes"
    source "{REFERENCE}, chapter 2"
    advice "Have the host fetch answers before it asks for more.{pseudo_port_assumed}"
}

rule bsap.peer-timeout "Peer-to-peer timeout" {
    kind hard
    measure stopwatch
    below 2 min
    finding "A peer-to-peer request is not answered before its timer runs out"
    source "{REFERENCE}, chapter 7"
    advice "Keep the poll period of every line on the way well under two minutes."
}

# A busy Master module is passed over, so the line shows only a task that runs too often.
rule bsap.peer-rate "Peer-to-peer rate" {
    kind advice
    measure interval
    at_least 500 ms
    finding "A Master module asks more than twice a second"
    source "{REFERENCE}, chapter 7"
    advice "Run its task two or three times in each poll period, but no more than twice a second."
}

# No node waits for longer than 12 minutes, so the rule is hard without the option too.
rule bsap.download-timeout "Time between download records" {
    kind hard
    measure stopwatch
    at_most download_timeout ?? 12 min
    finding "A download stalls until the node gives it up"
    source "{REFERENCE}, chapter 4"
    advice "Start the download again; the node has no working load until it is complete."
}

rule bsap.reset-confirm "Time to confirm a GFC reset" {
    kind hard
    measure stopwatch
    at_most 30 s
    finding "A GFC 3308 reset is not confirmed in time"
    source "{REFERENCE}, appendix C"
    advice "Ask for the reset again, and confirm it at once."
}

rule bsap.login-lifetime "Time to log in" {
    kind hard
    measure stopwatch
    finding "A key runs out before the log-in that uses it"
    source "{REFERENCE}, appendix B"
    advice "Ask for a key with a longer lifetime."
}

rule bsap.rbe-stop-limit "Exception reports without an ack" {
    kind hard
    measure value
    unit "reports"
    finding "A node sends more exception reports without an ack than STOPXMIT allows"
    source "{REFERENCE}, appendix D"
    advice "Initialise Report By Exception again, and have the manager acknowledge sooner."
}

rule bsap.rbe-waiting "Time between RBE waiting messages" {
    kind hard
    measure interval
    at_least 30 s
    finding "A node asks for RBE initialisation sooner than its timeout allows"
    source "{REFERENCE}, appendix D"
    advice "Find out whether the node keeps restarting, and have the manager initialise it."
}
