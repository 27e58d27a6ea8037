-- A proposal is the hash `proposal:ID`: its `record`, and its `rows`. It is listed in `proposals:all` and, while it
-- waits, in `proposals:waiting`. Each list has a twin for the participant, with `-of:PARTICIPANT` added.
--include events

local function proposal_record(id)
  local stored = call('HGET', key('proposal', id), 'record')
  return stored and cjson.decode(stored)
end

local function proposal_lists(name, participant)
  return {key('proposals', name), key('proposals', name .. '-of', participant)}
end

-- `decision` has the new `state`, and may have `by_trust`, `reason` and `first_round_opens_at`.
local function decide_proposal(record, decision)
  for name, value in pairs(decision) do record[name] = value end
  record.decided_at = digits(now)
  call('HSET', key('proposal', record.id), 'record', cjson.encode(record))
  for _, list in ipairs(proposal_lists('waiting', record.participant)) do call('ZREM', list, record.id) end
  if decision.state == 'withdrawn' then return end
  decision.participant = record.participant
  announce('proposal.decided',
    {subject = record.id, region = record.region, audience = {record.participant}, data = decision})
end
