-- Buyers are told 30 days before their leases end, or a quarter of the term before if that is shorter.
local LONGEST_NOTICE = 30 * 86400e6

local function plan_lease_notice(round_id, starts_at, ends_at)
  local notice = math.min(LONGEST_NOTICE, math.floor((ends_at - starts_at) / 4))
  call('ZADD', key('ledger', 'notices'), digits(ends_at - notice), round_id)
end
