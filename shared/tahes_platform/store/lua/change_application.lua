-- Takes an application from its form to the operator's decision. The parts of `applications:` are:
--
--   token:DIGEST  an application that is not yet confirmed, until it expires
--   unconfirmed   sorted set: those digests, by when they expire
--   records       hash: id to record, once it is confirmed
--   all, waiting, approved, refused   sorted sets, by number
--   decided       sorted set, by the time of the decision
--   by-address    hash: the address of each one that waits, to its id
--include account
--include events
--include keys
--include mail
local actions = {}

local function part(...) return key('applications', ...) end

local function read(id)
  local stored = id and call('HGET', part('records'), id)
  return stored and cjson.decode(stored)
end

local function save(application, state)
  if application.state then call('ZREM', part(application.state), application.id) end
  application.state = state
  for _, index in ipairs({'all', state}) do call('ZADD', part(index), application.number, application.id) end
  call('HSET', part('records'), application.id, cjson.encode(application))
  return {'ok', cjson.encode(application)}
end

local function forget(application)
  call('HDEL', part('records'), application.id)
  for _, index in ipairs({'all', 'decided', application.state}) do call('ZREM', part(index), application.id) end
end

-- Every verdict that the stranger is told is reached before the address is looked at.
function actions.apply()
  call('ZREMRANGEBYSCORE', part('unconfirmed'), '-inf', digits(now))
  if call('ZCARD', part('unconfirmed')) + call('ZCARD', part('waiting')) >= args.most then return {'full'} end
  local cap, seconds = passed_cap(args.mail), args.mail.seconds
  if cap then return {cap == 'asked_too_often' and cap or 'ok'} end
  call('SET', part('token', args.digest), cjson.encode(args.application), 'EX', seconds)
  call('ZADD', part('unconfirmed'), now + seconds * 1000000, args.digest)
  send_mail(args.mail)
  return {'ok'}
end

function actions.confirm()
  local stored = call('GETDEL', part('token', args.digest))
  if not stored then return {'no_token'} end
  call('ZREM', part('unconfirmed'), args.digest)
  local application = cjson.decode(stored)
  -- Somebody who applies again means to correct the first.
  local earlier = read(call('HGET', part('by-address'), application.email:lower()))
  if earlier then forget(earlier) end
  call('HSET', part('by-address'), application.email:lower(), application.id)
  application.number, application.created_at = call('INCR', part('number')), digits(now)
  announce('application.received', {subject = application.id})
  return save(application, 'waiting')
end

local function decide(application, state)
  application.decided_at, application.decided_by = digits(now), args.decided_by
  call('HDEL', part('by-address'), application.email:lower())
  call('ZADD', part('decided'), now, application.id)
  send_mail(args.mail)
  return save(application, state)
end

-- The same decision again is a request whose reply was lost.
local function already_decided(application, is_same)
  return {is_same and 'ok' or 'decided', cjson.encode(application)}
end

function actions.approve(application)
  local id = args.participant
  if application.state ~= 'waiting' then
    return already_decided(application, application.participant == id and application.limits == args.limits)
  end
  if call('HSETNX', key('participants'), id, cjson.encode({id = id, created_at = digits(now)})) == 0 then
    return {'exists'}
  end
  call('ZADD', key('participant-ids'), 0, id)
  call('HSET', key('details'), id, application.details)
  if args.max_bid then
    local limits = key('limits', args.currency, id)
    call('HSET', limits, 'max_bid', args.max_bid, 'exposure', '0')
    if args.credit_limit then call('HSET', limits, 'credit_limit', args.credit_limit) end
    open_account(args.currency, id)
  end
  start_invitation(id, args.record, args.digest, args.seconds)
  tidy_keys(id)
  application.participant, application.limits = id, args.limits
  return decide(application, 'approved')
end

function actions.refuse(application)
  if application.state ~= 'waiting' then return already_decided(application, application.reason == args.reason) end
  application.reason = args.reason
  return decide(application, 'refused')
end

function actions.prune()
  local old = call('ZRANGE', part('decided'), '-inf', digits(now - args.retention_micros), 'BYSCORE', 'LIMIT', 0, 100)
  for _, id in ipairs(old) do forget(read(id)) end
  return {'ok', #old}
end

local application = read(args.id)
if args.id and not application then return {'missing'} end
return actions[args.action](application)
