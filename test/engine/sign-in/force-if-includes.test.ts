import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hasChosenForceIfIncludes, turnOnForceIfIncludes } from '../../../src/engine/git/force-if-includes';
import { openWorktree } from '../../../src/engine/git/worktree';
import { sandbox } from '../../support/git';
import { teammatePushes } from '../background/support';

for (const scope of ['global', 'local'] as const) {
  test(`set in the ${scope} configuration, it keeps a terminal's lease from overwriting fetched commits`, async (t) => {
    const box = sandbox(t);
    const { mine, teammate, remote } = box;
    const { git } = await openWorktree(mine.path, { env: box.env });
    const theirs = teammatePushes(box);
    mine.amend('Reworded');
    mine.git('fetch');
    assert.equal(mine.tryGit('push', '--force-with-lease', '--dry-run').status, 0);
    assert.equal(await hasChosenForceIfIncludes(git), false);

    await turnOnForceIfIncludes(git, scope);
    assert.match(mine.tryGit('push', '--force-with-lease').stderr, /remote ref updated since checkout/);
    assert.equal(remote.oid('main'), theirs);
    assert.equal(teammate.tryGit('config', 'push.useForceIfIncludes').status === 0, scope === 'global');
  });
}

test('someone who has turned it off has chosen too', async (t) => {
  const box = sandbox(t);
  box.globalConfig('push.useForceIfIncludes', 'false');
  assert.equal(await hasChosenForceIfIncludes((await openWorktree(box.mine.path, { env: box.env })).git), true);
});
