# What the mnemonics mean, from Appendix A. After its name, a parameter has these columns:
#
#   format       Its number in table 3.1.
#   unit         None for a plain number, and for engineering units, which the line does not name.
#   point_digit  The digit of the status word DP, A to D, that places its decimal point.
#   on_write     Why a write to it may be refused, as words that follow its mnemonic.
#   exists       When the instrument has it, if not always.

define MONITOR_ONLY = "is monitor-only"
define IN_MANUAL_ONLY = "can be written only in manual mode"
define THROUGH_BUFFERS = "is set through 1B and 2B"

define IN_RATIO_MODE = "in ratio mode (switch 1 of bank S2 on)"
define WITH_POWER_INPUT = "with switch 2 of bank S2 on"
define ON_TERMINAL = "on the hand-held terminal"
define FROM_ISSUE_2 = "from software issue 2"
define ON_6432_FROM_ISSUE_2 = "on a 6433, and on a 6432 from software issue 2"

# All that can be said without knowing the model. The formats hold if it is one of System 6000.
table any_instrument(format = none) {
    "II" "Instrument identity" 5
    "PV" "Process variable"
    "SP" "Setpoint"
    "OP" "Output"
    "XP" "Proportional band"   4
    "TI" "Integral time"       3
    "TD" "Derivative time"     3
    "HS" "Setpoint high limit"
    "LS" "Setpoint low limit"
    "HO" "Output high limit"
    "LO" "Output low limit"
}

# The parameters of the 6350, and tags. The tables below hold what each other model adds or changes.
table system_6000(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "II" "Instrument identity"                   5 on_write = MONITOR_ONLY
    "SW" "Switch banks"                          5 on_write = MONITOR_ONLY
    "MD" "Operating mode"                        5
    "MN" "Mode number"                           7
    "DP" "Decimal point positions"               5
    "IC" "Input processing and push-button lock" 5
    "DS" "Digital inputs and outputs"            5 on_write = "has only bits 6 and 7 to write"
    "1H" "Process variable high range"           1 point_digit = "A"
    "1L" "Process variable low range"            1 point_digit = "A"
    "2H" "Ratio input high range"                1 point_digit = "B" exists = IN_RATIO_MODE
    "2L" "Ratio input low range"                 1 point_digit = "B" exists = IN_RATIO_MODE
    "3H" "Trim or measured power high range"     1 point_digit = "C"
    "3L" "Trim or measured power low range"      1 point_digit = "C"
    "HR" "Ratio setpoint high limit"             1 point_digit = "D" exists = IN_RATIO_MODE
    "LR" "Ratio setpoint low limit"              1 point_digit = "D" exists = IN_RATIO_MODE
    "HS" "Setpoint high limit"                   1 point_digit = "A"
    "LS" "Setpoint low limit"                    1 point_digit = "A"
    "HA" "High deviation alarm"                  2 point_digit = "A"
    "LA" "Low deviation alarm"                   2 point_digit = "A"
    "HO" "Output high limit"                     3 unit = "%"
    "LO" "Output low limit"                      3 unit = "%"
    "EL" "Error limit"                           3 unit = "%"
    "IF" "Input filter time"                     3 unit = "s"
    "XP" "Proportional band"                     4 unit = "%"
    "TI" "Integral time"                         3 unit = "min or s"
    "TD" "Derivative time"                       3 unit = "min or s"
    "TS" "Sampling period"                       3 unit = "min or s" on_write = MONITOR_ONLY
    "SL" "Local setpoint"                        1 point_digit = "A"
    "RS" "Ratio setpoint"                        1 point_digit = "D" exists = IN_RATIO_MODE
    "RB" "Ratio bias"                            1 point_digit = "A" exists = IN_RATIO_MODE
    "MP" "Measured power"                        1 point_digit = "C" on_write = MONITOR_ONLY exists = WITH_POWER_INPUT
    "OP" "Output"                                3 unit = "%" on_write = IN_MANUAL_ONLY
    "SP" "Resultant setpoint"                    1 point_digit = "A" on_write = MONITOR_ONLY
    "PV" "Process variable"                      1 point_digit = "A" on_write = MONITOR_ONLY
    "ER" "Error"                                 1 point_digit = "A" on_write = MONITOR_ONLY
    "1T" "Tag characters 1 to 4"                 8
    "2T" "Tag characters 5 to 8"                 8
    "T1" "Tag characters 1 and 2"                8
    "T2" "Tag characters 3 and 4"                8
    "T3" "Tag characters 5 and 6"                8
    "T4" "Tag characters 7 and 8"                8
}

table parameters_6351(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "TT" "Actuator travel time"  4  unit = "s"
    "TP" "Update period"         3  unit = "s"
    "TM" "Minimum response time" 3  unit = "s"
    "OP" "Output"                14 unit = "%" on_write = IN_MANUAL_ONLY
}

# The manual gives SV digit A and its range digit B, so SV is left without one.
table parameters_6352(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "1H" "Primary variable high range"          1 point_digit = "A"
    "1L" "Primary variable low range"           1 point_digit = "A"
    "2H" "Secondary variable high range"        1 point_digit = "B"
    "2L" "Secondary variable low range"         1 point_digit = "B"
    "1P" "Output limit up to 15 % of span"      3 unit = "%"
    "2P" "Output limit from 15 to 30 % of span" 3 unit = "%"
    "3P" "Output limit from 30 to 50 % of span" 3 unit = "%"
    "4P" "Output limit from 50 to 75 % of span" 3 unit = "%"
    "DL" "Difference limit"                     1 point_digit = "A" exists = FROM_ISSUE_2
    "RR" "Ramp rate"                            1 point_digit = "A"
    "SD" "Setpoint depression"                  1
    "PV" "Primary variable"                     1 point_digit = "A" on_write = MONITOR_ONLY
    "SV" "Secondary variable"                   1 on_write = MONITOR_ONLY
    "CV" "Control variable"                     1 point_digit = "A" on_write = MONITOR_ONLY
    "HO" "Output high limit"                    3 unit = "%" exists = "from software issue 1, release 2"
}

# The manual gives PV and ER digit A and their setpoint digit D, so they are left without one.
table parameters_6353(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "1H" "Flow high range"                1  point_digit = "A"
    "1L" "Flow low range"                 1  point_digit = "A"
    "2H" "Temperature high range"         1  point_digit = "B"
    "2L" "Temperature low range"          1  point_digit = "B"
    "3H" "Pressure high range"            1  point_digit = "C"
    "3L" "Pressure low range"             1  point_digit = "C"
    "SH" "Setpoint high range"            1  point_digit = "D"
    "SL" "Setpoint low range"             1  point_digit = "D"
    "HS" "Setpoint high limit"            1  point_digit = "D"
    "LS" "Setpoint low limit"             1  point_digit = "D"
    "HA" "High deviation alarm"           2  point_digit = "D"
    "LA" "Low deviation alarm"            2  point_digit = "D"
    "SI" "Setpoint increment"             3  unit = "%"
    "SP" "Local setpoint"                 1  point_digit = "D"
    "PV" "Process variable"               1  on_write = MONITOR_ONLY
    "ER" "Error"                          1  on_write = MONITOR_ONLY
    "1V" "Primary variable"               1  point_digit = "A" on_write = MONITOR_ONLY exists = FROM_ISSUE_2
    "TF" "Temperature"                    1  point_digit = "B" on_write = MONITOR_ONLY
    "PF" "Pressure or density"            1  point_digit = "C" on_write = MONITOR_ONLY
    "1K" "Scaling factor 1"               15
    "2K" "Scaling factor 2"               14
    "3K" "Compressibility constant 3"     15
    "4K" "Compressibility constant 4"     14
    "5K" "Compressibility constant 5"     13
    "6K" "Compressibility constant 6"     15
    "7K" "Compressibility constant 7"     14
    "8K" "Compressibility constant 8"     13
    "XO" "Base compressibility"           12
    "SG" "Specific gravity"               13
    "PA" "Offset to absolute pressure"    13 exists = FROM_ISSUE_2
    "PO" "Reference pressure"             13
    "TA" "Offset to absolute temperature" 15 exists = FROM_ISSUE_2
    "TO" "Reference temperature"          15
    "FS" "Flow total scaling factor"      4
    "FT" "Flow total"                     10
}

# A loop has no DP word. Its process variable, setpoints and their limits share a range, and so a point.
table parameters_6358(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "S1" "Slot 1 board status and active loops" 5
    "S2" "Slot 2 board status"                  5
    "S3" "Slot 3 board status"                  5
    "S4" "Slot 4 board status"                  5
    "AC" "Current alarms"                       5
    "AH" "Alarm history"                        5
    "MD" "Front panel and diagnostic status"    5
    "LT" "Loop types"                           5
    "LI" "Inverted outputs"                     5 exists = FROM_ISSUE_2
    "LN" "Loop number"                          7 exists = ON_TERMINAL
    "ST" "Loop status"                          5
    "2H" "Setpoint trim high range"             1
    "2L" "Setpoint trim low range"              1
    "DA" "Deviation alarm"                      2
    "DD" "Deviation display range"              2
    "TI" "Integral time"                        3 unit = "min"
    "TD" "Derivative time"                      3 unit = "min"
}

table parameters_6360(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "HA" "High absolute alarm"  1 point_digit = "A"
    "LA" "Low absolute alarm"   1 point_digit = "A"
    "HD" "High deviation alarm" 2 point_digit = "A"
    "LD" "Low deviation alarm"  2 point_digit = "A"
}

# Also the 6433, which adds the pseudo-blocks.
table parameters_6432(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "S1" "Block 1 scan and board type"        5
    "A1" "Block 1 alarm history"              5
    "S2" "Block 2 scan and board type"        5
    "A2" "Block 2 alarm history"              5
    "S3" "Block 3 scan and board type"        5
    "A3" "Block 3 alarm history"              5
    "S4" "Block 4 scan and board type"        5
    "A4" "Block 4 alarm history"              5
    "S5" "Pseudo-block 1 scan and board type" 5
    "A5" "Pseudo-block 1 alarm history"       5
    "S6" "Pseudo-block 2 scan and board type" 5
    "A6" "Pseudo-block 2 alarm history"       5
    "S7" "Pseudo-block 3 scan and board type" 5
    "A7" "Pseudo-block 3 alarm history"       5
    "S8" "Pseudo-block 4 scan and board type" 5
    "A8" "Pseudo-block 4 alarm history"       5
    "MD" "Front panel and diagnostic status"  5
    "CN" "Block and channel number"           6 exists = ON_TERMINAL
    "ST" "Channel or block status"            5
    "HR" "High range"                         1
    "LR" "Low range"                          1
    "HA" "High absolute alarm"                1
    "LA" "Low absolute alarm"                 1
    "AR" "Alarm routing"                      5
    "PV" "Input value"                        1
    "HO" "Output high limit"                  1
    "LO" "Output low limit"                   1
    "OP" "Output value"                       1
    "AM" "Alarm mask"                         5
    "DS" "Digital states"                     5
    "1T" "Tag characters 1 to 4"              8 exists = ON_6432_FROM_ISSUE_2
    "2T" "Tag characters 5 to 8"              8 exists = ON_6432_FROM_ISSUE_2
}

table parameters_6434(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "S1" "Slot 1 board status and active channels" 5
    "S2" "Slot 2 board status"                     5
    "S3" "Slot 3 board status"                     5
    "S4" "Slot 4 board status"                     5
    "AC" "Current alarms"                          5
    "AH" "Alarm history"                           5
    "MD" "Front panel and diagnostic status"       5
    "CT" "Channel types"                           5
    "TA" "Offset to absolute temperature"          4
    "PA" "Offset to absolute pressure"             9
    "CN" "Channel number"                          7  exists = ON_TERMINAL
    "ST" "Channel status"                          5
    "FP" "Flow processing"                         5
    "1P" "Input 1 processing"                      5
    "2P" "Input 2 processing"                      5
    "3P" "Input 3 processing"                      5
    "HR" "Flow high range"                         2
    "LR" "Flow low range"                          2
    "1H" "Input 1 high range"                      2
    "1L" "Input 1 low range"                       2
    "2H" "Input 2 high range"                      1
    "2L" "Input 2 low range"                       1
    "3H" "Input 3 high range"                      1
    "3L" "Input 3 low range"                       1
    "HA" "High flow alarm"                         2
    "LA" "Low flow alarm"                          2
    "LF" "Low flow threshold"                      2
    "DF" "Default flow"                            2
    "1K" "Scaling factor 1"                        4
    "2K" "Default for input 2"                     1
    "3K" "Default for input 3"                     1
    "4K" "Scaling factor 4"                        3
    "SG" "Relative density"                        9
    "TO" "Reference temperature"                   4
    "PO" "Reference pressure"                      9
    "FL" "Calculated flow"                         2  on_write = MONITOR_ONLY
    "1V" "Input 1"                                 2  on_write = MONITOR_ONLY
    "2V" "Input 2"                                 1  on_write = MONITOR_ONLY
    "3V" "Input 3"                                 1  on_write = MONITOR_ONLY
    "FS" "Total scaling factor"                    4
    "FT" "Pulse total setpoint"                    10
    "1F" "Flow total, upper four digits"           10 on_write = THROUGH_BUFFERS
    "2F" "Flow total, lower four digits"           10 on_write = THROUGH_BUFFERS
    "1B" "New flow total, upper four digits"       10
    "2B" "New flow total, lower four digits"       10
}

table parameters_6850(format, unit = none, point_digit = none, on_write = none, exists = none) {
    "PB" "Digital inputs and push-buttons"                5
    "OS" "Options"                                        5
    "TM" "Time remaining"                                 2 unit = "h, min or s"
    "PV" "Track input"                                    1
    "SP" "Setpoint output"                                1
    "CC" "Current cycle"                                  6
    "PG" "Current programme"                              6
    "SG" "Current segment"                                6
    "PI" "Inspected programme"                            6
    "NS" "Number of segments"                             6
    "1H" "Setpoint high range"                            1 point_digit = "A"
    "1L" "Setpoint low range"                             1 point_digit = "A"
    "2H" "Second channel high range"                      1 point_digit = "B"
    "2L" "Second channel low range"                       1 point_digit = "B"
    "CN" "Number of cycles"                               6
    "CS" "First segment of the cycle"                     6
    "CF" "Last segment of the cycle"                      6
    "SI" "Inspected segment"                              6
    "DO" "Digital outputs, decimal points and time units" 5
    "SS" "Slope"                                          1 exists = "outside the Reset and End segments"
    "SL" "Level"                                          1 point_digit = "A" exists = "in a segment with a slope"
    "ST" "Time"                                           2 unit = "h, min or s" exists = "where the slope is 0"
    "SL/ST" "Level, or time if the slope is 0"            1
    "2C" "Second channel level"                           1 point_digit = "B"
}

# Beyond those of any instrument.
table parameters_series_2000 {
    "SL" "Local setpoint"
    "EE" "Last communications error"
}
