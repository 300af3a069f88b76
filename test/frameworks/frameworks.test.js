// Real packages, which `npm run test:frameworks` installs here. Node's own runner lets them keep their realm.

const { deepStrictEqual: equal, match, rejects, throws } = require('node:assert');
const { once } = require('node:events');
const { createServer } = require('node:http');
const path = require('node:path');
const { describe, test } = require('node:test');
const { ROOT, inChild } = require('../support/child');

/** Compiles TypeScript with experimentalDecorators, and runs it with these names in scope. */
function runDecorated(source, scope) {
  const compilerOptions = { experimentalDecorators: true, emitDecoratorMetadata: true, target: 'es2022' };
  const { outputText } = require('typescript').transpileModule(source, { compilerOptions });
  return new Function(...Object.keys(scope), `${outputText}; return Subject;`)(...Object.values(scope));
}

function warningsDuring(t) {
  const { mock } = t.mock.method(process, 'emitWarning', () => {});
  return () => mock.calls.map(({ arguments: [message, { code }] }) => `${code}: ${message}`);
}

for (const file of ['index', 'pure']) {
  const entry = path.join(ROOT, 'dist', file);
  const { memoize, clru_cache, define_key } = require(entry);
  const counter = (options = { objects: 'value' }, memoizer = memoize) => {
    let runs = 0;
    return memoizer(() => ++runs, options);
  };

  describe(file, () => {
    test('NestJS keeps routes and guards in any order of decorators', async (t) => {
      require('reflect-metadata');
      const { Controller, Get, Module, UseGuards } = require('@nestjs/common');
      const Subject = runDecorated(
        `class Deny { canActivate() { return false; } }
         @Controller() class Routes {
           runs = 0;
           @Get('inner') @memoize @UseGuards(Deny) inner() { return 'secret'; }
           @memoize @UseGuards(Deny) @Get('outer') outer() { return 'secret'; }
           @memoize @Get('open') async open() { return 'run ' + ++this.runs; }
         }
         @Module({ controllers: [Routes] }) class Subject {}`,
        { Controller, Get, Module, UseGuards, memoize },
      );
      const app = await require('@nestjs/core').NestFactory.create(Subject, { logger: false });
      t.after(() => app.close());
      await app.listen(0, '127.0.0.1');
      const get = async (route) => fetch(`${await app.getUrl()}/${route}`);
      equal([(await get('inner')).status, (await get('outer')).status], [403, 403]);
      equal([await (await get('open')).text(), await (await get('open')).text()], ['run 1', 'run 1']);
    });

    test('Vue, MobX and Immer collections are new keys after an edit', () => {
      const { reactive } = require('vue');
      const mobx = require('mobx');
      const immer = require('immer');
      mobx.configure({ enforceActions: 'never' });
      immer.enableMapSet();
      for (const observe of [reactive, mobx.observable, immer.createDraft]) {
        const [map, set, list] = [new Map([['a', { n: 1 }]]), new Set([1]), [1]].map((x) => observe(x));
        const [f, g] = [counter(), counter({ state: map })];
        const edits = [() => map.set('b', 2), () => map.get('a').n++, () => set.add(2), () => list.push(2)];
        const seen = [() => {}, ...edits].flatMap(
          (edit) => (edit(), [f(map, set, list), f(map, set, list), g()]),
        );
        equal(seen, [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 3, 5, 5, 3]);
      }
    });

    test('a finished Immer draft with hashCode() is a miss', () => {
      const { immerable, produce } = require('immer');
      class Point {
        [immerable] = true;
        x = 1;
        hashCode() {
          return this.x;
        }
        equals(other) {
          return this.x === other.x;
        }
      }
      const f = counter({}, clru_cache);
      produce(new Point(), (draft) => void f(draft));
      equal([f(new Point()), f(new Point())], [2, 2]);
    });

    test("Fastify's query and params go by contents", async () => {
      const app = require('fastify')();
      const f = counter();
      app.get('/:id', (request) => `${f(request.query, request.params)}`);
      const bodies = [];
      for (const url of ['/1?a=1', '/1?a=1', '/1?a=2', '/2?a=2']) bodies.push((await app.inject(url)).body);
      equal(bodies, ['1', '1', '2', '3']);
    });

    test('value classes hit after define_key', () => {
      const { ObjectId } = require('bson');
      const { DateTime } = require('luxon');
      const Decimal = require('decimal.js');
      const dayjs = require('dayjs');
      const [f, g] = [counter(), counter({}, clru_cache)];
      define_key('ObjectId', ObjectId, (id) => id.toHexString());
      define_key('DateTime', DateTime, (time) => [time.toMillis(), time.zoneName, time.locale]);
      define_key('Decimal', Decimal, (number) => number.valueOf());
      define_key('dayjs', dayjs, (day) => [day.valueOf(), day.utcOffset(), day.locale()]);
      const makers = [
        (n) => new ObjectId(`${n}`.repeat(24)),
        (n) => DateTime.fromMillis(n),
        (n) => new Decimal(n),
        (n) => dayjs(n),
      ];
      for (const h of [f, g])
        equal(
          makers.flatMap((make) => [1, 1, 2].map((n) => h(make(n)))),
          [1, 1, 2, 3, 3, 4, 5, 5, 6, 7, 7, 8],
        );
    });

    for (const [name, install] of [
      ['zone.js', `require(${JSON.stringify(require.resolve('zone.js/node'))})`],
      ['Bluebird', `globalThis.Promise = require(${JSON.stringify(require.resolve('bluebird'))})`],
    ]) {
      test(`a rejection is dropped when ${name} is the global Promise, from before or after loading`, () => {
        const main = async ([entry, install, isFirst]) => {
          if (!isFirst) require(entry);
          new Function('require', install)(require);
          const results = [];
          for (const options of [{}, { ttl: 1e6 }, { copy: true }, { async: true }]) {
            let runs = 0;
            const flaky = () => (runs++ % 2 ? Promise.resolve('up') : Promise.reject(new Error('down')));
            for (const f of [flaky, async () => flaky()].map((fn) => require(entry).memoize(fn, options))) {
              results.push(await f().catch(() => f()), await f());
            }
          }
          return results;
        };
        for (const isFirst of [true, false])
          equal(inChild(main, [entry, install, isFirst]), Array(16).fill('up'));
      });
    }

    test("ky's json() is there, and handles a rejection for its promise", async (t) => {
      const { default: ky } = await import('ky');
      const server = createServer((request, response) =>
        response.writeHead(+request.url.slice(1)).end('{"tea":1}'),
      );
      await once(server.listen(0, '127.0.0.1'), 'listening');
      t.after(() => server.close());
      const warnings = warningsDuring(t);
      const get = memoize((status) => ky(`http://127.0.0.1:${server.address().port}/${status}`));
      equal(await get(200).json(), { tea: 1 });
      await rejects(get(404).json(), /404/);
      await new Promise(setImmediate);
      equal([get.cache_has(200), get.cache_has(404)], [true, false]);
      match(warnings().join(), /SUSPECT_RESULT.*Response/);
    });

    test('a cancelable promise can be cancelled', async () => {
      const PCancelable = require('p-cancelable');
      const f = memoize(() => new PCancelable(() => {}));
      const pending = f();
      pending.cancel();
      await rejects(pending, /canceled/);
      equal(f.cache_has(), false);
    });

    test('a knex query gets one warning', (t) => {
      const knex = require('knex')({ client: 'pg' });
      const warnings = warningsDuring(t);
      const user = memoize(function findUser(id) {
        return knex('users').where({ id });
      });
      [1, 2, 2].forEach((id) => user(id));
      equal(warnings().length, 1);
      match(warnings()[0], /SUSPECT_RESULT.*findUser.*async: true/);
    });

    test('@memoize works below autobind, and warns above it', (t) => {
      const warnings = warningsDuring(t);
      const Subject = runDecorated(
        'class Subject { runs = 0; @autobind @memoize below() { return ++this.runs; } @memoize @autobind above() {} }',
        { memoize, autobind: require('autobind-decorator').boundMethod },
      );
      const { below } = new Subject();
      equal([below(), below(), warnings().length], [1, 1, 1]);
      match(warnings()[0], /FASTCACHE_DECORATOR.*'above'.*below/);
    });

    test("Babel's decorators work, or name the setting", () => {
      const run = (decorator, settings) => {
        const plugins = [[require.resolve('@babel/plugin-proposal-decorators'), settings]];
        const source = `class Box { ${decorator} get size() { return [this.n]; } set size(n) { this.n = n; } }`;
        const { code } = require('@babel/core').transformSync(source, { plugins, configFile: false });
        const box = new Function('memoize', `${code}; return new Box();`)(memoize);
        return [box.size === box.size, (box.size = 2), box.size];
      };
      for (const decorator of ['@memoize', '@memoize()']) {
        for (const version of ['2023-11', 'legacy']) equal(run(decorator, { version }), [true, 2, [2]]);
        throws(
          () => run(decorator, { version: '2018-09', decoratorsBeforeExport: true }),
          /version '2023-11'/,
        );
      }
    });
  });
}
