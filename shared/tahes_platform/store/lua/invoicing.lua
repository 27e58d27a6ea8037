-- Invoices, remittance advices and credit notes. A document is stored once, and never changed.
--
-- What has been paid of one is kept beside it: `invoices:outstanding` has the rest, while there is any.
--include events
--include money
local DOCUMENT_PREFIXES = {invoice = 'INV', remittance = 'REM', credit_note = 'CRN'}
local DEFAULT_PAYMENT_DAYS = 30
local issuer

-- The series is named after the time of its first document. Backups leave it out, so a restore starts another.
local function new_series()
  local name, millis = '', math.floor(now / 1000) - 1.6e12
  while millis > 0 do
    name = string.sub('0123456789ABCDEFGHJKMNPQRSTVWXYZ', millis % 32 + 1, millis % 32 + 1) .. name
    millis = math.floor(millis / 32)
  end
  call('HSET', key('invoice-series'), 'name', name)
  return name
end

-- What all the documents of one script share.
local function read_issuer()
  local details = call('HGET', key('details'), '') or '{}'
  return {
    details = details, series = call('HGET', key('invoice-series'), 'name') or new_series(), now = digits(now),
    due_at = digits(now + (cjson.decode(details).payment_days or DEFAULT_PAYMENT_DAYS) * 86400e6),
  }
end

local function outstanding_on(number) return money(call('HGET', key('invoices', 'outstanding'), number)) end

-- Lowers what is outstanding on a document. An amount below zero raises it again.
local function settle(number, amount)
  local rest = minus(outstanding_on(number), amount)
  if is_positive(rest) then
    call('HSET', key('invoices', 'outstanding'), number, money_text(rest))
  else
    call('HDEL', key('invoices', 'outstanding'), number)
  end
end

-- `document` has its kind, its participant and its sums, as text. `lines` is JSON. Gives its number.
local function issue(round, document, lines)
  issuer = issuer or read_issuer()
  local count = call('HINCRBY', key('invoice-series'), document.kind, 1)
  local number = string.format('%s-%s-%06d', DOCUMENT_PREFIXES[document.kind], issuer.series, count)
  document.currency, document.due_at = round.currency, document.kind ~= 'credit_note' and issuer.due_at or nil
  local told = {subject = number, region = round.region, audience = {document.participant}, data = {
    kind = document.kind, participant = document.participant, currency = round.currency, due_at = document.due_at,
    total_minor = document.total,
  }}
  document.number, document.issued_at, document.round, document.region = number, issuer.now, round.id, round.region
  document.starts_at, document.ends_at = round.lease_starts_at, round.lease_ends_at
  local recipient = call('HGET', key('details'), document.participant) or '{}'
  call('HSET', key('invoices'), number, table.concat({
    '{"issuer":', issuer.details, ',"recipient":', recipient, ',"lines":', lines, ',',
    string.sub(cjson.encode(document), 2),
  }))
  call('HSET', key('invoices', 'outstanding'), number, document.total)
  call('RPUSH', key('invoices', 'issued'), number)
  call('RPUSH', key('invoices-of', document.participant), number)
  announce('invoice.issued', told)
  return number
end
