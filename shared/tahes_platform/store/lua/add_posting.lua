-- Adds a posting to an account. A request that is sent again gets the line that it made.
--include account
local postings = key('postings-of', args.participant)
local currency, number = string.match(call('HGET', postings, args.line.request_id) or '', '(%S+) (%d+)')
if currency then return {currency, call('LINDEX', key('account-lines', currency, args.participant), number - 1)} end

local stored = add_line(args.currency, args.participant, money(args.amount), args.line)
call('HSET', postings, args.line.request_id, args.currency .. ' ' .. digits(args.line.number))
return {args.currency, stored}
