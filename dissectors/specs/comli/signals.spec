# How messages name a signal, and how values are shown.

define KEYBOARD = 0x0
define REGISTER = 0x6
define P_WORD = 0xA
define ANALOGUE = 0xE

# Analogue addresses are this far apart.
define ANALOGUE_STEP = 4

# A signal word has the kind in its top four bits. Its address is base + step * the other twelve.
table signal_kinds(base, step) {
    KEYBOARD "operator's keyboard" none none
    REGISTER "register"            0    1
    0x8      "register from 255"   255  1
    0x9      "register from 4351"  4351 1
    P_WORD   "P-word"              0    1
    ANALOGUE "analogue"            0    ANALOGUE_STEP
}

define io_tag(address) = "I/O {address:04o}"
define signal_tag(kind, address) = if kind == ANALOGUE then "AI{address:04o}" else
    if kind == P_WORD then "P{address:04o}" else
    if kind in [REGISTER, 0x8, 0x9] then "R{address}" else none

# Words that both sum a frame up and say what the master asks for or writes.
group describe(words) {
    summary words
    subject words when from_master
}

# A count of items from `first`, such as R100-R103.
define range_text(first, last, item_count) = if item_count > 1 then "{first}-{last}" else first

define size_text(size) = if size == 1 then "1 byte" else "{size} bytes"

# Rounded to a thousandth, which still tells all 16-bit values apart.
define percent(raw, full_scale) = float((raw * 100000 + full_scale / 2) / full_scale) / 1000

# Only a set point can come from the keyboard. For any other signal, that kind means none.
group signal_word(may_be_keyboard) {
    word: u16 "Signal word" hex
    kind = (if may_be_keyboard or word >> 12 != KEYBOARD then word >> 12 else none) as signal_kinds
    address = signal_kinds[kind].base + signal_kinds[kind].step * (word & 0xFFF)
}

group input_signal(if_unconnected) {
    use signal_word(false)
    tag = if known(kind) then signal_tag(kind, address) else if_unconnected
}

define UNCONNECTED = "not connected"

# A word of which `full_scale` is 100 %, shown both ways.
group proportion(raw, share, full_scale) {
    raw: u16
    share = percent(raw, full_scale) unit "%"
}
