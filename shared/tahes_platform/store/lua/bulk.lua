-- One command for many items costs a fraction of many commands, but Lua can pass only so many at once.
local MOST_UNPACKED = 2000

-- Gives the replies joined, for a command that answers with a list.
local function in_bulk(command, name, items, first, last)
  local joined, count = {}, 0
  last = last or #items
  for at = first or 1, last, MOST_UNPACKED do
    local reply = call(command, name, unpack(items, at, math.min(at + MOST_UNPACKED - 1, last)))
    if type(reply) == 'table' then
      for i = 1, #reply do joined[count + i] = reply[i] end
      count = count + #reply
    end
  end
  return joined
end

-- A table that works out `compute(index)` when an index is first looked up. Most rows of a batch are alike.
local function remembering(compute)
  return setmetatable({}, {__index = function(known, index)
    known[index] = compute(index)
    return known[index]
  end})
end

-- For a hash that `copy_ahead` may be copying.
local function with_its_copy(command, hash, items, first, last)
  if (last or #items) < (first or 1) then return end
  in_bulk(command, hash, items, first, last)
  if call('EXISTS', hash .. ':copy') == 1 then in_bulk(command, hash .. ':copy', items, first, last) end
end
