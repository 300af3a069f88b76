// A child process that holds one contender on one row, and times a round whenever it is asked to.

import { CONTENDERS, type Fn, type Name } from './contenders';
import { serveRounds } from './rounds';
import { SECTIONS } from './rows';
import { repeatAtRandom } from './timing';
import { warmUpOnOtherFunctions } from './warm-up';

async function enter(section: string, index: number, name: Name): Promise<(() => number) | undefined> {
  const row = SECTIONS[section].rows[index];
  const missing = row.keys > row.maxsize;
  // lodash never evicts, so it would have no misses.
  if (missing && name === 'lodash') return undefined;
  warmUpOnOtherFunctions(name);

  // It declares no parameter, as a function with defaults or one that has been wrapped does not.
  const fn = Object.defineProperty(row.fn, 'length', { value: 0 });
  const memoized: Fn | undefined = CONTENDERS[name](fn, row);
  if (memoized === undefined) return undefined;
  const expect = row.prepare(row.fn);
  const expected: unknown[] = [];
  for (let i = 0; i < Math.min(row.keys, 100); i++) expected.push(await expect(i));
  const call = row.prepare(memoized);
  for (let i = 0; i < row.keys; i++) call(i);
  for (const [i, value] of expected.entries()) {
    if ((await call(i)) !== value) throw new Error(`${name} is wrong on ${row.name}`);
  }
  return repeatAtRandom(call, row.keys);
}

const [section, index, name] = process.argv.slice(2);
void enter(section, Number(index), name as Name).then(serveRounds);
