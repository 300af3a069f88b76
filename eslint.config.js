const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

const unusedVariables = ['error', { argsIgnorePattern: '^_' }];

/** The folders of lib, from the top down. Each may import only those after it, types included. */
const FOLDERS = [
  'wrap',
  'report',
  'disk',
  'redis',
  'threads',
  'remote',
  'local',
  'store',
  'cache',
  'keys',
  'values',
  'engine',
  'options',
  'support',
];

/** Refuses each way of naming a module that matches the pattern: import, export, `import()` in a type, and `require`. */
function forbidModules(files, pattern) {
  const message = 'Imports between the folders of lib run one way: see FOLDERS in eslint.config.js.';
  const naming = [
    'ImportDeclaration',
    'ExportNamedDeclaration',
    'ExportAllDeclaration',
    'ImportExpression',
    'TSImportType',
    "CallExpression[callee.name='require']",
  ];
  const selector = `:matches(${naming.join(', ')}) > Literal[value=/${pattern.replaceAll('/', '\\u002F')}/]`;
  return { files: [files], rules: { 'no-restricted-syntax': ['error', { selector, message }] } };
}

const oneWayImports = [
  ...FOLDERS.map((folder, at) =>
    forbidModules(`lib/${folder}/**/*.ts`, `^[.][.]/(?!(${FOLDERS.slice(at + 1).join('|')})/|types$)`),
  ),
  forbidModules('lib/types.ts', '^[.]'),
  // A new folder must be given its place in the order.
  { ...forbidModules('lib/*/**/*.ts', '^[.]'), ignores: FOLDERS.map((folder) => `lib/${folder}/**`) },
];

module.exports = defineConfig(
  oneWayImports,
  globalIgnores(['build*/', 'dist/', 'bench/dist/']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'no-unused-vars': unusedVariables },
  },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**/*.js'], languageOptions: { globals: { ...globals.jest, tools: 'readonly' } } },
  { files: ['test/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['lib/**/*.ts', 'bench/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Slots, tags and kinds are numbers in typed arrays.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      // Built-in methods are taken from their prototypes on purpose, and used through call().
      '@typescript-eslint/unbound-method': 'off',
      // The addon is loaded inside a try, and the benchmark loads only what it measures.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
  {
    files: ['**/*.ts'],
    rules: { 'no-unused-vars': 'off', '@typescript-eslint/no-unused-vars': unusedVariables },
  },
);
