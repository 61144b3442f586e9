-- One reading of one frame as one side's. Generated layouts call these methods, as `f`.
--
-- `extent` says what `data` holds: "exact" is the body and nothing else; "growing" and "final" are
-- bytes that start with it, after which more will come, or no more.

local places = require("places")
local tables = require("tables")
local text = require("text")

local MOST_ROUNDS = 20000
local SUMMARY_PARTS = 10

-- Thrown to leave the innermost region, to undo the innermost attempt, and to end the run.
local ABANDON, UNDO, STOP = {}, {}, {}

local Frame = {}
Frame.__index = Frame

-- `outside` answers what the frame asks of its line: see the module `outside`.
function Frame.new(line, source, extent, sender, opener, outside)
    local nodes = {}
    return setmetatable({
        protocol = line.protocol, line = line, outside = outside,
        sender = sender, from_master = sender == "master", opener = opener or 0,
        body = source.data,
        source = source, at = 0, limit = #source.data, extent = extent,
        outermost = { source = source, extent = extent },
        values = {}, places = {}, histories = {}, reads = 0,
        -- What is shown: all of it, and the innermost list or object that is open.
        nodes = nodes, open_nodes = nodes,
        summary_parts = {}, changes = {},
        -- Marks, raised anomalies, `message`, `problem`, `checksum`, `request` and `question`.
        verdict = {},
        attempts = 0, regions = 0, rounds_left = MOST_ROUNDS,
    }, Frame)
end

-- Runs a block and gives the signal that ended it, if that is one of `caught`.
local function catching(caught, block, ...)
    local is_done, thrown = pcall(block, ...)
    if is_done then return nil end
    if not caught[thrown] then error(thrown, 0) end
    return thrown
end

local IN_A_RUN = { [ABANDON] = true, [STOP] = true }
local IN_A_REGION = { [ABANDON] = true }
local IN_AN_ATTEMPT = { [UNDO] = true }

-- How a run ends: "done", "need more", "ran out", "broken" or "wrong sender".
function Frame:stop(outcome)
    self.outcome = outcome
    error(STOP, 0)
end

function Frame:run_layout()
    self.outcome = "done"
    if catching(IN_A_RUN, self.protocol.layout, self, self.values) then return self.outcome end
    if self.extent ~= "exact" then
        self.body = self.body:sub(1, self.at)
    elseif self.at < self.limit then
        self:surplus()
    end
    return self.outcome
end

function Frame:run_conversation()
    self.regions, self.outermost = 0, { extent = "exact" }
    catching(IN_A_RUN, self.protocol.conversation, self, self.values)
    return self.outcome
end

-- Faults

function Frame:undo_attempt()
    if self.attempts > 0 then error(UNDO, 0) end
end

function Frame:fault(problem)
    self:undo_attempt()
    self.verdict.problem = self.verdict.problem or problem or "the body breaks its layout"
end

local function spoken(name, otherwise) return name and name:gsub("_", " ") or otherwise end

function Frame:surplus()
    self:fault(text.counted(self.limit - self.at, "byte") .. " more than the layout holds")
end

function Frame:not_digits(name)
    self:fault(spoken(name, "the data") .. " is not in proper digits")
end

function Frame:overrun(name)
    if self.extent == "growing" then self:stop("need more") end
    self:undo_attempt()
    if self.extent == "final" then self:stop("ran out") end
    self:fault("too short for " .. spoken(name, "its layout"))
    self.at = self.limit
    error(ABANDON, 0)
end

function Frame:break_off()
    self:undo_attempt()
    if self.outermost.extent == "exact" then
        self:fault()
        self:stop("done")
    end
    self.broken_at = self.source == self.outermost.source and self.at or self.outermost.at
    self:stop("broken")
end

function Frame:require(holds)
    if not holds then self:break_off() end
end

function Frame:verify(holds)
    if not holds then self:undo_attempt() end
    self.verdict.checksum = holds and (self.verdict.checksum or "ok") or "bad"
    -- A field that ends here is the check value.
    local last = self.last_node
    local place = last and last.place
    if place and place.source == self.source and place.to == self.at then last.check = holds and "ok" or "bad" end
end

local function copy(original)
    local result = {}
    for key, value in pairs(original) do result[key] = value end
    return result
end

local function cut(list, length)
    for at = #list, length + 1, -1 do list[at] = nil end
end

-- A function that puts back all that an attempt may change.
function Frame:checkpoint()
    local state, values = copy(self), copy(self.values)
    state.verdict, state.places = copy(self.verdict), copy(self.places)
    local lengths = {}
    for _, list in ipairs({ self.open_nodes, self.summary_parts, self.changes, self.readings }) do
        lengths[list] = #list
    end
    local counts = {}
    for _, history in pairs(self.histories) do counts[history] = history.count end
    return function()
        state.rounds_left = self.rounds_left
        for key in pairs(self) do self[key] = state[key] end
        for name in pairs(self.values) do self.values[name] = nil end
        for name, value in pairs(values) do self.values[name] = value end
        for list, length in pairs(lengths) do cut(list, length) end
        for _, history in pairs(self.histories) do history.count = counts[history] or 0 end
        self.index = state.index
    end
end

function Frame:try(attempts)
    for number = 1, #attempts - 1 do
        local restore = self:checkpoint()
        self.attempts = self.attempts + 1
        if not catching(IN_AN_ATTEMPT, attempts[number]) then
            self.attempts = self.attempts - 1
            return
        end
        restore()
    end
    attempts[#attempts]()
end

-- Reading

function Frame:remaining()
    return self.extent == "exact" and self.limit - self.at or 0
end

-- Moves past the next bytes and gives them. `name` is the field that wants them, if any.
function Frame:take(size, name)
    local is_size = size and size >= 0
    if not is_size and self.extent ~= "exact" then self:break_off() end
    if not is_size or size > self.limit - self.at then self:overrun(name) end
    self.at = self.at + size
    return self.source.data:sub(self.at - size + 1, self.at)
end

function Frame:between(from, to)
    if not (from and to and from >= 0 and to >= 0) then return nil end
    if to > self.limit and self.extent == "growing" then self:stop("need more") end
    if from > to or to > self.limit then return nil end
    local watched = self.watched
    if watched then watched.from, watched.to = math.min(watched.from, from), math.max(watched.to, to) end
    return self.source.data:sub(from + 1, to)
end

function Frame:peek(offset)
    local byte = offset and self:between(self.at + offset, self.at + offset + 1)
    return byte and byte:byte()
end

function Frame:span(set)
    for at = self.at, self.limit - 1 do
        if not tables.among(self.source.data:byte(at + 1), set) then return at - self.at end
    end
    if self.extent == "growing" then self:stop("need more") end
    return self.limit - self.at
end

-- The next `origin` takes in the bytes that are looked at until then.
function Frame:watch() self.watched = { from = math.huge, to = 0 } end

function Frame:new_place(from, to)
    self.reads = self.reads + 1
    return { source = self.source, from = from, to = to, serial = self.reads }
end

-- The place of a value that is made from these variables.
function Frame:origin(...)
    local watched = self.watched
    local parts = { places.has_bytes(watched) and self:new_place(watched.from, watched.to) or nil }
    self.watched = nil
    for at = 1, select("#", ...) do
        local place = self.places[select(at, ...)]
        if places.has_bytes(place) then table.insert(parts, place) end
    end
    return places.joined(parts)
end

function Frame:set(name, value, shown, place)
    self.values[name], self.places[name] = value, value ~= nil and place or nil
    if self.protocol.tracked[name] then
        local history = self.histories[name] or { count = 0 }
        history[history.count], history.count = value, history.count + 1
        self.histories[name] = history
    end
    if shown and value ~= nil then
        self.last_node = { shown = shown, value = value, place = place }
        table.insert(self.open_nodes, self.last_node)
    end
end

local function as_address(number) return number and number >= 0 and number < 2 ^ 32 and number or nil end
local function unless_empty(words) return words ~= "" and words or nil end

-- The frame's "station", "group" or "node", if it says so itself.
function Frame:address(part)
    local variable = self.protocol.address[part]
    return variable and as_address(self.values[variable])
end

-- A process value: its `point`, its `value` and any of its details. Only a frame that has been given
-- a list of `readings` takes them.
function Frame:reading(reading, place)
    if not reading.point or reading.value == nil then return end
    reading.place, reading.node = place, as_address(reading.node)
    reading.text, reading.quality = unless_empty(reading.text), unless_empty(reading.quality)
    table.insert(self.readings, reading)
end

function Frame:read(name, convert, size, shown)
    local value = convert(self:take(size, name))
    if value == nil then self:not_digits(name) end
    self:set(name, value, shown, self:new_place(self.at - size, self.at))
end

function Frame:read_zero_ended(name, shown)
    local from, zero = self.at, self.source.data:find("\0", self.at + 1, true) or self.limit + 1
    self:set(name, self:take(zero - from, name):sub(1, -2), shown, self:new_place(from, zero))
end

-- Structure

-- `decode` gives the bytes that a coded region stands for.
function Frame:within(size, decode, block)
    local left = self.limit - self.at
    if size and size > left and self.extent == "exact" and self.attempts == 0 then
        self:fault(text.counted(size - left, "byte") .. " fewer than announced")
        size = left
    end
    local sent = self:take(size)
    local source, after, limit, extent = self.source, self.at, self.limit, self.extent
    local open_nodes, index = self.open_nodes, self.index
    if decode then
        local data = decode(sent)
        if not data then return self:not_digits() end
        self.source, self.at, self.limit = { data = data }, 0, #data
    else
        self.at, self.limit = after - size, after
    end
    if self.regions == 0 then self.outermost.at = after end
    self.extent, self.regions = "exact", self.regions + 1
    catching(IN_A_REGION, block)
    if self.at < self.limit then self:surplus() end
    self.source, self.at, self.limit, self.extent = source, after, limit, extent
    self.open_nodes, self.index, self.regions = open_nodes, index, self.regions - 1
end

-- Opens a "section", a "list" or one "item" of it.
function Frame:open(kind, shown)
    local children = {}
    table.insert(self.open_nodes, { kind = kind, shown = shown, children = children })
    self.open_nodes, self.last_node = children, nil
end

function Frame:section(shown, block)
    local outer_nodes = self.open_nodes
    self:open("section", shown)
    block()
    self.open_nodes = outer_nodes
end

-- An iterator over a repeat's rounds. `list` shows them, as objects if it is not a field itself.
function Frame:rounds_while(list, goes_on)
    local outer_index, outer_nodes = self.index, self.open_nodes
    if list then self:open("list", list) end
    local list_nodes, index = self.open_nodes, -1
    return function()
        self.open_nodes = list_nodes
        local is_spent = index >= 0 and self.rounds_left == 0
        if is_spent then self:fault("too many items") end
        if index >= 0 and not is_spent then self.rounds_left = self.rounds_left - 1 end
        index = index + 1
        self.index = index
        if is_spent or not goes_on() then
            self.index, self.open_nodes = outer_index, outer_nodes
            return nil
        end
        if list and list.kind == "none" then self:open("item", list) end
        return index
    end
end

function Frame:rounds(list, count)
    return self:rounds_while(list, function() return self.index < (count or 0) end)
end

function Frame:rounds_to_end(list)
    return self:rounds_while(list, function() return self:remaining() > 0 end)
end

-- About the frame and the conversation

function Frame:sent_by(sender)
    if sender ~= self.sender then self:stop("wrong sender") end
end

function Frame:message(name) self.verdict.message = name end
function Frame:mark(name) self.verdict[name] = true end

function Frame:summary(part)
    -- One part too many is kept, as the sign that there was more to say.
    if part and part ~= "" and #self.summary_parts <= SUMMARY_PARTS then
        table.insert(self.summary_parts, #self.summary_parts < SUMMARY_PARTS and part or "...")
    end
end

function Frame:echo()
    self:sent_by("master")
    self:mark("echo")
end

function Frame:reply()
    local request = not self.from_master and self.outside:open_request()
    if request then self.verdict.is_reply, self.verdict.request = true, request end
end

function Frame:ask(key) self.verdict.question = key end

function Frame:answer(key)
    self.verdict.request = key and self.outside:filed(self.from_master and "slave" or "master", key)
    if self.verdict.concurrent and self.verdict.request and not self.from_master then self.verdict.is_reply = true end
end

function Frame:remember(memory, key, value)
    if key then table.insert(self.changes, { memory = memory, key = key, value = value }) end
end

function Frame:forget(memory) table.insert(self.changes, { memory = memory }) end

function Frame:recall(question, ...) return self.outside:answer(question, self, ...) end

function Frame:count(name)
    return self.histories[name] and self.histories[name].count or 0
end

function Frame:nth(name, nth)
    if nth and nth >= 0 and nth < self:count(name) then return self.histories[name][nth] end
    return nil
end

-- What later frames can read of this one.
function Frame:facts(row)
    local facts = { row = row, body = self.body, values = self.values, histories = self.histories }
    return setmetatable(facts, Frame)
end

function Frame:value(name) return self.values[name] end

return Frame
