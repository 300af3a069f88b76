const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./support/child');
const { testExamples } = require('./support/examples');
const { loadInternals } = require('./support/internals');
const { PAGES } = require('./support/pages');

testExamples('nothing');

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links in $page lead somewhere', ({ page, text }) => {
  const broken = [...text.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = path.join(ROOT, file ? path.join(path.dirname(page), file) : page);
    return (
      !fs.existsSync(target) ||
      (anchor !== '' && !anchorsOf(fs.readFileSync(target, 'utf8')).includes(anchor))
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the reference names every export, option and method', () => {
  const { text } = PAGES.find(({ page }) => page === 'docs/reference.md');
  const fastcache = require('fastcache');
  const { OPTIONS } = loadInternals('options/table');
  const options = Object.keys(OPTIONS).filter((name) =>
    OPTIONS[name].worksIn.some((store) => /memory|threads/.test(store)),
  );
  const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(fastcache.memoize(Number)));
  const names = [
    ...Object.keys(fastcache),
    ...options,
    ...methods.filter((name) => name.startsWith('cache_')),
  ];
  expect(names).toEqual(expect.arrayContaining(['memoize', 'ttl', 'cache_info']));
  expect(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(text))).toEqual([]);
});
