language 1

profile flow-meter "Flow meter"
family modbus

table points {
    holding(100) "Voltage" scale = 0.1 unit = "V"
    holding(101) "Flow"    format = f32 low_word_first = true unit = "l/min"
    holding(103) "Mode"    states = modes
    holding(104) "Alarms"  flags = alarms
    coil(0)      "Pump"    on = "running" off = "stopped"
}

table modes {
    0 "stopped"
    1 "running"
    2 "fault"
}

table alarms {
    0 "overload"
    2 "door open"
}
