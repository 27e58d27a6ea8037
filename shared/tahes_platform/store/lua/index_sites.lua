-- Lists some of a large import's sites ahead of `change_catalog`.
--include chores
--include indexing
if tonumber(call('HGET', key('region', args.region), 'version')) ~= args.version then return 'changed' end
-- A chore may still be taking these very sites off their owner's list.
if is_held('region:' .. args.region) then return 'busy' end
index(key('region', args.region, 'sites'), args.gained)
return 'ok'
