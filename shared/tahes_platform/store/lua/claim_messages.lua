-- Hands out messages that are due, one from each webhook. Turns get only what room is left after those.
--include webhook
local claimed, budget = {}, args.limit

local function due_in(name, limit) return call('ZRANGE', name, 0, now, 'BYSCORE', 'LIMIT', 0, limit) end

local function take_back_lapsed_claims(webhook)
  for _, id in ipairs(due_in(part(webhook, 'flying'), -1)) do
    call('ZREM', part(webhook, 'flying'), id)
    local message = read_message(webhook, id)
    if message then enqueue(webhook, message, message.timestamp) end
  end
end

local function give_up_queue(webhook)
  for _, id in ipairs(call('ZRANGE', part(webhook, 'queue'), 0, budget - 1)) do
    set_aside(webhook, read_message(webhook, id))
    budget = budget - 1
  end
end

local function claim_from(webhook)
  local secrets = {}
  for _, secret in ipairs(webhook.secrets) do
    if not secret.ends_at or tonumber(secret.ends_at) > now then table.insert(secrets, secret.value) end
  end
  for _, id in ipairs(due_in(part(webhook, 'queue'), 1)) do
    local message = read_message(webhook, id)
    message.claim = args.claim
    save_message(webhook, message)
    call('ZREM', part(webhook, 'queue'), id)
    call('ZADD', part(webhook, 'flying'), now + args.claim_micros, id)
    local facts = {
      webhook = webhook.id, revision = webhook.revision, url = webhook.url, secrets = secrets, id = id,
      type = message.type, failures = message.failures, claim = args.claim,
    }
    table.insert(claimed, {cjson.encode(facts), call('HGET', part(webhook, 'bodies'), id)})
    budget = budget - 1
  end
end

local function serve(line, id)
  local webhook = read_webhook(id)
  call('ZREM', key('webhooks', line), id)
  take_back_lapsed_claims(webhook)
  if is_retired(webhook.owner) then
    disable(webhook, 'retired')
    save_webhook(webhook)
  end
  if webhook.disabled_at then
    give_up_queue(webhook)
  elseif line == 'turns' or not needs_turn(webhook) then
    claim_from(webhook)
  end
  schedule(webhook)
end

local function serve_line(line, times)
  for _ = 1, times do
    local id = budget > 0 and due_in(key('webhooks', line), 1)[1]
    if not id then return end
    serve(line, id)
  end
end

serve_line('due', args.limit)
serve_line('turns', args.turns)
return claimed
