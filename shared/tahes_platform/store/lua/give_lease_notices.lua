-- Tells some of a round's buyers that their leases are about to end, each once. `args.is_last` ends the task.
--include events
local due, told = key('ledger', 'notices'), key('round', args.id, 'told-of-end')
if not call('ZSCORE', due, args.id) then return end
local region, ends_at = unpack(call('HMGET', key('round', args.id), 'region', 'lease_ends_at'))
for _, notice in ipairs(ends_at and tonumber(ends_at) > now and args.notices or {}) do
  if call('SADD', told, notice.buyer) == 1 then
    notice.ends_at = ends_at
    announce('lease.ending', {subject = args.id, region = region, audience = {notice.buyer}, data = notice})
  end
end
if args.is_last then
  call('ZREM', due, args.id)
  call('UNLINK', told)
end
