-- A script is the prelude, what it includes, and itself, as one chunk. So each file sees the others' top-level names.
local FOLDER = "shared/tahes_platform/store/lua/"

std = "lua51"
read_globals = {"ARGV", "KEYS", "bit", "cjson", "cmsgpack", "redis", "struct"}
max_line_length = 120

exclude_files = {}
for line in io.lines(".ci/lint/exempt.txt") do table.insert(exclude_files, line) end

local function names_in(script)
  local names = {}
  for line in io.lines(FOLDER .. script .. ".lua") do
    local declared = line:match("^local function ([%w_]+)") or line:match("^local ([%w_, ]+)") or ""
    for name in declared:gmatch("[%w_]+") do table.insert(names, name) end
  end
  return names
end

local function add_included(script, visible)
  for line in io.lines(FOLDER .. script .. ".lua") do
    local included = line:match("^%-%-include ([%w_]+)$")
    if included then
      local used_elsewhere = {}
      for _, name in ipairs(names_in(included)) do
        table.insert(visible, name)
        table.insert(used_elsewhere, "2.1/" .. name)
      end
      files[FOLDER .. included .. ".lua"].ignore = used_elsewhere
      add_included(included, visible)
    end
  end
  return visible
end

for file in require("lfs").dir(FOLDER) do
  local script = file:match("(.+)%.lua$")
  if script then files[FOLDER .. file].globals = add_included(script, names_in("prelude")) end
end
