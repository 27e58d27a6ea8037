-- Sets, confirms or removes the e-mail address of an API key, or changes what it hears of.
--include mail
local actions = {}

local function save(address)
  call('HSET', key('mail', 'addresses'), address.line, cjson.encode(address))
  return 'ok'
end

-- Uses a token up. It counts only while the API key still has the address that it was mailed to.
local function address_of_token()
  local stored = call('GETDEL', key('mail', 'token', args.digest))
  local token = stored and cjson.decode(stored)
  local address = token and read_mail('addresses', token.line)
  return address and address.email == token.email and address
end

function actions.set()
  local mail, old = args.mail, read_mail('addresses', args.line) or {}
  if old.email == mail.to and old.confirmed_at then return 'ok' end
  local cap = passed_cap(mail)
  if cap then return cap end
  call('SET', key('mail', 'token', args.digest), cjson.encode({line = args.line, email = mail.to}), 'EX', mail.seconds)
  send_mail(mail)
  return save({line = args.line, owner = args.owner, email = mail.to, muted = old.muted})
end

function actions.choose()
  local address = read_mail('addresses', args.line)
  if not address then return 'no_address' end
  address.muted = args.muted
  return save(address)
end

function actions.confirm()
  local address = address_of_token()
  if not address then return 'no_token' end
  address.confirmed_at = address.confirmed_at or digits(now)
  return save(address)
end

function actions.remove()
  call('HDEL', key('mail', 'addresses'), args.line)
  return 'ok'
end

function actions.leave()
  local address = address_of_token()
  if not address then return 'no_token' end
  call('HDEL', key('mail', 'addresses'), address.line)
  return 'ok'
end

return actions[args.action]()
