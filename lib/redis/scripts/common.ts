// This folder has all that runs in Redis. docs/maintainers/formats.md describes the keys.
// Each script takes a command as JSON, and the channel.

/** How many milliseconds a label stays closed, if the process that closed it does not come back. */
export const LONGEST_CLOSURE = 1000;

/** By how many milliseconds generations outlast a lease or an entry. */
export const GENERATIONS_OUTLAST = 60_000;

export const COMMON = `
local command, CHANNEL = cjson.decode(ARGV[1]), ARGV[2]
local token = command.token

local function whole(number) return string.format('%.0f', number) end

local time
local function now()
  time = time or redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end

-- A key of another type reads as text that means nothing.
local function read(key)
  local text = redis.pcall('GET', key)
  return type(text) == 'table' and '?' or text
end

-- Until when an invalidation has closed the label that has this generation, if one has.
local function closedUntil(generation)
  return generation and tonumber(generation:match('^closed%-(%d+)%-'))
end

-- Whether the last keys hold the generations that the command expects.
local function areAsExpected()
  local before = #KEYS - #command.expected
  for at, generation in ipairs(command.expected) do
    if read(KEYS[before + at]) ~= generation then return false end
  end
  return true
end
`;
