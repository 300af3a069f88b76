// @ts-check
// Finds the property names that the browser build can shorten, which a user's minifier could not choose safely.

const ts = require('typescript');

/**
 * The names of members of lib's own classes and interfaces, unless something else has one too: a built-in, a
 * public type, or a foreign object, which lib describes by a type literal.
 * @param {string} entry
 */
function privateNames(entry) {
  const program = ts.createProgram([entry], { lib: ['lib.es2023.d.ts'], types: ['node'], strict: true });
  const checker = program.getTypeChecker();
  const candidates = new Set();
  const reserved = new Set();

  /** @param {ts.SourceFile} file */
  const isInternal = (file) => !file.isDeclarationFile && !file.fileName.endsWith('/wrap/types.ts');
  /** @param {ts.Node} node */
  const isPrivateMember = (node) => {
    const owner = ts.isParameter(node) ? node.parent.parent : node.parent;
    return isInternal(node.getSourceFile()) && (ts.isClassLike(owner) || ts.isInterfaceDeclaration(owner));
  };
  /** @type {(name: string, symbol: ts.Symbol | undefined) => void} */
  const use = (name, symbol) =>
    void (symbol?.declarations?.every(isPrivateMember) ? candidates : reserved).add(name);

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
    ts.forEachChild(node, visit);
  }

  for (const file of program.getSourceFiles()) {
    if (isInternal(file)) visit(file);
    else if (!file.isDeclarationFile)
      file.text.match(/\w+(?=\??[:(`])/g)?.forEach((word) => reserved.add(word));
  }
  return [...candidates].filter((name) => !reserved.has(name));
}

module.exports = { privateNames };
