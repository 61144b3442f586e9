-- Runs a row's layout, on the first pass and on later ones.

local Conversation = require("conversation")
local methods = require("methods")
local outside = require("outside")

local rows = {}

-- Reads a row that has a sender, in the light of the conversation, and gives the frame. A row with
-- fields to show gets the `log` that decodes it again.
function rows.read(line, row, view)
    local frame = methods.read_row(line, view, row)
    if not row.anomalies.truncated then row.log, view.log = view.log, { count = 0 } end
    if frame.outcome == "done" and Conversation.is_intact(row) then frame:run_conversation() end
    return frame
end

-- The nodes of a row's fields, if it has any, and its readings.
function rows.decode(line, row)
    if not row.log then return nil end
    local frame = methods.read_row(line, outside.replay(row.log), row)
    if frame.trailer then
        local trailer = line.protocol.framing.trailer
        local value, expected = trailer:sent(frame.trailer.source.data, frame.trailer.from), trailer:of(frame.body)
        table.insert(frame.nodes, {
            shown = trailer.shown, value = value, place = frame.trailer,
            check = value == expected and "ok" or "bad", expected = expected,
        })
    end
    local is_doubtful = row.echo or row.anomalies.malformed or row.anomalies["stale-reply"]
    local readings = Conversation.is_intact(row) and not is_doubtful and frame.readings or {}
    for _, reading in ipairs(readings) do reading.node = reading.node or row.node end
    return frame.nodes, readings
end

return rows
