import type { Wrapping } from '../cache/cache';
import { Slot } from '../engine/engine';
import { type Observer, VACANT } from '../store/slots';
import { Store } from '../store/store';
import { attachmentsIfAny, attachmentsOf } from '../support/attachments';
import { is } from '../support/built-ins';
import { isObject } from '../support/kinds';
import { LiveCount, OwnedCount } from './live-count';
import type { Contents } from './local-cache';

const NEGATIVE_ZERO = Symbol();
const RUNNING = Symbol();

/**
 * The entries of one sequence of owners, which live only while all of those do. Often there is one, for the call
 * with no other arguments, and that needs no store unless something else happens to it.
 * Speed: "a getter of short-lived instances" takes 1.8 times as long with a store.
 */
export class Branch implements Observer {
  /** While there is no store: the result of that call, or VACANT, or RUNNING. */
  lone: unknown = VACANT;
  store: Store | undefined = undefined;
  private children: WeakMap<object, Branch> | undefined = undefined;
  private count: OwnedCount | undefined = undefined;
  private batch: object | undefined = undefined;

  constructor(private readonly tree: OwnerTree) {}

  hasLone(): boolean {
    return this.lone !== VACANT && this.lone !== RUNNING;
  }

  /** Notes that the call with no other arguments is running. Gives false if that takes a store. */
  reserveLone(): boolean {
    if (this.store !== undefined || this.lone !== VACANT) return false;
    this.lone = RUNNING;
    return true;
  }

  /** The branch with one more owner. */
  child(owner: object): Branch {
    const attached = this.tree.isCrowded
      ? (attachmentsIfAny(owner)?.get(this) as Branch | undefined)
      : undefined;
    return attached ?? this.children?.get(owner) ?? this.addChild(owner);
  }

  /** Drops the entries of a child, and keeps out its running calls. */
  clearChild(owner: object): void {
    const old = this.child(owner);
    old.toStore().close();
    // The count is taken over, since it is watched for as long as it lives.
    const empty = Object.assign(new Branch(this.tree), { count: old.count, batch: old.batch });
    if (this.children?.has(owner)) this.children.set(owner, empty);
    else attachmentsOf(owner).set(this, empty);
  }

  toStore(): Store {
    return this.store ?? this.createStore();
  }

  added(): void {
    const { total } = this.tree;
    if (this.count === undefined) this.batch = total.enrol((this.count = new OwnedCount()));
    this.count.home.size++;
    total.size++;
  }

  removed(): void {
    if (this.count === undefined) return;
    this.count.home.size--;
    this.tree.total.size--;
  }

  private addChild(owner: object): Branch {
    const { tree } = this;
    const child = new Branch(tree);
    if ((tree.isCrowded ||= tree.size >= tree.room)) attachmentsOf(owner).set(this, child);
    else (this.children ??= new WeakMap()).set(owner, child);
    return child;
  }

  private createStore(): Store {
    const { lone } = this;
    const store = new Store(this.tree.owner, null, this);
    if (lone !== VACANT) store.findOrReserve([]);
    if (this.hasLone() && store.fill(Slot.First, lone)) this.removed();
    this.lone = VACANT;
    return (this.store = store);
  }
}

/** A cache's entries since its last clear, by their owners. */
export class OwnerTree implements Contents {
  readonly evictions = 0;
  readonly total = new LiveCount();
  readonly root: Branch = new Branch(this);
  /** Whether it has ever run out of room. */
  isCrowded = false;
  /** An object to stand for each `this` that is not one. */
  private standIns: Map<unknown, object> | undefined = undefined;

  constructor(
    readonly owner: Wrapping,
    /** Past this many entries, new branches are attached to their owners, and no longer kept in a WeakMap. */
    readonly room: number,
  ) {}

  get size(): number {
    return this.total.size;
  }

  ofInstance(self: unknown): Branch {
    return this.root.child(isObject(self) ? self : this.standInFor(self));
  }

  /** The entries go with this object. */
  close(): void {
    this.total.close();
  }

  /** The arguments go by identity under any definition. */
  forgetDefined(): void {}

  private standInFor(self: unknown): object {
    const key = is(self, -0) ? NEGATIVE_ZERO : self;
    const standIns = (this.standIns ??= new Map<unknown, object>());
    if (!standIns.has(key)) standIns.set(key, {});
    return standIns.get(key) as object;
  }
}
