# Parameter numbers of the binary mode and their mnemonics, in rows of eight as in Appendix A.

table numbers_6350 {
    0 "II"; 1 "DP"; 2 "1H"; 3 "1L"; 4 "HA"; 5 "LA"; 6 "MN"; 7 "SP"
    8 "PV"; 9 "OP"; 12 "HS"; 13 "LS"; 14 "HO"; 15 "LO"
    16 "HR"; 17 "LR"; 18 "SL"; 19 "EL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "3H"; 26 "3L"; 27 "MP"; 28 "RS"; 29 "RB"; 30 "IC"; 31 "SW"
    32 "DS"; 33 "IF"; 34 "TS"; 35 "ER"; 36 "MD"
}

table numbers_6351 {
    0 "II"; 1 "DP"; 2 "1H"; 3 "1L"; 4 "HA"; 5 "LA"; 6 "MN"; 7 "SP"
    8 "PV"; 9 "OP"; 12 "HS"; 13 "LS"
    16 "HR"; 17 "LR"; 18 "SL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "3H"; 26 "3L"; 27 "MP"; 28 "RS"; 29 "RB"; 30 "IC"; 31 "SW"
    32 "DS"; 33 "IF"; 34 "TS"; 35 "ER"; 36 "MD"; 37 "TT"; 38 "TP"; 39 "TM"
}

table numbers_6352 {
    0 "II"; 1 "DP"; 2 "1H"; 3 "1L"; 4 "HA"; 5 "LA"; 6 "MN"; 7 "SP"
    8 "CV"; 9 "OP"; 12 "HS"; 13 "LS"; 14 "HO"; 15 "LO"
    18 "SL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "3H"; 26 "3L"; 27 "MP"; 30 "IC"; 31 "SW"
    32 "DS"; 33 "IF"; 34 "TS"; 35 "ER"; 36 "MD"; 37 "PV"; 38 "SV"; 39 "DL"
    40 "RR"; 41 "SD"; 42 "1P"; 43 "2P"; 44 "3P"; 45 "4P"
}

table numbers_6353 {
    0 "II"; 1 "DP"; 2 "SH"; 3 "SL"; 4 "HA"; 5 "LA"; 6 "MN"; 7 "SP"
    8 "PV"; 9 "OP"; 12 "HS"; 13 "LS"; 14 "HO"; 15 "LO"
    19 "EL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "3H"; 26 "3L"; 30 "IC"; 31 "SW"
    32 "DS"; 33 "IF"; 34 "TS"; 35 "ER"; 36 "MD"; 37 "1H"; 38 "1L"; 39 "1V"
    40 "TF"; 41 "TA"; 42 "TO"; 43 "PF"; 44 "PA"; 45 "PO"; 46 "FS"; 47 "FT"
    48 "SI"; 49 "1K"; 50 "2K"; 51 "SG"; 52 "XO"; 53 "3K"; 54 "4K"; 55 "5K"
    56 "6K"; 57 "7K"; 58 "8K"
}

table numbers_6358 {
    0 "II"; 1 "ST"; 2 "1H"; 3 "1L"; 4 "DA"; 5 "DD"; 6 "MN"; 7 "SP"
    8 "PV"; 9 "OP"; 12 "HS"; 13 "LS"; 14 "HO"; 15 "LO"
    18 "SL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "T1"; 26 "T2"; 27 "T3"; 28 "T4"; 29 "LT"; 30 "LI"; 31 "SW"
    32 "S1"; 33 "S2"; 34 "S3"; 35 "S4"; 36 "MD"; 37 "AC"; 38 "AH"
}

table numbers_6360 {
    0 "II"; 1 "DP"; 2 "1H"; 3 "1L"; 4 "HD"; 5 "LD"; 6 "MN"; 7 "SP"
    8 "PV"; 9 "OP"; 10 "HA"; 11 "LA"; 12 "HS"; 13 "LS"; 14 "HO"; 15 "LO"
    16 "HR"; 17 "LR"; 18 "SL"; 19 "EL"; 20 "XP"; 21 "TI"; 22 "TD"; 23 "2H"
    24 "2L"; 25 "3H"; 26 "3L"; 27 "MP"; 28 "RS"; 29 "RB"; 30 "IC"; 31 "SW"
    32 "DS"; 33 "IF"; 34 "TS"; 35 "ER"; 36 "MD"
}

# Numbers 12 to 15 are reserved, and read back as FT.
table numbers_6434 {
    0 "II"; 1 "S1"; 2 "S2"; 3 "S3"; 4 "S4"; 5 "CT"; 6 "AC"; 7 "AH"
    8 "TA"; 9 "PA"; 10 "SW"; 11 "MD"; 12..15 "FT"
    16 "FP"; 17 "1P"; 18 "2P"; 19 "3P"; 20 "ST"; 21 "HR"; 22 "LR"; 23 "HA"
    24 "LA"; 25 "FL"; 26 "1F"; 27 "2F"; 28 "1H"; 29 "1L"; 30 "2H"; 31 "2L"
    32 "3H"; 33 "3L"; 34 "1V"; 35 "2V"; 36 "3V"; 37 "LF"; 38 "DF"; 39 "1K"
    40 "2K"; 41 "3K"; 42 "4K"; 43 "SG"; 44 "TO"; 45 "PO"; 46 "FS"; 47 "FT"
    48 "T1"; 49 "T2"; 50 "T3"; 51 "T4"
}

table numbers_6850 {
    0 "II"; 1 "MD"; 2 "PB"; 3 "SW"; 4 "TM"; 5 "PV"; 6 "SP"; 7 "CC"
    8 "PG"; 9 "SG"; 10 "OS"; 11 "PI"; 12 "NS"; 13 "DP"; 14 "1H"; 15 "1L"
    16 "2H"; 17 "2L"; 18 "CN"; 19 "CS"; 20 "CF"; 21 "SI"; 22 "DO"; 23 "SS"
    24 "SL/ST"; 25 "2C"
}

# The 6432 and 6433 have a station for each board. Numbers below 16 are the instrument's own.
table numbers_real_boards {
    0 "II"; 1 "S1"; 2 "A1"; 3 "S2"; 4 "A2"; 5 "S3"; 6 "A3"; 7 "S4"
    8 "A4"; 9 "SW"; 10 "MD"
}

table numbers_pseudo_boards {
    0 "II"; 1 "S5"; 2 "A5"; 3 "S6"; 4 "A6"; 5 "S7"; 6 "A7"; 7 "S8"
    8 "A8"; 9 "SW"; 10 "MD"
}

# From 16, an analogue board has eight numbers for each channel, and a digital board three in all.
table numbers_analogue_input { 0 "ST"; 1 "HR"; 2 "LR"; 3 "HA"; 4 "LA"; 5 "PV"; 6 "AR" }
table numbers_analogue_output { 0 "ST"; 1 "HR"; 2 "LR"; 3 "OP"; 4 "HO"; 5 "LO" }
table numbers_digital { 16 "ST"; 17 "AM"; 18 "DS" }

# From 80, each channel has four for its tag.
table numbers_tag { 0 "T1"; 1 "T2"; 2 "T3"; 3 "T4" }
