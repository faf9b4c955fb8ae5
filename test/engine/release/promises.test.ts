// What release 0.1.0 offered to programs stays. Its stored files are tested in journal/first-release.test.ts.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import manifest from '../../../package.json';
import { openRepository } from '../../../src/engine';
import { sandbox } from '../../support/git';
import released from './0.1.0.json';

function withoutDescriptions(schema: unknown): unknown {
  return JSON.parse(JSON.stringify(schema, (key, value) => (/description/i.test(key) ? undefined : value)));
}

test('every released command is still declared', () => {
  const declared = manifest.contributes.commands.map(({ command }) => command);
  assert.deepEqual(
    released.commands.filter((id) => !declared.includes(id)),
    [],
  );
});

test('every released setting keeps its type, its default and its bounds', () => {
  const settings: Record<string, unknown> = manifest.contributes.configuration.properties;
  for (const [id, schema] of Object.entries(released.settings))
    assert.deepEqual(withoutDescriptions(settings[id]), schema, id);
});

test('the API has the released members, the documented new ones and nothing else', async (t) => {
  const { mine, env } = sandbox(t);
  const ofFirstRelease = [
    'root',
    'commonDir',
    'fetch',
    'fetchAll',
    'push',
    'apply',
    'undo',
    'history',
    'clearHistory',
    'onDidReport',
  ];
  const added = ['remedies', 'repair', 'undoFlow', 'branches', 'sync', 'cleanUp', 'setBase'];

  const repository = await openRepository(mine.path, { env });

  assert.deepEqual(Object.keys(repository).sort(), [...ofFirstRelease, ...added].sort());
  assert.equal(Object.getPrototypeOf(repository), Object.prototype);
});
