-- Each of these makes a check. Called with bytes, it gives their value, which is absent if they are.

local bits = require("bits")
local band, bor, bxor, shl, shr = bits.band, bits.bor, bits.bxor, bits.shl, bits.shr

local checks = {}

local Check = {}
Check.__index = Check

function Check:add(sum, bytes)
    for at = 1, #bytes do sum = self.step(sum, bytes:byte(at)) end
    return sum
end

function Check:__call(bytes) return bytes and self.finish(self:add(self.start, bytes)) end

local function folding(start, step, finish)
    return setmetatable({ start = start, step = step, finish = finish }, Check)
end

local function low_bits(value, width) return band(value, shr(0xFFFFFFFF, 32 - width)) end

-- Every CRC runs with its bits reflected. One that is not gets each byte and its result mirrored.
function checks.crc(width, polynomial, start, is_reflected, final_xor)
    local divisor, remainders, inputs = bits.reversed(polynomial, width), {}, {}
    for byte = 0, 255 do
        local remainder = byte
        for _ = 1, 8 do remainder = bxor(shr(remainder, 1), remainder % 2 * divisor) end
        remainders[byte] = remainder
        inputs[byte] = is_reflected and byte or bits.reversed(byte, 8)
    end
    local function step(sum, byte)
        return bxor(math.floor(sum / 256), remainders[bxor(sum % 256, inputs[byte])])
    end
    return folding(bits.reversed(start, width), step, function(sum)
        return bxor(is_reflected and sum or bits.reversed(sum, width), final_xor)
    end)
end

function checks.xor(width, start, rotate)
    local function step(sum, byte)
        sum = bxor(sum, byte)
        if rotate == 0 then return sum end
        return bxor(low_bits(bor(shr(sum, rotate), shl(sum, width - rotate)), width), byte)
    end
    return folding(start, step, function(sum) return sum end)
end

function checks.sum(width, is_negated)
    return folding(0, function(sum, byte) return sum + byte end, function(sum)
        return low_bits(is_negated and -sum or sum, width)
    end)
end

return checks
