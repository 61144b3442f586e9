# Bristol BSAP, after the Network 3000 Communications Application Programmer's Reference.

protocol bsap "Bristol BSAP"
line "9600,8N1"
byte order little

define SOH = 0x01
define STX = 0x02
define ETX = 0x03
define DLE = 0x10

# The manual has the high byte first; its own samples and real equipment have the low byte first.
check crc = crc { width 16; polynomial 0x1021; start 0xFFFF; reflected }

framing delimited {
    start DLE STX
    start DLE SOH    # expanded addressing: a group byte comes first
    end DLE ETX
    doubled DLE
    length 1..254
    check crc little
    check_after_end
    check_also_covers ETX
    pad 0x00
}

include "bsap/link.spec"
include "bsap/data.spec"
include "bsap/timing.spec"
include "bsap/clocks.spec"

note "Evidence" {
    "A public capture of one real link confirms the framing, the stuffing, the CRC and its byte order,",
        "local headers, immediate responses, and reading and writing signals by name."
    "The manual's sample frames bear out polls, acks and up-acks, global headers, reading by address, and",
        "Report By Exception, though some of the last fit their checks only with misprints corrected."
    "All else rests on the manual's layouts alone: expanded addressing, dial-up, alarms, peer-to-peer, time sync,",
        "download, lists, arrays, memory, the extended functions and the GFC 3308."
}

note "Not decoded" {
    "Bristol's Data Highway has no documented bytes to decode, nor has the synchronous link. A serial adapter",
        "can tap neither."
    "The manual gives no layout for diagnostics, the extended memory functions, or messages to other mailboxes",
        "such as flash download and pass-through. They are named, and their data is shown as `payload`."
    "A slot's EEPROM text stays one text, since the manual does not make the order of its parts plain."
}

note "Assumptions" {
    "Where the manual is silent, these readings are ours. The CRC of an expanded frame covers its group byte.",
        "An up-ack with poll is laid out as an up-ack, and the ack of a duplicate as an ack. The count of packed",
        "logicals is of values, unless the answer's length shows that it is of bytes. Download addresses have",
        "their low byte first. An archive's time is a node's time",
        "without its last byte. A port's counters are named only if their first word is a type of line.",
        "In named audit records an analog's units take 6 or 12 bytes, whichever fits the frame."
    "An answer is a `Communication failure` if the high bit of its status or the low six bits of its control byte",
        "are set, and it has no data or comes from another node than the one that was asked. We take those six bits",
        "for the network level."
}

note "Two pairings" {
    "`reply_to` pairs a slave's frame with the master's last, by serial number. `answers` pairs an application",
        "answer with its request, by sequence number, however many polls lie between."
    "An RDB answer does not say what it holds. If its request was not seen, it stays bytes."
    "These requests are owed an answer: RDB, peer-to-peer, alarm acknowledge and initialisation, global download,",
        "RBE initialise, status and activate, and the GFC 3308's, except for setting its clock and confirming a reset."
    "An ack that says \"discarded\" is a success only after a retransmission. After a new message it is `rejected`,",
        "since the node has thrown the message away."
}

note "Stations and nodes" {
    "A station is a group and a local address, such as `2:7`. Group 0 is the standard node, so its frames and",
        "those without a group belong to the same station."
    "A global frame has the global address of the node at the slaves' end as its `node`. Once a station has",
        "acknowledged a time sync, or shown its routing table, its local data frames have its `node` too, and each",
        "global frame has its `route`: the local address at each level. No table is assumed before that."
}

note "What is learned from earlier frames" {
    "A signal that is given by address or list entry gets its name from any earlier read, alarm or long RBE report",
        "that had both. Its units and its on and off texts are carried over likewise. They hold for one node and one",
        "version of its load. A refused request teaches nothing."
    "A station that is reached by both local and global frames counts as two nodes until its global address is",
        "known, and as one from then on. If both had taught names by then, the local ones are kept."
    "If a read does not ask for the type, an earlier read, report or accepted write supplies it, and the length of",
        "the answer's last signal can settle it. Where that length fits a string too, a zero byte is taken for a logical",
        "and anything else for a string; the value then has the quality `type guessed`. All else is shown as `unread`.",
        "So are the columns of archive records, until the file's format has been read."
}

note "Names from the site file" {
    "A host that looked its signals up before the capture began sends only their addresses. A",
        "[site file](../site-file.md) can name stations and nodes, and give the names, types and units of signals and",
        "the columns of archives, for a node, a station or the whole line. What the traffic teaches comes first.",
        "Addresses change with each new load, so renew the site file's after a download."
    "The site file can also take the nodes' names from NETTOP's NETFILE.DAT. The manual's default names, L001 to",
        "L307, are not assumed, since a site's own routing table can look just like the default one."
    "Records whose size does not fit the columns that were given or read stay `unread`, and the summary says so."
}

note "Readings" {
    "A signal's point is its name; the reading's station and `node` tell whose it is. Other points are",
        "`address 2EEA`, `list 3 entry 4`, `analog array 26 row 48 column 5`, `point 75 input 20` (peer-to-peer),",
        "`archive 26 TITLE`, and a node's own counters such as `port 1 timeouts`. They have `node 0420` before them if",
        "the node was addressed globally. Where an array's width is not known, `column 5 + 2` is the second element",
        "after that one."
    "Alarms, RBE reports, audit records and archive records give the node's own time as the reading's device time.",
        "Audit records have `audit` before their point, and calibrations and verifications their kind after it,",
        "as in `audit DP.IN. DP span calibration`."
    "A reading's quality lists any of `questionable`, `control inhibit` (the node's program does not update the",
        "value), `reported again`, `time invalid` and `type guessed`. The manual and alarm inhibits do not bear on",
        "the value, and are shown among the fields only."
}
