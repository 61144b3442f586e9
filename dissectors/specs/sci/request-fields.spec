# The names of a request's fields, which errors from 101 up give by number.

# By 100 times the type, plus the field's place in the manual's table. The type itself is field 1.
# The manual does not say how the fields inside a list are counted, so they have no names here.
table request_fields {
    102                                "password"
    1102, 1202, 1306, 1406, 2102, 2202, 2306 "block address"
    1103, 1204, 1307, 1408             "hunk size"
    1104, 1205, 1308, 1409             "hunk number"
    1203, 1407                         "total size"
    1206, 1410, 6411, 9102             "data"
    1302, 1402, 2302, 6203, 6302, 6402 "volume"
    1303, 1403, 2303, 6102, 6204, 6303, 6403, 7302 "node"
    1304, 1404, 2304, 6205, 6304, 6404 "drive"
    1305, 1405, 2305, 6206, 6307, 6407 "file name"
    2103, 2203, 2307, 3502, 6105       "scaling"
    2104, 2205, 2308, 3303, 3404, 3506, 3603 "entry list"
    2204, 3503                         "log choice"
    3102                               "polling switch"
    3103, 3402                         "time"
    3202                               "first entry"
    3203                               "last entry"
    3302, 3505, 3602                   "number of entries"
    3403                               "number of ranges"
    3504                               "time of the reply"
    4102                               "PeerWay"
    4103                               "mask"
    4202                               "sequence code"
    6103                               "file number"
    6104                               "block variable"
    6106, 6208, 7102                   "year"
    6107, 6209, 7103                   "month"
    6108, 6210, 7104                   "day"
    6109, 6211, 7105                   "hour"
    6110, 6212, 7106                   "minute"
    6111, 6213, 7107                   "second"
    6112                               "period"
    6202                               "sequence number"
    6207                               "report number"
    6214                               "longest reply"
    6215                               "timeout"
    6216                               "check for a new report"
    6217                               "choice of whole lines"
    6218                               "choice of single lines"
    6219                               "choice of blank lines"
    6220                               "choice of compression"
    6221                               "compression character"
    6222                               "compression code"
    6223                               "treatment of that character"
    6305, 6405                         "folder"
    6306, 6406                         "subtype"
    6308, 6408                         "choice of directory data"
    6309, 6409                         "file offset"
    6310, 6410                         "packet size"
    6311                               "number of packets"
    7202                               "tag"
    8202                               "first pair"
    8203                               "last pair"
    8302                               "format"
    9202                               "number of the message"
    9203                               "direction"
}

# The older forms of types 13, 14 and 23 have a PeerWay as their second field.
define field_of_request(number) = (
    if number == 1 then "type"
    else if number > 99 then none
    else if not (type in [13, 14, 23]) then request_fields[100 * type + number]
    else if not has_request then none
    else if not known(request.peerway) then request_fields[100 * type + number]
    else if number == 2 then "PeerWay"
    else request_fields[100 * type + number - 1])
