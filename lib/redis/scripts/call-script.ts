import { CALL_ENTRY, CALL_KEYS } from './call-keys';
import { COMMON } from './common';
import { ENTRIES } from './entries';

/** Each step reads and writes a key's whole list of runs. Past this many, the oldest loses its lease. */
const MOST_RUNS = 16;

/**
 * The steps of a call, which `Server` describes. Redis refuses a write for want of memory only until a script has
 * written anything, so the SET that may be refused comes before any DEL.
 */
export const CALL_SCRIPT = `${COMMON}${ENTRIES}${CALL_ENTRY}
local function reply(status, entry, holder, wait)
  return { status, entry.left, entry.body, entry.writer or '', stamp or '', holder, wait }
end

-- Speed: "a hit in Redis" ends here, since Lua makes each function below anew on every run.
local firstLook = command.step == 'get' and readEntry()
if firstLook and firstLook.left > 0 and not command.awaited then return reply('found', firstLook) end
${CALL_KEYS}
local steps = {}

local function announce(origin, kind, more)
  redis.call('PUBLISH', CHANNEL, origin .. ' ' .. kind .. ' ' .. command.digest .. (more or ''))
end

local function refusal(fault) return type(fault) == 'table' and fault.err or tostring(fault) end

-- Puts the caller among the runs, at this place. Gives Redis's reason if that is refused.
local function enter(runs, at, isAwaited)
  local isDone, fault = pcall(function()
    stamp = stamp or createStamp(command.lease)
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
  local entry, hasWaited = firstLook or readEntry(), command.awaited ~= nil
  if hasWaited and (entry.left > 0 or entry.writer == command.awaited) then
    return steps.leave('found', entry)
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
    stamp, isAwaited = stamp or createStamp(command.lease), false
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
  if #runs >= ${MOST_RUNS} then table.remove(runs, 1) end
  return grant(entry, enter(runs, placeIn(runs) or #runs + 1, isAwaited))
end

function steps.delete()
  local left = readEntry().left
  redis.call('DEL', ENTRY, LEASE)
  announce(command.origin, 'k')
  return reply('found', { body = '', left = left })
end

function steps.set()
  -- This comes first, so that a user who may not publish leaves no lease behind.
  announce(command.origin, 'k')
  local fault = enter({}, 1, false)
  redis.call('DEL', ENTRY)
  if fault then redis.call('DEL', LEASE) end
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

function steps.revoke()
  local entry, runs, isAwaited = readEntry(), readRuns()
  local at = placeIn(runs)
  if not entry.writer or not (at or isUntouched(entry)) then return leaveRuns() or 0 end
  -- As a result would, it displaces the entry and the runs that began before it.
  redis.call('DEL', ENTRY, LEASE)
  writeRuns({ unpack(runs, (at or 0) + 1) }, isAwaited)
  announce(command.origin, 'k')
  return 1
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
