-- Adds, suspends, resumes or retires a participant.
--include keys
--include withdrawing
local stored = call('HGET', key('participants'), args.id)
if args.action == 'add' and stored then return 'exists' end
if args.action ~= 'add' and not stored then return 'missing' end

local record = stored and cjson.decode(stored) or {id = args.id, created_at = digits(now)}
if record.retired_at and args.action ~= 'retire' then return 'retired' end

local function withdraw_all(cause)
  withdraw_standing(args.id, cause, {})
  withdraw_from_open_rounds(args.id, cause)
end

if args.action == 'add' and args.record then
  start_key(args.id, args.record, args.digest)
elseif args.action == 'suspend' then
  record.suspended_at, record.suspension_reason = record.suspended_at or digits(now), args.reason
  call('SADD', key('suspended'), args.id)
  withdraw_all('suspended')
elseif args.action == 'resume' then
  record.suspended_at, record.suspension_reason = nil, nil
  call('SREM', key('suspended'), args.id)
elseif args.action == 'retire' then
  record.retired_at = record.retired_at or digits(now)
  for _, one in ipairs(keys_of(args.id)) do end_key(args.id, one, 'revoked_at') end
  withdraw_all('retired')
end
call('HSET', key('participants'), args.id, cjson.encode(record))
call('ZADD', key('participant-ids'), 0, args.id)
tidy_keys(args.id)
return 'ok'
