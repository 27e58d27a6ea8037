-- The outcome, its leases, its lines in the accounts and its event, in one step.
--include publishing
--include holding
local round = round_in_hand()
if not round or cancel_if_term_is_over(round) then return 'stale' end

local binds = round.lease_ends_at ~= nil
if binds and tonumber(call('GET', key('ledger', 'version')) or 0) ~= args.ledger_version then
  return 'behind'
end
if not keep_outputs(round) then return 'unstaged' end

call('HINCRBY', key('counts'), 'leases', args.lease_count)
call('HINCRBY', key('counts'), 'sales', args.sale_count)
if args.proven then
  tally('searches ' .. (args.proven == 1 and 'proven' or 'unproven'), 1)
  tally('packages won', args.packages_won)
  tally('packages lost', args.packages_lost)
end
add_to_minute('leases', args.lease_count)
add_to_minute('sales', args.sale_count)
add_to_minute('rounds_cleared', 1)
observe_stage('clearing', round.claimed_at)
observe('result', now - round.closed_at)
local has_trades = binds and args.lease_count > 0
if has_trades then hold_exposures(round) end
finish(round, 'cleared')
if has_trades then record_trade(round) end
return 'ok'
