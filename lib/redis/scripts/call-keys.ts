import { GENERATIONS_OUTLAST } from './common';

const GENERATIONS = `
-- Gives the stamp, after making the generations that were lost.
local function createStamp(span)
  return (readStamp(4, 3 + command.labels, function(key)
    -- A client may send a command twice, and that must not make the same generation again.
    local generation = token .. redis.call('TIME')[2]
    redis.call('SET', key, generation, 'PX', whole(span))
    return generation
  end))
end

-- They outlast the lease or the entry, so that a run can still tell that nothing was invalidated.
local function keepGenerations(span)
  span = span + ${GENERATIONS_OUTLAST}
  for at = 4, 3 + command.labels do
    if redis.call('PTTL', KEYS[at]) < span then redis.call('PEXPIRE', KEYS[at], whole(span)) end
  end
end
`;

const ENTRY = `
local function writeEntry(body, life, grace, isAwaited)
  -- Waiters may fetch even a result that has expired, or that is for nobody else.
  local since = life + grace == 0 and '!' .. stamp or stamp
  if isAwaited then grace = math.max(grace, 2000) end
  if body == '' or life + grace == 0 then return redis.call('DEL', ENTRY) end
  local head = string.format('fc1 %s %s %.0f ', since, token, grace)
  redis.call('SET', ENTRY, head .. body, 'PX', whole(life + grace))
  keepGenerations(life + grace)
  redis.call('DEL', QUEUE)
end
`;

/** The lease and the queue each hold a list of tokens, which count until their own deadlines. */
const LISTS = `
local function parseList(text, otherwise)
  local list = {}
  for word in text:gmatch('[^,]+') do
    local name, deadline, mark = word:match('^(.-)@(%d+)(!?)$')
    deadline = tonumber(deadline) or otherwise
    if deadline > now() then
      list[#list + 1] = { token = name or word, deadline = deadline, sawFailure = mark == '!' }
    end
  end
  return list
end

-- Gives the text, and the milliseconds until the last deadline.
local function formatList(list)
  local words, last = {}, 0
  for at, item in ipairs(list) do
    words[at] = item.token .. '@' .. whole(item.deadline) .. (item.sawFailure and '!' or '')
    last = math.max(last, item.deadline)
  end
  return table.concat(words, ','), whole(last - now())
end

local function placeIn(list)
  for at, item in ipairs(list) do
    if item.token == token then return at end
  end
end

-- The runs that may still be stored, in order of start, and whether anybody waits for them.
local function readRuns()
  local text, since, awaited = (read(LEASE) or ''):match('^(%S+) (%S+) ([01])$')
  local left = since == stamp and redis.call('PTTL', LEASE) or 0
  if left <= 0 then return {}, false end
  return parseList(text, now() + left), awaited == '1'
end

local function writeRuns(runs, isAwaited)
  if #runs == 0 then return redis.call('DEL', LEASE) end
  local text, span = formatList(runs)
  -- A lone run is written as its bare token, which is the only form that the first release knows as its own.
  if #runs == 1 then text = runs[1].token end
  redis.call('SET', LEASE, text .. ' ' .. stamp .. (isAwaited and ' 1' or ' 0'), 'PX', span)
end

local function readQueue() return parseList(read(QUEUE) or '', 0) end

-- A full Redis may refuse this, which loses only the waiters' order.
local function writeQueue(queue)
  if #queue == 0 then return redis.call('DEL', QUEUE) end
  local text, span = formatList(queue)
  redis.pcall('SET', QUEUE, text, 'PX', span)
end
`;

/** Names a call's keys, which are its entry, lease and queue and then its labels' generations, and reads the entry. */
export const CALL_ENTRY = `
local ENTRY, LEASE, QUEUE = KEYS[1], KEYS[2], KEYS[3]
local stamp, isClosed = readStamp(4, 3 + command.labels)

local function readEntry()
  local left, body, writer = openEntry(ENTRY, read(ENTRY), stamp, isClosed, command.awaited)
  return { left = left, body = body, writer = writer }
end
`;

/** Does all else with those keys. */
export const CALL_KEYS = `${GENERATIONS}${ENTRY}${LISTS}`;
