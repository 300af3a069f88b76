/** What caches keep for one object. A value lives only while both that object and its key do. */
export type Attachments = WeakMap<object, unknown>;

/** For objects to which an engine lets no field be added. */
let unstamped: WeakMap<object, Attachments> | undefined;

/** Lets a subclass add its private fields to any object. */
class Adopter {
  constructor(object: object) {
    return object;
  }
}

/**
 * Puts an object's attachments on the object itself, in a private field that no other code can see. They then die
 * young with it, where an entry in one large WeakMap would wait for a full collection.
 * Speed: "a method of short-lived instances" takes 1.6 times as long without.
 */
class Stamp extends Adopter {
  readonly #attachments: Attachments = new WeakMap();

  static read(this: void, object: object): Attachments | undefined {
    return #attachments in object ? object.#attachments : unstamped?.get(object);
  }

  static add(object: object): Attachments {
    try {
      return new Stamp(object).#attachments;
    } catch {
      (unstamped ??= new WeakMap()).set(object, new WeakMap());
      return Stamp.read(object) as Attachments;
    }
  }
}

export const attachmentsIfAny = Stamp.read;

export const attachmentsOf = (object: object): Attachments => Stamp.read(object) ?? Stamp.add(object);

/** V8 gives objects 21-bit hashes, and a WeakMap with more keys than that slows to a crawl. */
export const MOST_IN_WEAK_MAP = 2 ** 20;

/** A WeakMap for any number of objects. Attachments change an object's hidden class, so they are the last resort. */
export class Labels<Label> {
  private readonly first = new WeakMap<object, Label>();
  private room = MOST_IN_WEAK_MAP;

  get(object: object): Label | undefined {
    return this.first.get(object) ?? (this.room < 0 ? (Stamp.read(object)?.get(this) as Label) : undefined);
  }

  set(object: object, label: Label): Label {
    if (this.room-- > 0) this.first.set(object, label);
    else attachmentsOf(object).set(this, label);
    return label;
  }
}
