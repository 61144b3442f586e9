# TCS System 6000 in ASCII mode (ANSI X3.28-2.5-A4), which lives on as Eurotherm EI-Bisynch.

protocol s6000-ascii "TCS System 6000 ASCII, Eurotherm EI-Bisynch"

include "s6000/ascii.spec"

# The instrument at the frame's station.
define model = instrument

note "Evidence" {
    "Published frames of a Eurotherm 905, Altec PC410 and PC900 controllers and a motor controller confirm",
    "polls, writes, replies, the block check, free-format numbers and the channel digit."
    "No traffic of a System 6000 instrument has been seen. Its number format, scrolling, fast selects,",
    "refusals and parameter names rest on the manual alone; broadcasts on the Series 2000 handbook."
}

note "Addresses and parity" {
    "The station is 16 times the group plus the unit. EI-Bisynch sends the two decimal digits of its address,",
    "so its address 12 is group 1, unit 2: station 18."
    "A 7E1 line recorded as 8N1 reads the same: bit 7 is ignored, and the bytes are shown as recorded."
}

note "Line endings" {
    "A CR, an LF or both after the supervisor's frame belong to it, as the field line_ending. The instrument",
    "does not wait for them, so its reply is not held to the rules on overlap and on the time to answer."
}
