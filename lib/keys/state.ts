import { Tag } from '../engine/cells';
import type { Scratch } from '../engine/scratch';
import { collectionStep, propertyStep } from '../support/describe';
import { isArray, keys, symbolsOf } from '../support/built-ins';
import { Kind, itemsOf, kindOf } from '../support/kinds';
import type { Encoder } from './encoder';
import { contentsOf, lookalikeOf } from '../support/lookalikes';
import type { Refusal } from './refusal';
import type { Walk } from './walk';

interface Span {
  start: number;
  cells: number;
}

/** Writes the current contents of the option `state`, behind a tag that has their size. */
export function writeState(
  state: object,
  scratch: Scratch,
  encoder: Encoder,
  walk: Walk,
): Refusal | undefined {
  const header = scratch.take(1);
  const refusal = isArray(state)
    ? encoder.value(state, walk, 0)
    : writeUnordered(state, scratch, encoder, walk);
  scratch.setTag(header, Tag.State, scratch.top - header - 1);
  return refusal;
}

function writeUnordered(state: object, scratch: Scratch, encoder: Encoder, walk: Walk): Refusal | undefined {
  const kind = kindOf(state);
  const isMap = kind === Kind.Map || (kind === Kind.Other && lookalikeOf(state) === 'Map');
  const items =
    kind === Kind.Map ? itemsOf(state, kind) : isMap ? contentsOf(state, 'Map') : propertiesOf(state);
  const entries: Span[] = [];
  for (let index = 0; index < items.length; index += 2) {
    const start = scratch.top;
    for (let item = index; item < index + 2; item++) {
      const refusal = encoder.value(items[item], walk, 1);
      if (refusal)
        return refusal.inside(state, isMap ? collectionStep(true, item) : propertyStep(items[index]));
    }
    entries.push({ start, cells: scratch.top - start });
  }
  if (entries.length > 1) sortInPlace(entries, scratch);
  return undefined;
}

function propertiesOf(record: object): unknown[] {
  const items: unknown[] = [];
  for (const name of [...keys(record), ...symbolsOf(record)]) items.push(name, Reflect.get(record, name));
  return items;
}

/** Sorts the entries by their cells, which is one order whatever order they came in. */
function sortInPlace(entries: Span[], scratch: Scratch): void {
  const first = entries[0].start;
  const end = scratch.top;
  entries.sort((a, b) => a.cells - b.cells || scratch.compare(a.start, b.start, a.cells));
  let to = 2 * scratch.take(end - first);
  const { words } = scratch;
  for (const { start, cells } of entries) {
    for (let from = 2 * start; from < 2 * (start + cells);) words[to++] = words[from++];
  }
  for (let from = 2 * end, at = 2 * first; from < to;) words[at++] = words[from++];
  scratch.top = end;
}
