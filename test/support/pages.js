const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./child');

const inDocs = fs.readdirSync(path.join(ROOT, 'docs'), { recursive: true });

const PAGES = ['README.md', ...inDocs.map((name) => `docs/${name.replaceAll(path.sep, '/')}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: fs.readFileSync(path.join(ROOT, page), 'utf8') }));

/** What a block of code needs in order to run. One that starts with a file's name is for a real toolchain. */
function needOf(code) {
  if (/^\/\/ \S+\.\w+\r?\n/.test(code)) return 'toolchain';
  return /from 'fastcache\/(disk|redis)'/.exec(code)?.[1] ?? 'nothing';
}

const EXAMPLES = PAGES.flatMap(({ page, text }) =>
  [...text.matchAll(/^```[jt]s\r?\n(.*?)^```/gms)].map(([, code], index) => ({
    page,
    name: `${path.basename(page, '.md')}-${index}`,
    code,
    need: needOf(code),
  })),
);

/** The files that a page shows, by name. */
const filesOf = (page) =>
  Object.fromEntries(
    EXAMPLES.filter((example) => example.page === page && example.need === 'toolchain').map(({ code }) => [
      code.split(/\s/)[1],
      code,
    ]),
  );

module.exports = { PAGES, EXAMPLES, filesOf };
