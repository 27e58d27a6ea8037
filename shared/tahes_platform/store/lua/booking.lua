-- What a cleared binding round leaves in the accounts: its lines, its fees and its invoices.
--include invoicing
--include round

-- Gives the fee, and the number of the invoice or remittance advice if there is one.
local function bill(round, party, kind, subtotal, percent)
  if not is_positive(subtotal) then return ZERO end
  local fee = percent and fee_on(subtotal, percent) or ZERO
  if not round.issue_invoices then return fee end
  local total = kind == 'invoice' and plus(subtotal, fee) or minus(subtotal, fee)
  return fee, issue(round, {
    kind = kind, participant = party, subtotal = money_text(subtotal), fee = money_text(fee), fee_percent = percent,
    total = money_text(total),
  }, call('HGET', key('round', round.id, 'invoice-lines'), kind .. ' ' .. party) or '[]')
end

local function book_party(round, party, part)
  local owes, is_owed = money(part.owes_minor), money(part.is_owed_minor)
  local buyers_fee, invoice = bill(round, party, 'invoice', owes, round.buyer_fee_percent)
  local sellers_fee, remittance = bill(round, party, 'remittance', is_owed, round.seller_fee_percent)
  local last = {kind = 'round', round = round.id, at = round.finished_at, invoice = invoice or remittance}
  add_line(round.currency, party, minus(owes, is_owed), last)
  local function charge(fee, whose, percent, number)
    if not is_positive(fee) then return end
    local line = {kind = 'fee', round = round.id, at = round.finished_at, invoice = number}
    line.reference = whose .. ' fee, ' .. percent .. '%'
    add_line(round.currency, party, fee, line, last)
    last = line
  end
  charge(buyers_fee, "Buyer's", round.buyer_fee_percent, invoice)
  charge(sellers_fee, "Seller's", round.seller_fee_percent, remittance)
  if invoice then call('HSET', key('round', round.id, 'invoices'), party, invoice) end
end

-- Gives each party its lines, and the region its prices, once. An order has no `price_rows`.
local function book(round, price_rows)
  local flat = call('HGETALL', key('round', round.id, 'accounts'))
  if #flat == 0 or call('HSETNX', key('round', round.id), 'booked', 1) == 0 then return end
  for i = 1, #flat, 2 do book_party(round, flat[i], cjson.decode(flat[i + 1])) end
  call('UNLINK', key('round', round.id, 'invoice-lines'))
  if not price_rows then return end
  local facts = {round.id, round.currency, round.finished_at, round.lease_starts_at, round.lease_ends_at, price_rows}
  call('ZADD', key('region', round.region, 'prices'), round.finished_at, table.concat(facts, ' '))
end
