-- Trusts a participant in a region within `args.limits`, or with none stops trusting it.
local trusted = key('region', args.region, 'trusted')
if args.limits then
  call('HSET', trusted, args.participant, args.limits)
else
  call('HDEL', trusted, args.participant)
end
-- An approval that was checked against the old limits must be checked again.
call('HINCRBY', key('region', args.region), 'version', 1)
