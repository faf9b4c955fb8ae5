import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The engine's folders, top first. Each imports only from those after it, so no two can form a circle. */
const LAYERS = [
  'ledger',
  'autofetch',
  'outside',
  'sync',
  'remedies',
  'flows',
  'standing',
  'attention',
  'operations',
  'reading',
  'journal',
  'refs',
  'git',
  'store',
  'diagnose',
  'model',
];
const EDITOR_LAYERS = ['outside', 'commands', 'review', 'views', 'sign-in', 'workspace'];
const OPERATIONS = ['undo', 'update', 'push', 'fetch'];
/** `open.ts` wires the layers below the ledger, which alone may import it. */
const TOP = ['index', 'open'];
const ABOVE_OPERATIONS = [...TOP, ...LAYERS.slice(0, LAYERS.indexOf('operations'))].join('|');

function restrict(files, ...patterns) {
  const paths = [{ name: 'vscode', message: 'The engine is plain Node.' }];
  const editor = {
    group: ['**/editor/**', '**/wording/**'],
    message: 'The engine knows nothing of the editor or its words.',
  };
  return { files: [files], rules: { 'no-restricted-imports': ['error', { paths, patterns: [editor, ...patterns] }] } };
}

const ONE_WAY_IN = { regex: '/engine/', message: 'The one way into the engine is its index.ts.' };

function restrictEditor(files, ...patterns) {
  return { files, rules: { 'no-restricted-imports': ['error', { patterns: [ONE_WAY_IN, ...patterns] }] } };
}

export default typescript.config(
  { ignores: ['dist', 'out'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  restrict('src/engine/*.ts'),
  ...LAYERS.map((layer, index) => {
    const above = layer === 'ledger' ? ['index'] : [...LAYERS.slice(0, index), ...TOP];
    return restrict(`src/engine/${layer}/**/*.ts`, {
      regex: `^(\\.\\./)+(${above.join('|')})(/|$)|^(\\.\\./)*\\.\\.$`,
      message: `${layer}/ imports only from the folders below it.`,
    });
  }),
  restrict('src/engine/journal/**/*.ts', {
    regex: '^\\.\\./(?!(model|store)/)',
    message: 'journal/ is storage alone: it imports only model/ and store/.',
  }),
  ...OPERATIONS.map((kind, index) =>
    restrict(`src/engine/operations/${kind}/**/*.ts`, {
      regex: `^\\.\\./(${['apply', 'previews', ...OPERATIONS.slice(0, index)].join('|')})(/|$)|^\\.\\./\\.\\.(/(${ABOVE_OPERATIONS})(/|$)|$)`,
      message: `operations/${kind}/ imports only the operations and folders below it.`,
    }),
  ),
  restrictEditor(['src/wording/**/*.ts'], {
    regex: '^vscode$|/editor/',
    message: 'wording/ is plain Node, and knows nothing of the editor.',
  }),
  {
    files: ['src/editor/**/*.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'Identifier[name="l10n"]', message: 'Words come from src/wording.' },
      ],
    },
  },
  restrictEditor(['src/editor/*.ts', 'src/extension.ts']),
  ...EDITOR_LAYERS.map((layer, index) =>
    restrictEditor([`src/editor/${layer}/**/*.ts`], {
      regex: `^\\.\\./(${['api', ...EDITOR_LAYERS.slice(0, index)].join('|')})(/|$)`,
      message: `${layer}/ imports only from the folders below it.`,
    }),
  ),
);
