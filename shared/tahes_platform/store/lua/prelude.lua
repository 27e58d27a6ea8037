local args = cjson.decode(ARGV[1])
local call = redis.call

-- One clock, the server's, decides every deadline. Times are in microseconds.
local clock = call('TIME')
local now = clock[1] * 1000000 + clock[2]

-- Lua would write a number this long with an exponent.
local function digits(number) return string.format('%.0f', number) end

local function key(...) return 'tahes:' .. table.concat({...}, ':') end

-- A request's API key is checked again in the same step as its change.
if args.acting_key and call('HEXISTS', key('api-keys'), args.acting_key) == 0 then
  return redis.error_reply('KEYENDED the API key no longer works')
end

