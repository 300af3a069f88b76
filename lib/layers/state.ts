import type { Host, Layer } from './layer';

/** The option `state`: a result is not stored if the state has changed since its key was written. */
export function state({ store }: Host): Layer {
  return {
    begin(entry) {
      entry.stateChanged = store.cells.keys.watchState();
    },
    admit(entry) {
      if (entry.stateChanged?.()) entry.wanted = false;
      if (!entry.pending) entry.stateChanged = undefined;
    },
  };
}
