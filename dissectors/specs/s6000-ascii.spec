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

note "Numbers" {
    "System 6000 puts the minus where the point would be: 278-4 is -278.4. So -1234 is read as -0.1234, unless",
    "the instrument is series-2000 or the station has replied with a number that System 6000 cannot send."
    "In a write, System 6000 takes only the sign and keeps its own decimal point. The field data is what was sent."
    "In a write or an orphan, a leading digit is a channel, unless it starts a System 6000 mnemonic such as 2H",
    "and a value follows."
}
