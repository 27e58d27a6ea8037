-- What every script that moves a round shares.
--include figures
--include exposure

local WORKING = {closed = true, grouped = true, matched = true}

local function read_round(id)
  local flat, round = call('HGETALL', key('round', id)), {}
  for i = 1, #flat, 2 do round[flat[i]] = flat[i + 1] end
  return round.id and round
end

local function set(round, field, value)
  round[field] = type(value) == 'number' and digits(value) or value
  if value then
    call('HSET', key('round', round.id), field, round[field])
  else
    call('HDEL', key('round', round.id), field)
  end
end

local function answer(verdict, round) return {verdict, cjson.encode(round)} end

-- Written in the same step as the change, so that neither can be without the other.
local function emit(event_type, round, data)
  local footprint = round.footprint
  round.footprint = nil
  call('XADD', key('events'), '*', 'type', event_type, 'at', digits(now), 'region', round.region,
    'round', cjson.encode(round), 'data', cjson.encode(data or {}))
  round.footprint = footprint
end

local function move(round, state)
  if round.state then call('HINCRBY', key('rounds', 'states'), round.state, -1) end
  call('HINCRBY', key('rounds', 'states'), state, 1)
  if round.state == 'failed' then call('ZREM', key('rounds', 'failed'), round.id) end
  if state == 'failed' then call('ZADD', key('rounds', 'failed'), 0, round.id) end
  set(round, 'state', state)
  for _, field in ipairs({'claim', 'claimed_at', 'attempts', 'waiting', 'sent_at'}) do set(round, field, nil) end
end

local function stalls_in(round, micros) call('ZADD', key('rounds', 'working'), now + micros, round.id) end

local function drop_stage_outputs(round)
  for _, part in ipairs({'layout', 'grouping', 'matching', 'held'}) do
    call('UNLINK', key('round', round.id, part))
  end
end

-- A new run, so that a worker which is still busy with the old one cannot store its output.
local function start_from_grouping(round)
  move(round, 'closed')
  set(round, 'run', (round.run or 0) + 1)
  drop_stage_outputs(round)
  call('ZADD', key('rounds', 'unfinished'), 'NX', now, round.id)
  stalls_in(round, 0)
end

local function close(round)
  call('ZREM', key('rounds', 'open'), round.id)
  set(round, 'closed_at', now)
  if now >= tonumber(round.closes_at) then observe('lateness', now - round.closes_at) end
  set(round, 'close_order', call('INCR', key('rounds', 'closes')))
  start_from_grouping(round)
  -- The caller sends the chain.
  set(round, 'sent_at', now)
  stalls_in(round, args.claim_micros)
  emit('round.closed', round)
end

local function finish(round, state)
  move(round, state)
  set(round, 'finished_at', now)
  call('ZREM', key('rounds', 'open'), round.id)
  call('ZREM', key('rounds', 'working'), round.id)
  call('ZREM', key('rounds', 'unfinished'), round.id)
  call('ZADD', key('rounds', 'finished'), now, round.id)
  tally('finished ' .. state, 1)
  drop_stage_outputs(round)
  -- A failed round can be retried, so it keeps its exposure and its entries.
  if state ~= 'failed' then
    release_round(round)
    -- Nothing will open these again: a cleared round's amounts are in its audit bundle.
    for _, kind in ipairs(ALL_KINDS) do
      call('UNLINK', key('round', round.id, kind, 'sealed'), key('round', round.id, 'standing', kind, 'sealed'))
    end
  end
  for _, waiter in ipairs(call('SMEMBERS', key('round', round.id, 'waiters'))) do
    -- One that is in a worker's hands already must not look stalled.
    if call('HEXISTS', key('round', waiter), 'claim') == 0 then
      call('ZADD', key('rounds', 'working'), 'XX', now, waiter)
    end
  end
  call('DEL', key('round', round.id, 'waiters'))
  emit('round.' .. state, round)
end

local function fail(round, failure)
  set(round, 'failure', failure)
  finish(round, 'failed')
end

-- Its buyers would pay for a term of which nothing is left.
local function cancel_if_term_is_over(round)
  if not round.lease_ends_at or now < tonumber(round.lease_ends_at) then return false end
  set(round, 'cancel_reason', 'Its lease term ended before it could clear.')
  finish(round, 'cancelled')
  return true
end
