import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findLinks } from '../../src/engine/diagnose/notices';
import { MAIN, open, TOPIC, verdicts } from '../engine/push/support';
import { checked, TRANSPORTS, useGitea } from './support';

const gitea = useGitea();

for (const transport of TRANSPORTS) {
  test(`a branch is previewed, published, forced and taken back, over ${transport}`, async (t) => {
    const { mine, hosted } = await gitea.project(t, { transport });
    const repository = await open(mine);
    mine.git('switch', '--quiet', '--create', 'topic');
    const first = mine.commit('Mine');

    const preview = await checked(hosted, () => repository.push({ setUpstream: true, dryRun: true }));
    const published = await checked(hosted, () => repository.apply(preview));
    assert.deepEqual([verdicts(published), mine.oid('topic@{upstream}')], [{ topic: 'new' }, first]);
    assert.deepEqual(
      findLinks(published.messages).map(({ kind }) => kind),
      ['create-review'],
    );

    mine.amend();
    const forced = await checked(hosted, () => repository.push({ leases: { [TOPIC]: first } }));
    const undone = await checked(hosted, () => repository.undo(forced.id));
    assert.deepEqual([verdicts(forced), verdicts(undone)], [{ topic: 'forced' }, { topic: 'forced' }]);
    assert.equal(hosted.disk.oid(TOPIC), first);
  });
}

test('a fetch follows a pull request that was squashed on the server', async (t) => {
  const { mine, hosted } = await gitea.project(t, {
    seed: ({ mine }) => {
      mine.commit('Mine');
      mine.git('push', '--quiet', 'origin', 'main:topic');
    },
  });
  await hosted.merge(await hosted.openPullRequest('topic'), 'squash');
  const report = await (await open(mine)).fetch({ prune: true });
  assert.deepEqual(verdicts(report), {
    'refs/remotes/origin/main': 'fast-forward',
    'refs/remotes/origin/topic': 'deleted',
  });
  assert.deepEqual(mine.refs('refs/remotes'), { 'refs/remotes/origin/main': hosted.disk.oid(MAIN) });
});
