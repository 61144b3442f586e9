# The field codes. No code serves two kinds of block, so the code alone gives the layout.

# The forms of a value. In ASCII a number stops at its comma; text is always cut by its size.
define UNLISTED = 0
define TEXT = 1
define INTEGER = 2
define BITS = 3
define TWO_WORDS = 4
define REAL = 5
define SCALED = 6      # a real that follows the request's scaling
define DISCRETE = 7    # 0 or 1, or eight characters of a message pair
define EITHER = 8      # scaled or discrete, as the block is
define REVISION = 9

define SHORT_TAG = 0
define BLOCK_TYPE = 1
define MODE = 5
define OUTPUT = 6
define LONG_TAG = 17

define is_register_code(code) = code in [1100..1399, 1416, 1418]
define is_curve_point(code) = code in 2302..2361

# The row of `field_codes` that describes a code.
define table_row(code) = (
    if is_register_code(code) then 1100 + code % 20
    else if is_curve_point(code) then 2302 + code % 2
    else code)

# Q is the output, A an analog input, @a a discrete input, and a a flag.
define register_of(code) = (
    if not is_register_code(code) then "Q"
    else if code % 20 in [14, 15, 17] then "@{char('a' + (code - 1100) / 20)}"
    else if code % 20 in [16, 18] then char('a' + (code - 1100) / 20)
    else char('A' + (code - 1100) / 20))

define is_register_value(code) = table_row(code) in [OUTPUT, 1100, 1114, 1116]

# The manual's mark for writing is missing from five inputs, but its conditions for a write cover them all.
define is_writable(code) = table_row(code) in [MODE, OUTPUT, 1100, 1114]

define field_name(code) = (
    if is_register_code(code) then "{register_of(code)} {field_codes[table_row(code)]}"
    else if is_curve_point(code) then "point {(code - 2300) / 2} {field_codes[table_row(code)]}"
    else if code in 620..775 then "flag {char('a' + code % 20)} {field_codes[code]}"
    else if code in 2003..2018 then "{char('A' + code - 2003)} {field_codes[code]}"
    else if code in 2202..2209 then "{field_codes[code]} K{code - 2202}"
    else field_codes[code])

# The size is that of the binary form, in bytes. The choices are a set in `field_choices`.
table field_codes(form, size, choices) {
    # All blocks
    SHORT_TAG  "tag of 8 characters"        TEXT      8  none
    BLOCK_TYPE "block type"                 INTEGER   1  "block"
    2          "alarm priority"             INTEGER   1  none
    3          "update code"                INTEGER   2  none
    4          "plant unit"                 INTEGER   2  none
    MODE       "mode"                       INTEGER   1  none
    OUTPUT     "output"                     EITHER    4  none
    7          "system flags"               BITS      2  none
    8          "user flags"                 BITS      2  none
    9          "range zero"                 REAL      4  none
    10         "range maximum"              REAL      4  none
    11         "decimal places"             INTEGER   1  none
    12         "output units"               TEXT      8  none
    13         "static size"                INTEGER   2  none
    14         "dynamic size"               INTEGER   2  none
    15         "descriptor"                 TEXT      24 none
    16         "message pair"               INTEGER   2  none
    LONG_TAG   "tag"                        TEXT      16 none

    # Analog input (AIB)
    100        "signal curve"               INTEGER   2  "curve"
    101        "filter time"                REAL      4  none
    102        "field value"                SCALED    4  none
    103        "hardware alarm code"        INTEGER   2  none
    104        "instrument low"             REAL      4  none
    105        "instrument high"            REAL      4  none
    106        "critical low"               SCALED    4  none
    107        "critical high"              SCALED    4  none
    108        "advisory low"               SCALED    4  none
    109        "advisory high"              SCALED    4  none
    110        "alarm deadband"             REAL      4  none
    111        "instrument bias"            REAL      4  none
    112        "low cutoff"                 SCALED    4  none
    113        "linear high, unused"        SCALED    4  none
    114        "nominal output, unused"     SCALED    4  none

    # Contact input (CIB)
    200        "filtered state"             DISCRETE  4  none
    201        "filter type"                INTEGER   1  "filter"
    202        "filter time"                REAL      4  none
    203        "hardware alarm code"        INTEGER   2  none
    204        "event on rising edge"       INTEGER   1  "switch"
    205        "event on falling edge"      INTEGER   1  "switch"
    206        "alarm condition"            INTEGER   1  "state"
    207        "event type"                 INTEGER   1  "severity"
    208        "field contact"              INTEGER   1  "contact"
    209        "card revision"              REVISION  2  none

    # Analog output (AOB)
    300        "hardware alarm code"        INTEGER   2  none
    301        "source address"             TEXT      16 none
    302        "actual value"               SCALED    4  none
    303        "fail-safe jumper"           INTEGER   1  "jumper"
    304        "card revision"              REVISION  2  none
    305        "reverse acting"             INTEGER   1  "switch"

    # Contact output (COB)
    400        "output state"               DISCRETE  4  none
    401        "hardware alarm code"        INTEGER   2  none
    402        "source address"             TEXT      16 none
    403        "fail-safe jumper"           INTEGER   1  "jumper"
    404        "output hold"                INTEGER   1  "state"
    405        "hold time"                  REAL      4  none
    406        "contact type"               INTEGER   1  "contact"
    407        "card revision"              REVISION  2  none

    # Multiplexer input (MIB)
    500        "signal type"                INTEGER   2  "signal"
    501        "filter time"                REAL      4  none
    502        "field value"                SCALED    4  none
    503        "hardware alarm code"        INTEGER   2  none
    504        "instrument low"             REAL      4  none
    505        "instrument high"            REAL      4  none
    506        "critical low"               SCALED    4  none
    507        "critical high"              SCALED    4  none
    508        "critical rate"              SCALED    4  none
    509        "critical deviation"         SCALED    4  none
    510        "advisory low"               SCALED    4  none
    511        "advisory high"              SCALED    4  none
    512        "advisory rate"              SCALED    4  none
    513        "advisory deviation"         SCALED    4  none
    514        "alarm deadband"             SCALED    4  none
    515        "linear low"                 REAL      4  none
    516        "linear high"                REAL      4  none
    517        "nominal output"             SCALED    4  none
    518        "degrees"                    INTEGER   4  "degrees"
    519        "unused"                     INTEGER   4  none
    520        "front-end module"           INTEGER   4  "module"
    521        "dataport revision"          REVISION  4  none

    # PLC block (PLCB). A range has one code for each of the flags a to p.
    600        "hardware alarm code"        INTEGER   2  none
    601        "source address"             TEXT      16 none
    602        "value from source"          REAL      4  none
    603        "source user flags"          BITS      2  none
    604        "value to PLC"               BITS      2  none
    605        "PLC write mask"             BITS      2  none
    606        "data type"                  INTEGER   1  "word"
    607        "read from PLC"              INTEGER   1  "switch"
    608        "port"                       INTEGER   1  "port"
    609        "PLC number"                 INTEGER   2  none
    610        "PLC word address"           INTEGER   4  none
    611        "simulation tag"             TEXT      16 none
    612        "sample time"                INTEGER   2  none
    613        "alarm mask"                 BITS      2  none
    620..635   "alarm type"                 INTEGER   1  "flag"
    640..655   "alarm condition"            INTEGER   1  "edge"
    660..675   "event type"                 INTEGER   2  none
    700..715   "colour"                     INTEGER   1  none
    720..735   "backlight"                  INTEGER   1  "backlight"
    740..755   "name"                       TEXT      8  none
    760..775   "alarm descriptor"           TEXT      32 none

    # All ControlBlocks
    1000       "sample time"                REAL      4  none
    1001       "rate limit inhibited"       INTEGER   1  "switch"
    1002       "function"                   INTEGER   2  "function"
    1003       "locked in auto"             INTEGER   1  "switch"
    1004       "shed mode"                  INTEGER   1  "shed"
    1005       "output high limit"          SCALED    4  none
    1006       "output low limit"           SCALED    4  none
    1007       "manual output rate limit"   SCALED    4  none
    1008       "output critical high"       SCALED    4  none
    1009       "output critical low"        SCALED    4  none
    1010       "output advisory high"       SCALED    4  none
    1011       "output advisory low"        SCALED    4  none
    1012       "output alarm deadband"      SCALED    4  none
    1013       "SCI may write"              INTEGER   1  "switch"
    1014       "output flags"               TWO_WORDS 4  none
    1015       "status flags"               BITS      2  none
    1016       "logic mode flags"           BITS      2  none
    1017       "logic alarm flags"          BITS      2  none
    1018       "analog input count"         INTEGER   1  none
    1019       "discrete input count"       INTEGER   1  none
    1020       "computer mode"              INTEGER   1  "computer"

    # Register A of a ControlBlock. B to O follow in steps of 20; P has only its flag and that flag's pair.
    1100       "value"                      SCALED    4  none
    1101       "user flags"                 BITS      2  none
    1102       "system flags"               BITS      2  none
    1103       "source"                     TEXT      16 none
    1104       "critical high"              SCALED    4  none
    1105       "critical low"               SCALED    4  none
    1106       "advisory high"              SCALED    4  none
    1107       "advisory low"               SCALED    4  none
    1108       "rate alarm"                 SCALED    4  none
    1109       "alarm deadband"             SCALED    4  none
    1110       "range zero"                 REAL      4  none
    1111       "range maximum"              REAL      4  none
    1112       "decimal places"             INTEGER   1  none
    1113       "units"                      TEXT      8  none
    1114       "value"                      DISCRETE  4  none
    1115       "link"                       TEXT      16 none
    1116       "flag"                       DISCRETE  4  none
    1117       "message pair"               INTEGER   2  none
    1118       "flag message pair"          INTEGER   2  none

    # PID
    1500       "proportional acts on"       INTEGER   1  "proportional"
    1501       "derivative acts on"         INTEGER   1  "derivative"
    1502       "ratio/bias or feedforward"  INTEGER   1  "feedforward"
    1503       "gap"                        SCALED    4  none
    1504       "error deadband"             SCALED    4  none
    1505       "error squared"              INTEGER   1  "switch"
    1506       "action"                     INTEGER   1  "action"
    1507       "set point tracking"         INTEGER   1  "switch"
    1508       "track input"                INTEGER   1  "input"
    1509       "velocity algorithm"         INTEGER   1  "switch"
    1510       "set point low limit"        SCALED    4  none
    1511       "set point high limit"       SCALED    4  none
    1512       "set point rate limit"       SCALED    4  none
    1513       "limits apply to"            INTEGER   1  "limits"
    1514       "ratio/bias low limit"       SCALED    4  none
    1515       "ratio/bias high limit"      SCALED    4  none
    1516       "ratio/bias rate limit"      SCALED    4  none
    1517       "proportional gain"          REAL      4  none
    1518       "integral time"              REAL      4  none
    1519       "derivative time"            REAL      4  none
    1520       "derivative filter time"     REAL      4  none
    1521       "feedforward gain"           REAL      4  none
    1522       "critical deviation"         SCALED    4  none
    1523       "advisory deviation"         SCALED    4  none

    # Lead/lag (LL)
    1600       "track input"                INTEGER   1  "input"
    1601       "filter gain KA"             REAL      4  none
    1602       "bias gain KB"               REAL      4  none
    1603       "offset gain KC"             REAL      4  none
    1604       "lead time"                  REAL      4  none
    1605       "first lag time"             REAL      4  none
    1606       "second lag time"            REAL      4  none

    # Dead time (DT)
    1700       "gain KA"                    REAL      4  none
    1701       "gain KC"                    REAL      4  none

    # Totalizers (TOT, TOTSP)
    1800       "totalizer type"             INTEGER   1  "totalizer"
    1801       "gain K"                     REAL      4  none
    1802       "low cutoff"                 SCALED    4  none
    1803       "cutoff type"                INTEGER   1  "cutoff"
    1804       "integration time"           REAL      4  none

    # Ratio/bias (R/B)
    1900       "track input"                INTEGER   1  "input"
    1901       "pre-bias"                   SCALED    4  none
    1902       "ratio gain"                 REAL      4  none
    1903       "ratio low limit"            SCALED    4  none
    1904       "ratio high limit"           SCALED    4  none
    1905       "ratio rate limit"           SCALED    4  none
    1906       "bias low limit"             SCALED    4  none
    1907       "bias high limit"            SCALED    4  none
    1908       "bias rate limit"            SCALED    4  none

    # Signal selector (SS). The range has one code for each of the inputs A to P.
    2000       "input count"                INTEGER   1  none
    2001       "rank selected"              INTEGER   1  none
    2002       "hysteresis"                 SCALED    4  none
    2003..2018 "track input"                INTEGER   1  "input"

    # Velocity limiter (VLIM)
    2100       "track PV"                   INTEGER   1  "switch"
    2101       "entry low limit"            SCALED    4  none
    2102       "entry high limit"           SCALED    4  none
    2103       "rise limit"                 SCALED    4  none
    2104       "high rise limit"            SCALED    4  none
    2105       "fall limit"                 SCALED    4  none
    2106       "high fall limit"            SCALED    4  none
    2107       "rise deviation trigger"     SCALED    4  none
    2108       "fall deviation trigger"     SCALED    4  none

    # Polynomial (POLY)
    2200       "maximum gain"               REAL      4  none
    2201       "track input"                INTEGER   1  "input"
    2202..2209 "coefficient"                REAL      4  none

    # Piecewise linear interpolator (PLI). The pair for point 1 recurs up to point 30.
    2300       "maximum gain"               REAL      4  none
    2301       "track input"                INTEGER   1  "input"
    2302       "PV"                         REAL      4  none
    2303       "output"                     SCALED    4  none

    # Math
    2400       "tracking type"              INTEGER   1  "tracking"
    2401       "maximum gain"               REAL      4  none
    2402       "track input"                INTEGER   1  "input"

    # Motor controllers
    2500       "confirm on 1 time"          REAL      4  none
    2501       "confirm off time"           REAL      4  none
    2502       "confirm on 2 time"          REAL      4  none
    2503       "lockout time"               REAL      4  none
    2504       "dual speed"                 INTEGER   1  "switch"
    2505       "auto sequence"              INTEGER   1  "switch"
    2506       "interlock"                  INTEGER   1  "switch"
    2507       "security lockup"            INTEGER   1  "switch"
    2508       "confirm stop"               INTEGER   1  "switch"
    2509       "control center check"       INTEGER   1  "switch"
    2510       "retry start"                INTEGER   1  "switch"
    2511       "immediate stop"             INTEGER   1  "switch"
    2512       "ignore confirm on 1"        INTEGER   1  "switch"
    2513       "ignore confirm off"         INTEGER   1  "switch"
    2514       "ignore confirm on 2"        INTEGER   1  "switch"
    2515       "ignore interlock"           INTEGER   1  "switch"
    2516       "dropout delay"              INTEGER   1  "switch"
    2517       "retry count"                INTEGER   2  none

    # Valve controllers
    2600       "confirm open time"          REAL      4  none
    2601       "confirm close time"         REAL      4  none
    2602       "auto sequence time"         REAL      4  none
    2603       "auto sequence"              INTEGER   1  "switch"
    2604       "interlock"                  INTEGER   1  "switch"
    2605       "security lockup"            INTEGER   1  "switch"
    2606       "confirm open"               INTEGER   1  "switch"
    2607       "confirm close"              INTEGER   1  "switch"
    2608       "ignore confirm open"        INTEGER   1  "switch"
    2609       "ignore confirm close"       INTEGER   1  "switch"
    2610       "ignore interlock"           INTEGER   1  "switch"
    2611       "motorized valve"            INTEGER   1  "switch"

    # RBL controller
    2700       "volume"                     TEXT      10 none
    2701       "file"                       TEXT      9  none
    2702       "script"                     TEXT      9  none
    2703       "backup volume"              TEXT      10 none

    # Pulse I/O (PIOB). The manual numbers both 2818 and 2819 as 2819.
    2800       "locked in auto"             INTEGER   1  "switch"
    2801       "point type"                 INTEGER   1  "point"
    2802       "source link"                TEXT      16 none
    2803       "source output"              REAL      4  none
    2804       "pulse type"                 INTEGER   1  "pulse"
    2805       "on communication failure"   INTEGER   1  "failure"
    2806       "block output"               REAL      4  none
    2807       "threshold"                  INTEGER   1  "threshold"
    2808       "debounce"                   INTEGER   1  "debounce"
    2809       "voltage range"              INTEGER   1  "volts"
    2810       "source hold forward"        INTEGER   1  "switch"
    2811       "function"                   INTEGER   1  "measurement"
    2812       "hardware alarm code"        INTEGER   2  none
    2813       "range zero in Hz"           REAL      4  none
    2814       "range maximum in Hz"        REAL      4  none
    2815       "low cutoff in Hz"           REAL      4  none
    2816       "measured from"              INTEGER   1  "transitions"
    2817       "high cutoff"                INTEGER   2  none
    2818       "average of ten periods"     INTEGER   1  "switch"
    2819       "prescale"                   INTEGER   1  "prescale"
    2820       "target count"               INTEGER   4  none
    2821       "tied to"                    INTEGER   1  "tie"
    2822       "full-scale frequency"       REAL      4  none
    2823       "frequency units"            INTEGER   1  "frequency"
    2824       "longest on time in s"       REAL      4  none
    2825       "frame duration"             REAL      4  none
    2826       "least on time in %"         INTEGER   2  none
    2827       "most on time in %"          INTEGER   2  none
    2828       "pulse rate in Hz"           REAL      4  none
    2829       "duty cycle in %"            INTEGER   1  none
    2830       "output type"                INTEGER   1  "output"

    # Temperature input (TIB)
    2900       "locked in auto"             INTEGER   1  "switch"
    2901       "field value in degrees"     REAL      4  none
    2902       "field value in ohm or mV"   REAL      4  none
    2903       "sensor type"                INTEGER   1  "sensor"
    2904       "temperature units"          INTEGER   1  "temperature"
    2905       "sensitivity range"          INTEGER   1  "sensitivity"
    2906       "cold junction link"         TEXT      16 none
    2907       "external resistance"        REAL      4  none
    2908       "calibration"                INTEGER   1  "calibration"
    2909       "calibrating"                INTEGER   1  "switch"
    2910       "cold junction value"        REAL      4  none
    2911       "instrument high"            REAL      4  none
    2912       "critical high"              REAL      4  none
    2913       "advisory high"              REAL      4  none
    2914       "instrument low"             REAL      4  none
    2915       "critical low"               REAL      4  none
    2916       "advisory low"               REAL      4  none
    2917       "hardware alarm code"        INTEGER   2  none
    2918       "alarm deadband"             SCALED    4  none

    # Smart input (SIB)
    3000       "locked in auto"             INTEGER   1  "switch"
    3001       "signal used"                INTEGER   1  "use"
    3002       "field value"                SCALED    4  none
    3003       "calibration"                INTEGER   1  "calibration"
    3004       "input in mA"                REAL      4  none
    3005       "filter time"                REAL      4  none
    3006       "manufacturer"               INTEGER   2  "maker"
    3007       "transmitter type"           INTEGER   2  none
    3008       "transmitter units"          INTEGER   2  none
    3009       "low cutoff"                 REAL      4  none
    3010       "value at 4 mA"              SCALED    4  none
    3011       "value at 20 mA"             SCALED    4  none
    3012       "simulation link"            TEXT      16 none
    3013       "transmitter status"         BITS      1  none
    3014       "transmitter address"        INTEGER   1  none
    3015       "instrument low"             REAL      4  none
    3016       "instrument high"            REAL      4  none
    3017       "alarm deadband"             SCALED    4  none
    3018       "card type"                  INTEGER   1  none
    3019       "card revision"              REVISION  2  none
    3020       "hardware alarm code"        INTEGER   2  none
    3021       "controller command error"   INTEGER   2  none
    3022       "card command error"         BITS      1  none
    3023       "transmitter error"          BITS      1  none
    3024       "card alarm"                 BITS      1  none

    # Value input (VIB)
    3100       "locked in auto"             INTEGER   1  "switch"
    3101       "field value"                REAL      4  none
    3102       "smart input block"          TEXT      16 none
    3103       "simulation link"            TEXT      16 none
    3104       "digital PV number"          INTEGER   1  none
    3105       "hardware alarm code"        INTEGER   2  none

    # Discrete input (DIB)
    3200       "locked in auto"             INTEGER   1  "switch"
    3201       "filtered state"             INTEGER   1  none
    3202       "raw state"                  INTEGER   1  none
    3203       "field contact"              INTEGER   1  "contact"
    3204       "filter type"                INTEGER   1  "filter"
    3205       "filter time"                REAL      4  none
    3206       "fail-safe jumper"           INTEGER   1  "state"
    3207       "module voltage"             REAL      4  none
    3208       "event on rising edge"       INTEGER   1  "switch"
    3209       "event type"                 INTEGER   2  "severity"
    3210       "alarm condition"            INTEGER   1  "state"
    3211       "event on falling edge"      INTEGER   1  "switch"
    3212       "alarm type"                 INTEGER   1  "severity"
    3213       "hardware alarm code"        INTEGER   2  none

    # Discrete output (DOB)
    3300       "locked in auto"             INTEGER   1  "switch"
    3301       "source address"             TEXT      16 none
    3302       "contact type"               INTEGER   1  "contact"
    3303       "source state"               INTEGER   1  none
    3304       "output hold"                INTEGER   1  "state"
    3305       "hold time"                  INTEGER   2  none
    3306       "module voltage"             REAL      4  none
    3307       "fail-safe jumper"           INTEGER   1  "jumper"
    3308       "hardware alarm code"        INTEGER   2  none
}
