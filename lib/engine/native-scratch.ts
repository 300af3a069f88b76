import { max } from '../support/built-ins';
import { allocate, core } from './addon';
import { Tag } from './cells';
import { Scratch, Size } from './scratch';

/** Up to here, copying in JavaScript beats a call to the addon. */
const FEW_BYTES = 256;

/** V8 does not count shared buffers towards a collection, so dropped ones would pile up. */
let large: WeakRef<ArrayBufferLike> | undefined;

/** A scratch buffer that the addon reads, and helps to fill. It is shared, so that it cannot be detached. */
export class NativeScratch extends Scratch {
  override string(text: string, tag = Tag.String): void {
    const { length } = text;
    if (length <= Size.ShortString) return super.string(text, tag);
    // With room for the terminator that the addon writes.
    const at = this.take(2 + (length >> 2));
    this.top = at + 1 + ((length + 3) >> 2);
    this.numbers[this.top - 1] = 0;
    this.setTag(at, tag, length);
    core.copyString(at + 1, text, length);
  }

  protected override copyBytes(at: number, bytes: Uint8Array): void {
    if (bytes.length > FEW_BYTES) core.copyBytes(at, bytes);
    else super.copyBytes(at, bytes);
  }

  protected override allocate(bytes: number): ArrayBufferLike {
    let buffer = large?.deref();
    if (buffer === undefined || buffer.byteLength < bytes) {
      // Doubling keeps all the buffers that have been outgrown smaller in sum than the one in use.
      buffer = allocate(max(bytes, 2 * (buffer?.byteLength ?? 0)));
      if (bytes > Size.KeptBytes) large = new WeakRef(buffer);
    }
    return buffer;
  }

  protected override announce(words: Int32Array): void {
    core.useScratch(words);
  }
}
