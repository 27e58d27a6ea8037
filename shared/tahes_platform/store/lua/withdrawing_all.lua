-- A participant's own request to withdraw all that it has in a round or a region: all or none, as of `chore.at`.
--
-- The first pass looks for a reason to refuse it, and the second writes. The participant's other requests wait
-- meanwhile. The answer, as from write_entries.lua, is left under the Redis key `chore.answer`.
--include owned
local ANSWER_SECONDS = 600

local function leave_answer(chore, verdict, detail)
  call('SET', chore.answer, verdict .. ' ' .. (detail or ''), 'EX', ANSWER_SECONDS)
  return abandon_walk(chore)
end

local function check_withdrawals(chore, place, ids)
  for i, mark in ipairs(in_bulk('HMGET', place .. ':marks', ids)) do
    if mark then
      local sequence, request, time, keys = read_mark(mark)
      if request == chore.digest then return leave_answer(chore, 'ok', time) end
      local seen = sequence_of(chore.api_key, chore.owner, sequence, keys)
      if chore.sequence ~= '-' and seen ~= '-' and chore.sequence <= seen then
        chore.outdated = chore.outdated or ids[i]
      end
    end
  end
end

local function write_withdrawals(chore, place, ids)
  local marks = {}
  for i, mark in ipairs(in_bulk('HMGET', place .. ':marks', ids)) do
    local seen, keys = '-', chore.api_key
    if mark then
      local sequence, _, _, writers = read_mark(mark)
      seen, keys = sequence_of(chore.api_key, chore.owner, sequence, writers)
    end
    local sequence = chore.sequence == '-' and seen or chore.sequence
    marks[2 * i - 1], marks[2 * i] = ids[i], table.concat({sequence, chore.digest, chore.at, keys, '-'}, ' ')
  end
  with_its_copy('HSET', place .. ':marks', marks)
  with_its_copy('HDEL', place .. ':sealed', ids)
end

function TASKS.withdraw_all(chore)
  local round = chore.scope == 'round' and round_facts(chore.id)
  if round and not round.region then return leave_answer(chore, 'missing') end
  local kind, ids = next_owned(chore, round)
  if kind and chore.is_checked then
    write_withdrawals(chore, key(chore.scope, chore.id, kind), ids)
    if round then release(round, chore.owner, kind, ids) end
  elseif kind then
    return check_withdrawals(chore, key(chore.scope, chore.id, kind), ids)
  elseif chore.is_checked then
    return leave_answer(chore, 'ok', chore.at)
  elseif chore.gate ~= 'ok' then
    return leave_answer(chore, chore.gate)
  elseif chore.outdated then
    return leave_answer(chore, 'outdated', chore.outdated)
  else
    chore.is_checked = true
  end
end
