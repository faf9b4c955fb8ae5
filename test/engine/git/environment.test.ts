import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openWorktree } from '../../../src/engine/git/worktree';
import { sandbox } from '../../support/git';

const INHERITED = {
  'git -c': { GIT_CONFIG_PARAMETERS: "'remote.it'\\''s=here.url'='inherited'" },
  GIT_CONFIG_COUNT: {
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: "remote.it's=here.url",
    GIT_CONFIG_VALUE_0: 'inherited',
  },
};

for (const [source, env] of Object.entries(INHERITED)) {
  test(`a command's own configuration comes once, after what was inherited from ${source}`, async (t) => {
    const box = sandbox(t);
    const { git } = await openWorktree(box.mine.path, { env: { ...box.env, ...env } });
    const [key, value] = ["remote.it's=here.url", `!ours 'quoted' "$twice"`];
    const values = await git.readFields(['config', '-z', '--get-all', key], { config: { [key]: value } });
    assert.deepEqual(values, ['inherited', value]);
  });
}
