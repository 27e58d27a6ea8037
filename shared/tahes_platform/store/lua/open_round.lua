-- `args.request` stands for the caller's request id, which opens one round at most.
--include round
--include opening
local requests = key('region', args.region, 'requests')
local first = args.request and call('HGET', requests, args.request)
if first and first ~= args.id then return answer('reused', read_round(first)) end
if call('EXISTS', key('spent-id', redis.sha1hex(args.id))) == 1 then return answer('archived', {}) end

local verdict, round = open_round(args.id, args.region, args)
if round and args.request then
  call('HSET', requests, args.request, round.id)
  set(round, 'request', args.request)
end
return answer(verdict, round or {})
