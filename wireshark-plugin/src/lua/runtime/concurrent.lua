-- The open requests of a protocol that may have several at once.
--
-- A plugin never learns that the capture has ended. So a request is marked as soon as the conversation
-- passes it by, and the mark is taken off if its reply still comes.

local definitions = require("definitions")

local concurrent = {}

local function mark(open)
    if not open.is_excused then open.row.anomalies["no-reply"] = true end
end

local function give_up(requests, is_lost)
    for at = #requests, 1, -1 do
        if is_lost(requests[at]) then mark(table.remove(requests, at)) end
    end
end

local function is_out_of_reach(open, row) return row.number - open.row.number > definitions.retry_reach end

function concurrent.open(requests, row, key)
    give_up(requests, function(open) return open.key == key or is_out_of_reach(open, row) end)
    for _, open in ipairs(requests) do
        if row.start - open.row.finish > definitions.concurrent_patience then mark(open) end
    end
    table.insert(requests, { row = row, key = key })
end

-- Takes out the row of the request that `reply` answers, if that is still open.
function concurrent.close(requests, reply)
    give_up(requests, function(open) return is_out_of_reach(open, reply) end)
    for at, open in ipairs(requests) do
        if open.row.number == reply.answers then
            for earlier = 1, at - 1 do mark(requests[earlier]) end
            open.row.anomalies["no-reply"] = nil
            return table.remove(requests, at).row
        end
    end
    return nil
end

-- The capture has a hole, in which the reply to any open request may lie.
function concurrent.excuse(requests)
    for _, open in ipairs(requests) do open.is_excused, open.row.anomalies["no-reply"] = true, nil end
end

return concurrent
