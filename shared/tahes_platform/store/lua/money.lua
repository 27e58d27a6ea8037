-- Exact sums of minor units. Lua's numbers are whole only up to 2^53, so a sum is {billions, rest}.
local BILLION = 1e9
local ZERO = {0, 0}

local function carried(billions, rest) return {billions + math.floor(rest / BILLION), rest % BILLION} end
local function plus(a, b) return carried(a[1] + b[1], a[2] + b[2]) end
local function times(a, count) return carried(a[1] * count, a[2] * count) end
local function minus(a, b) return carried(a[1] - b[1], a[2] - b[2]) end
local function is_positive(a) return a[1] > 0 or (a[1] == 0 and a[2] > 0) end

local function money(text)
  if not text then return ZERO end
  if text:sub(1, 1) == '-' then return minus(ZERO, money(text:sub(2))) end
  return {tonumber(text:sub(1, -10)) or 0, tonumber(text:sub(-9))}
end

local function money_text(a)
  if a[1] < 0 then return '-' .. money_text(minus(ZERO, a)) end
  return a[1] > 0 and string.format('%.0f%09d', a[1], a[2]) or string.format('%d', a[2])
end

-- Long multiplication, since amount * part would be rounded. `part` is at most `whole`, which is below 2^53.
local function share_rounded_up(amount, part, whole)
  local quotient, rest = 0, 0
  local function add(more)
    if rest >= whole - more then quotient, rest = quotient + 1, rest - (whole - more) else rest = rest + more end
  end
  for place = 52, 0, -1 do
    quotient = quotient * 2
    add(rest)
    if math.floor(amount / 2 ^ place) % 2 == 1 then add(part) end
  end
  return rest > 0 and quotient + 1 or quotient
end
