// All that runs in Redis. docs/redis.md describes the keys. Each script takes a command as JSON, and the channel.

/** How many milliseconds a label stays closed, if the process that closed it does not come back. */
export const LONGEST_CLOSURE = 1000;

/** By how many milliseconds generations outlast a lease or an entry. */
export const GENERATIONS_OUTLAST = 60_000;

const COMMON = `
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

/** Its keys are generations. */
export const LABEL_SCRIPT = `${COMMON}
if command.step == 'check' then return areAsExpected() and 1 or 0 end

if command.step == 'close' then
  local closure = 'closed-' .. whole(now() + ${LONGEST_CLOSURE}) .. '-' .. token
  for _, key in ipairs(KEYS) do
    redis.call('DEL', key)
    redis.pcall('SET', key, closure, 'PX', ${LONGEST_CLOSURE})
  end
elseif command.step == 'drop' then
  for _, key in ipairs(KEYS) do
    local generation = read(key)
    -- Another invalidation may be halfway, and will open the label itself.
    if not closedUntil(generation) or generation:sub(-#token) == token then redis.call('DEL', key) end
  end
end
if command.message then redis.call('PUBLISH', CHANNEL, command.message) end
return 1
`;

const GENERATIONS = `
local isClosed = false

-- The labels' generations, joined. A lost one never comes back, so what was stamped with it is dead.
local function currentStamp(createFor)
  local generations = {}
  for at = 1, command.labels do
    local generation = read(KEYS[3 + at])
    local reopens = closedUntil(generation)
    if not generation or not generation:find('^[%w_-]+$') or (reopens and reopens <= now()) then
      if not createFor then return false end
      -- A client may send a command twice, and that must not make the same generation again.
      generation = token .. redis.call('TIME')[2]
      redis.call('SET', KEYS[3 + at], generation, 'PX', whole(createFor))
    elseif reopens then
      isClosed = true
    end
    generations[at] = generation
  end
  return table.concat(generations, '.')
end

-- They outlast the lease or the entry, so that a run can still tell that nothing was invalidated.
local function keepGenerations(span)
  span = span + ${GENERATIONS_OUTLAST}
  for at = 4, 3 + command.labels do
    if redis.call('PTTL', KEYS[at]) < span then redis.call('PEXPIRE', KEYS[at], whole(span)) end
  end
end

local stamp = currentStamp()
`;

const ENTRY = `
-- The body is '' if there is no entry, and '?' if it cannot be read.
local function readEntry()
  local text = read(ENTRY)
  if text and not isClosed then
    local since, writer, grace, from = text:match('^fc1 (%S+) (%S+) (%d+) ()')
    local total = redis.call('PTTL', ENTRY)
    if not since or total < 0 then return { body = '?', left = 0 } end
    if since == stamp or (stamp and writer == command.awaited and since == '!' .. stamp) then
      return { body = text:sub(from), left = total - grace, writer = writer }
    end
  end
  return { body = '', left = 0 }
end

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

/** Redis refuses a write for want of memory only until a script has written anything, so a SET comes before a DEL. */
const STEPS = `
local steps = {}

local function announce(origin, kind, more)
  redis.call('PUBLISH', CHANNEL, origin .. ' ' .. kind .. ' ' .. command.digest .. (more or ''))
end

local function reply(status, entry, holder, wait)
  return { status, entry.left, entry.body, entry.writer or '', stamp or '', holder or '', wait or 0 }
end

local function refusal(fault) return type(fault) == 'table' and fault.err or tostring(fault) end

-- Puts the caller among the runs, at this place. Gives Redis's reason if that is refused.
local function enter(runs, at, isAwaited)
  local isDone, fault = pcall(function()
    stamp = stamp or currentStamp(command.lease)
    runs[at] = { token = token, deadline = now() + command.lease }
    writeRuns(runs, isAwaited)
    keepGenerations(command.lease)
  end)
  if not isDone then return refusal(fault) end
end

local function grant(entry, fault) return reply(fault and 'refused' or 'run', entry, fault) end

-- Takes the caller out of the runs. Gives the place that it had.
local function leaveRuns()
  local runs, isAwaited = readRuns()
  local at = placeIn(runs)
  if not at then return end
  table.remove(runs, at)
  -- The DEL lets the shorter lease into a full Redis.
  redis.call('DEL', LEASE)
  writeRuns(runs, isAwaited)
  if isAwaited then announce(command.origin, 'w') end
  return at
end

local function leaveQueue(queue)
  local at = placeIn(queue)
  if not at then return end
  table.remove(queue, at)
  writeQueue(queue)
end

-- Every change drops or replaces the entry. So there has been none, if the one that a run began with is still there.
local function isUntouched(entry) return entry.writer ~= nil and entry.writer == command.replaces end

function steps.peek() return reply('found', readEntry()) end

function steps.leave(status, entry)
  leaveQueue(readQueue())
  -- The lease may have been handed to this waiter meanwhile.
  leaveRuns()
  return reply(status or 'failed', entry or readEntry())
end

function steps.get()
  local entry, hasWaited = readEntry(), command.awaited ~= nil
  if entry.left > 0 or (hasWaited and entry.writer == command.awaited) then
    return hasWaited and steps.leave('found', entry) or reply('found', entry)
  end
  if isClosed then return steps.leave('closed', entry) end

  local queue, runs, isAwaited = readQueue(), readRuns()
  local place = placeIn(queue)
  if place and queue[place].sawFailure and command.fallsBack and entry.writer then
    return steps.leave('failed', entry)
  end
  if placeIn(runs) or (#runs == 0 and (#queue == 0 or place == 1)) then
    local fault = enter(runs, placeIn(runs) or 1, isAwaited or #queue > (place and 1 or 0))
    leaveQueue(queue)
    return grant(entry, fault)
  end

  if #runs == 0 then
    -- It is the first waiter's turn. That one may have died, so the lease is held for it only briefly.
    runs[1] = { token = table.remove(queue, 1).token, deadline = now() + math.min(command.lease, 500) }
    stamp, isAwaited = stamp or currentStamp(command.lease), false
  end
  -- A caller that may be content with the old value takes no place in the queue until it asks again.
  local waits = hasWaited or not entry.writer
  if waits then queue[placeIn(queue) or #queue + 1] = { token = token, deadline = now() + 3000 } end
  if not isAwaited then pcall(writeRuns, runs, true) end
  writeQueue(queue)
  return reply(waits and 'wait' or 'busy', entry, runs[1].token, runs[1].deadline - now())
end

function steps.repair()
  redis.call('DEL', ENTRY)
  return steps.get()
end

function steps.refresh()
  local entry, runs, isAwaited = readEntry(), readRuns()
  entry.body = ''
  return grant(entry, enter(runs, placeIn(runs) or #runs + 1, isAwaited))
end

function steps.delete()
  local left = readEntry().left
  redis.call('DEL', ENTRY, LEASE)
  announce(command.origin, 'k')
  return reply('found', { body = '', left = left })
end

function steps.set()
  local fault = enter({}, 1, false)
  redis.call('DEL', ENTRY)
  if fault then redis.call('DEL', LEASE) end
  announce(command.origin, 'k')
  return grant({ body = '', left = 0 }, fault)
end

function steps.renew()
  local runs, isAwaited = readRuns()
  if not placeIn(runs) then return 0 end
  -- This write lets the next one into a full Redis.
  redis.call('PEXPIRE', LEASE, whole(command.lease))
  enter(runs, placeIn(runs), isAwaited)
  return 1
end

-- Lets in a run whose lease has run out, before any that has taken over. A refresh could have begun after those.
function steps.reenter()
  local entry, runs, isAwaited = readEntry(), readRuns()
  announce(command.origin, 'w', ' ' .. token)
  if stamp ~= command.stamp or (entry.writer and not isUntouched(entry)) then return 0 end
  if command.isChange and #runs > 0 then return 0 end
  table.insert(runs, 1, {})
  return enter(runs, 1, isAwaited) and 0 or 1
end

function steps.release()
  local at = leaveRuns()
  if at == 1 and command.hasFailed then
    local queue = readQueue()
    for _, waiter in ipairs(queue) do waiter.sawFailure = true end
    writeQueue(queue)
  end
  return (at or isUntouched(readEntry())) and 1 or 0
end

function steps.commit()
  local entry, runs, isAwaited = readEntry(), readRuns()
  local at = placeIn(runs)
  if not at and not isUntouched(entry) then return 0 end
  local body = areAsExpected() and ARGV[3] or ''
  local isWritten, fault = pcall(writeEntry, body, command.life, command.grace, isAwaited)
  if not isWritten and not command.isChange then
    leaveRuns()
    return redis.error_reply(refusal(fault))
  end
  if not isWritten then redis.call('DEL', ENTRY) end
  -- By succeeding, a run displaces those that began before it.
  writeRuns({ unpack(runs, (at or 0) + 1) }, isAwaited)
  if command.isChange then
    announce(command.origin, 'k')
  elseif entry.left > 0 then
    -- An overlapping run has been stored. Even the caller's process may have a copy of that, so no origin is named.
    announce('-', 'k')
  elseif isAwaited then
    announce(command.origin, 'w')
  end
  if not isWritten then return redis.error_reply(refusal(fault)) end
  return body == '' and 2 or 1
end

return steps[command.step]()
`;

/** Its keys are a call's entry, lease and queue, its labels' generations, and any that the command expects. */
export const CALL_SCRIPT = `${COMMON}
local ENTRY, LEASE, QUEUE = KEYS[1], KEYS[2], KEYS[3]
${GENERATIONS}${ENTRY}${LISTS}${STEPS}`;
