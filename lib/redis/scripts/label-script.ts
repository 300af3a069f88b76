import { COMMON, LONGEST_CLOSURE } from './common';

/** Checks, closes or drops the generations that are its keys, and sends the command's message if it has one. */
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
