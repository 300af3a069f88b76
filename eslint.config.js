const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

const unusedVariables = ['error', { argsIgnorePattern: '^_' }];

module.exports = defineConfig(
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
