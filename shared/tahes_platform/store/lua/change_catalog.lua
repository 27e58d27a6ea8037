-- Puts or retires sites and channels, all or none, if the region is still as the caller checked it.
-- ARGV[2] is its new rules, or empty. Then come pairs of an id and its facts: `args.put` says how many
-- for each table. `args.staged` is a whole new table of sites, and `args.lost` has a staged list for
-- disowning.lua. `args.proposal` is a waiting proposal that this change approves.
--include indexing
--include disowning
--include proposals
local TABLES = {{'sites', 'bid'}, {'channels', 'ask'}}

local region = key('region', args.region)
if tonumber(call('HGET', region, 'version')) ~= args.version then return 'changed' end

if is_held('region:' .. args.region) then return 'busy' end
for _, lost in pairs(args.lost) do
  if call('LLEN', lost.key) ~= lost.size then return 'unstaged' end
end
local proposal = args.proposal and proposal_record(args.proposal.id)
if args.proposal and not (proposal and proposal.state == 'waiting') then return 'changed' end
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
  for _, id in ipairs(args.retired[name]) do
    local facts = call('HGET', rows, id)
    if facts then call('HSET', rows .. ':retired', id, facts) end
  end
  with_its_copy('HDEL', rows, args.retired[name])
  index(rows, args.gained[name])
  if args.lost[name] then
    local list = scratch_key()
    call('RENAME', args.lost[name].key, list)
    call('PERSIST', list)
    add_chore({task = 'disown', holds = {'region:' .. args.region}, region = args.region, kind = kind, list = list})
  end
  first = last + 1
end

local version = call('HINCRBY', region, 'version', 1)
if args.has_channels then call('HSET', region, 'channels_version', version) end
if ARGV[2] ~= '' then
  call('SET', key('region', args.region, 'rules'), ARGV[2])
  call('HSET', region, 'rules_version', version)
end
if proposal then decide_proposal(proposal, args.proposal.decision) end
return 'ok'
