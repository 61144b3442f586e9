-- Decode As: finds the line, wire and time of a packet from another tool, and keeps its rows.

local Cutter = require("cutter")
local protocols = require("protocols")

-- How late a stamp is taken to be, in milliseconds: on a network, and behind a USB adapter.
local NETWORK_RESOLUTION, SERIAL_RESOLUTION = 1.0, 16.0

local RTAC_EVENTS = {
    [1] = { wire = "A" }, [2] = { wire = "B" },
    [3] = { wire = "A", is_read = true }, [4] = { wire = "B", is_read = true },
}
local RTAC_EVENT_AT = 8
local RECEIVED = 1

local decode_as = {}

local cutters, by_packet = {}, {}

-- When the capture began, in seconds since 1970.
local origin

function decode_as.reset()
    cutters, by_packet, origin = {}, {}, nil
end

-- Milliseconds since the capture began. Lua has a packet's times as floats, in which the absolute one
-- loses its nanoseconds and the relative one keeps them. But the relative one starts again at each
-- packet that the user has made a time reference.
local function time_of(pinfo)
    origin = origin or pinfo.abs_ts - pinfo.rel_ts
    local since_origin = pinfo.abs_ts - origin
    return (math.abs(since_origin - pinfo.rel_ts) < 1e-6 and pinfo.rel_ts or since_origin) * 1000
end

-- The event in the RTAC header of the packet being dissected.
local rtac_event

-- Wireshark's RTAC dissector passes on only the payload. Asking for its field instead would make
-- Wireshark build a tree for every packet of every capture, and still fail under `tshark -2`.
function decode_as.watch_rtac(proto)
    local link_types, rtac_serial = DissectorTable.get("wtap_encap"), (wtap_encaps or wtap).RTAC_SERIAL
    local stock = link_types:get_dissector(rtac_serial)
    function proto.dissector(tvb, pinfo, root)
        rtac_event = tvb:len() > RTAC_EVENT_AT and RTAC_EVENTS[tvb:range(RTAC_EVENT_AT, 1):uint()]
        local used = stock:call(tvb, pinfo, root)
        rtac_event = nil
        return used
    end
    link_types:add(rtac_serial, proto)
end

function decode_as.add_preferences(proto, protocol)
    proto.prefs.line_settings = Pref.string("Line settings", protocol.settings, "Such as 9600,8E1")
    if #protocol.profiles > 0 then
        local help = "Empty, or one of: " .. table.concat(protocol.profiles, ", ")
        proto.prefs.device_profile = Pref.string("Device profile", "", help)
    end
    for _, option in ipairs(protocol.options) do
        proto.prefs[option.preference] = Pref.string(option.label, "", option.help)
    end
end

-- The line as the preferences describe it, or nil and what is wrong with them.
local function line_of(prefs, declared, facts)
    local profile = #declared.profiles > 0 and prefs.device_profile or ""
    local protocol = protocols.find(declared.id, profile)
    if not protocol then return nil, "device_profile" end
    if not protocols.speed(prefs.line_settings) then return nil, "line_settings" end
    local written = {}
    for _, option in ipairs(protocol.options) do
        local chosen = prefs[option.preference]
        if chosen ~= "" then
            if not protocols.option_value(option, chosen) then return nil, option.preference end
            written[option.name] = chosen
            table.insert(facts.options, option.name .. "=" .. chosen)
        end
    end
    facts.settings, facts.profile = prefs.line_settings, profile ~= "" and profile or nil
    return protocols.line(protocol, facts.settings, facts.resolution_ms, written)
end

-- The sending and the receiving end, if the packet came over a network.
local function ends_of(pinfo)
    if pinfo.src_port == 0 and pinfo.dst_port == 0 then return nil end
    return tostring(pinfo.src) .. ":" .. pinfo.src_port, tostring(pinfo.dst) .. ":" .. pinfo.dst_port
end

local function first_pass(proto, declared, bytes, pinfo, is_guess)
    local from, to = ends_of(pinfo)
    local function key(a, b) return table.concat({ declared.id, pinfo.port_type, a or "", b or "" }, " ") end
    local wire = from and cutters[key(to, from)] and from ~= to and "B" or "A"
    local line_key = wire == "A" and key(from, to) or key(to, from)
    if not cutters[line_key] then
        local facts = { protocol = declared.id, options = {}, line = from and from .. "-" .. to }
        facts.resolution_ms = from and NETWORK_RESOLUTION or SERIAL_RESOLUTION
        local line, wrong = line_of(proto.prefs, declared, facts)
        if not line then
            if is_guess then return nil end
            return { rows = {}, undecoded = ("the preference %s.%s is not valid"):format(declared.filter, wrong) }
        end
        cutters[line_key] = Cutter.new(line, facts, from ~= nil)
    end
    if is_guess and not cutters[line_key]:recognises(bytes) then return nil end
    local event = from and { wire = wire } or rtac_event or { wire = pinfo.p2p_dir == RECEIVED and "B" or "A" }
    local packet = cutters[line_key]:push(pinfo.number, event.wire, bytes, time_of(pinfo), event.is_read)
    packet.is_serial = from == nil
    return packet
end

-- The packet's `rows` and their `line`. With `is_guess`, nil unless the line has this protocol.
function decode_as.packet(proto, declared, tvb, pinfo, is_guess)
    -- TCP may call more than once in a packet, as when a segment fills a hole.
    local bytes = tvb:raw()
    local key = pinfo.number .. " " .. bytes
    if is_guess and pinfo.visited then return by_packet[key] end
    by_packet[key] = by_packet[key] or first_pass(proto, declared, bytes, pinfo, is_guess)
    return by_packet[key]
end

return decode_as
