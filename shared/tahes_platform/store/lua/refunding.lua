-- Refunds the part of a lease's price that its unused time has. The round's `refunds` holds each lease's total.

-- Adds only what earlier refunds left short, so it is safe to repeat.
local function refund(round, lease_id, used_until, reference, posted_by)
  local lease = cjson.decode(call('HGET', key('round', round.id, 'leases'), lease_id))
  local refunds = key('round', round.id, 'refunds')
  local price = tonumber((string.gsub(lease.price, '%.', '')))
  local due = share_rounded_up(price, round.lease_ends_at - used_until, round.lease_ends_at - round.lease_starts_at)
  local more = due - (call('HGET', refunds, lease_id) or 0)
  if more <= 0 then return end
  call('HSET', refunds, lease_id, digits(due))
  add_line(round.currency, lease.buyer, money(digits(-more)), {
    kind = 'refund', round = round.id, site = lease.site, channel = lease.channel, reference = reference,
    posted_by = posted_by,
  })
end
