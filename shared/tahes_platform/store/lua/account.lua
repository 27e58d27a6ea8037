-- An account is a list of lines that only grows. Each line holds the balance after it.
--include money

local function last_line(currency, participant)
  local stored = call('LINDEX', key('account-lines', currency, participant), -1)
  return stored and cjson.decode(stored) or {number = 0}
end

local function open_account(currency, participant)
  call('ZADD', key('accounts'), 0, participant .. '\0' .. currency)
end

-- `last` is the line before it, if the caller has just added that one.
local function add_line(currency, participant, amount, line, last)
  if not last then
    last = last_line(currency, participant)
    if last.number == 0 then open_account(currency, participant) end
  end
  line.number, line.at = last.number + 1, line.at or digits(now)
  line.amount, line.balance = money_text(amount), money_text(plus(money(last.balance), amount))
  local stored = cjson.encode(line)
  call('RPUSH', key('account-lines', currency, participant), stored)
  return stored
end
