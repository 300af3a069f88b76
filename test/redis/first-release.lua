-- The script of the first release, unchanged. Processes that run it must be able to share a Redis with ours.
local step, token = ARGV[1], ARGV[2]
local ENTRY, LEASE = KEYS[1], KEYS[2]

local function announce(channel, message)
  if message ~= '' then redis.call('PUBLISH', channel, message) end
end

if step == 'forget' then
  for _, key in ipairs(KEYS) do redis.call('DEL', key) end
  announce(ARGV[3], ARGV[4])
  return 1
end

-- A key of another type reads as text that means nothing.
local function read(key)
  local text = redis.pcall('GET', key)
  return type(text) == 'table' and '?' or text
end

-- The labels' generations, joined. A lost one never comes back, so what was stamped with it is dead.
local function currentStamp(create)
  local generations = {}
  for at = 3, #KEYS do
    local generation = read(KEYS[at])
    if not generation or not generation:find('^[%w_-]+$') then
      if not create then return false end
      -- A client may send a command twice, and that must not make the same generation again.
      generation = token .. redis.call('TIME')[2]
      redis.call('SET', KEYS[at], generation, 'PX', create)
    end
    generations[at - 2] = generation
  end
  return table.concat(generations, '.')
end

local function keepGenerations(time)
  for at = 3, #KEYS do
    if redis.call('PTTL', KEYS[at]) < tonumber(time) then redis.call('PEXPIRE', KEYS[at], time) end
  end
end

local stamp = currentStamp()

-- Who holds the lease, and whether anybody waits for it.
local function holder()
  local owner, since, awaited = (read(LEASE) or ''):match('^(%S+) (%S+) ([01])$')
  if since == stamp and redis.call('PTTL', LEASE) > 0 then return owner, awaited == '1' end
end

if step == 'renew' or step == 'release' or step == 'commit' then
  local owner, isAwaited = holder()
  if owner ~= token then return 0 end
  if step == 'renew' then
    redis.call('PEXPIRE', LEASE, ARGV[3])
    keepGenerations(ARGV[3])
    return 1
  end
  local channel, wake, change, life, grace, body = unpack(ARGV, 3)
  redis.call('DEL', LEASE)
  if step == 'commit' then
    life, grace = tonumber(life), tonumber(grace)
    -- Waiters may fetch even a result that has expired, or that is for nobody else.
    if life + grace == 0 then stamp = '!' .. stamp end
    if isAwaited then grace = math.max(grace, 2000) end
    if body == '' or life + grace == 0 then
      redis.call('DEL', ENTRY)
    else
      local total = string.format('%.0f', life + grace)
      redis.call('SET', ENTRY, string.format('fc1 %s %s %.0f ', stamp, token, grace) .. body, 'PX', total)
      keepGenerations(total)
    end
  end
  if change ~= '' then announce(channel, change) elseif isAwaited then announce(channel, wake) end
  return 1
end

local lease, awaited, channel, change = unpack(ARGV, 3)
local body, left, writer = '', 0, false
local entry = read(ENTRY)
if entry then
  local since, by, grace, from = entry:match('^fc1 (%S+) (%S+) (%d+) ()')
  local total = redis.call('PTTL', ENTRY)
  if not since or total < 0 then
    body = '?'
  elseif since == stamp or (stamp and by == awaited and since == '!' .. stamp) then
    body, left, writer = entry:sub(from), total - grace, by
  end
end
if step == 'peek' or (step == 'get' and (left > 0 or writer == awaited)) then return { 'found', left, body } end

if step == 'delete' or step == 'set' or step == 'mend' then
  redis.call('DEL', ENTRY)
  body = ''
  if step ~= 'mend' then
    redis.call('DEL', LEASE)
    announce(channel, change)
  end
  if step == 'delete' then return { 'found', left, body } end
end

local owner = holder()
if owner and owner ~= token and step ~= 'refresh' then
  local time = redis.call('PTTL', LEASE)
  redis.pcall('SET', LEASE, owner .. ' ' .. stamp .. ' 1', 'PX', time)
  return { 'wait', left, body, time, owner }
end
redis.call('SET', LEASE, token .. ' ' .. currentStamp(lease) .. (owner and ' 1' or ' 0'), 'PX', lease)
keepGenerations(lease)
return { 'run', left, body }
