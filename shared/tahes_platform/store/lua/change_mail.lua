-- The queue of e-mail. A message stays in it until the mail server has taken it.
--include mail
local MOST_NOTICES = 200
local TOLD_SECONDS, TEST_SECONDS = 3600, 3600
local LONGEST_PAUSE_SECONDS = 60
local state, actions = key('mail', 'state'), {}

local function stop_gathering(message)
  if message.line and call('HGET', key('mail', 'gathering'), message.line) == message.id then
    call('HDEL', key('mail', 'gathering'), message.line)
  end
end

local function erase(message)
  stop_gathering(message)
  call('HDEL', key('mail', 'messages'), message.id)
  call('DEL', key('mail', 'content', message.id))
  for _, part in ipairs({'due', 'waited', 'failed', 'all'}) do call('ZREM', key('mail', part), message.id) end
end

local function first_in(part, latest, limit)
  return call('ZRANGE', key('mail', part), '-inf', digits(latest), 'BYSCORE', 'LIMIT', 0, limit)
end

local function is_paused() return now < tonumber(call('HGET', state, 'paused_until') or 0) end

local function is_still_wanted(message)
  if message.expires_at and tonumber(message.expires_at) <= now then return false end
  return not message.line or (read_mail('addresses', message.line) or {}).email == message.to
end

local function gather(wanted)
  local id = call('HGET', key('mail', 'gathering'), wanted.line)
  local open = id and read_mail('messages', id)
  if open and open.to == wanted.to and call('LLEN', key('mail', 'content', id)) < MOST_NOTICES then
    call('RPUSH', key('mail', 'content', id), wanted.notice)
  else
    local message = {id = wanted.id, to = wanted.to, line = wanted.line, kind = 'notices'}
    add_mail(message, wanted.notice, now + args.gather_micros)
    call('HSET', key('mail', 'gathering'), wanted.line, wanted.id)
  end
end

-- Each address hears of one cause once, however many notifiers work on it.
function actions.add_notices()
  -- This fails if the event is done with, or was lost in a failover.
  if args.event and #call('XCLAIM', key('events'), args.group, args.group, 0, args.event, 'JUSTID') == 0 then return end
  local told = key('mail', 'told', args.cause)
  for _, wanted in ipairs(args.notices) do
    if call('SADD', told, wanted.line) == 1 then gather(wanted) end
  end
  call('EXPIRE', told, TOLD_SECONDS)
end

function actions.add_test()
  send_mail(args.mail)
  -- Ahead of any backlog, and with no wait for the server's next turn.
  call('ZADD', key('mail', 'due'), 0, args.mail.id)
  call('HDEL', state, 'paused_until')
end

-- Each attempt brings a new token for leaving, of which only the digest is kept.
local function renew_leaving_token(message, digest)
  if message.leaving then call('DEL', key('mail', 'token', message.leaving)) end
  message.leaving = digest
  local token = cjson.encode({line = message.line, email = message.to})
  call('SET', key('mail', 'token', digest), token, 'EX', args.leaving_seconds)
end

function actions.claim()
  local claimed, limit = {}, #args.digests
  if is_paused() then return claimed end
  -- While the server is failing, one message at a time finds out whether it is back.
  if call('HEXISTS', state, 'outages') == 1 then limit = 1 end
  for i, id in ipairs(first_in('due', now, limit)) do
    local message = read_mail('messages', id)
    if is_still_wanted(message) then
      stop_gathering(message)
      message.claim = args.claim
      if message.line then renew_leaving_token(message, args.digests[i]) end
      save_mail(message)
      call('ZADD', key('mail', 'due'), now + args.claim_micros, id)
      table.insert(claimed, {cjson.encode(message), call('LRANGE', key('mail', 'content', id), 0, -1)})
    else
      erase(message)
    end
  end
  return claimed
end

local function held(claim)
  local message = read_mail('messages', claim.id)
  return message and message.claim == claim.claim and message
end

function actions.renew()
  local stands = {}
  for i, claim in ipairs(args.claims) do
    stands[i] = held(claim) and 1 or 0
    if stands[i] == 1 then call('ZADD', key('mail', 'due'), now + args.claim_micros, claim.id) end
  end
  return stands
end

local function judge_server(attempt)
  call('HINCRBY', state, attempt.result, 1)
  call('HSET', state, 'last_result', attempt.result)
  if attempt.result == 'unreachable' then
    call('HSET', state, 'last_error', attempt.error)
    -- Attempts that fail together lengthen the pause once.
    if is_paused() then return end
    local seconds = math.min(2 ^ (call('HINCRBY', state, 'outages', 1) - 2), LONGEST_PAUSE_SECONDS)
    call('HSET', state, 'paused_until', digits(now + seconds * 1000000))
  else
    call('HDEL', state, 'outages', 'paused_until', 'last_error')
  end
  if attempt.result == 'sent' then call('HSET', state, 'last_sent_at', digits(now)) end
end

local function move_on(message, attempt)
  message.attempts, message.last_error, message.claim = message.attempts + 1, attempt.error, nil
  if message.kind == 'test' then
    message.state = attempt.result == 'sent' and 'sent' or 'failed'
    call('SET', key('mail', 'test', message.id), cjson.encode(message), 'EX', TEST_SECONDS)
  end
  if attempt.result == 'sent' or message.kind == 'test' then return erase(message) end
  if attempt.result == 'unreachable' then
    -- That is no fault of the message's, so it keeps all its retries.
    call('ZADD', key('mail', 'due'), now, message.id)
  elseif attempt.retry_micros then
    message.failures = message.failures + 1
    call('ZADD', key('mail', 'due'), now + attempt.retry_micros, message.id)
    -- Or anybody could set off the alert, by applying with an address that does not exist.
    if message.is_unconfirmed then call('ZREM', key('mail', 'waited'), message.id) end
  else
    message.state = 'failed'
    for _, part in ipairs({'due', 'waited'}) do call('ZREM', key('mail', part), message.id) end
    call('ZADD', key('mail', 'failed'), now, message.id)
  end
  save_mail(message)
end

function actions.record()
  for _, attempt in ipairs(args.attempts) do
    local message = held(attempt)
    if message then
      judge_server(attempt)
      move_on(message, attempt)
    end
  end
end

function actions.retry()
  call('HDEL', state, 'paused_until')
  for _, id in ipairs(args.ids) do
    local message = read_mail('messages', id)
    if message and not message.claim then line_up_mail(message, now) end
  end
end

function actions.drop()
  local message = read_mail('messages', args.id)
  if message then erase(message) end
  return message and 1 or 0
end

function actions.prune()
  local old = first_in('failed', now - args.retention_micros, args.limit)
  for _, id in ipairs(old) do erase(read_mail('messages', id)) end
  return #old
end

return actions[args.action]()
