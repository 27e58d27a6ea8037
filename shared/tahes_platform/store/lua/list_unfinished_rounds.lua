-- The binding rounds that are open, clearing or failed, and whose term overlaps the one given.
-- One script reads all three lists, so that no round is missed as it moves from one to the next.
local found = {}
for _, index in ipairs({'open', 'working', 'failed'}) do
  for _, id in ipairs(call('ZRANGE', key('rounds', index), 0, -1)) do
    local starts_at, ends_at, region, snapshot, mechanism = unpack(
      call('HMGET', key('round', id), 'lease_starts_at', 'lease_ends_at', 'region', 'snapshot', 'mechanism'))
    if ends_at and tonumber(starts_at) < args.ends_at and args.starts_at < tonumber(ends_at) then
      found[#found + 1] = {region, snapshot, mechanism, ends_at}
    end
  end
end
return found
