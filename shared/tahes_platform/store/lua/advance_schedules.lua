-- Opens the rounds that are due and moves each schedule past them, in one step. Of the schedulers that
-- try the same step, the first finds the schedule where it saw it, and the others do nothing.
--include round
--include opening
--include scheduling
local opened, missed = {}, {}

local function miss(id, first_at, until_at)
  record_missed(id, timetable_of(id), first_at, until_at)
  missed[#missed + 1] = id
end

local function advance(step)
  local id, region = step.region, key('region', step.region)
  local stored = call('HMGET', region, 'schedule', 'timezone', 'last_opened_at')
  if stored[1] ~= step.schedule or stored[2] ~= step.timezone
      or tonumber(call('ZSCORE', key('schedules'), id)) ~= step.due_at then
    return
  end
  if step.missed_until then miss(id, step.due_at, step.missed_until) end
  for _, plan in ipairs(step.rounds) do
    -- A schedule that was changed just as a round opened can name that instant again.
    if plan.opens_at > tonumber(stored[3] or 0) then
      local verdict = open_round(plan.id, id, plan)
      if verdict == 'busy' then
        -- The schedule stays due from this round on, and a later step opens it.
        step.next_at = plan.opens_at
        break
      elseif verdict == 'ok' then
        call('HSET', region, 'last_opened_at', digits(plan.opens_at))
        opened[#opened + 1] = plan.id
      else
        miss(id, plan.opens_at, plan.opens_at)
      end
    end
  end
  if step.next_at then call('ZADD', key('schedules'), step.next_at, id) else call('ZREM', key('schedules'), id) end
end

for _, step in ipairs(args.steps) do advance(step) end
return {opened, missed}
