// Compiles and runs every example in the README and docs. `expression; // => value` becomes an assertion.

const fs = require('node:fs');
const path = require('node:path');
const { ROOT, runNode } = require('./support/child');
const { createProject, tsc } = require('./support/typescript');

const pages = ['README.md', ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: fs.readFileSync(path.join(ROOT, page), 'utf8') }));

const examples = pages.flatMap(({ page, text }) =>
  [...text.matchAll(/^```[jt]s\r?\n(.*?)^```/gms)].map(([, code], index) => ({
    name: `${path.basename(page, '.md')}-${index}`,
    code,
  })),
);

const folder = createProject();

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
  expect(runNode([`${name}.mjs`], { cwd: folder })).toMatchObject({ status: 0, stderr: '' });
});

test.each(pages)('the links in $page lead somewhere', ({ page, text }) => {
  const broken = [...text.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = path.join(ROOT, file ? path.join(path.dirname(page), file) : page);
    const heading = new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'im');
    return !fs.existsSync(target) || (anchor !== '' && !heading.test(fs.readFileSync(target, 'utf8')));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
