-- A chore is work on too many rows for one script. Redis serves nobody else during a script, so a chore is
-- done in short steps, and its progress is stored with each. Whoever comes next takes it up after a crash.
--
-- A chore is a table with a `task` from TASKS, the names that it `holds`, and whatever its task keeps in it.
-- Whatever depends on a chore's result waits while the name is held, as in 'round:ID' or 'region:ID'.

-- Each does a step, and returns true once its chore is done.
local TASKS = {}
-- How many more rows this script may go through.
local budget = args.rows_per_step

local function spend(rows) budget = budget - rows end

local function is_held(name) return call('HEXISTS', key('chores', 'holds'), name) == 1 end

local function count_holds(chore, change)
  for _, name in ipairs(chore.holds) do
    if call('HINCRBY', key('chores', 'holds'), name, change) == 0 then call('HDEL', key('chores', 'holds'), name) end
  end
end

-- Names a Redis key for a chore's own use.
local function scratch_key() return key('chores', 'scratch', digits(call('INCR', key('chores', 'scratches')))) end

local function work_on(chore)
  while budget > 0 do
    spend(1)
    if TASKS[chore.task](chore) then return true end
  end
  return false
end

-- A small chore is done at once. What is left of a large one, or one that must follow another, joins the queue.
local function add_chore(chore, must_queue)
  for _, name in ipairs(chore.holds) do must_queue = must_queue or is_held(name) end
  if not must_queue and work_on(chore) then return end
  call('RPUSH', key('chores'), cjson.encode(chore))
  count_holds(chore, 1)
end
