/** What makes an entry valid and fresh. Both the script for a call and that for a batch judge by these. */
export const ENTRIES = `
-- A generation is 'open', 'closed' or 'lost'.
local function stateOf(generation)
  if not generation or not generation:find('^[%w_-]+$') then return 'lost' end
  local reopens = closedUntil(generation)
  if not reopens then return 'open' end
  return reopens > now() and 'closed' or 'lost'
end

-- Joins the generations in this range of the keys, and tells whether one is closed. A lost one never comes back, so
-- what was stamped with it is dead. There is then no stamp, unless 'replace' makes a new generation.
local function readStamp(first, last, replace)
  local stamp, isClosed = false, false
  for at = first, last do
    local generation = read(KEYS[at])
    local state = stateOf(generation)
    if state == 'lost' then
      if not replace then return false, isClosed end
      generation = replace(KEYS[at])
    end
    isClosed = isClosed or state == 'closed'
    stamp = stamp and stamp .. '.' .. generation or generation
  end
  return stamp, isClosed
end

-- Takes the text at an entry's key. Gives the milliseconds for which it is fresh, its body and its writer. The body
-- is '' if there is no entry, and '?' if it cannot be read.
local function openEntry(key, text, stamp, isClosed, awaited)
  if not text or isClosed then return 0, '' end
  local since, writer, grace, from = text:match('^fc1 (%S+) (%S+) (%d+) ()')
  local total = redis.call('PTTL', key)
  if not since or total < 0 then return 0, '?' end
  if since == stamp or (stamp and writer == awaited and since == '!' .. stamp) then
    return total - grace, text:sub(from), writer
  end
  return 0, ''
end
`;
