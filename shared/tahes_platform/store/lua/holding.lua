-- A stage's word counts only while the round is still in that stage, and in the same run.
local function round_in_hand()
  local round = read_round(args.id)
  return round and round.state == args.state and tonumber(round.run) == args.run and round or nil
end

-- Large outputs are written beforehand under passing names, and take their real ones here.
local function keep_outputs(round)
  for part, size in pairs(args.outputs) do
    local staged = key('staged', args.claim, part)
    local measure = ({string = 'STRLEN', hash = 'HLEN'})[call('TYPE', staged).ok]
    if not measure or call(measure, staged) ~= size then return false end
  end
  for part in pairs(args.outputs) do
    call('RENAME', key('staged', args.claim, part), key('round', round.id, part))
    call('PERSIST', key('round', round.id, part))
  end
  return true
end
