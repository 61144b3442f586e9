-- Turns the packets of one line, from another tool's capture, into judged rows.
-- A row belongs to the packet that completes it. Times are milliseconds.

local Conversation = require("conversation")
local Reader = require("reader")
local framing = require("framing")
local methods = require("methods")
local outside = require("outside")
local rows = require("rows")
local text = require("text")

local ENDS = framing.ENDS

-- So many telling frames settle which wire is the master's, and as many against reopen the question.
local SETTLED = 4

-- Packets are taken to end with frames, unless one has only so many bytes or a frame takes more.
local FEW = 2

-- A shorter gap may lie between any two packets of a frame.
local SILENCE = 16

local Cutter = {}
Cutter.__index = Cutter

-- A tape has the `bytes` of one wire that are not in a row yet, and once the wire is heard, their
-- `finish`. Its `pieces` are what is `left` of each packet's bytes.
local function new_tape() return { bytes = "", pieces = {} } end

-- `facts` are the keys that all rows of the line share. A packet on a network is not timed by the line.
function Cutter.new(line, facts, is_network)
    return setmetatable({
        line = line, row_meta = { __index = facts },
        char_time = is_network and 0 or math.floor(line.char_time * 1e6) / 1e6, -- in whole nanoseconds
        give_up = line.protocol.framing.give_up({ line = line }) or math.huge,
        tapes = { A = new_tape(), B = new_tape() },
        votes_for_a = 0, row_count = 0,
    }, Cutter)
end

function Cutter:is_two_wire() return self.tapes.A.finish and self.tapes.B.finish end

function Cutter:reader_for(wire, start)
    if not self:is_two_wire() or self.votes_for_a == 0 then return Reader.new(self.line, start) end
    local side = (self.votes_for_a > 0) == (wire == "A") and "master" or "slave"
    return Reader.new(self.line, start, side, math.abs(self.votes_for_a) == SETTLED)
end

function Cutter:vote(wire, found)
    local side = found.tells or self.votes_for_a == 0 and found.sender
    if not side then return end
    -- Until a second wire is heard, the frames of the first may be of both sides.
    local most = self:is_two_wire() and SETTLED or 1
    local votes = self.votes_for_a + ((side == "master") == (wire == "A") and 1 or -1)
    self.votes_for_a = math.max(-most, math.min(votes, most))
end

-- Bytes that wait for more are given up if a frame with a good check starts the latest packet, or
-- one that came after a silence, unless they are such a frame themselves.
local function next_cut(reader, tape, ending)
    local bytes = methods.significant_bits(reader.framing, tape.bytes)
    local found = framing.cut(reader, bytes, ending)
    if found.kind ~= "undecided" or reader.framing.never_gives_way then return found end
    local offset = 0
    for at = 2, #tape.pieces do
        offset = offset + tape.pieces[at - 1].left
        local is_likely = tape.pieces[at].follows_silence or at == #tape.pieces
        if is_likely and framing.has_checked_frame(reader, bytes, offset) then
            if framing.has_checked_frame(reader, bytes, 0) then return found end
            return framing.cut(reader, bytes:sub(1, offset), ENDS.FOR_GOOD)
        end
    end
    return found
end

-- Takes a row's bytes off the tape. It gets their `finish`, and their `offset` if all are in `packet`.
function Cutter:take(tape, row, length, packet)
    local first, used = tape.pieces[1], 0
    row.offset = first.packet == packet and first.size - first.left or nil
    row.bytes, tape.bytes = tape.bytes:sub(1, length), tape.bytes:sub(length + 1)
    while length > 0 do
        local piece = tape.pieces[1]
        local size = math.min(length, piece.left)
        piece.left, length, used = piece.left - size, length - size, used + 1
        piece.packet.continued_in = packet.number
        row.finish = piece.finish - piece.left * self.char_time
        if piece.left == 0 then table.remove(tape.pieces, 1) end
    end
    if #row.bytes > FEW and Conversation.is_intact(row) then self.is_fragmented = used > FEW end
end

local function damage_of(found)
    if found.kind == "whole" then return { ["bad-check"] = found.checksum == "bad" or nil } end
    return { [found.kind == "cut short" and "truncated" or "noise"] = true }
end

local function summary_of(row, frame)
    local size = text.counted(#row.bytes, "byte")
    if row.anomalies.noise then return "Noise: " .. size end
    if row.anomalies.truncated then return (row.message or "Frame") .. ": cut short after " .. size end
    if not frame then return "Frame: " .. size end
    local parts = table.concat(frame.summary_parts, ", ")
    local remark = row.echo and "the adapter's echo" or row.problem
    return (row.message or "Frame") .. (parts ~= "" and ": " .. parts or "") .. (remark and " (" .. remark .. ")" or "")
end

function Cutter:judge(row, found)
    local conversation = self.line.conversation
    local view = outside.view(conversation, row.start)
    if found.fit == Reader.FIT.LATE_REPLY then view.progress = "closed" end
    local frame = row.sender and rows.read(self.line, row, view)
    if frame then conversation:judge(row, frame) end
    -- With a wire for each side, the sender is not in doubt.
    if self:is_two_wire() then row.anomalies.ambiguous = nil end
    conversation:advance(row, frame)
    row.summary = text.printable(summary_of(row, frame))
    row.problem = row.problem and text.printable(row.problem)
end

-- Makes the rows that a wire's bytes hold.
function Cutter:drain(wire, ending, packet)
    local tape = self.tapes[wire]
    while tape.bytes ~= "" do
        local start = tape.pieces[1].finish - tape.pieces[1].left * self.char_time
        local found = next_cut(self:reader_for(wire, start), tape, ending)
        if found.kind == "undecided" then return end
        self.row_count = self.row_count + 1
        local row = setmetatable({
            number = self.row_count, wire = wire, sender = found.sender, start = start,
            checksum = found.checksum or "none", anomalies = damage_of(found),
        }, self.row_meta)
        self:take(tape, row, found.length, packet)
        table.insert(packet.rows, row)
        self:judge(row, found)
        self.line.conversation:link(row, packet.number)
        if Reader.is_intact(found) and not row.echo then self:vote(wire, found) end
        tape.may_be_padded = Reader.is_intact(found) and tape.bytes == ""
    end
end

local function has_been_silent(tape, now, longer_than)
    return tape.finish ~= nil and now - tape.finish > longer_than
end

-- How a wire's bytes end when the other wire starts to speak.
function Cutter:interrupted(tape, now)
    if self.line.protocol.framing.takes_turns or has_been_silent(tape, now, self.give_up) then return ENDS.FOR_GOOD end
    return has_been_silent(tape, now, self.line.resolution) and ENDS.AT_A_TURN or ENDS.PLAUSIBLY
end

-- How a wire's bytes end after a packet of this size.
function Cutter:ending_of(tape, size, is_read)
    if self.line.protocol.framing.whole_messages then return ENDS.FOR_GOOD end
    if #tape.pieces > FEW and size <= FEW then return ENDS.MIDWAY end
    return (is_read or self.is_fragmented) and ENDS.ANYWHERE or ENDS.PLAUSIBLY
end

-- Whether the line has had rows, or `bytes` are one sound frame.
function Cutter:recognises(bytes)
    if self.row_count > 0 then return true end
    local found = framing.cut(self:reader_for("A"), bytes, ENDS.FOR_GOOD)
    return found.is_sound and found.length == #bytes
end

-- Takes a packet's bytes, and gives the packet with its `rows`. `time` dates their start, or their
-- end if they are a port's read.
function Cutter:push(number, wire, bytes, time, is_read)
    local packet = { number = number, rows = {}, line = self.line }
    local tape, other = self.tapes[wire], wire == "A" and "B" or "A"
    local duration = #bytes * self.char_time
    local start = is_read and time - duration or time

    self:drain(other, self:interrupted(self.tapes[other], start), packet)
    if has_been_silent(tape, start, self.give_up) then self:drain(wire, ENDS.FOR_GOOD, packet) end

    local brought = {
        packet = packet, size = #bytes, left = #bytes, finish = start + duration,
        follows_silence = has_been_silent(tape, start, SILENCE),
    }
    tape.finish = brought.finish
    packet.is_pad, tape.may_be_padded = tape.may_be_padded and bytes == self.line.protocol.framing.pad, false
    if packet.is_pad then return packet end
    tape.bytes = tape.bytes .. bytes
    table.insert(tape.pieces, brought)
    self:drain(wire, self:ending_of(tape, #bytes, is_read), packet)
    return packet
end

return Cutter
