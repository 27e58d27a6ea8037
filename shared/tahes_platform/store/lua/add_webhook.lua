--include webhook
local webhook = args.webhook
local owned = key('webhooks-of', webhook.owner or '')
if call('ZCARD', owned) >= args.limit then return 'too_many' end

webhook.created_at, webhook.lines = digits(now), {}
note_acting_key(webhook)
webhook.number = call('INCR', key('webhooks', 'version'))
call('ZADD', key('webhooks', 'all'), webhook.number, webhook.id)
call('ZADD', owned, webhook.number, webhook.id)
save_webhook(webhook)
return 'ok'
