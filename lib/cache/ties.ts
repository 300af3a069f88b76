import { Adopter } from '../keys/identity';

/** What caches keep for one object. A value lives only while both that object and its key do. */
export type Ties = WeakMap<object, unknown>;

/** For objects to which an engine lets no field be added. */
const unstamped = new WeakMap<object, Ties>();

/**
 * Puts an object's ties on the object itself, in a private field that no other code can see. They then die
 * young with it, where an entry in one large WeakMap would wait for a full collection.
 */
class Stamp extends Adopter {
  readonly #ties: Ties = new WeakMap();

  static read(object: object): Ties | undefined {
    return #ties in object ? object.#ties : undefined;
  }
}

let stampsCanFail = false;

export function tiesOf(object: object): Ties {
  return Stamp.read(object) ?? (stampsCanFail ? unstamped.get(object) : undefined) ?? attach(object);
}

function attach(object: object): Ties {
  try {
    return Stamp.read(new Stamp(object)) as Ties;
  } catch {
    const ties: Ties = new WeakMap();
    stampsCanFail = true;
    unstamped.set(object, ties);
    return ties;
  }
}
