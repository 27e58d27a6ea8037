-- Adds a proposal, whose rows are ARGV[2], or refuses or withdraws one. change_catalog.lua approves one.
--include proposals

if args.decision then
  local record = proposal_record(args.id)
  if not record or record.state ~= 'waiting' then return 'decided' end
  decide_proposal(record, args.decision)
  return 'ok'
end

local record = args.record
if proposal_record(record.id) then return 'ok' end
if call('SISMEMBER', key('suspended'), record.participant) == 1 then return 'suspended' end
local all, waiting = proposal_lists('all', record.participant), proposal_lists('waiting', record.participant)
if call('ZCARD', waiting[2]) >= args.most_waiting then return 'too_many' end

record.created_at = digits(now)
call('HSET', key('proposal', record.id), 'record', cjson.encode(record), 'rows', ARGV[2])
for _, list in ipairs({all[1], all[2], waiting[1], waiting[2]}) do call('ZADD', list, record.created_at, record.id) end

-- Only a participant's latest are kept, so that nobody can fill the store. One that waits is never dropped.
for _, id in ipairs(call('ZRANGE', all[2], 0, -args.most_kept - 1)) do
  if not call('ZSCORE', waiting[2], id) then
    call('UNLINK', key('proposal', id))
    for _, list in ipairs(all) do call('ZREM', list, id) end
  end
end

if not args.is_trusted then
  local data = {participant = record.participant, site_count = record.site_count, channel_count = record.channel_count}
  announce('proposal.submitted',
    {subject = record.id, region = record.region, audience = {record.participant}, data = data})
end
return 'ok'
