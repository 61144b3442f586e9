# ABB (SattControl) COMLI, after the COMLI System Description, 493-0192-11.

protocol comli "ABB COMLI"
line "9600,8O1"
byte order big

note "Evidence" {
    "Real traffic has confirmed little: one reply with high registers (type =) from a device, and one",
    "request for them (type <) from a public library. They bear out the header, the length and the BCC.",
    "The source of two public drivers agrees on the framing and on the mirrored registers."
    "All other types, ASCII coding, the stamp rules and the timeouts rest on the manual alone."
}

note "Addresses and tags" {
    "Fields hold addresses as plain numbers. Summaries and readings write them much as the manual does:",
    "R100 is register 100, in decimal; I/O 4770, P0200 (a word of 16 bits) and AI0640 are in octal.",
    "A summary lists I/O bits from the lowest address up."
    "Replies are addressed to the master, so one that pairs with no request has no station."
}

note "What is not decoded" {
    "Program areas, system information and RAM have no published layout. They are shown as address, size",
    "and bytes."
}

check block_check = xor

# In seconds: the master's wait for a reply, and the slave's for the rest of a frame.
table timeouts(master, slave) {
    0..109           "50 baud"            25 24
    110..149         "110 baud"           13 12
    150..299         "150 baud"           10  9
    300..599         "300 baud"            7  6
    600..1199        "600 baud"            5  4
    1200..2399       "1200 baud"           4  3
    2400..0xFFFFFFFF "2400 baud and more"  3  2
}

option slave_timeout "How long a slave waits for the rest of a frame; if not given, 2 s from 2400 baud up and longer below": duration

define frame_timeout = slave_timeout ?? timeouts[baud].slave * 1 s

framing marked {
    # Terminal text may be one character. The manual's frames stop at 77, but a quantity can announce 255 bytes.
    length 1..268
    keeps_tail
    give_up frame_timeout
}

include "comli/frame.spec"
include "comli/stamps.spec"
include "comli/rules.spec"
