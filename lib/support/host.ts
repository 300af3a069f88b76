// What the runtime offers. Next.js refuses to build an edge route whose source names a method of the global
// `process`, so the code that browsers get reaches those only through this file.

interface Globals {
  readonly process?: Partial<NodeJS.Process>;
  readonly Deno?: { permissions?: { querySync?(permission: object): { state: string } } };
}

const { process: anyProcess, Deno } = globalThis as Globals;

/** That of Node, Bun or Deno. An edge runtime may have an imitation, whose methods throw. */
export const nodeProcess = anyProcess?.versions?.node ? anyProcess : undefined;

/** Whether an environment variable is 1. Deno would throw or prompt for one that it may not read. */
export function isSwitchedOn(variable: string): boolean {
  const permission = Deno?.permissions?.querySync?.({ name: 'env', variable }).state ?? 'granted';
  return permission === 'granted' && anyProcess?.env?.[variable] === '1';
}

/**
 * A value that all copies of the package in this realm share, such as those that a bundler has made. Other versions
 * may use it too, so give it a new name if its shape changes. Each of Jest's test files has a realm of its own.
 */
export function onePerRealm<T>(name: string, create: () => T): T {
  const key = Symbol.for(`fastcache.${name}`);
  const known = (globalThis as Record<symbol, (() => T) | undefined>)[key];
  if (known) return known();
  const value = create();
  // Jest takes apart each object that it finds here, while finalizers may still need it. A frozen global takes nothing.
  Reflect.defineProperty(globalThis, key, { value: () => value });
  return value;
}
