-- One step of a copy of a region's hash, for the next round to take. Gives the next cursor, or '0'.
--
-- Whatever writes to the hash writes to the copy too. So all that it holds is current, and its size says
-- if it is whole.
--include bulk
local hash, version = key('region', args.region, args.part), call('HGET', key('region', args.region), 'version')
local has_snapshot = call('EXISTS', key('region', args.region, 'snapshot', version, 'rounds')) == 1
if call('HLEN', hash .. ':copy') > call('HLEN', hash) then call('UNLINK', hash .. ':copy') end
if (args.part == 'sites' and has_snapshot) or call('HLEN', hash .. ':copy') == call('HLEN', hash) then return '0' end
local cursor, flat = unpack(call('HSCAN', hash, args.cursor, 'COUNT', args.rows_per_step))
in_bulk('HSET', hash .. ':copy', flat)
return cursor
