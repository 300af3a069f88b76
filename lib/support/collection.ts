/** Hears that an object has been collected. It is held until then, so it must not lead to that object. */
export interface CollectionListener {
  collected(): void;
}

/**
 * There is one registry, which is never collected. If V8 collects one that still has callbacks to run, it runs
 * no finalizer in that thread ever again, so no cache may have a registry of its own.
 */
const registry = /* @__PURE__ */ new FinalizationRegistry<CollectionListener>((listener) =>
  listener.collected(),
);

export function watchForCollection(target: object, listener: CollectionListener, token?: object): void {
  registry.register(target, listener, token);
}

/** Ends all watches that have this token. Otherwise each takes memory until the event loop turns. */
export function stopWatching(token: object): void {
  registry.unregister(token);
}
