-- Bids that came under no limit count at the first `max_bid` that is set since.
--include owned

-- Those that are in an unfinished round are added to the exposure.
function TASKS.count_bids(chore)
  local round = round_facts(chore.id)
  if round.is_over then return abandon_walk(chore) end
  local kind, ids = next_owned(chore, round)
  if not kind then return true end
  local uncounted, costs = {}, {}
  for _, marks in pairs(marks_in_force(chore, kind, ids)) do
    for id in pairs(marks) do
      if call('HEXISTS', key('round', round.id, 'exposure'), field_of(kind, id)) == 0 then
        uncounted[#uncounted + 1] = id
      end
    end
  end
  local leases = most_leases(round, kind, uncounted)
  for i, id in ipairs(uncounted) do costs[field_of(kind, id)] = worst_cost(round, leases[i], chore.max_bid) end
  expose(round, chore.owner, costs)
end

-- Standing ones get a note, by which later rounds admit them.
function TASKS.note_standing_bids(chore)
  local kind, ids = next_owned(chore)
  if not kind then return true end
  local notes, written = key('region', chore.id, 'max-bids'), {}
  for id, mark in pairs(marks_in_force(chore, kind, ids)[key('region', chore.id, kind)]) do
    local field = field_of(kind, id)
    if not noted_max_bid(call('HGET', notes, field), mark) then
      written[#written + 1], written[#written + 2] = field, max_bid_note(chore.max_bid, commitment_in(mark))
    end
  end
  in_bulk('HSET', notes, written)
end

local function count_earlier_bids(buyer, currency, max_bid)
  local function add(task, scope, id, holds)
    add_chore({
      task = task, holds = holds, owner = buyer, scope = scope, id = id, kinds = BUYING_KINDS, max_bid = max_bid,
    })
  end

  for _, index in ipairs({'open', 'working', 'failed'}) do
    for _, id in ipairs(rounds_of(buyer, call('ZRANGE', key('rounds', index), 0, -1))) do
      local round = round_facts(id)
      if round.binds and round.currency == currency and not round.is_over then
        -- Until its exposure is whole, neither its own requests nor the opening of a round may use its credit.
        add('count_bids', 'round', id, {'round:' .. id, 'participant:' .. buyer, 'exposures'})
      end
    end
  end
  for _, region in ipairs(call('SMEMBERS', key('regions-of', buyer))) do
    if cjson.decode(call('HGET', key('region', region), 'settings')).currency == currency then
      add('note_standing_bids', 'region', region, {'region:' .. region})
    end
  end
end
