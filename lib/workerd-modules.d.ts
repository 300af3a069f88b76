declare module 'cloudflare:workers' {
  /** Keeps the current request's work going until the promise has settled. Older runtimes lack it. */
  export const waitUntil: ((promise: unknown) => void) | undefined;
}
