const enum Words {
  InSlab = 4096,
  MostShared = 768,
}

let slab = new ArrayBuffer(0);
let used = 0;

/** A new Int32Array. Speed: small ones share a buffer, which is slow to make in "wrap, call 20 times, drop". */
export function zeros(length: number): Int32Array {
  if (length > Words.MostShared) return new Int32Array(length);
  if (used + 4 * length > slab.byteLength) [slab, used] = [new ArrayBuffer(4 * Words.InSlab), 0];
  const words = new Int32Array(slab, used, length);
  used += 4 * length;
  return words;
}
