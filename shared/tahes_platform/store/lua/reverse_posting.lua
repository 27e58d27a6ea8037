-- Undoes a posting with a line that names it. A posting is reversed once: a repeat gets the same line.
--include account
--include invoicing
local POSTINGS = {payment = true, payout = true, credit = true, charge = true}
local lines = key('account-lines', args.currency, args.participant)
local reversals = key('reversals', args.currency, args.participant)
local earlier = call('HGET', reversals, args.number)
if earlier then return {'ok', call('LINDEX', lines, earlier - 1)} end

local stored = call('LINDEX', lines, args.number - 1)
if not stored then return {'missing'} end
local posting = cjson.decode(stored)
if not POSTINGS[posting.kind] then return {'not_a_posting'} end

local amount = minus(ZERO, money(posting.amount))
if posting.invoice then settle(posting.invoice, is_positive(amount) and minus(ZERO, amount) or amount) end
local line = {
  kind = 'reversal', reverses = posting.number, invoice = posting.invoice, reference = args.reference,
  posted_by = args.posted_by,
}
stored = add_line(args.currency, args.participant, amount, line)
call('HSET', reversals, args.number, line.number)
return {'ok', stored}
