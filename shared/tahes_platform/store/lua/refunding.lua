-- Refunds the part of a lease's price that its unused time has, and that part's share of the buyer's fee.
-- The round's `refunds` holds the total for each lease, and its `refunded-to` the total for each buyer.
--include invoicing
--include round

-- The buyer's fee becomes the fee on what it still pays, so refunds never add up to more than was charged.
local function fee_to_return(round, buyer, amount)
  if not round.buyer_fee_percent then return ZERO end
  local prices = money(cjson.decode(call('HGET', key('round', round.id, 'accounts'), buyer)).owes_minor)
  local paid_for = minus(prices, money(call('HGET', key('round', round.id, 'refunded-to'), buyer)))
  add_to(key('round', round.id, 'refunded-to'), buyer, amount)
  return minus(fee_on(paid_for, round.buyer_fee_percent), (fee_on(minus(paid_for, amount), round.buyer_fee_percent)))
end

-- It is set against what is outstanding on the buyer's invoice. Any rest stays open, for the operator to pay out.
local function issue_credit_note(round, refunds, reason, used_until)
  local buyer, amount, fee, lines = refunds[1].lease.buyer, ZERO, ZERO, {}
  local invoice = call('HGET', key('round', round.id, 'invoices'), buyer)
  if not invoice then return nil end
  for i, one in ipairs(refunds) do
    amount, fee = plus(amount, one.amount), plus(fee, one.fee)
    lines[i] = {site = one.lease.site, channel = one.lease.channel, leases = 1, amount = money_text(one.amount)}
  end
  local total, unpaid = plus(amount, fee), outstanding_on(invoice)
  local number = issue(round, {
    kind = 'credit_note', participant = buyer, subtotal = money_text(amount), fee = money_text(fee),
    fee_percent = round.buyer_fee_percent, total = money_text(total), credits = invoice, reason = reason,
    ended_at = digits(used_until),
  }, cjson.encode(lines))
  local set_off = is_positive(minus(total, unpaid)) and unpaid or total
  settle(invoice, set_off)
  settle(number, set_off)
  return number
end

-- Notes a lease's refund, and gives what earlier ones left short of it. So a repeat adds nothing.
local function take_refund(round, lease_id, used_until)
  local lease = cjson.decode(call('HGET', key('round', round.id, 'leases'), lease_id))
  local refunds = key('round', round.id, 'refunds')
  local price = tonumber((string.gsub(lease.price, '%.', '')))
  local due = share_rounded_up(price, round.lease_ends_at - used_until, round.lease_ends_at - round.lease_starts_at)
  local amount = money(digits(due - (call('HGET', refunds, lease_id) or 0)))
  if not is_positive(amount) then return nil end
  call('HSET', refunds, lease_id, digits(due))
  return {lease = lease, amount = amount, fee = fee_to_return(round, lease.buyer, amount)}
end

-- The leases are one buyer's. Each gets its own lines in the account, and all share one credit note.
local function refund(round, lease_ids, used_until, reason, posted_by)
  local refunds = {}
  for _, id in ipairs(lease_ids) do refunds[#refunds + 1] = take_refund(round, id, used_until) end
  if not refunds[1] then return end
  local credit_note = issue_credit_note(round, refunds, reason, used_until)
  local function credit(lease, kind, sum)
    add_line(round.currency, lease.buyer, minus(ZERO, sum), {
      kind = kind, round = round.id, site = lease.site, channel = lease.channel, reference = reason,
      posted_by = posted_by, invoice = credit_note,
    })
  end
  for _, one in ipairs(refunds) do
    credit(one.lease, 'refund', one.amount)
    if is_positive(one.fee) then credit(one.lease, 'fee_refund', one.fee) end
  end
end
