-- One step of a copy of the sites, for the next round's snapshot. Gives the next cursor, or '0'.
--
-- `change_catalog` writes to the copy too, so all that it holds is current, and its size says if it is whole.
--include bulk
local rows, version = key('region', args.region, 'sites'), call('HGET', key('region', args.region), 'version')
if call('EXISTS', key('region', args.region, 'snapshot', version, 'rounds')) == 1
    or call('HLEN', rows .. ':copy') == call('HLEN', rows) then
  return '0'
end
local cursor, flat = unpack(call('HSCAN', rows, args.cursor, 'COUNT', 2000))
in_bulk('HSET', rows .. ':copy', flat)
return cursor
