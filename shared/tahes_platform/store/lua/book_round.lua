-- Books a round that cleared before there were accounts. ARGV[2] holds its prices.
--include booking
local round = read_round(args.id)
local flat = call('HGETALL', key('round', args.id, 'accounts'))
if not round or #flat == 0 or call('HSETNX', key('round', round.id), 'booked', 1) == 0 then return end
for i = 1, #flat, 2 do book_party(round, flat[i], flat[i + 1]) end
keep_prices(round, ARGV[2])
