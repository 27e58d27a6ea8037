-- What the scripts about e-mail share. The parts of `mail:` are:
--
--   addresses   hash: the line of an API key (see keys.lua) to its address and choices
--   messages    hash: id to record, until it is sent
--   content:ID  list: the message's notices
--   due         sorted set: waiting messages, by their next attempt or the end of their claim
--   waited      sorted set: those that count towards "stuck", by age
--   failed      sorted set: those that were given up, by when
--   all         sorted set: every message, by number
--   gathering   hash: a line to its message that no notifier has claimed yet, which takes further notices
--   state       hash: counts of attempts, and how the mail server is doing
--   token:DIGEST, asked:WHO, told:CAUSE, test:ID   all of which expire
local REQUESTS_TO_AN_ADDRESS = 3
local DAY_SECONDS = 86400

local function read_mail(part, id)
  local stored = call('HGET', key('mail', part), id)
  return stored and cjson.decode(stored)
end

local function save_mail(message) call('HSET', key('mail', 'messages'), message.id, cjson.encode(message)) end

local function line_up_mail(message, due)
  message.state, message.failures, message.claim = 'waiting', 0, nil
  save_mail(message)
  call('ZADD', key('mail', 'due'), due, message.id)
  call('ZADD', key('mail', 'waited'), 'NX', due, message.id)
  call('ZREM', key('mail', 'failed'), message.id)
end

local function add_mail(message, notice, due)
  message.created_at, message.attempts = digits(now), 0
  call('RPUSH', key('mail', 'content', message.id), notice)
  call('ZADD', key('mail', 'all'), call('HINCRBY', key('mail', 'state'), 'number', 1), message.id)
  line_up_mail(message, due)
end

-- Queues an `Outgoing` of store/mail/queue.py. One with a token is of no use once that has expired.
local function send_mail(mail)
  local message = {id = mail.id, to = mail.to, kind = mail.kind, is_unconfirmed = mail.asker and true}
  message.expires_at = mail.seconds and digits(now + mail.seconds * 1000000)
  add_mail(message, mail.notice, now)
end

local function count_request(who)
  local count = call('INCR', key('mail', 'asked', who))
  if count == 1 then call('EXPIRE', key('mail', 'asked', who), DAY_SECONDS) end
  return count
end

-- Counts a message to an address that nobody has confirmed. Gives the daily cap that it passes, if any.
-- The asker is counted first, so that its own count says nothing about the address.
local function passed_cap(mail)
  if not mail.asker then return nil end
  if count_request(mail.asker.tag) > mail.asker.most then return 'asked_too_often' end
  if count_request(mail.mailbox) > REQUESTS_TO_AN_ADDRESS then return 'address_asked_too_often' end
end
