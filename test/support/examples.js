const fs = require('node:fs');
const path = require('node:path');
const { ROOT, runNode } = require('./child');
const { createProject, tsc } = require('./typescript');

const PAGES = ['README.md', ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: fs.readFileSync(path.join(ROOT, page), 'utf8') }));

/** Compiles and runs the pages' examples as tests. `expression; // => value` becomes an assertion. */
function testExamples(pages, environment = () => ({})) {
  const folder = createProject();
  const examples = pages.flatMap(({ page, text }) =>
    [...text.matchAll(/^```[jt]s\r?\n(.*?)^```/gms)].map(([, code], index) => ({
      name: `${path.basename(page, '.md')}-${index}`,
      code,
    })),
  );

  beforeAll(() => {
    for (const { name, code } of examples) {
      const checked = code.replace(/^( *)(.+); \/\/ => (.+)$/gm, '$1deepStrictEqual($2, $3);');
      fs.writeFileSync(
        path.join(folder, `${name}.mts`),
        `import { deepStrictEqual } from 'node:assert';\n${checked}`,
      );
    }
    expect(
      tsc(
        folder,
        examples.map(({ name }) => `${name}.mts`),
      ),
    ).toMatchObject({ status: 0, stdout: '' });
  });

  test.each(examples)('the example $name', ({ name, code }) => {
    expect(code).toContain('; // => ');
    const warning = /\/\/ This warns, with (\w+)/.exec(code)?.[1];
    expect(
      runNode([`${name}.mjs`], { cwd: folder, env: { ...process.env, ...environment() } }),
    ).toMatchObject({ status: 0, stderr: warning ? expect.stringContaining(warning) : '' });
  });
}

const needsRedis = ({ page }) => page === 'docs/redis.md';

module.exports = { PAGES, needsRedis, testExamples };
