--include scheduling
local region = key('region', args.id)
if call('EXISTS', region) == 0 then return 'missing' end
local before = timetable_of(args.id)
call('HSETNX', region, 'retired_at', digits(now))
replan(args.id, before)
call('HINCRBY', region, 'version', 1)
call('ZREM', key('region-ids'), args.id)
call('SREM', key('public-regions'), args.id)
if args.is_listed then call('ZADD', key('region-ids:retired'), 0, args.id) end
return 'ok'
