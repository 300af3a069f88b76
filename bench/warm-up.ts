import { CONTENDERS, type Fn, type Name, type Task } from './contenders';
import { times } from './random';

const CALLS = 40_000;

/**
 * Memoizes and uses functions of other signatures, as any real program would have. Without this, V8 would
 * specialize a library's code for the one row.
 */
export function warmUpOnOtherFunctions(name: Name): void {
  const words = times(300, (i) => `word-${i}`);
  const objects = times(7, (i) => new URL(`https://example.com/${i}`));
  const use = (task: Omit<Task, 'maxsize'>, fn: Fn, call: (f: Fn, i: number) => unknown): void => {
    const f = CONTENDERS[name](fn, { ...task, maxsize: 50 });
    // At first every call misses, as after a start. Then most hit, with enough new keys to evict.
    for (let i = 0; f && i < CALLS; i++) call(f, i < CALLS / 2 || i % 5 === 0 ? i % 300 : i % 20);
  };
  use(
    { shape: 'one' },
    (n: number) => n * 2,
    (f, i) => f(i),
  );
  use(
    { shape: 'one' },
    (word: string) => word.toUpperCase(),
    (f, i) => f(words[i]),
  );
  use(
    { shape: 'two' },
    (x: number, word: string) => ({ x, word }),
    (f, i) => f(i + 0.5, words[i]),
  );
  use(
    { shape: 'three' },
    (...all: unknown[]) => all,
    (f, i) => f(words[i], i % 2 === 0, i),
  );
  use(
    { shape: 'objectAndInteger' },
    (url: URL, n: number) => url.href + n,
    (f, i) => f(objects[i % 7], i),
  );
  use(
    { shape: 'json' },
    (o: object) => Object.keys(o),
    (f, i) => f(i % 2 ? { x: i, y: 'y' } : { word: words[i] }),
  );
}
