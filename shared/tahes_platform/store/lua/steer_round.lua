-- What the operator can do to a round. Doing it twice is the same as doing it once.
--include round
local round = read_round(args.id)
if not round then return answer('missing', {}) end

if args.action == 'close' then
  if round.state == 'cancelled' then return answer('wrong_state', round) end
  if round.state ~= 'open' then return answer('unchanged', round) end
  close(round)
elseif args.action == 'cancel' then
  if round.state == 'cleared' then return answer('wrong_state', round) end
  if round.state == 'cancelled' then return answer('unchanged', round) end
  set(round, 'cancel_reason', args.reason)
  finish(round, 'cancelled')
elseif args.action == 'retry' then
  if round.state ~= 'failed' then return answer('wrong_state', round) end
  set(round, 'failure', nil)
  set(round, 'finished_at', nil)
  call('ZREM', key('rounds', 'finished'), round.id)
  start_from_grouping(round)
elseif args.action == 'extend' then
  if round.state ~= 'open' or now >= tonumber(round.closes_at) then return answer('too_late', round) end
  if args.closes_at < tonumber(round.closes_at) then return answer('earlier', round) end
  if args.closes_at == tonumber(round.closes_at) then return answer('unchanged', round) end
  if round.lease_ends_at and args.closes_at >= tonumber(round.lease_ends_at) then
    return answer('past_term', round)
  end
  set(round, 'closes_at', args.closes_at)
  call('ZADD', key('rounds', 'open'), args.closes_at, round.id)
  emit('round.extended', round)
end
return answer('ok', round)
