# The data formats of table 3.1. Status words place the point of formats 1 and 2.

table formats(decimals, takes_minus) {
    1  "signed"                  none true
    2  "positive"                none false
    3  "00.00 to 99.99"          2    false
    4  "000.0 to 999.9"          1    false
    5  "four hexadecimal digits" none false
    6  "00 to 99"                0    false
    7  "0 to 9"                  0    false
    8  "four characters"         none false
    9  "0.000 to 9.999"          3    false
    10 "0000 to 9999"            0    false
    11 ".0000 to .9999"          4    false
    12 "-.9999 to .9999"         4    true
    13 "-9.999 to 9.999"         3    true
    14 "-99.99 to 99.99"         2    true
    15 "-999.9 to 999.9"         1    true
    16 "-9999 to 9999"           0    true
}

define STATUS_WORD = 5

table divisors(by) {
    0 "none" 1.0
    1 "tenths" 10.0
    2 "hundredths" 100.0
    3 "thousandths" 1000.0
    4 "ten-thousandths" 10000.0
}
