# The TCS 8260 hand-held terminal, on the front socket of a System 6000 instrument.

protocol s6000-terminal "TCS System 6000, 8260 hand-held terminal"
family s6000
line "300,7E1"

include "s6000/terminal.spec"

define model = instrument

note "Evidence" {
    "No real traffic has been seen. The manual describes keys and displays, not bytes, and does not give the codes",
    "that clear the display or flash a digit. Bytes that do not print stay in their frame and are passed over."
}

note "Frames" {
    "Each key is a frame, and all that the instrument sends before the next key is its reply. The instrument",
    "ignores illegal keys while a value is shown, so only Z and the keys of a mnemonic can get no-reply."
    "On one wire, a byte after 250 ms of silence is taken for a key. That needs a recording with times, and fast",
    "typing can defeat it: tap both wires."
}

rule s6000.terminal-start "Time from plugging in to the prompt" {
    kind advice
    measure nothing
    at_most 2 s
    unseen "plugging in leaves no trace on the wire"
    source "System 6000 communications manual, 3.1"
    advice "Plug the terminal in again."
}
