-- What a cleared binding round leaves in the accounts: its lines, its fees and its invoices.
--include invoicing
--include round

-- Gives the fee, and the number of the invoice or remittance advice if there is one.
local function bill(round, party, kind, subtotal, percent, lines)
  if not is_positive(subtotal) then return ZERO end
  local fee = percent and fee_on(subtotal, percent) or ZERO
  if not round.issue_invoices then return fee end
  local total = kind == 'invoice' and plus(subtotal, fee) or minus(subtotal, fee)
  return fee, issue(round, {
    kind = kind, participant = party, subtotal = money_text(subtotal), fee = money_text(fee), fee_percent = percent,
    total = money_text(total),
  }, lines)
end

-- `stored` is its account for the round, then the lines of its invoice and of its remittance advice: JSON, a line each.
local function book_party(round, party, stored)
  local account, bought, sold = string.match(stored, '^([^\n]*)\n?([^\n]*)\n?(.*)')
  local part = cjson.decode(account)
  local owes, is_owed = money(part.owes_minor), money(part.is_owed_minor)
  local buyers_fee, invoice = bill(round, party, 'invoice', owes, round.buyer_fee_percent, bought)
  local sellers_fee, remittance = bill(round, party, 'remittance', is_owed, round.seller_fee_percent, sold)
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

local function keep_prices(round, price_rows)
  local facts = {round.id, round.currency, round.finished_at, round.lease_starts_at, round.lease_ends_at, price_rows}
  call('ZADD', key('region', round.region, 'prices'), round.finished_at, table.concat(facts, ' '))
end
