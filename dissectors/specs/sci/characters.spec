# What the modes share whose checksum and endings are characters.

define CR = 0x0D
define LF = 0x0A
define is_control(c) = c in [0x00..0x1F, 0x7F]
define type_at(n) = decimal(text_at(n, 2))
define is_bracket(c) = is_printable(c) and not is_letter_or_digit(c) and not (c in [' ', ',', '.'])

# How many characters at the start of a header or trailer are, or are not, control characters.
define leads(string, n, controls) = (is_control(byte(string, n)) == controls) ?? false
define lead(string, controls) = (
    if not leads(string, 0, controls) then 0 else if not leads(string, 1, controls) then 1
    else if not leads(string, 2, controls) then 2 else if not leads(string, 3, controls) then 3 else 4)

# Whether the next `size` bytes end with their own checksum.
define digits_fit(size) =
    (size >= 8 and hex(text_at(size - 4, 4)) == sci_sum(between(position, position + size - 4))) ?? false

group checksum_digits {
    let digits: text(4)
    checksum = hex(digits) hex
    use verdict_on_checksum
}

# These replies end in free text, which may have punctuation of its own.
define ends_in_text(reply_type) = (reply_type in [42, 62, 91, 92]) ?? false

table closing_brackets(closed_by) {
    '(' "round"  ')'
    '[' "square" ']'
    '<' "angle"  '>'
    0x7B "curly" 0x7D
}

# The `printed` characters before `end` are punctuation, after free text. This leaves to the trailer
# only as many as the likely trailer shares, or else the bracket that closes the header's.
group share_punctuation(end, likely) {
    let known_size = lead(likely, false)
    let common = 0
    repeat while common < min(printed, known_size) and peek(end - common - 1) == byte(likely, known_size - common - 1) {
        let common = common + 1
    }
    let opened = lead(header_text, true)
    if common > 0 {
        let printed = common
    } else if length(header_text) == opened + 1 and peek(end - 1) == closing_brackets[byte(header_text, opened)].closed_by {
        let printed = 1
    }
}
