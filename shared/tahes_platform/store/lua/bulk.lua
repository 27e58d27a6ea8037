-- One command for many items costs a fraction of many commands, but Lua can pass only so many at once.
local MOST_UNPACKED = 2000

-- Gives the replies joined, for a command that answers with a list.
local function in_bulk(command, name, items, first, last)
  local joined = {}
  last = last or #items
  for at = first or 1, last, MOST_UNPACKED do
    local reply = call(command, name, unpack(items, at, math.min(at + MOST_UNPACKED - 1, last)))
    if type(reply) == 'table' then
      for i = 1, #reply do joined[#joined + 1] = reply[i] end
    end
  end
  return joined
end

-- For a hash that `copy_ahead` may be copying.
local function with_its_copy(command, hash, items, first, last)
  if (last or #items) < (first or 1) then return end
  in_bulk(command, hash, items, first, last)
  if call('EXISTS', hash .. ':copy') == 1 then in_bulk(command, hash .. ':copy', items, first, last) end
end
