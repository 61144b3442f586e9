-- Puts a frame's fields into Wireshark's tree, each on the bytes that it came from.

local bits = require("bits")
local calendar = require("calendar")
local fields = require("fields")
local labels = require("labels")
local places = require("places")

local tree = {}

local function each_field(nodes, visit)
    for _, node in ipairs(nodes) do
        if node.children then each_field(node.children, visit) else visit(node) end
    end
end

-- Gives each field its `span` in the row's bytes or among the decoded ones, which it returns.
local function locate(nodes, readings)
    local decoded, size, offsets = {}, 0, {}
    each_field({ { children = nodes }, { children = readings } }, function(node)
        local place = node.place
        -- Wireshark takes as many bytes of a value as its range has.
        if node.shown and node.shown.kind == "bytes" and #node.value ~= (place and place.to - place.from or 0) then
            place = { source = { data = node.value }, from = 0, to = #node.value }
        end
        if not places.has_bytes(place) then return end
        local source = place.source.part_of or place.source
        if not (source.offset or offsets[source]) then
            table.insert(decoded, source.data)
            offsets[source], size = size, size + #source.data
        end
        local base = source.offset or offsets[source]
        node.span = { pane = source.offset and "row" or "decoded", from = base + place.from, to = base + place.to }
    end)
    return table.concat(decoded)
end

-- From the first to the last of the fields below a heading, within the pane of the first.
local function span_of(node)
    if not node.children then return node.span end
    local whole
    each_field(node.children, function(field)
        local span = field.span
        if span and (not whole or span.pane == whole.pane) then
            whole = whole or span
            whole = { pane = span.pane, from = math.min(whole.from, span.from), to = math.max(whole.to, span.to) }
        end
    end)
    return whole
end

local function add_nodes(parent, nodes, range_of, is_list)
    for at, node in ipairs(nodes) do
        local shown, range = node.shown, range_of(span_of(node))
        local item
        if not node.children then
            item = fields.add(parent, shown.filter, range, labels.held(node))
            for _, flag in ipairs(shown.flag_fields or {}) do
                fields.add(item, flag, range, bits.band(node.value, 0xFFFFFFFF))
            end
        elseif shown.kind == "none" and node.kind ~= "item" then
            item = fields.add(parent, shown.filter, range)
        else
            item = parent:add(range, "")
        end
        item:set_text(labels.of(node, is_list and at - 1 or nil))
        if node.children then
            add_nodes(item, node.children, range_of, node.kind == "list")
        elseif not node.span then
            item:set_generated()
        end
    end
end

local function add_readings(parent, readings, range_of)
    local heading = parent:add(range_of(span_of({ children = readings })), "")
    heading:set_text(("Readings (%d)"):format(#readings))
    heading:set_generated()
    for _, reading in ipairs(readings) do
        local range, value = range_of(reading.span), reading.value
        if type(value) == "boolean" then value = value and 1 or 0 end
        local item = fields.add(heading, "linetap.point", range, reading.point)
        item:set_text(labels.of_reading(reading, value))
        fields.add(item, type(value) == "string" and "linetap.text" or "linetap.value", range, value)
        local function add_detail(filter, detail)
            if detail then fields.add(item, filter, range, detail) end
        end
        add_detail("linetap.text", reading.text)
        add_detail("linetap.point_node", reading.node)
        add_detail("linetap.device_time", calendar.clock(reading.time))
        add_detail("linetap.quality", reading.quality)
    end
end

-- The row's bytes start at `offset` of `tvb`.
function tree.add(parent, nodes, readings, tvb, offset)
    local decoded = locate(nodes, readings)
    local pane = decoded ~= "" and ByteArray.new(decoded, true):tvb("Decoded")
    local function range_of(span)
        if not span then return tvb:range(0, 0) end
        if span.pane == "row" then return tvb:range(offset + span.from, span.to - span.from) end
        return pane:range(span.from, span.to - span.from)
    end
    add_nodes(parent, nodes, range_of)
    if #readings > 0 then add_readings(parent, readings, range_of) end
end

return tree
