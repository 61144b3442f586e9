-- Shows what every protocol has: the `linetap.*` fields, expert items and columns of a row.

local Conversation = require("conversation")
local definitions = require("definitions")
local fields = require("fields")
local text = require("text")

local OF_THE_FRAME = {
    "sender", "station", "group", "node", "message", "summary", "checksum", "echo", "writes", "problem",
}
local LINKS = { "request_in", "reply_in", "asked_in", "answered_in", "tried_in", "retried_in" }
local ROW_NUMBERS = { "reply_to", "answers", "retry_of" }
local OF_THE_LINE = { "protocol", "profile", "settings", "resolution_ms", "wire" }

local verdicts = {}

local function anomalies_of(row)
    local codes = {}
    for _, code in ipairs(definitions.anomalies) do
        if row.anomalies[code] then table.insert(codes, code) end
    end
    return codes
end

local function add_each(item, nowhere, names, values)
    for _, name in ipairs(names) do
        if values[name] then fields.add(item, "linetap." .. name, nowhere, values[name]) end
    end
end

function verdicts.undecoded(item, reason)
    item:add_proto_expert_info(fields.experts.undecoded.item, reason)
end

-- The line and the numbers on it are rarely wanted, so they fold away.
local function add_line(parent, nowhere, row)
    local item = parent:add(nowhere, "")
    item:set_text(("Line%s, frame %.0f"):format(row.line and " " .. text.printable(row.line) or "", row.number))
    add_each(item, nowhere, { "line" }, row)
    fields.add(item, "linetap.frame", nowhere, row.number)
    add_each(item, nowhere, ROW_NUMBERS, row)
    add_each(item, nowhere, OF_THE_LINE, row)
    for _, option in ipairs(row.options) do fields.add(item, "linetap.option", nowhere, option) end
end

-- `range` has the row's bytes, and `nowhere` none.
function verdicts.add(item, row, range, nowhere)
    local source, destination = verdicts.ends(row)
    if source then item:append_text((", %s to %s"):format(source, destination)) end
    add_each(item, nowhere, OF_THE_FRAME, row)
    for _, code in ipairs(anomalies_of(row)) do
        local known = fields.experts[code]
        local words = code == "malformed" and row.problem or known.text
        fields.add(item, "linetap.anomaly", range, code):add_proto_expert_info(known.item, text.utf8(words))
    end
    for _, link in ipairs(LINKS) do
        if row.links[link] then fields.add(item, "linetap." .. link, nowhere, row.links[link]):set_generated() end
    end
    if row.response_ms then
        local response = fields.add(item, "linetap.response_ms", nowhere, row.response_ms)
        response:set_text(("Response time: %s ms"):format(text.decimals(row.response_ms, 3)))
        response:set_generated()
    end
    local length = fields.add(item, "linetap.length", range, #row.bytes)
    -- Not spelled out, since they may hold a secret.
    fields.add(length, "linetap.bytes", range, row.bytes):set_text("Bytes as recorded")
    add_line(item, nowhere, row)
    if row.undecoded then verdicts.undecoded(item, row.undecoded) end
end

-- The Source and Destination columns, if the sender is known.
function verdicts.ends(row)
    local slave = row.station and "station " .. Conversation.station_of(row) or "slave"
    if row.sender == "master" then return "master", slave end
    if row.sender == "slave" then return slave, "master" end
    return nil
end

function verdicts.info(row)
    local codes, summary = anomalies_of(row), text.printable(row.summary or "")
    return #codes > 0 and ("[%s] %s"):format(table.concat(codes, ", "), summary) or summary
end

return verdicts
