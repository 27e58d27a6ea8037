-- Format 2: the one key that each of these participants had becomes a named admin's key.
--include keys
for _, owner in ipairs(args.participants) do
  local participant = cjson.decode(call('HGET', key('participants'), owner))
  local id = participant.key_id
  if id then
    local digest = string.match(call('HGET', key('api-keys'), id), '^%S+')
    local main = {id = id, name = args.key_name, role = 'admin', is_main = true, created_at = participant.created_at}
    start_key(owner, main, digest)
    participant.key_id, participant.has_key = nil, true
    call('HSET', key('participants'), owner, cjson.encode(participant))
  end
end
