-- Makes, replaces and revokes API keys and invitations. Gives a verdict, and the record that it made.
--include keys
--include mail
--include webhook
--include withdrawing
local owner, new, actions = args.owner, args.record, {}

local function is_full()
  local count = 0
  for _, record in ipairs(keys_of(owner)) do count = count + (has_ended(record) and 0 or 1) end
  return count >= args.limit
end

local function working_key(is_wanted)
  for _, record in ipairs(keys_of(owner)) do
    if works(record) and is_wanted(record) then return record end
  end
end

-- Revokes a line, or with none all of the owner's keys, and undoes what would outlive them.
local function revoke(line)
  local spared, revoked = {}, {}
  for _, record in ipairs(keys_of(owner)) do
    local ids = record.line == (line or record.line) and revoked or not record.revoked_at and spared or {}
    if ids == revoked then end_key(owner, record, 'revoked_at') end
    ids[record.id] = true
    -- What format 1 stored names no key, and belongs to the one key that has no maker.
    if not record.made_by then ids['-'] = true end
  end
  local forgotten = call('HGETALL', key('forgotten-keys-of', owner))
  for i = 1, #forgotten, 2 do
    local its_line, unnamed = string.match(forgotten[i + 1], '^(%S+) ?(%S*)$')
    local ids = its_line == (line or its_line) and revoked or spared
    ids[forgotten[i]], ids[unnamed] = true, true
    if ids == revoked then call('HDEL', key('forgotten-keys-of', owner), forgotten[i]) end
  end
  if owner ~= '' then withdraw_standing(owner, 'key_revoked', spared) end

  -- Whoever had the key could have pointed a webhook at itself. The operator's can do so to anyone's.
  local index = owner == '' and key('webhooks', 'all') or key('webhooks-of', owner)
  for _, id in ipairs(call('ZRANGE', index, 0, -1)) do
    local webhook = read_webhook(id)
    local lines = webhook.lines or {['-'] = true}
    if not line or lines[line] or (lines['-'] and revoked['-']) then
      disable(webhook, 'key_revoked')
      save_webhook(webhook)
    end
  end
  return 'ok'
end

function actions.issue()
  if is_full() then return 'too_many' end
  start_key(owner, new, args.digest)
  return 'ok'
end

function actions.invite()
  if is_full() then return 'too_many' end
  if args.mail then
    local cap = passed_cap(args.mail)
    if cap then return cap end
    send_mail(args.mail)
  end
  start_invitation(owner, new, args.digest, args.seconds)
  return 'ok'
end

function actions.accept()
  local stored = call('GETDEL', key('invitation', args.token_digest))
  if not stored then return 'no_invitation' end
  local found = cjson.decode(stored)
  local invitation = read_key(found.owner, found.id)
  if not invitation or has_ended(invitation) then return 'no_invitation' end
  owner, new = found.owner, invitation
  call('HDEL', key('keys-of', owner), new.id)
  new.id, new.line, new.created_at, new.expires_at = args.id, nil, nil, nil
  start_key(owner, new, args.digest)
  -- Its token went only to this address, so using it confirms the address.
  if new.invited_email then
    local address = {line = new.line, owner = owner, email = new.invited_email, confirmed_at = digits(now)}
    call('HSET', key('mail', 'addresses'), new.line, cjson.encode(address))
  end
  return 'ok'
end

-- With no id, it replaces the key that came with the participant, or makes that key anew.
function actions.replace()
  local old = working_key(function(record) return args.id == record.id or (not args.id and record.is_main) end)
  if not old then return args.id and 'no_key' or actions.issue() end
  end_key(owner, old, 'replaced_at')
  new.name, new.role, new.line, new.is_main = old.name, old.role, old.line, old.is_main
  start_key(owner, new, args.digest)
  return 'ok'
end

function actions.revoke()
  local record = read_key(owner, args.id)
  if not record then return 'no_key' end
  if record.revoked_at then return 'ok' end
  if record.replaced_at then return 'replaced' end
  local other_admin = working_key(function(other) return other.role == 'admin' and other.id ~= record.id end)
  -- The operator always has the key in its settings.
  if owner ~= '' and works(record) and record.role == 'admin' and not other_admin and not args.force then
    return 'last_admin'
  end
  return revoke(record.line)
end

actions.revoke_all = revoke

if owner and owner ~= '' then
  if call('HEXISTS', key('participants'), owner) == 0 then return {'missing'} end
  if new and is_retired(owner) then return {'retired'} end
end
local verdict = actions[args.action]()
if verdict ~= 'ok' then return {verdict} end
tidy_keys(owner)
return {'ok', owner, cjson.encode(new or {})}
