-- Lists some of a large import's sites ahead of `change_catalog`.
--include indexing
if tonumber(call('HGET', key('region', args.region), 'version')) ~= args.version then return 'changed' end
index(key('region', args.region, 'sites'), args.gained)
return 'ok'
