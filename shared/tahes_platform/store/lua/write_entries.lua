-- Stores requests of sealed bids or asks, each all or none.
--
-- A request is: API key, participant, 'trial' or '-', scope, its id, the region's version, sequence, digest
-- and a count; the currency, the `max_bid` that the bids were checked against or '-', and 'over' or '-';
-- the commitments that it means to replace, in the rows' order and with '-' for none, or '' to replace any;
-- then `count` of, all of one kind: kind, site or channel, commitment, ciphertext.
--include chores
--include exposure
local HEAD, COUNT, ROW = 13, 9, 4

-- Gives the verdict and its detail if the request passes a limit. Otherwise, unless it is a trial, counts it.
local function apply_limits(at, last)
  local _, buyer, mode, scope, id, _, _, _, _, currency, checked, is_over = unpack(ARGV, at, at + HEAD - 1)
  local max_bid, own, is_counted = unpack(call('HMGET', key('limits', currency, buyer), 'max_bid', 'own_max_bid', 'exposure'))
  local in_force = own and (not max_bid or tonumber(own) < tonumber(max_bid)) and own or max_bid or '-'
  if in_force ~= checked then return {'other_max_bid', in_force} end
  if is_over == 'over' then return {'over_max_bid', ''} end
  if not is_counted then return nil end

  local round, kind = scope == 'round' and round_facts(id), ARGV[at + HEAD]
  if not KINDS[kind].buys or (round and not round.binds) then return nil end
  local costs, sites, notes = {}, {}, {}
  for i = at + HEAD, last, ROW do
    local field, is_counted_now = field_of(kind, ARGV[i + 1]), max_bid and ARGV[i + 2] ~= '-'
    if not round then
      if is_counted_now then notes[#notes + 1], notes[#notes + 2] = field, max_bid_note(max_bid, ARGV[i + 2]) end
    elseif is_counted_now and kind == 'bid' then
      sites[#sites + 1] = field
    else
      costs[field] = is_counted_now and worst_cost(round, read_outline(ARGV[i + 3]), max_bid) or ZERO
    end
  end
  if mode ~= 'trial' then in_bulk('HSET', key('region', id, 'max-bids'), notes) end
  local cost_of = remembering(function(leases) return worst_cost(round, leases, max_bid) end)
  for i, leases in ipairs(sites[1] and most_leases(round, 'bid', sites) or {}) do costs[sites[i]] = cost_of[leases] end
  if not next(costs) then return nil end
  local change = exposure_change(round, costs)
  if is_positive(change) and not fits(change, credit_left(currency, buyer)) then return {'over_credit_limit', ''} end
  if mode ~= 'trial' then expose(round, buyer, costs, change) end
end

local function first_taken_out(scope, id, first, last)
  local taken_out = key(scope, id, 'taken-out')
  if call('EXISTS', taken_out) == 0 then return end
  for i = first, last, ROW do
    if ARGV[i + 2] ~= '-' and call('SISMEMBER', taken_out, ARGV[i] .. ' ' .. ARGV[i + 1]) == 1 then return ARGV[i + 1] end
  end
end

-- The first row whose entry in force is not the one that its sender saw.
local function first_changed(scope, id, first, old_marks, expected)
  local i = first
  for seen in string.gmatch(expected, '%S+') do
    local mark = old_marks[(i - first) / ROW + 1]
    if not mark and scope == 'round' then mark = call('HGET', key(scope, id, 'standing', ARGV[i], 'marks'), ARGV[i + 1]) end
    if (mark and select(5, read_mark(mark)) or '-') ~= seen then return ARGV[i + 1] end
    i = i + ROW
  end
end

local accepted_at, bid_count, has_chores = digits(now), 0, call('EXISTS', key('chores')) == 1

local function write(at)
  local api_key, participant, mode, scope, id, version, sequence, digest, count = unpack(ARGV, at, at + HEAD - 1)
  local first, last = at + HEAD, at + HEAD + ROW * count - 1
  local kind, place = ARGV[first], key(scope, id, ARGV[first])
  if call('HEXISTS', key('api-keys'), api_key) == 0 then return {'key_ended', ''} end
  if has_chores and is_held('participant:' .. participant) then return {'busy', 'participant:' .. participant} end
  if has_chores and scope == 'region' and is_held('region:' .. id) then return {'busy', 'region:' .. id} end

  local subjects, only_withdraws = {}, true
  for i = first, last, ROW do
    subjects[#subjects + 1], only_withdraws = ARGV[i + 1], only_withdraws and ARGV[i + 2] == '-'
  end
  -- Marks from one request differ only in their commitments, so all else is worked out once for them.
  local earlier = remembering(function(head)
    local seen, request, time, keys = '-', nil, nil, api_key
    if head ~= '' then
      seen, request, time, keys = read_mark(head .. '-')
      seen, keys = sequence_of(api_key, participant, seen, keys)
    end
    return {
      repeated_at = request == digest and time,
      is_later = sequence ~= '-' and seen ~= '-' and sequence <= seen,
      new_head = table.concat({sequence == '-' and seen or sequence, digest, accepted_at, keys, ''}, ' '),
    }
  end)
  local old_marks, new_heads, outdated = in_bulk('HMGET', place .. ':marks', subjects), {}, nil
  for n, mark in ipairs(old_marks) do
    local found = earlier[mark and head_of(mark) or '']
    -- A repeat was counted the first time, so it gets its receipt even after the close.
    if found.repeated_at then return {'ok', found.repeated_at} end
    new_heads[n], outdated = found.new_head, outdated or (found.is_later and subjects[n])
  end
  local verdict = gate(scope, id, version)
  if verdict ~= 'ok' then return {verdict, ''} end
  if not only_withdraws and call('SISMEMBER', key('suspended'), participant) == 1 then return {'suspended', ''} end
  local taken_out = first_taken_out(scope, id, first, last)
  if taken_out then return {'taken_out', taken_out} end
  if outdated then return {'outdated', outdated} end
  local changed = first_changed(scope, id, first, old_marks, ARGV[at + HEAD - 1])
  if changed then return {'changed_meanwhile', changed} end
  local refusal = apply_limits(at, last)
  if refusal then return refusal end
  if mode == 'trial' then return {'ok', accepted_at} end

  local marks, sealed, withdrawn = {}, {}, {}
  for n, subject in ipairs(subjects) do
    local i = first + (n - 1) * ROW
    marks[2 * n - 1], marks[2 * n] = subject, new_heads[n] .. ARGV[i + 2]
    if ARGV[i + 2] == '-' then
      withdrawn[#withdrawn + 1] = subject
    else
      sealed[#sealed + 1], sealed[#sealed + 2] = subject, ARGV[i + 3]
    end
  end
  local change = scope == 'region' and with_its_copy or in_bulk
  change('HSET', place .. ':marks', marks)
  change('HSET', place .. ':sealed', sealed)
  change('HDEL', place .. ':sealed', withdrawn)
  if KINDS[kind].buys then bid_count = bid_count + #sealed / 2 end
  return {'ok', accepted_at}
end

local answers, at = {}, 2
while at <= #ARGV do
  answers[#answers + 1] = write(at)
  at = at + HEAD + ROW * ARGV[at + COUNT - 1]
end
if bid_count > 0 then call('HINCRBY', key('counts'), 'bids', bid_count) end
return answers
