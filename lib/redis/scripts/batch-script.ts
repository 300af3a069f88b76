import { COMMON } from './common';
import { ENTRIES } from './entries';

/** A batch reads no further once it has read this many bytes, since Redis does nothing else meanwhile. */
const MOST_BYTES = 2 ** 20;

/**
 * Reads the fresh entries of many calls, and writes nothing. Its keys come in groups: some generations, and then
 * the entries that they stamp. The command has those two counts for each group. The answer has each group's stamp,
 * and then for each entry its milliseconds and body, which is empty unless it is fresh. It may end early.
 */
export const BATCH_SCRIPT = `${COMMON}${ENTRIES}
local answer, length, bytes, first = {}, 0, 0, 1
for group = 1, #command, 2 do
  local firstEntry = first + command[group]
  local stamp, isClosed = readStamp(first, firstEntry - 1)
  first = firstEntry + command[group + 1]
  length = length + 1
  answer[length] = stamp or ''
  for at = firstEntry, first - 1 do
    local text = read(KEYS[at])
    local left, body = openEntry(KEYS[at], text, stamp, isClosed)
    answer[length + 1] = left
    answer[length + 2] = left > 0 and body or ''
    length, bytes = length + 2, bytes + (text and #text or 0)
    if bytes > ${MOST_BYTES} then return answer end
  end
end
return answer
`;
