-- Stores a region's settings (ARGV[2]) and rules (ARGV[3]), if it is still as the caller checked it.
--include kinds
--include marks
--include scheduling
local region = key('region', args.id)
local stored = call('HMGET', region, 'version', 'settings')
if tonumber(stored[1] or 0) ~= args.version then return 'changed' end

local settings = cjson.decode(ARGV[2])
if stored[2] and cjson.decode(stored[2]).currency ~= settings.currency then
  for _, kind in ipairs(ALL_KINDS) do
    if call('EXISTS', key('region', args.id, kind, 'sealed')) == 1 then return 'has_standing_entries' end
  end
end

-- Only one auction takes packages, so they cannot outlast a change of auction.
if stored[2] and cjson.decode(stored[2]).mechanism ~= settings.mechanism then
  local place, marks = key('region', args.id, 'packages'), {}
  local flat = call('HGETALL', place .. ':marks')
  for i = 1, #flat, 2 do marks[flat[i]] = flat[i + 1] end
  remove_entries(place, marks, 'auction_changed')
end

-- Standing entries from before these times were made on better terms, and stay out until they are sent again.
local earlier = stored[2] and cjson.decode(stored[2])
for fee, since in pairs(earlier and {buyer_fee_percent = 'bids_since', seller_fee_percent = 'asks_since'} or {}) do
  local has_risen = tonumber(settings[fee]) > (tonumber(earlier[fee]) or 0)
  if has_risen or (settings.disclose_parties and not earlier.disclose_parties) then
    call('HSET', region, since, digits(now))
  end
end

local version, before = args.version + 1, timetable_of(args.id)
call('HSET', region, 'settings', ARGV[2], 'version', version, 'rules_version', version)
call('HDEL', region, 'retired_at')
store_schedule(args.id, args.schedule, args.timezone)
replan(args.id, before, args.next_at)
call('SET', key('region', args.id, 'rules'), ARGV[3])
call('ZADD', key('region-ids'), 0, args.id)
call('ZREM', key('region-ids:retired'), args.id)
call(settings.public and 'SADD' or 'SREM', key('public-regions'), args.id)
call('SADD', key('queues'), settings.queue)
return 'ok'
