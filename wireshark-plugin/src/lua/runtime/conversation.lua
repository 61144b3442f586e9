-- The state of one line on the first pass: the open request, memories and application requests.
--
-- A row has the keys of `dissect --format json`, with `number` for `frame`. Its `anomalies` are a
-- set, `start` and `finish` are milliseconds, and `links` lead to other packets.

local concurrent = require("concurrent")
local definitions = require("definitions")

local MOST_FILED = 4096

-- A late reply is looked for while this many further requests go out.
local LATE_REPLY_REACH = 2

-- A reply takes these from its request, unless it has its own.
local ADDRESS = { "station", "group", "node" }

local Conversation = {}
Conversation.__index = Conversation

function Conversation.new(remembers_damaged)
    return setmetatable({
        remembers_damaged = remembers_damaged,
        -- What became of `previous`: "awaiting", "answered", "refused" or "closed".
        progress = "closed",
        is_echoed = false,
        -- `previous` lacks nothing without a reply.
        is_excused = false,
        abandoned_reach = 0,
        open_requests = {},
        memories = {},
        questions = { master = {}, slave = {} },
        filed = {}, filed_count = 0,
        links_by_row = {},
        latest_alike = {},
    }, Conversation)
end

function Conversation.is_intact(row)
    local anomalies = row.anomalies
    return row.sender ~= nil and not (anomalies["bad-check"] or anomalies.truncated or anomalies.noise)
end

-- The row's station with its group, such as "7" or "2:7".
function Conversation.station_of(row)
    if not row.station then return nil end
    return (row.group and ("%.0f:"):format(row.group) or "") .. ("%.0f"):format(row.station)
end

function Conversation:remember(frame)
    for _, change in ipairs(frame.changes) do
        local memory = change.key and self.memories[change.memory] or {}
        if change.key then memory[change.key] = change.value end
        self.memories[change.memory] = memory
    end
end

function Conversation:file(sender, key, facts)
    local place = self.filed_count % MOST_FILED
    local oldest = self.filed[place]
    if oldest and oldest.among[oldest.key] == oldest.facts then oldest.among[oldest.key] = nil end
    self.questions[sender][key], facts.is_filed = facts, true
    self.filed[place] = { among = self.questions[sender], key = key, facts = facts }
    self.filed_count = self.filed_count + 1
end

-- A request that got no reply stays `abandoned` for a while, since one may yet come.
function Conversation:give_up_request()
    self.abandoned_reach = math.max(0, self.abandoned_reach - 1)
    if self.progress == "awaiting" then
        self.abandoned, self.abandoned_reach = self.previous, LATE_REPLY_REACH
    end
    if self.abandoned_reach == 0 then self.abandoned = nil end
end

-- Moves on past a row that has its verdicts. `frame` is its reading, if it has a sender.
function Conversation:advance(row, frame)
    if Conversation.is_intact(row) then
        self:advance_past_intact(row, frame)
    elseif frame and self.remembers_damaged then
        self:remember(frame)
    end
    -- The tap's own holes follow a row, and the reply may lie in them.
    local is_inferred = Conversation.is_intact(row) and frame and frame.verdict["data-lost"]
    if row.anomalies["data-lost"] and not is_inferred then self.is_excused = true end
end

function Conversation:advance_past_intact(row, frame)
    self:remember(frame)
    self.last_end = row.finish
    if row.echo then
        self.is_echoed = self.previous ~= nil
        return
    end
    if frame.verdict.question then self:file(row.sender, frame.verdict.question, frame:facts(row)) end
    if row.sender == "master" then
        self:give_up_request()
        self.previous, self.is_echoed, self.is_excused = frame:facts(row), false, frame.verdict.reply_optional or false
        self.is_concurrent = frame.verdict.concurrent
        self.progress = frame.verdict.no_reply and "closed" or "awaiting"
    elseif row.reply_to then
        self.progress = row.anomalies.rejected and "refused" or "answered"
    end
end

-- Gives a frame's row the verdicts that an export would have brought.
function Conversation:judge(row, frame)
    for _, part in ipairs(ADDRESS) do row[part] = frame:address(part) end
    row.message = frame.verdict.message
    if Conversation.is_intact(row) then
        self:judge_intact(row, frame)
    elseif self.remembers_damaged then
        self:find_earlier_try(row)
    end
end

function Conversation:judge_intact(row, frame)
    local verdict, request = frame.verdict, self.previous and self.previous.row
    row.echo = verdict.echo
    if row.echo then return end
    -- A hole that the spec infers lies before the frame, and may hold any open request's reply.
    if verdict["data-lost"] then
        self.is_excused = true
        concurrent.excuse(self.open_requests)
    end
    for _, anomaly in ipairs(definitions.anomalies) do row.anomalies[anomaly] = verdict[anomaly] end
    row.anomalies.malformed, row.problem = verdict.problem and true, verdict.problem
    row.writes = verdict.writes
    if verdict.request and verdict.request.is_filed then row.answers = verdict.request.row.number end
    local given_up = row.sender == "master" and self.progress == "awaiting" and request or nil
    if verdict.is_reply and verdict.concurrent then request = concurrent.close(self.open_requests, row) end
    if row.sender == "master" then
        if given_up and not (self.is_excused or self.is_concurrent) then request.anomalies["no-reply"] = true end
        if verdict.concurrent and verdict.question then concurrent.open(self.open_requests, row, verdict.question) end
    elseif verdict.is_reply and request then
        row.reply_to = request.number
        for _, part in ipairs(ADDRESS) do row[part] = row[part] or request[part] end
        -- Times are floats here, and whole nanoseconds in linetap and the C plugin.
        row.response_ms = math.floor((row.start - request.finish) * 1e6 + 0.5) / 1e6
        request.is_answered = not row.anomalies.rejected
    elseif not verdict.unsolicited then
        row.anomalies["orphan-reply"] = true
    end
    self:find_earlier_try(row, given_up)
end

-- A retry repeats the last frame like it. If none lacks a reply, it asks in other words for what the
-- request that it has `given_up` did, as a NAK does after a damaged reply.
function Conversation:find_earlier_try(row, given_up)
    local function in_reach(earlier)
        return earlier and row.number - earlier.number <= definitions.retry_reach and earlier or nil
    end
    local station = Conversation.station_of(row)
    local likeness = table.concat({ row.sender, station or "", row.message or "" }, " ")
    if row.anomalies.retry then
        local alike = in_reach(self.latest_alike[likeness])
        local stand_in = in_reach(given_up) and Conversation.station_of(given_up) == station and given_up
        local earlier = alike and not alike.is_answered and alike or stand_in or alike
        row.retry_of = earlier and earlier.number
    end
    self.latest_alike[likeness] = row
end

local LINKS = {
    { row = "reply_to", back = "request_in", forward = "reply_in" },
    { row = "answers", back = "asked_in", forward = "answered_in" },
    { row = "retry_of", back = "tried_in", forward = "retried_in" },
}

-- Links a row's packet with those of the earlier rows that it names, as far as they are in the file.
function Conversation:link(row, packet)
    row.links = { packet = packet }
    for _, kind in ipairs(LINKS) do
        local earlier = self.links_by_row[row[kind.row]]
        if earlier then
            row.links[kind.back], earlier[kind.forward] = earlier.packet, earlier[kind.forward] or packet
        end
    end
    self.links_by_row[row.number] = row.links
end

return Conversation
