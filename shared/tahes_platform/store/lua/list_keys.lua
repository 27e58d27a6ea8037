-- Gives the record of each of an owner's API keys and invitations, and changes nothing.
--include keys
local listed = {}
for i, record in ipairs(keys_of(args.owner)) do listed[i] = cjson.encode(record) end
return listed
