-- For rounds that cleared before there were notices.
--include lease_notices
for _, id in ipairs(args.ids) do
  local term = call('HMGET', key('round', id), 'lease_starts_at', 'lease_ends_at')
  if term[2] and tonumber(term[2]) > now then plan_lease_notice(id, term[1], term[2]) end
end
