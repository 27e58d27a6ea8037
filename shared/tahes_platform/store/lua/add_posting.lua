-- Adds a posting to an account. A request that is sent again gets the line that it made.
--include account
--include invoicing
local postings = key('postings-of', args.participant)
local currency, number = string.match(call('HGET', postings, args.line.request_id) or '', '(%S+) (%d+)')
if currency then
  return {'ok', currency, call('LINDEX', key('account-lines', currency, args.participant), number - 1)}
end

local amount, named = money(args.amount), args.line.invoice
if named then
  local document = cjson.decode(call('HGET', key('invoices'), named) or '{}')
  if document.participant ~= args.participant or document.currency ~= args.currency then return {'unknown'} end
  -- What settles an invoice lowers the balance. What settles the other documents raises it.
  local settled = document.kind == 'invoice' and minus(ZERO, amount) or amount
  if not is_positive(settled) then return {'wrong_way', document.kind} end
  if is_positive(minus(settled, outstanding_on(named))) then return {'too_much', money_text(outstanding_on(named))} end
  settle(named, settled)
end
local stored = add_line(args.currency, args.participant, amount, args.line)
call('HSET', postings, args.line.request_id, args.currency .. ' ' .. digits(args.line.number))
return {'ok', args.currency, stored}
