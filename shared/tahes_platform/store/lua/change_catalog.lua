-- Puts or retires sites and channels, all or none, if the region is still as the caller checked it.
-- ARGV[2] is its new rules, or empty. Then come pairs of an id and its facts: `args.put` says how many
-- for each table. `args.staged` is a whole new table of sites.
--include indexing
local TABLES = {{'sites', 'bid'}, {'channels', 'ask'}}

local region = key('region', args.region)
if tonumber(call('HGET', region, 'version')) ~= args.version then return 'changed' end

if args.staged then
  if call('HLEN', args.staged.key) ~= args.staged.size then return 'unstaged' end
  call('UNLINK', region .. ':sites', region .. ':sites:copy')
  call('RENAME', args.staged.key, region .. ':sites')
  call('PERSIST', region .. ':sites')
end

for _, id in ipairs(args.new_participants) do
  call('HSETNX', key('participants'), id, cjson.encode({id = id, created_at = digits(now)}))
  call('ZADD', key('participant-ids'), 0, id)
end
for _, owner in ipairs(args.owners) do call('SADD', key('regions-of', owner), args.region) end

local first = 3
for _, names in ipairs(TABLES) do
  local name, kind = unpack(names)
  local rows, last = region .. ':' .. name, first + 2 * args.put[name] - 1
  with_its_copy('HSET', rows, ARGV, first, last)
  with_its_copy('HDEL', rows, args.retired[name])
  in_bulk('ZREM', rows .. ':ids', args.retired[name])
  index(rows, args.gained[name])
  for owner, ids in pairs(args.lost[name]) do
    in_bulk('ZREM', rows .. ':of:' .. owner, ids)
    in_bulk('SADD', rows .. ':once-of:' .. owner, ids)
    -- A new owner does not inherit the standing entry.
    with_its_copy('HDEL', region .. ':' .. kind .. ':marks', ids)
    with_its_copy('HDEL', region .. ':' .. kind .. ':sealed', ids)
  end
  first = last + 1
end

local version = call('HINCRBY', region, 'version', 1)
if args.has_channels then call('HSET', region, 'channels_version', version) end
if ARGV[2] ~= '' then
  call('SET', key('region', args.region, 'rules'), ARGV[2])
  call('HSET', region, 'rules_version', version)
end
return 'ok'
