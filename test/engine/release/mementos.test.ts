// VS Code keeps these for us and shows them to no test, so this holds only their names: a renamed one forgets a choice.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

const EDITOR = join(__dirname, '..', '..', '..', 'src', 'editor');

/** Each key, or how it begins. */
const RELEASED_KEYS = [
  'autoFetch.explainedBuiltIn',
  'autoFetch.paused',
  'autoFetch.pausedHost.',
  'conflicts.startedHere',
  'forceIfIncludes.offered',
  'keepsAskingForStrategy ',
  'pushOptions ',
];

test('every released memento keeps its key', () => {
  const files = readdirSync(EDITOR, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
  const source = files.map((name) => readFileSync(join(EDITOR, name), 'utf8')).join('\n');

  assert.deepEqual(
    RELEASED_KEYS.filter((key) => !source.includes(`'${key}'`) && !source.includes(`\`${key}\${`)),
    [],
  );
});
