-- What an owner can do to a webhook.
--include webhook
local EARLIER_SECRETS_LIMIT = 5
local TESTS_KEPT = 20

local webhook = read_webhook(args.id)
if not webhook then return {'missing'} end
local actions = {}

function actions.change()
  if args.enabled and is_retired(webhook.owner) then return {'retired'} end
  local has_moved = args.fields.url and args.fields.url ~= webhook.url
  if has_moved or (args.enabled and webhook.disabled_at) then
    -- A fresh start, which attempts that are still under way cannot spoil.
    webhook.failing_since, webhook.last_error = nil, nil
    webhook.revision = webhook.revision + 1
  end
  note_acting_key(webhook)
  for name, value in pairs(args.fields) do webhook[name] = value end
  if args.enabled then webhook.disabled_at, webhook.disabled_reason = nil, nil end
  if args.enabled == false then disable(webhook, 'requested') end
  save_webhook(webhook)
  call('INCR', key('webhooks', 'version'))
  return {'ok'}
end

function actions.delete()
  count('pending', 0 - call('ZCARD', part(webhook, 'pending')))
  for _, name in ipairs(PARTS) do call('UNLINK', part(webhook, name)) end
  for _, name in ipairs({'all', 'due', 'turns', webhook.state}) do call('ZREM', key('webhooks', name), webhook.id) end
  call('ZREM', key('webhooks-of', webhook.owner or ''), webhook.id)
  call('HDEL', key('webhooks'), webhook.id)
  call('INCR', key('webhooks', 'version'))
  return {'ok'}
end

-- Every earlier secret keeps its overlap, so a rotation whose reply was lost can be repeated.
function actions.rotate()
  local latest_end, earlier = now + args.overlap_micros, {}
  for _, secret in ipairs(webhook.secrets) do
    local ends = math.min(tonumber(secret.ends_at or latest_end), latest_end)
    if ends > now then table.insert(earlier, {value = secret.value, ends_at = digits(ends)}) end
  end
  if #earlier > EARLIER_SECRETS_LIMIT then return {'too_many_secrets'} end
  note_acting_key(webhook)
  webhook.secrets = {{value = args.secret}, unpack(earlier)}
  save_webhook(webhook)
  return {'ok', digits(latest_end)}
end

function actions.seal()
  for _, secret in ipairs(webhook.secrets) do
    secret.value = args.sealed[redis.sha1hex(secret.value)] or secret.value
  end
  save_webhook(webhook)
  return {'ok'}
end

function actions.test()
  if webhook.disabled_at then return {'disabled'} end
  local tests = part(webhook, 'tests')
  if call('RPUSH', tests, args.message) > TESTS_KEPT then forget(webhook, call('LPOP', tests)) end
  return {'ok', cjson.encode(add_message(webhook, args.message, args.type, now, ARGV[2]))}
end

-- With `since`, only the events that last failed then or later, and have not been delivered.
function actions.replay()
  if webhook.disabled_at then return {'disabled'} end
  local replayed = 0
  for _, id in ipairs(args.messages) do
    local message = read_message(webhook, id)
    local is_wanted = message and not call('ZSCORE', part(webhook, 'flying'), id)
    if is_wanted and args.since then
      is_wanted = message.type ~= args.test_type and tonumber(message.failed_at or -1) >= args.since
    end
    if is_wanted then
      message.failures = 0
      enqueue(webhook, message, now)
      replayed = replayed + 1
    end
  end
  schedule(webhook)
  return {'ok', replayed}
end

return actions[args.action]()
