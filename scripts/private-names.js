// @ts-check
// Shortens property names for the browser build, which a user's minifier could not do safely.

const ts = require('typescript');

/** The commonest letters first, since they compress best. */
const LETTERS = [...'tesinrohaclufdpmbgyvwkxjqzTESINROHACLUFDPMBGYVWKXJQZ$_'];
const SHORT_NAMES = [...LETTERS, ...LETTERS.flatMap((first) => LETTERS.map((second) => first + second))];

/** @param {ts.SourceFile} file */
const isInternal = (file) => !file.isDeclarationFile && !file.fileName.endsWith('/wrap/types.ts');

/** @param {ts.Node} node */
function isPrivateMember(node) {
  const owner = ts.isParameter(node) ? node.parent.parent : node.parent;
  const isOwn = ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner);
  return isInternal(node.getSourceFile()) && isOwn;
}

/** @param {ts.Program} program */
function survey(program) {
  const checker = program.getTypeChecker();
  /** How often each member of lib's own classes and interfaces is used. @type {Map<string, number>} */
  const uses = new Map();
  /** Names that something else has too: a built-in, a public type, or a foreign object. */
  const reserved = new Set();
  /** @type {Set<ts.Type>} */
  const types = new Set();

  /** @type {(name: string, symbol: ts.Symbol | undefined) => void} */
  function use(name, symbol) {
    if (symbol?.declarations?.every(isPrivateMember)) uses.set(name, (uses.get(name) ?? 0) + 1);
    else reserved.add(name);
  }

  /** @param {ts.Node} node */
  function visit(node) {
    const { parent } = node;
    if (ts.isStringLiteral(node)) {
      reserved.add(node.text);
    } else if (ts.isPropertyAccessExpression(node)) {
      use(node.name.text, checker.getSymbolAtLocation(node.name));
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(parent)) {
      const name = (node.propertyName ?? node.name).getText();
      use(name, checker.getTypeAtLocation(parent).getProperty(name));
    } else if (ts.isObjectLiteralExpression(node)) {
      // Such as a property descriptor, which only a built-in reads.
      for (const member of checker.getContextualType(node)?.getProperties() ?? []) {
        if (member.declarations?.some((place) => !isInternal(place.getSourceFile())))
          reserved.add(member.name);
      }
    }
    if (ts.isClassLike(node) || ts.isInterfaceDeclaration(node) || ts.isObjectLiteralExpression(node))
      types.add(checker.getTypeAtLocation(node));
    ts.forEachChild(node, visit);
  }

  for (const file of program.getSourceFiles()) {
    if (isInternal(file)) visit(file);
    else if (!file.isDeclarationFile)
      file.text.match(/\w+(?=\??[:(`])/g)?.forEach((word) => reserved.add(word));
  }
  return { uses, reserved, shapes: [...types].map((type) => namesSeenOn(type, types, checker)) };
}

/**
 * A type's members, and the optional ones that may be looked for where it stands in for another type.
 * @param {ts.Type} type
 * @param {Set<ts.Type>} types
 * @param {ts.TypeChecker} checker
 */
function namesSeenOn(type, types, checker) {
  const roles = [...types].filter((other) => checker.isTypeAssignableTo(type, other));
  return roles.flatMap((role) => role.getProperties().map(({ name }) => name));
}

/**
 * A short name for each private member. Members that are never on one object share a name.
 * @param {string} entry
 */
function shortNames(entry) {
  const options = { lib: ['lib.es2023.d.ts'], types: ['node'], strict: true };
  const { uses, reserved, shapes } = survey(ts.createProgram([entry], options));
  const names = [...uses].filter(([name]) => !reserved.has(name));
  names.sort((a, b) => b[1] - a[1]);
  /** @type {Map<string, string>} */
  const chosen = new Map();
  for (const [name] of names) {
    const rivals = shapes.filter((shape) => shape.includes(name)).flat();
    const taken = new Set(rivals.map((rival) => chosen.get(rival)));
    chosen.set(
      name,
      /** @type {string} */ (SHORT_NAMES.find((short) => !taken.has(short) && !reserved.has(short))),
    );
  }
  if (process.env.WHY)
    console.log(
      [...uses]
        .filter(([name]) => reserved.has(name))
        .sort((a, b) => b[1] - a[1])
        .join(' '),
    );
  return Object.fromEntries(chosen);
}

module.exports = { shortNames };
