// Real packages on their real jobs. Each row says how fastcache takes the place of the package's own cache.

import { randomIntegers, randomLetters, skewed, times } from './random';

/** Changes a package's source text, in which `memoize` is fastcache's. */
export type Edit = [find: string | RegExp, replacement: string];

export interface Setup {
  /** Loads a package from bench/packages. */
  readonly load: <Exports>(name: string) => Exports;
  /** Applies edits on fastcache's side, and none on the other. */
  readonly edit: (source: string, edits: Edit[]) => string;
  /** Undefined on the side of the package's own cache. */
  readonly memoize: typeof import('fastcache').memoize | undefined;
}

export interface Program {
  readonly name: string;
  /** By the end of a file's path. */
  readonly edits?: Record<string, Edit[]>;
  prepare(setup: Setup): Job;
}

export type Output = string | number | boolean;

/** It hands all that it makes to `give`. */
type Job = (give: (output: Output) => void) => void;

const draw = randomIntegers(1);
const oneOf = <T>(choices: readonly T[]): T => choices[draw(choices.length)];
const word = (): string => randomLetters(draw(1e6), 3 + draw(8)).toString('latin1');

/** As if read from a file, so that its strings are flat and not those of the source code. */
const fromFile = <T>(value: T): T => JSON.parse(JSON.stringify(value)) as T;

/** Some items are asked for far more often than others. */
const popular = <T>(items: T[], count: number): T[] =>
  Array.from(skewed(items.length, count), (at) => items[at]);

function forEachOf<T>(items: readonly T[], work: (item: T, at: number) => Output): Job {
  return (give) => items.forEach((item, at) => give(work(item, at)));
}

const semver: Program = {
  name: "semver: check a lockfile's ranges",
  edits: {
    'semver/classes/range.js': [
      [
        /const memoKey =[^]*?return cached\s+}/,
        'return parsed.call(this, memoOpts, range) }\n parseAnew (range) {',
      ],
      ['cache.set(memoKey, result)', ''],
      [
        'cache = new LRU()',
        'parsed = memoize(function (_, range) { return this.parseAnew(range) }, { maxsize: 1000 })',
      ],
    ],
  },
  prepare({ load }) {
    const satisfies = load<(version: string, range: string) => boolean>('semver/functions/satisfies');
    const version = (): string => `${draw(9)}.${draw(30)}.${draw(12)}`;
    const ranges = times(2000, () => oneOf(['^', '^', '^', '~', '>=', '']) + version());
    const edges = fromFile(popular(ranges, 8000).map((range) => [version(), range]));
    return forEachOf(edges, ([installed, range]) => satisfies(installed, range));
  },
};

const lodashGet = (paths: number): Program => ({
  name: `lodash: get, with ${paths.toLocaleString('en')} paths`,
  edits: {
    'lodash/_memoizeCapped.js': [
      ['exports = memoizeCapped', 'exports = (parse) => globalThis.memoize(parse, { maxsize: 500 })'],
    ],
  },
  prepare({ load }) {
    const get = load<(object: object, path: string) => string>('lodash/get');
    const keys = times(paths, (at) => [`page${at % 10}`, `${word()}${at}`]);
    const messages: Record<string, Record<string, { title: string }>> = {};
    for (const [page, key] of keys) (messages[page] ??= {})[key] = { title: word() };
    const asked = popular(fromFile(keys.map(([page, key]) => `${page}.${key}.title`)), 60_000);
    return forEachOf(asked, (path) => get(messages, path));
  },
});

const tailwindMerge: Program = {
  name: "tailwind-merge: merge a page's classes",
  edits: {
    'tailwind-merge/dist/bundle-cjs.js': [
      [
        /const tailwindMerge = classList => {[^]*?\n {2}};/,
        'const tailwindMerge = memoize((classList) => mergeClassList(classList, configUtils), { maxsize: 500 });',
      ],
    ],
  },
  prepare({ load }) {
    const { twMerge } = load<{ twMerge: (...lists: string[]) => string }>('tailwind-merge');
    const utility = (): string =>
      oneOf(['', '', '', 'sm:', 'focus:']) +
      oneOf([
        `${oneOf(['p', 'mx', 'h', 'w', 'gap'])}-${draw(13)}`,
        `${oneOf(['bg', 'text'])}-zinc-${1 + draw(9)}00`,
      ]);
    const list = (count: number): string => times(count, utility).join(' ');
    const components = times(40, () => list(6 + draw(10)));
    const uses = fromFile(times(300, () => [oneOf(components), list(draw(4))]));
    return forEachOf(popular(uses, 15_000), ([base, extra]) => twMerge(base, extra));
  },
};

type MessageFormat = new (text: string, locale: string) => { format(values: object): string };

const INTL_EDITS: Program['edits'] = {
  'intl-messageformat/src/core.js': [
    [/\(0, fast_memoize_1\.memoize\)/g, "((make) => memoize(make, { objects: 'value' }))"],
  ],
};

const oneMessage: Program = {
  name: 'intl-messageformat: one message, often',
  edits: INTL_EDITS,
  prepare({ load }) {
    const { IntlMessageFormat } = load<{ IntlMessageFormat: MessageFormat }>('intl-messageformat');
    const text =
      '{count, plural, one {# order} other {# orders}} since {since, date, short}, {total, number} in all';
    const message = new IntlMessageFormat(text, 'en');
    const rows = times(2000, (at) => ({ count: draw(5), since: at * 864e5, total: draw(1e6) / 100 }));
    return forEachOf(rows, (values) => message.format(values));
  },
};

const manyMessages: Program = {
  name: 'intl-messageformat: many messages, once',
  edits: INTL_EDITS,
  prepare({ load }) {
    const { IntlMessageFormat } = load<{ IntlMessageFormat: MessageFormat }>('intl-messageformat');
    const texts = times(800, (at) =>
      at % 25 === 0
        ? '{count, plural, one {# reply} other {# replies}}'
        : `${word()} ${oneOf([word(), '{name}'])}`,
    );
    return forEachOf(texts, (text, count) =>
      new IntlMessageFormat(text, 'en').format({ count, name: 'Ada' }),
    );
  },
};

interface Shop {
  products: { price: number; stock: number }[];
  currency: string;
  scroll: number;
}

const reselect: Program = {
  name: 'reselect: select for each row of a list',
  prepare({ load, memoize }) {
    const { createSelectorCreator, weakMapMemoize } = load<typeof import('reselect')>('reselect');
    const weakly = (
      memoize ? (fn: () => unknown) => memoize(fn, { weak: true }) : weakMapMemoize
    ) as typeof weakMapMemoize;
    const select = createSelectorCreator({ memoize: weakly, argsMemoize: weakly });
    const inStock = select([(shop: Shop) => shop.products], (products) =>
      products.filter(({ stock }) => stock > 0),
    );
    const worth = select([inStock], (products) =>
      products.reduce((sum, { price, stock }) => sum + price * stock, 0),
    );
    const label = select(
      [(shop: Shop, id: number) => shop.products[id], (shop: Shop) => shop.currency],
      ({ price }, currency) => `${price} ${currency}`,
    );
    const first: Shop = {
      products: times(80, () => ({ price: draw(500), stock: draw(4) })),
      currency: 'EUR',
      scroll: 0,
    };
    return (give) => {
      let shop = first;
      for (let action = 1; action <= 100; action++) {
        const products =
          action % 4 ? shop.products : shop.products.with(action % 80, { price: action, stock: 1 });
        shop = { ...shop, products, scroll: action };
        for (let id = 0; id < 80; id++) {
          give(label(shop, id));
          give(worth(shop));
        }
      }
    };
  },
};

interface DateTime {
  toLocaleString(style: object): string;
}

const luxon: Program = {
  name: 'luxon: format the dates of a table',
  edits: {
    'luxon/build/node/luxon.js': [
      [
        /^function getCachedDTF[^]*?^}/m,
        "const getCachedDTF = memoize((locale, style) => new Intl.DateTimeFormat(locale, style), { objects: 'value' });",
      ],
    ],
  },
  prepare({ load }) {
    type Luxon = Record<'DATE_MED' | 'DATETIME_SHORT', object> & {
      fromMillis(time: number, options: object): DateTime;
    };
    const { DateTime } = load<{ DateTime: Luxon }>('luxon');
    const dates = times(3000, (at) =>
      DateTime.fromMillis(at * 7e7, { zone: 'utc', locale: oneOf(['en-GB', 'de', 'es']) }),
    );
    return forEachOf(dates, (date, at) =>
      date.toLocaleString(at % 2 ? DateTime.DATE_MED : DateTime.DATETIME_SHORT),
    );
  },
};

/** The alternatives of `Or` and `And` start alike, so the parser needs its table of results. */
const GRAMMAR = `
  Filters = list:(@Or "\\n")* { return list.filter(Boolean).length; }
  Or = a:And " or " b:Or { return a || b; } / And
  And = a:Test " and " b:And { return a && b; } / Test
  Test = "(" @Or ")" / a:Number "<" b:Number { return a < b; } / a:Number ">" b:Number { return a > b; }
  Number = digits:$[0-9]+ { return +digits; }`;

const peggy: Program = {
  name: 'peggy: parse files, with a table for each',
  prepare({ load, edit, memoize }) {
    const { generate } = load<{ generate: (grammar: string, options: object) => string }>('peggy');
    const source = edit(generate(GRAMMAR, { output: 'source', cache: memoize === undefined }), [
      [
        /function (peg\$parse\w+)\(\) {/g,
        "function $1() { const seen = table('$1', peg$$currPos); peg$$currPos = seen.end; return seen.result; }\n rules.$1 = $1Anew;\n function $1Anew() {",
      ],
      [
        'let peg$currPos',
        'const rules = {};\n const table = memoize((rule, _at) => ({ result: rules[rule](), end: peg$$currPos }));\n $&',
      ],
    ]);
    // eslint-disable-next-line @typescript-eslint/no-implied-eval, @typescript-eslint/no-unsafe-call -- peggy gives source text
    const parser = new Function('memoize', `return (\n${source}\n)`)(memoize) as {
      parse(text: string): number;
    };
    const filter = (depth: number): string =>
      depth === 0
        ? `${draw(99)}${oneOf(['<', '>'])}${draw(99)}`
        : `(${filter(depth - 1)} ${oneOf(['or', 'and'])} ${filter(draw(depth))})`;
    const files = times(15, () => times(50, () => `${filter(4)}\n`).join(''));
    return forEachOf(files, (text) => parser.parse(text));
  },
};

const emotion: Program = {
  name: 'emotion: serialize style objects',
  edits: {
    'emotion-serialize.cjs.js': [["memoize = require('@emotion/memoize')", 'memoize = globalThis.memoize']],
  },
  prepare({ load }) {
    const { serializeStyles } = load<{ serializeStyles: (styles: object[]) => { styles: string } }>(
      '@emotion/serialize',
    );
    const names = ['margin', 'padding', 'border'].flatMap((box) =>
      ['Top', 'Left', 'Right', 'Bottom'].map((side) => box + side),
    );
    const styles = times(
      300,
      () => Object.fromEntries(times(3 + draw(6), () => [oneOf(names), draw(32)])) as object,
    );
    return forEachOf(popular(styles, 8000), (style) => serializeStyles([style]).styles);
  },
};

export const PROGRAMS: Program[] = [
  semver,
  lodashGet(50),
  lodashGet(3000),
  tailwindMerge,
  oneMessage,
  manyMessages,
  reselect,
  luxon,
  peggy,
  emotion,
];
