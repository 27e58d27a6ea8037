-- Each region in use that has a schedule: its id, its fields, and its next occurrence unless it is paused.
local found = {}
for _, id in ipairs(call('ZRANGE', key('region-ids'), 0, -1)) do
  if call('HEXISTS', key('region', id), 'schedule') == 1 and call('HEXISTS', key('region', id), 'retired_at') == 0 then
    found[#found + 1] = {id, call('HGETALL', key('region', id)), call('ZSCORE', key('schedules'), id)}
  end
end
return found
