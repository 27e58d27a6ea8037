-- Starts the chore of withdrawing_all.lua.
--include withdrawing_all
local chore = args.request
chore.task, chore.at, chore.gate = 'withdraw_all', digits(now), gate(chore.scope, chore.id, chore.version)
chore.holds = {'participant:' .. chore.owner, chore.scope .. ':' .. chore.id}
add_chore(chore)
