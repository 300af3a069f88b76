// @ts-check
// Lets a user's bundler drop lib/hints, and what is passed to it, from a build for production.

const ts = require('typescript');

/**
 * A bundler replaces NODE_ENV, and then drops the empty `try` with its `catch`. Where nothing has replaced it, a
 * browser throws.
 * @param {string} statement
 */
const guarded = (statement) =>
  `try { if (process.env.NODE_ENV !== 'production') ${statement}; } catch { ${statement}; }`;

/** @param {ts.CallExpression} call */
const fallbackFor = (call) => (call.expression.getText() === 'inside' ? call.arguments[0].getText() : "''");

/**
 * Guards each call to a function that a module imports from lib/hints.
 * @param {string} code
 */
function guardHints(code) {
  const imports = [...code.matchAll(/^import \{([^}]+)\} from '\.+\/hints\//gm)];
  const names = imports.flatMap(([, list]) => list.split(',').map((name) => name.trim()));
  /** @type {(node: ts.Node) => node is ts.CallExpression} */
  const isHint = (node) => ts.isCallExpression(node) && names.includes(node.expression.getText());
  let result = '';
  let done = 0;

  /** @param {ts.Node} node */
  function visit(node) {
    let replacement;
    if (ts.isExpressionStatement(node) && isHint(node.expression))
      replacement = guarded(node.expression.getText());
    else if (isHint(node))
      replacement = `((() => { ${guarded(`return ${node.getText()}`)} })() ?? ${fallbackFor(node)})`;
    else return void ts.forEachChild(node, visit);
    result += code.slice(done, node.getStart()) + replacement;
    done = node.end;
  }

  visit(ts.createSourceFile('module.js', code, ts.ScriptTarget.Latest, true));
  return result + code.slice(done);
}

module.exports = { guardHints };
