-- Gives a stage to one worker, until that worker falls silent.
--include round
local RANK = {closed = 1, grouped = 2, matched = 3}

local round = read_round(args.id)
if not round or not WORKING[round.state] then return answer('stop', {}) end
if RANK[round.state] > RANK[args.state] then return answer('done', {}) end
if round.state ~= args.state then return answer('stop', {}) end
if round.claim == args.claim then
  -- The worker did not hear the first answer.
  stalls_in(round, args.claim_micros)
  return answer('claimed', round)
end
-- Only the scheduler ends a claim that has lapsed, because it knows whether Redis was away.
if round.claim then return answer('stop', {}) end
if cancel_if_term_is_over(round) then return answer('stop', {}) end

local attempts = tonumber(round.attempts or 0)
if attempts >= args.max_attempts then
  fail(round, 'Its ' .. args.stage .. ' stage was started ' .. attempts ..
    ' times, and the worker died each time. It may need more memory.')
  return answer('failed', round)
end
set(round, 'attempts', attempts + 1)
set(round, 'claim', args.claim)
set(round, 'claimed_at', now)
set(round, 'sent_at', nil)
stalls_in(round, args.claim_micros)
return answer('claimed', round)
