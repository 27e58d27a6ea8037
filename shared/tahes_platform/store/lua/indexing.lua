-- A table's `ids` and `of:OWNER` list all that is so, and perhaps more: the rows themselves decide.
-- `once-of:OWNER` has what an owner has lost, which a round's snapshot may still give it.
--include bulk

local function index(rows, gained)
  for owner, ids in pairs(gained) do
    local members = {}
    for i, id in ipairs(ids) do members[2 * i - 1], members[2 * i] = '0', id end
    in_bulk('ZADD', rows .. ':ids', members)
    in_bulk('ZADD', rows .. ':of:' .. owner, members)
  end
end
