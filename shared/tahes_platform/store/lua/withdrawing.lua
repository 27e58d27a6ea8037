-- Withdraws a participant's entries on its behalf.
--include owned

function TASKS.withdraw(chore)
  local round = chore.scope == 'round' and round_facts(chore.id)
  if round and round.is_over then return abandon_walk(chore) end
  local kind, ids = next_owned(chore, round)
  if not kind then return true end
  for place, marks in pairs(marks_in_force(chore, kind, ids)) do
    if chore.spared then
      for id, mark in pairs(marks) do
        if chore.spared[string.match(select(4, read_mark(mark)), '^[^,]+')] then marks[id] = nil end
      end
    end
    remove_entries(place, marks, chore.cause)
  end
  if round then release(round, chore.owner, kind, ids) end
end

-- `spared` holds the ids of the API keys whose entries stay.
local function withdraw_standing(owner, cause, spared)
  for _, region in ipairs(call('SMEMBERS', key('regions-of', owner))) do
    add_chore({
      task = 'withdraw', holds = {'region:' .. region}, owner = owner, scope = 'region', id = region,
      kinds = ALL_KINDS, cause = cause, spared = next(spared) and spared,
    })
  end
end

-- From its deadline on, a round's entries bind, even if no scheduler has closed it yet.
local function withdraw_from_open_rounds(owner, cause)
  local open = call('ZRANGE', key('rounds', 'open'), '(' .. digits(now), '+inf', 'BYSCORE')
  for _, id in ipairs(rounds_of(owner, open)) do
    add_chore({
      task = 'withdraw', holds = {'round:' .. id, 'participant:' .. owner}, owner = owner, scope = 'round', id = id,
      kinds = ALL_KINDS, cause = cause,
    })
  end
end
