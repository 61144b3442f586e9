# Values as text, in the ASCII mode and on the terminal's display.

define holds(whole, part) = replace(whole, part, "") != whole
define digits_of(shown) = replace(replace(replace(shown, ".", ""), "-", ""), ">", "")
define are_four_digits(part) = length(part) == 4 and known(decimal("0{part}0"))
define is_tag_half = mnemonic in ["1T", "2T"]

# The number in a text, where a minus may stand in place of the point. With `minus_is_sign`, -1234 is a whole number.
define number_in(shown, minus_is_sign) =
    if length(shown) == 5 and are_four_digits(replace(shown, "-", "")) and
        not (minus_is_sign and byte(shown, 0) == '-') then 0 - real(replace(shown, "-", ".")) else
    if holds(shown, "E") or holds(shown, "e") then none else real(shown)

# Turns `data` into a `word`, `text` or a `value`, which is then `number`.
group value_in_text(number) {
    if is_tag_half {
        text = data
    } else if byte(data, 0) == '>' {
        word = hex(slice(data, 1, length(data) - 1)) "Status word" hex
        expect known(word) "no hexadecimal number follows >"
    } else if length(data) == 5 and holds(data, "*") {
        # A 6358 or 6434 whose memory fails its sumcheck sends * for the point, the minus or the >.
        memory_fault = true
        text = data
        use cast_doubt("invalid", "not valid: the instrument's memory fails its sumcheck")
    } else {
        value = number
        text = data when not known(value)
    }
}
