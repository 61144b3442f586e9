# Not a real protocol: it puts random bytes through every format, operator and statement.

protocol everything "Everything \"quoted\""
line "9600,8N1"
byte order big

check plain = crc { width 16; polynomial 0x1021; start 0x1D0F }
check wide = crc { width 32; polynomial 0x04C11DB7; start 0xFFFFFFFF; reflected; final_xor 0xFFFFFFFF }
check rolled = xor { width 16; start 0x5A5A; rotate 9 }
check total = sum { width 16; negated }

framing delimited {
    start 0x10 0x02
    end 0x10 0x03
    doubled 0x10
    length 1..200
}

option mode "A choice": "one", "two"
option wait "A duration": duration
option step "A number": int

table kinds(unit, size) {
    0 "Zero" "°C" 1.5
    1..3, 7 "A \"few\"" none 2.0
    8..999 "Many" "V" none
}
table words { "A" "First"; "B", "" "Other" }
table lamps { 0 "Red"; 7..8 "Amber"; 15 "Green" }

site table tags[address hex] "Tags" { unit "Its unit" }

memory seen[a, b]: text
memory latest: int

layout {
    let first: u8
    if bit(first, 7) { sender slave } else { sender master }
    station = first >> 4 & 1
    station group first >> 5 & 1 when bit(first, 6)
    reply when station == previous.station
    switch first & 0x0F {
        0 => use integers
        1, 2 => use floats
        3 => use texts
        4, 5 => use digits
        6 => use times
        7, 8 => use regions
        9 => use attempts
        10..12 => use recollection
        13 => use checks
        else => { raise unknown-message; writes }
    }
    rest: bytes(remaining)
}

group integers {
    message "Integers"
    a: i8; b: i16le; c: u24; d: i32; e: u32le hex; end: u8 as kinds; lit: u16 flags lamps
    pin: u16 secret
    sum = a + b - c
    product = b * d
    quotient = d / a
    remainder = d % a
    mixed = (d & e) | (b ^ c)
    left = e << (end % 40)
    right = d >> (end % 40)
    narrow = signed(e, end % 40)
    least = min(a, b) + max(c, d)
    unsure = (kinds[end].size > 1.7 and a > 0) or not (kinds[end].unit == "V")
    sure = unsure ?? (a <= b)
    chosen = if unsure then end in [1, 5..9, 200] else a >= 0
    shown = "{a:04} {d:04X} {c:04o} {b} {sure} {int(sure)}"
    summary shown
    node b when a > 0
    subject "{a}"
    reason "{b}"
    reading site.tags[a, b, c, d] ?? "end" = end text kinds[end].unit ?? "" node d quality lamps[end % 16]
    reading "sure" = sure time d unit site.tags[none, a, b, c].unit ?? kinds[end].unit
}

group floats {
    message "Floats"
    single: f32; little: f32le; double: f64; old: vax32
    level: i16 scale 0.1 unit "°C" in 0..3000
    let word: u32
    power = ieee(word & 0xFF800000)
    tiny = ieee(word & 0x807FFFFF)
    ratio = single / level + float(word) * 2.5 - 1.0
    floor = int(level)
    larger = max(single, old)
    ordered = single < little
    printed = "{single} {double} {level:.2} {ratio}"
    line_values = "{baud} {2 chars} {resolution} {mode ?? "-"} {wait ?? 1 s} {step ?? 0}"
}

group texts {
    message "Texts"
    let n: u8
    letter: text(n % 2) as words
    raw: text(n % 7); clean: padded(4)
    run = span('0'..'9', 0x80..0xFF) + until(0, ' ')
    name: ztext
    piece = slice(raw, n % 5 - 1, n % 3)
    code = byte(raw, n % 4)
    built = replace("{raw}{blanks(n % 3)}{char(n * 2)}", " ", "<%1>")
    bare = trim(" {clean} ")
    size = length(name)
    same = raw == clean
    near = between(position - 3, position + n % 4)
    spelled = "{near} {text(near)} {peek(-1)} {opener}"
}

group digits {
    message "Digits"
    whole: decimal(2); based: hex(2); fraction: real(3); packed: bcd(1)
    let numeral: text(4)
    as_decimal = decimal(numeral)
    as_hex = hex(numeral)
    as_real = real(numeral)
    items[3]: u8 each { summary "{items}"; summary "{index}"; summary "x"; summary "y" }
}

group times {
    message "Times"
    stamp: i32 time
    let year: u16; let month: u8; let day: u8; let millis: u32
    day_start = date(year % 10100, month % 14, day % 33) time
    moment = time_text(float(day_start) + float(millis) / 1000.0)
    far = float(millis) * 100.0 time
    reading "moment" = moment time far quality ""
}

group regions {
    message "Regions"
    let size: u8
    section outer {
        within size % 24 {
            repeat pairs[size % 3] { key: u8; values[index + 1]: u16 }
            within 4 as hex { within 2 as mirrored { turned: u16; at = position } }
            within size % 7 as doubled '0' { undoubled: bytes(remaining) }
            repeat tail while remaining > 1 { broad: u16 }
        }
    }
    require size != 0
    skip size % 5 - 1
    repeat ends[..] { last: u24 }
}

group attempts {
    message "Attempts"
    try {
        tries[2]: u8 in 0..127
        remember latest = tries
        summary "low"
        within 2 { inner: u8; try { verify inner > 0x38; skip 1 } or { other: i8 } }
    } or {
        second: decimal(1)
        raise rejected
    } or {
        third: u8
        expect third < 200 "{third} is too much"
    }
    tried = count(tries)
}

group recollection {
    message "Recollection"
    let key: u8
    marks[key % 3]: u8
    if key % 2 == 0 { ask key % 8 / 2, "k" } else { answer key % 8 / 2, "k" }
    linked = paired
    own = marks[1]
    theirs = request.marks[0] ?? previous.marks
    how_many = count(request.marks)
    known_text = seen[key % 2, station]
    known_number = latest
    state = "{awaiting} {answered} {refused} {echoed} {known(gap)}"
    remember seen[key % 2, station] = "{marks}"
    forget seen when key > 240
    optional answer when key % 3 == 0
    optional reply when key % 5 == 0
}

group checks {
    message "Checks"
    data: bytes(remaining / 2)
    sums = "{plain(data)} {wide(data)} {rolled(data)} {total(data)}"
    no reply
    unsolicited
}

conversation {
    raise retry when from_master and repeats
    raise sequence when length(content) == 20
}
