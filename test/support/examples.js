const fs = require('node:fs');
const path = require('node:path');
const { runNode } = require('./child');
const { EXAMPLES } = require('./pages');
const { createProject, tsc } = require('./typescript');

/** Compiles and runs the examples that have this need. `expression; // => value` becomes an assertion. */
function testExamples(need, environment = () => ({})) {
  const folder = createProject();
  const examples = EXAMPLES.filter((example) => example.need === need);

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

module.exports = { testExamples };
