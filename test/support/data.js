/** Values that must come through `copy` and a shared cache as they went in. It travels as source text. */
function sampleData() {
  const cycle = { list: [] };
  cycle.list.push(cycle, new Map([[cycle, cycle.list]]));
  const bytes = new Uint8Array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]).buffer;
  return [
    ...[undefined, null, true, false, 0, -0, NaN, -Infinity, 1.5, 0n, -7n, 2n ** 200n, -(2n ** 64n)],
    ...['', 'a', 'lone \ud800 and \udfff', `${'long '.repeat(3000)}\udc00`],
    ...[[], [undefined, -0], Object.assign(new Array(5), { 2: 'two', extra: true }), new Array(2 ** 32 - 1)],
    ...[{}, { b: 1, a: { c: [1n] } }, JSON.parse('{ "__proto__": { "x": 1 } }'), cycle],
    ...[new Map([[{ k: 1 }, new Set([NaN, 'x'])]]), new Date(1e12), /a.\//giu],
    ...[
      bytes,
      new DataView(bytes, 2, 4),
      new Uint16Array(bytes, 2, 3),
      new BigInt64Array([-1n]),
      new Float32Array(0),
    ],
    ...[Buffer.from('pooled'), Buffer.alloc(5000, 7), { inside: [Buffer.from([1])] }],
  ];
}

module.exports = { sampleData };
