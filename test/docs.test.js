const fs = require('node:fs');
const path = require('node:path');
const { ROOT } = require('./support/child');
const { testExamples } = require('./support/examples');
const { PAGES } = require('./support/pages');

testExamples('nothing');

test.each(PAGES)('the links in $page lead somewhere', ({ page, text }) => {
  const broken = [...text.matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = path.join(ROOT, file ? path.join(path.dirname(page), file) : page);
    const heading = new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'im');
    return !fs.existsSync(target) || (anchor !== '' && !heading.test(fs.readFileSync(target, 'utf8')));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
