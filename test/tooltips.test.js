// What an editor shows for the published declarations.

const path = require('node:path');
const ts = require('typescript');
const { ROOT } = require('./support/child');

const FILES = ['index', 'pure', 'disk', 'redis', 'lodash'].map((name) =>
  path.join(ROOT, `dist/${name}.d.ts`),
);
const program = ts.createProgram(FILES, { strict: true, types: [], lib: ['lib.es2022.d.ts'] });
const checker = program.getTypeChecker();

const textOf = (documented) => ts.displayPartsToString(documented.getDocumentationComment(checker));
const isOurs = ({ declarations = [] }) =>
  declarations.some((node) => !program.isSourceFileDefaultLibrary(node.getSourceFile()));

/** The names and tooltips of a symbol, its overloads and its members. */
function tooltipsOf(exported, depth = 0) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const isType = symbol.flags & ts.SymbolFlags.Type;
  const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
  const overloads = type.getCallSignatures().length > 1 ? type.getCallSignatures() : [];
  const members = depth < 1 ? type.getProperties().filter(isOurs) : [];
  return [
    [exported.name, textOf(symbol)],
    ...overloads.map((overload, at) => [`${exported.name}, overload ${at + 1}`, textOf(overload)]),
    ...members
      .flatMap((member) => tooltipsOf(member, depth + 1))
      .map(([name, text]) => [`${exported.name}.${name}`, text]),
  ];
}

const exportsOf = (file) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));

test.each(FILES)('every export, overload, option and member of %s has a tooltip', (file) => {
  const tooltips = exportsOf(file).flatMap((symbol) => tooltipsOf(symbol));
  expect(tooltips.length).toBeGreaterThan(5);
  expect(tooltips.filter(([, text]) => text === '').map(([name]) => name)).toEqual([]);
});

test('no two options or members share a tooltip', () => {
  for (const symbol of exportsOf(FILES[0]).filter(({ name }) => /^(Options|CacheMembers)$/.test(name))) {
    const texts = tooltipsOf(symbol).map(([, text]) => text);
    expect(new Set(texts).size).toBe(texts.length);
  }
});
