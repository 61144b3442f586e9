# Terminal mode: after an acknowledged type D, the line carries an operator's text until the next STX.

note "Terminal mode" {
    "The text that follows a change to terminal mode (type D) has no check, so it cannot be told from",
    "interference. It is reported as noise, and the audit says why. With --option terminal=text each line of",
    "it is a row of its own. On one wire nothing shows who typed, and the text is taken to be the slave's."
}

option terminal "Reads a terminal session as text; it is reported as noise if not given": "text"

define CR = 0x0D
define LF = 0x0A
define LONGEST_TERMINAL_LINE = 256

memory terminal_slave: int

group terminal_text {
    require terminal == "text"
    let station = terminal_slave
    require known(station)
    let is_terminal_text = true
    if from_master { no reply; unlikely } else { unsolicited }
    message "Terminal text"
    let size = 0
    repeat while size < LONGEST_TERMINAL_LINE and not (peek(size) & 0x7F in [STX, CR, LF]) { let size = size + 1 }
    let line_size = size
    repeat while size < LONGEST_TERMINAL_LINE and peek(size) & 0x7F in [CR, LF] { let size = size + 1 }
    within size as seven_bits {
        use characters(line_size)
        terminal_text = characters
        skip remaining
    }
    summary terminal_text when terminal_text != ""
}

group terminal_request {
    skip 4
    quantity: hex(2)
    subject "terminal mode"
}

# Any frame ends a session, and the acknowledge of a changeover starts one.
group follow_terminal_mode {
    if type == ACKNOWLEDGE and request.type == 'D' {
        remember terminal_slave = slave when terminal == "text"
        judge comli.terminal-mode = 1
        summary "terminal text follows"
    } else if terminal == "text" {
        forget terminal_slave
    }
}
