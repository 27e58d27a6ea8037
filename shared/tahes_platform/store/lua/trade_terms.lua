-- What a round takes from its region when it opens, besides the auction's rules.
--include round

-- Fixes the fees, the disclosure, the invoicing and the lease terms. `settings` are the region's.
local function fix_trade_terms(round, settings)
  for _, fee in ipairs({'buyer_fee_percent', 'seller_fee_percent'}) do
    if (tonumber(settings[fee]) or 0) > 0 then set(round, fee, settings[fee]) end
  end
  for _, switch in ipairs({'disclose_parties', 'issue_invoices'}) do
    if settings[switch] == true then set(round, switch, 1) end
  end
  if settings.lease_terms_digest then
    set(round, 'lease_terms_digest', settings.lease_terms_digest)
    call('SET', key('round', round.id, 'lease-terms'), settings.lease_terms)
  end
end

-- A time as the catalog writes it, which is always in UTC, in microseconds.
local function micros_of(text)
  local year, month, day, hour, minute, second = string.match(text, '^(%d+)-(%d+)-(%d+)T(%d+):(%d+):([%d.]+)')
  -- With years that start in March, a leap day comes last.
  year, month = year - (tonumber(month) < 3 and 1 or 0), (month + 9) % 12
  local leap_days = math.floor(year / 4) - math.floor(year / 100) + math.floor(year / 400)
  local days = 365 * year + leap_days + math.floor((153 * month + 2) / 5) + day - 719469
  return ((days * 24 + hour) * 60 + minute) * 60e6 + math.floor(second * 1e6 + 0.5)
end

-- Takes out of a binding round each channel whose dates do not cover the term.
local function leave_out_unavailable_channels(round)
  local flat = call('HGETALL', key('region', round.region, 'snapshot', round.snapshot, 'channels'))
  local standing = key('round', round.id, 'standing', 'ask')
  for i = 1, #flat, 2 do
    -- Searched, not decoded: a channel's coverage can be large, and a quote in anybody's text is escaped.
    local id, at = flat[i], string.find(flat[i + 1], '"available_', 1, true)
    local from = at and string.match(flat[i + 1], '"available_from":"([^"]+)', at)
    local to = at and string.match(flat[i + 1], '"available_until":"([^"]+)', at)
    if (from and micros_of(from) > tonumber(round.lease_starts_at))
        or (to and micros_of(to) < tonumber(round.lease_ends_at)) then
      call('SADD', key('round', round.id, 'taken-out'), 'ask ' .. id, 'unavailable ' .. id)
      remove_entries(standing, {[id] = call('HGET', standing .. ':marks', id) or nil}, 'not_available')
    end
  end
end
