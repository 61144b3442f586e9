-- Reads the header of an export's packet into a row. docs/export-format.md has the layout.

local bits = require("bits")
local definitions = require("definitions")
local numbers = require("numbers")

local export = definitions.export
local SENDERS, CHECKSUMS, WIRES = { "master", "slave" }, { "ok", "bad" }, { "A", "B" }

local function unsigned(size)
    return function(value) return #value >= size and numbers.big(value:sub(1, size)) or nil end
end

local function milliseconds(value)
    if #value < 8 then return nil end
    return (numbers.signed_big(value:sub(1, 4)) * 2 ^ 32 + numbers.big(value:sub(5, 8))) / 1e6
end

local function settings(value)
    if #value < 7 then return nil end
    local data_bits, parity, stop_bits = value:byte(5, 7)
    return ("%.0f,%d%c%d"):format(numbers.big(value:sub(1, 4)), data_bits, parity, stop_bits)
end

-- For each item: its key in the row, and how to read its value.
local ITEMS = {
    [export.tag.LINE] = { "line", tostring },
    [export.tag.LINE_ID] = { "line_id", unsigned(4) },
    [export.tag.PROTOCOL] = { "protocol", tostring },
    [export.tag.PROFILE] = { "profile", tostring },
    [export.tag.SETTINGS] = { "settings", settings },
    [export.tag.RESOLUTION] = { "resolution_ms", milliseconds },
    [export.tag.START] = { "start", milliseconds },
    [export.tag.DURATION] = { "duration", milliseconds },
    [export.tag.STATION] = { "station", unsigned(4) },
    [export.tag.GROUP] = { "group", unsigned(4) },
    [export.tag.NODE] = { "node", unsigned(4) },
    [export.tag.REPLY_TO] = { "reply_to", unsigned(8) },
    [export.tag.ANSWERS] = { "answers", unsigned(8) },
    [export.tag.RETRY_OF] = { "retry_of", unsigned(8) },
    [export.tag.RESPONSE] = { "response_ms", milliseconds },
    [export.tag.MESSAGE] = { "message", tostring },
    [export.tag.SUMMARY] = { "summary", tostring },
    [export.tag.PROBLEM] = { "problem", tostring },
}

local DAMAGED = "the packet's header is damaged"

local function read_items(row, header)
    local at = export.fixed_bytes
    while at < #header do
        local tag, size = header:byte(at + 1), numbers.big(header:sub(at + 2, at + 3))
        local value, item = header:sub(at + 4, at + 3 + size), ITEMS[tag]
        at = at + 3 + size
        if at > #header then return false end
        if tag == export.tag.OPTION then table.insert(row.options, value) end
        if item then
            row[item[1]] = item[2](value)
            if not row[item[1]] then return false end
        end
    end
    return true
end

local header = {}

-- The row in a packet, or nil and why there is none.
function header.read(packet)
    local version, flags = packet:byte(1, 2)
    if version and version ~= export.version then
        return nil, ("the export is of version %d; a newer linetap has the plugin for it"):format(version)
    end
    local length = numbers.big(packet:sub(3, 4))
    if length < export.fixed_bytes or length > #packet then return nil, DAMAGED end
    local row = {
        echo = bits.band(flags, export.flag.ECHO) > 0 or nil,
        writes = bits.band(flags, export.flag.WRITES) > 0 or nil,
        number = numbers.big(packet:sub(5, 12)),
        sender = SENDERS[packet:byte(17)],
        checksum = CHECKSUMS[packet:byte(18)] or "none",
        wire = WIRES[packet:byte(19)],
        is_two_wire = WIRES[packet:byte(20)] ~= nil,
        bytes = packet:sub(length + 1),
        anomalies = {},
        options = {},
    }
    local anomaly_bits = numbers.big(packet:sub(13, 16))
    for number, anomaly in ipairs(definitions.anomalies) do
        row.anomalies[anomaly] = bits.shr(anomaly_bits, number - 1) % 2 == 1 or nil
    end
    if not read_items(row, packet:sub(1, length)) then return nil, DAMAGED end
    row.finish = row.start and row.start + (row.duration or 0)
    return row
end

return header
