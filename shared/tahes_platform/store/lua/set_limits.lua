-- Sets the operator's limits for a participant, or the participant's own `max_bid`. Those in `args.kept` stay.
--include counting
local buyer, currency = args.participant, args.currency
local limits = key('limits', currency, buyer)
local earlier = call('HGET', limits, 'max_bid')

for _, name in ipairs(args.kept) do
  args[name] = call('HGET', limits, args.is_own and 'own_' .. name or name) or nil
end
if args.credit_limit and not args.max_bid then return 'uncounted' end

local function put(field, value)
  if value then call('HSET', limits, field, value) else call('HDEL', limits, field) end
end

if args.is_own then
  if earlier and args.max_bid and tonumber(args.max_bid) > tonumber(earlier) then return 'above' end
  put('own_max_bid', args.max_bid)
else
  put('max_bid', args.max_bid)
  put('credit_limit', args.credit_limit)
  if args.max_bid and not earlier then
    call('HSETNX', limits, 'exposure', '0')
    count_earlier_bids(buyer, currency, args.max_bid)
  end
end
if args.max_bid or not args.is_own then open_account(currency, buyer) end
return 'ok'
