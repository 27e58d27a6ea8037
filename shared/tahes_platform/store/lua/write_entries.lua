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

  local round, costs, sites, notes = scope == 'round' and round_facts(id), {}, {}, {}
  for i = at + HEAD, last, ROW do
    local kind, subject, commitment, sealed = unpack(ARGV, i, i + 3)
    local field, counts_at = field_of(kind, subject), commitment ~= '-' and max_bid
    if KINDS[kind].buys and round and round.binds then
      costs[field] = ZERO
      if counts_at and kind == 'bid' then
        sites[#sites + 1] = subject
      elseif counts_at then
        costs[field] = worst_cost(round, read_outline(sealed), max_bid)
      end
    elseif KINDS[kind].buys and not round and counts_at and mode ~= 'trial' then
      notes[#notes + 1], notes[#notes + 2] = field, max_bid_note(max_bid, commitment)
    end
  end
  in_bulk('HSET', key('region', id, 'max-bids'), notes)
  if sites[1] then
    local _, leases = stakes_of(round, 'bid', sites)
    for i, site in ipairs(sites) do costs[site] = worst_cost(round, leases[i], max_bid) end
  end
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

-- The marks that a request would replace, by the place of each row in ARGV.
local function marks_of(place, first, last)
  local marks = {}
  for kind, start in pairs(place) do
    local ids, rows = {}, {}
    for i = first, last, ROW do
      if ARGV[i] == kind then ids[#ids + 1], rows[#rows + 1] = ARGV[i + 1], i end
    end
    for n, mark in ipairs(in_bulk('HMGET', start .. ':marks', ids)) do marks[rows[n]] = mark end
  end
  return marks
end

-- The first row whose entry in force is not the one that its sender saw.
local function first_changed(scope, id, first, old_marks, expected)
  local i = first
  for seen in string.gmatch(expected, '%S+') do
    local mark = old_marks[i]
    if not mark and scope == 'round' then mark = call('HGET', key(scope, id, 'standing', ARGV[i], 'marks'), ARGV[i + 1]) end
    if (mark and select(5, read_mark(mark)) or '-') ~= seen then return ARGV[i + 1] end
    i = i + ROW
  end
end

local accepted_at, bid_count, has_chores = digits(now), 0, call('EXISTS', key('chores')) == 1

local function write(at)
  local api_key, participant, mode, scope, id, version, sequence, digest, count = unpack(ARGV, at, at + HEAD - 1)
  local first, last = at + HEAD, at + HEAD + ROW * count - 1
  local place = {[ARGV[first]] = key(scope, id, ARGV[first])}
  if call('HEXISTS', key('api-keys'), api_key) == 0 then return {'key_ended', ''} end
  if has_chores and is_held('participant:' .. participant) then return {'busy', 'participant:' .. participant} end
  if has_chores and scope == 'region' and is_held('region:' .. id) then return {'busy', 'region:' .. id} end

  local highest, keys, outdated, only_withdraws = {}, {}, nil, true
  local old_marks = marks_of(place, first, last)
  for i = first, last, ROW do
    only_withdraws = only_withdraws and ARGV[i + 2] == '-'
    local mark = old_marks[i]
    if mark then
      local seen, request, time, writers = read_mark(mark)
      -- A repeat was counted the first time, so it gets its receipt even after the close.
      if request == digest then return {'ok', time} end
      seen, keys[i] = sequence_of(api_key, participant, seen, writers)
      if sequence ~= '-' and seen ~= '-' and sequence <= seen then outdated = outdated or ARGV[i + 1] end
      highest[i] = seen
    end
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

  local middle = ' ' .. digest .. ' ' .. accepted_at .. ' '
  for kind, start in pairs(place) do
    local marks, sealed, withdrawn = {}, {}, {}
    for i = first, last, ROW do
      if ARGV[i] == kind then
        local subject, commitment = ARGV[i + 1], ARGV[i + 2]
        local mark = (sequence == '-' and highest[i] or sequence) .. middle .. (keys[i] or api_key) .. ' ' .. commitment
        marks[#marks + 1], marks[#marks + 2] = subject, mark
        if commitment == '-' then
          withdrawn[#withdrawn + 1] = subject
        else
          sealed[#sealed + 1], sealed[#sealed + 2] = subject, ARGV[i + 3]
        end
      end
    end
    local change = scope == 'region' and with_its_copy or in_bulk
    change('HSET', start .. ':marks', marks)
    change('HSET', start .. ':sealed', sealed)
    change('HDEL', start .. ':sealed', withdrawn)
    if KINDS[kind].buys then bid_count = bid_count + #sealed / 2 end
  end
  return {'ok', accepted_at}
end

local answers, at = {}, 2
while at <= #ARGV do
  answers[#answers + 1] = write(at)
  at = at + HEAD + ROW * ARGV[at + COUNT - 1]
end
if bid_count > 0 then call('HINCRBY', key('counts'), 'bids', bid_count) end
return answers
