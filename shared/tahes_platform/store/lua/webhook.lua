-- What the scripts about webhooks share. Times inside JSON are text, which cjson does not round.
--
-- A pending message is in `queue`, by when it is due, or in `flying`, by when its claim runs out.
-- `webhooks:due` holds each webhook by the first time at which one of its messages can be claimed.
-- A webhook that is failing, or has an attempt under way, waits in `webhooks:turns` instead, a line that
-- moves slowly. So bad receivers cannot crowd out good ones, whose next message finds a connection open.

local IN_FLIGHT_LIMIT = 4
local DELIVERED_KEPT = 1000
local PARTS = {
  'messages', 'bodies', 'all', 'pending', 'delivered', 'failed', 'finished', 'queue', 'flying', 'tests',
  'attempts',
}

local function part(webhook, name) return key('webhook', webhook.id, name) end

local function read_webhook(id)
  local stored = call('HGET', key('webhooks'), id)
  return stored and cjson.decode(stored)
end

local function count(name, change) call('HINCRBY', key('webhooks', 'counts'), name, change) end

local function first_score(name)
  return tonumber(call('ZRANGE', name, 0, 0, 'WITHSCORES')[2]) or math.huge
end

local function needs_turn(webhook) return webhook.failing_since or call('EXISTS', part(webhook, 'flying')) == 1 end

local function line_up(webhook, line, due)
  if due == math.huge then
    call('ZREM', key('webhooks', line), webhook.id)
  elseif due > now then
    call('ZADD', key('webhooks', line), due, webhook.id)
  else
    -- It keeps its place in the line, or joins the end, however old its messages are.
    call('ZADD', key('webhooks', line), 'LT', now, webhook.id)
  end
end

local function schedule(webhook)
  local flying = part(webhook, 'flying')
  local due, queued, turn = first_score(flying), first_score(part(webhook, 'queue')), math.huge
  if webhook.disabled_at and queued < math.huge then
    due = now -- A notifier gives the queue up, a batch at a time.
  elseif not needs_turn(webhook) then
    due = queued
  elseif call('ZCARD', flying) < IN_FLIGHT_LIMIT then
    turn = queued
  end
  line_up(webhook, 'due', due)
  line_up(webhook, 'turns', turn)
end

local function save_webhook(webhook)
  local state = webhook.disabled_at and 'disabled' or webhook.failing_since and 'failing' or 'active'
  if state ~= webhook.state then
    if webhook.state then call('ZREM', key('webhooks', webhook.state), webhook.id) end
    call('ZADD', key('webhooks', state), webhook.number, webhook.id)
    webhook.state = state
  end
  call('HSET', key('webhooks'), webhook.id, cjson.encode(webhook))
  schedule(webhook)
end

local function disable(webhook, reason)
  if not webhook.disabled_at then webhook.disabled_at, webhook.disabled_reason = digits(now), reason end
end

-- Revoking any API key that has added or changed a webhook disables it. '-' stands for one of format 1.
local function note_acting_key(webhook)
  webhook.lines = webhook.lines or {['-'] = true}
  if args.acting_key then webhook.lines[cjson.decode(call('HGET', key('api-keys'), args.acting_key)).line] = true end
end

local function is_retired(owner)
  local stored = owner and call('HGET', key('participants'), owner)
  return stored and cjson.decode(stored).retired_at
end

local function read_message(webhook, id)
  local stored = call('HGET', part(webhook, 'messages'), id)
  return stored and cjson.decode(stored)
end

local function save_message(webhook, message)
  call('HSET', part(webhook, 'messages'), message.id, cjson.encode(message))
end

local function set_state(webhook, message, state)
  if message.state == state then return end
  if message.state then call('ZREM', part(webhook, message.state), message.id) end
  if state then call('ZADD', part(webhook, state), message.number, message.id) end
  if message.state == 'pending' then count('pending', -1) end
  if state == 'pending' then count('pending', 1) end
  message.state = state
end

local function forget(webhook, id)
  local message = read_message(webhook, id)
  if not message then return end
  set_state(webhook, message, nil)
  for _, name in ipairs({'messages', 'bodies'}) do call('HDEL', part(webhook, name), id) end
  for _, name in ipairs({'all', 'finished', 'queue'}) do call('ZREM', part(webhook, name), id) end
end

local function enqueue(webhook, message, due)
  set_state(webhook, message, 'pending')
  message.next_attempt_at, message.claim = digits(due), nil
  call('ZREM', part(webhook, 'finished'), message.id)
  call('ZADD', part(webhook, 'queue'), due, message.id)
  save_message(webhook, message)
end

local function finish_message(webhook, message, state)
  set_state(webhook, message, state)
  message.next_attempt_at, message.claim = nil, nil
  call('ZREM', part(webhook, 'queue'), message.id)
  call('ZADD', part(webhook, 'finished'), now, message.id)
  save_message(webhook, message)
  for _, id in ipairs(call('ZRANGE', part(webhook, 'delivered'), 0, -DELIVERED_KEPT - 1)) do
    forget(webhook, id)
  end
end

local function set_aside(webhook, message)
  message.failed_at = digits(now)
  message.last_error = message.last_error or 'the webhook was disabled'
  finish_message(webhook, message, 'failed')
end

local function add_message(webhook, id, event_type, timestamp, body)
  webhook.last_message = (webhook.last_message or 0) + 1
  local message = {
    id = id, type = event_type, timestamp = digits(timestamp), number = webhook.last_message, attempts = 0,
    failures = 0,
  }
  call('HSET', part(webhook, 'bodies'), id, body)
  call('ZADD', part(webhook, 'all'), message.number, id)
  if webhook.disabled_at then set_aside(webhook, message) else enqueue(webhook, message, timestamp) end
  save_webhook(webhook)
  return message
end
