// @ts-check
// Shortens the names of lib's own members for the browser build, which a user's minifier could not do safely.
// esbuild renames every unquoted use of a name, so the uses that mean something else are quoted first. lib must
// never name one of its own members in a string.

const path = require('node:path');
const ts = require('typescript');

/** The commonest letters first, since they compress best. */
const LETTERS = [...'etinrsoachlufdpmbgyvwkxjqzETINRSOACHLUFDPMBGYVWKXJQZ$_'];
const SHORT_NAMES = [...LETTERS, ...LETTERS.map((letter) => `_${letter}`)];

/** @param {ts.SourceFile} file */
const isInternal = (file) => !file.isDeclarationFile && !file.fileName.endsWith('/wrap/types.ts');

/**
 * True for a member of one of lib's classes or interfaces. lib describes foreign objects by type literals.
 * @param {ts.Node} declaration
 */
function isPrivate(declaration) {
  const owner = ts.isParameter(declaration) ? declaration.parent.parent : declaration.parent;
  return (
    isInternal(declaration.getSourceFile()) && (ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner))
  );
}

/**
 * The member that a node reads or defines, if any.
 * @param {ts.Node} node
 * @param {ts.TypeChecker} checker
 * @returns {{ name: string, declarations: ts.Node[] } | undefined}
 */
function memberAt(node, checker) {
  /** @type {(name: string, symbol: ts.Symbol | undefined, otherwise?: ts.Node[]) => ReturnType<typeof memberAt>} */
  const member = (name, symbol, otherwise = []) => ({
    name,
    declarations: symbol ? (symbol.declarations ?? []) : otherwise,
  });
  const { parent } = node;
  if (ts.isPropertyAccessExpression(node))
    return member(node.name.text, checker.getSymbolAtLocation(node.name));
  if (ts.isBindingElement(node) && ts.isObjectBindingPattern(parent) && !node.dotDotDotToken) {
    const name = (node.propertyName ?? node.name).getText();
    return member(name, checker.getTypeAtLocation(parent).getProperty(name));
  }
  if (!ts.isObjectLiteralElementLike(node) || !ts.isObjectLiteralExpression(parent) || !node.name)
    return undefined;
  const name = node.name.getText();
  return member(name, checker.getContextualType(parent)?.getNonNullableType().getProperty(name), [node]);
}

/** @param {ts.Program} program */
function survey(program) {
  const checker = program.getTypeChecker();
  /** How often each private name is used. @type {Map<string, number>} */
  const uses = new Map();
  /** The uses that mean a member of something else, and their names. @type {Map<ts.Node, string>} */
  const foreign = new Map();
  /** Names of which it is unclear what they mean. @type {Set<string>} */
  const unclear = new Set();
  /** @type {Set<ts.Type>} */
  const types = new Set();

  /** @param {ts.Node} node */
  function visit(node) {
    if (ts.isClassLike(node) || ts.isInterfaceDeclaration(node) || ts.isObjectLiteralExpression(node))
      types.add(checker.getTypeAtLocation(node));
    const { name, declarations = [] } = memberAt(node, checker) ?? {};
    if (name !== undefined) {
      const privates = declarations.filter(isPrivate).length;
      // A literal of no declared type may yet be passed as one of ours.
      const isLoose = declarations.some(({ parent }) => ts.isObjectLiteralExpression(parent));
      if (isLoose || (privates > 0 && privates < declarations.length)) unclear.add(name);
      else if (privates > 0) uses.set(name, (uses.get(name) ?? 0) + 1);
      else foreign.set(node, name);
    }
    ts.forEachChild(node, visit);
  }

  program.getSourceFiles().filter(isInternal).forEach(visit);
  // A type's own members, and the optional ones that may be looked for where it stands in for another.
  const shapes = [...types].map((type) =>
    [...types]
      .filter((role) => checker.isTypeAssignableTo(type, role))
      .flatMap((role) => role.getProperties().map(({ name }) => name)),
  );
  const names = [...uses].sort((a, b) => b[1] - a[1]).flatMap(([name]) => (unclear.has(name) ? [] : name));
  return { names, foreign, shapes };
}

/**
 * Members that are never on one object share a short name.
 * @param {string[]} names
 * @param {string[][]} shapes
 */
function shorten(names, shapes) {
  /** @type {Map<string, string>} */
  const chosen = new Map();
  for (const name of names) {
    const rivals = shapes.filter((shape) => shape.includes(name)).flat();
    const taken = new Set(rivals.map((rival) => chosen.get(rival) ?? rival));
    const short = SHORT_NAMES.find((candidate) => !taken.has(candidate));
    if (short === undefined) throw new Error(`No short name is left for '${name}'.`);
    chosen.set(name, short);
  }
  return chosen;
}

/**
 * @param {ts.Node} node
 * @param {string} name
 */
function quoted(node, name) {
  const { factory } = ts;
  const text = factory.createStringLiteral(name);
  if (ts.isPropertyAccessChain(node))
    return factory.createElementAccessChain(node.expression, node.questionDotToken, text);
  if (ts.isPropertyAccessExpression(node))
    return factory.createElementAccessExpression(node.expression, text);
  if (ts.isBindingElement(node))
    return factory.createBindingElement(undefined, text, node.name, node.initializer);
  if (ts.isShorthandPropertyAssignment(node)) return factory.createPropertyAssignment(text, node.name);
  if (ts.isPropertyAssignment(node)) return factory.createPropertyAssignment(text, node.initializer);
  const { parameters, body } = /** @type {ts.MethodDeclaration} */ (node);
  return factory.createMethodDeclaration([], undefined, text, undefined, [], parameters, undefined, body);
}

/**
 * Compiles an entry point and all that it uses. Gives the code by output file, and esbuild's options for it.
 * @param {string} root
 * @param {string} entry
 */
function compileForShortNames(root, entry) {
  const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram([entry], { ...options, declaration: false });
  const { names, foreign, shapes } = survey(program);
  const short = shorten(names, shapes);

  /** @type {ts.TransformerFactory<ts.SourceFile>} */
  const quoteForeign = (context) => (file) => {
    /** @type {(node: ts.Node) => ts.Node} */
    const visit = (node) => {
      const visited = ts.visitEachChild(node, visit, context);
      const name = foreign.get(node);
      return name !== undefined && short.has(name) ? quoted(visited, name) : visited;
    };
    return ts.visitEachChild(file, visit, context);
  };
  /** @type {Map<string, string>} */
  const modules = new Map();
  program.emit(undefined, (file, code) => modules.set(path.resolve(file), code), undefined, false, {
    before: [quoteForeign],
  });
  return {
    modules,
    mangleProps: new RegExp(`^(${names.join('|')})$`),
    mangleCache: Object.fromEntries(short),
  };
}

module.exports = { compileForShortNames };
