-- Adds, suspends, resumes or retires participants: all, or none and then it says why, and of whom.
--include events
--include keys
--include withdrawing
local records = {}
for i, id in ipairs(args.ids) do
  local stored = call('HGET', key('participants'), id)
  if args.action == 'add' and stored then return {'exists', id} end
  if args.action ~= 'add' and not stored then return {'missing', id} end
  records[i] = stored and cjson.decode(stored) or {id = id, created_at = digits(now)}
  if records[i].retired_at and args.action ~= 'retire' then return {'retired', id} end
end

local function withdraw_all(id, cause)
  withdraw_standing(id, cause, {})
  withdraw_from_open_rounds(id, cause)
end

for i, id in ipairs(args.ids) do
  local record = records[i]
  if args.action == 'add' and args.keys then
    start_key(id, args.keys[i].record, args.keys[i].digest)
  elseif args.action == 'suspend' then
    if not record.suspended_at then
      announce('participant.suspended', {subject = id, audience = {id}, data = {reason = args.reason}})
    end
    record.suspended_at, record.suspension_reason = record.suspended_at or digits(now), args.reason
    call('SADD', key('suspended'), id)
    withdraw_all(id, 'suspended')
  elseif args.action == 'resume' then
    if record.suspended_at then announce('participant.resumed', {subject = id, audience = {id}}) end
    record.suspended_at, record.suspension_reason = nil, nil
    call('SREM', key('suspended'), id)
  elseif args.action == 'retire' then
    record.retired_at = record.retired_at or digits(now)
    for _, one in ipairs(keys_of(id)) do end_key(id, one, 'revoked_at') end
    withdraw_all(id, 'retired')
  end
  call('HSET', key('participants'), id, cjson.encode(record))
  call('ZADD', key('participant-ids'), 0, id)
  tidy_keys(id)
end
return {'ok'}
