-- Takes a site or a channel out of an open round: its entry is withdrawn, and no other is accepted.
--include round
--include marks
local round = read_round(args.id)
if not round then return 'missing' end
if call('HEXISTS', key('region', round.region, 'snapshot', round.snapshot, args.table), args.subject) == 0 then
  return 'unknown'
end
local taken_out, member = key('round', round.id, 'taken-out'), args.kind .. ' ' .. args.subject
if call('SISMEMBER', taken_out, member) == 1 then return 'ok' end
if round.state ~= 'open' or now >= tonumber(round.closes_at) then return 'too_late' end

call('SADD', taken_out, member)
for _, place in ipairs({key('round', round.id, args.kind), key('round', round.id, 'standing', args.kind)}) do
  local mark = call('HGET', place .. ':marks', args.subject)
  -- The round's own mark hides the standing one.
  if mark then
    remove_entries(place, {[args.subject] = mark}, 'taken_out')
    break
  end
end
if args.kind == 'bid' then release(round, buyers_of(round, 'bid', {args.subject})[1], 'bid', {args.subject}) end
return 'ok'
