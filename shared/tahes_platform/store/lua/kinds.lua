-- The kinds of entry, as in `tahes.proof.kinds`. An entry is for a row of `table`, whose field `owner` says whose
-- it is. With no table, its id is its owner's. One that `buys` counts against its owner's credit.
local KINDS = {
  bid = {table = 'sites', owner = 'buyer', buys = true},
  ask = {table = 'channels', owner = 'seller'},
  packages = {buys = true},
}
local ALL_KINDS = {'bid', 'ask', 'packages'}
local BUYING_KINDS = {'bid', 'packages'}

-- Before the ciphertext of packages stands what is not secret: the most leases that they could win, and the widest
-- width at each site. Gives the first, and the second as JSON.
local function read_outline(sealed)
  local leases, widths = string.match(sealed, '^(%d+) ([^\n]*)')
  return tonumber(leases), widths
end
