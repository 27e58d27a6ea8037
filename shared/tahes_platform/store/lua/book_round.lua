-- Books a round that cleared before there were accounts. ARGV[2] holds its prices.
--include booking
local round = read_round(args.id)
if round then book(round, ARGV[2]) end
