-- A round's fees. Each is a percentage of a participant's total in the round, with at most four decimals.
--include money
local MILLION = 1e6

-- Gives the fee rounded down, and whether that dropped anything. No step passes 2^53.
local function fee_on(total, percent)
  local rate = math.floor((tonumber(percent) or 0) * 1e4 + 0.5)
  local middle, low = total[1] % MILLION * rate, total[2] * rate
  local billions = math.floor(total[1] / MILLION) * rate + math.floor(middle / MILLION)
  return carried(billions, middle % MILLION * 1000 + (low - low % MILLION) / MILLION), low % MILLION > 0
end

-- The most that a part of a buyer's total can cost it. Its fee is rounded up, so that the parts cover the whole.
local function with_fee(round, part)
  if not round.buyer_fee_percent then return part end
  local fee, is_short = fee_on(part, round.buyer_fee_percent)
  return plus(part, is_short and plus(fee, {0, 1}) or fee)
end
