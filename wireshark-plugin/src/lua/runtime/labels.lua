-- The words for a node of a frame's fields.

local bits = require("bits")
local calendar = require("calendar")
local definitions = require("definitions")
local tables = require("tables")
local text = require("text")

-- A heading shows the first few values below it.
local PREVIEWED = 8

local labels = {}

-- A field's value as Wireshark holds it.
function labels.held(node)
    if not node.shown.time then return node.value end
    return calendar.clock(node.value) or text.precise(node.value)
end

local function plain(node)
    local shown, value = node.shown, node.value
    if shown.time then return labels.held(node) end
    if shown.kind == "bytes" then return value == "" and "none" or text.hex_of(value) end
    if shown.kind == "text" then return text.printable(value) end
    if shown.kind == "float" then return text.precise(value) end
    if shown.kind == "bool" then return value and "True" or "False" end
    if value >= 0 and (shown.hex or shown.flags) then
        local digits = text.digits(value, 16, 2)
        return "0x" .. ("0"):rep(#digits % 2) .. digits
    end
    return text.digits(value, 10, 1)
end

local function set_flags(node)
    local names = {}
    for bit = 0, 31 do
        if bits.shr(node.value, bit) % 2 == 1 then names[#names + 1] = tables.cell(node.shown.flags, bit, 1) end
    end
    return #names > 0 and table.concat(names, ", ") or nil
end

local function value_of(node)
    local shown = node.shown
    if shown.secret then return definitions.mask end
    local words = plain(node) .. (shown.unit and " " .. shown.unit or "")
    local name = shown.codes and tables.cell(shown.codes, node.value, 1)
    if name then words = name .. " (" .. words .. ")" end
    local flags = shown.flags and set_flags(node)
    return flags and words .. " (" .. flags .. ")" or words
end

local function preview(node)
    local values = {}
    for _, child in ipairs(node.children) do
        if #values == PREVIEWED then return table.concat(values, ", ") .. ", ..." end
        if not child.children then values[#values + 1] = value_of(child) end
    end
    return table.concat(values, ", ")
end

local function check_of(node)
    if node.check == "bad" and node.expected then
        return (" [incorrect, should be %s]"):format(plain({ shown = node.shown, value = node.expected }))
    end
    return node.check == "ok" and " [correct]" or node.check and " [incorrect]" or ""
end

-- `value` is the reading's, as a number or as text.
function labels.of_reading(reading, value)
    local words = type(value) == "string" and text.printable(value) or text.precise(value)
    local unit = reading.unit and reading.unit ~= "" and " " .. text.printable(reading.unit) or ""
    local state = reading.text and " (" .. text.printable(reading.text) .. ")" or ""
    local quality = reading.quality and " [" .. text.printable(reading.quality) .. "]" or ""
    return text.printable(reading.point) .. ": " .. words .. unit .. state .. quality
end

-- `place` is the node's in its list, from 0, if it is in one.
function labels.of(node, place)
    local label = node.shown.label
    if place then label = ("%s [%d]"):format(label, place) end
    if node.kind == "list" then label = ("%s (%d)"):format(label, #node.children) end
    local words = node.children and preview(node) or value_of(node) .. check_of(node)
    return (words ~= "" or not node.children) and label .. ": " .. words or label
end

return labels
