-- Sets the fields in `args.changes` of a party's details, and removes those that are null there.
local details = cjson.decode(call('HGET', key('details'), args.party) or '{}')
for name, value in pairs(args.changes) do details[name] = value ~= cjson.null and value or nil end
if not next(details) then
  call('HDEL', key('details'), args.party)
  return '{}'
end
local stored = cjson.encode(details)
call('HSET', key('details'), args.party, stored)
return stored
