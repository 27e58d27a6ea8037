-- An account is a list of lines that only grows. Each line holds the balance after it.
--include money

local function last_line(currency, participant)
  local stored = call('LINDEX', key('account-lines', currency, participant), -1)
  return stored and cjson.decode(stored) or {number = 0}
end

local function open_account(currency, participant)
  call('ZADD', key('accounts'), 0, participant .. '\0' .. currency)
end

local function add_line(currency, participant, amount, line)
  local last = last_line(currency, participant)
  line.number, line.at = last.number + 1, line.at or digits(now)
  line.amount, line.balance = money_text(amount), money_text(plus(money(last.balance), amount))
  local stored = cjson.encode(line)
  call('RPUSH', key('account-lines', currency, participant), stored)
  open_account(currency, participant)
  return stored
end

-- Gives each party to a cleared round its line, and the region its prices, once.
local function book(round, price_rows)
  local flat = call('HGETALL', key('round', round.id, 'accounts'))
  if #flat == 0 or call('HSETNX', key('round', round.id), 'booked', 1) == 0 then return end
  for i = 1, #flat, 2 do
    local part = cjson.decode(flat[i + 1])
    local amount = minus(money(part.owes_minor), money(part.is_owed_minor))
    add_line(round.currency, flat[i], amount, {kind = 'round', round = round.id, at = round.finished_at})
  end
  local facts = {round.id, round.currency, round.finished_at, round.lease_starts_at, round.lease_ends_at, price_rows}
  call('ZADD', key('region', round.region, 'prices'), round.finished_at, table.concat(facts, ' '))
end
