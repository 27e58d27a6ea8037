-- One step of the oldest chores. Gives 1 if any is left, or with `args.held` if that is still held.
--include admitting
--include counting
--include disowning
--include publishing
--include withdrawing
--include withdrawing_all
local function is_unfinished()
  if args.held then return is_held(args.held) end
  return call('EXISTS', key('chores')) == 1
end

while budget > 0 and is_unfinished() do
  local chore = cjson.decode(call('LINDEX', key('chores'), 0))
  if work_on(chore) then
    call('LPOP', key('chores'))
    count_holds(chore, -1)
  else
    call('LSET', key('chores'), 0, cjson.encode(chore))
  end
end
return is_unfinished() and 1 or 0
