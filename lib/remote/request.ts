import type { Call } from '../cache/call';
import { copyArguments } from '../cache/copy-arguments';
import { type ArgumentWatch, watchArguments } from '../cache/watch-arguments';
import type { Watch } from '../keys/key-builder';
import type { Settings } from '../options/settings';
import type { Patience } from './backend';

/** A call that has found no copy, and goes to the store. */
export class Request<Key> implements Patience {
  private areUnchanged: ArgumentWatch | undefined = undefined;
  private saved: Call | undefined = undefined;
  private hasLostArguments = false;

  constructor(
    private readonly call: Call,
    readonly key: Key,
    private readonly hasStateChanged: Watch | undefined,
    public deadline: number | undefined,
    /** With `error_ttl`: the names under which a failure is remembered. */
    readonly names: readonly string[] | undefined,
  ) {}

  /** The call has to wait, and its caller may change the arguments before the function gets them. */
  saveArguments(settings: Settings): void {
    const { self, args, parts } = this.call;
    this.areUnchanged = watchArguments(this.call, settings);
    if (this.areUnchanged === undefined) return;
    const copies = copyArguments(args, settings);
    this.saved = { self, args: copies, parts: parts === args ? copies : parts };
  }

  /** The call as it was made: with the caller's own arguments if they are unchanged, and otherwise with copies. */
  callAsMade(): Call {
    const { areUnchanged, saved } = this;
    if (areUnchanged === undefined || saved === undefined || areUnchanged()) return this.call;
    // An instance is not copied, though `define_key` or `key` may read what has changed in it.
    this.hasLostArguments = !areUnchanged(saved.args);
    return saved;
  }

  /** Whether the key no longer describes what the function computes. It may run user code. */
  isOutdated(): boolean {
    return this.hasLostArguments || this.hasStateChanged?.() === true;
  }
}
