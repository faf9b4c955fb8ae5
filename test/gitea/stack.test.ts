import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openWithBases, stackIn } from '../engine/stacks/support';
import { steps } from '../engine/sync/support';
import { until } from '../support/git';
import { useGitea } from './support';

const gitea = useGitea();

interface PullRequest {
  state: string;
  mergeable: boolean;
  base: { ref: string; sha: string };
  head: { sha: string };
  merge_base: string;
}

test('after the bottom of three pull requests is squashed, one click leaves the others open and mergeable', async (t) => {
  const { mine, hosted } = await gitea.project(t, { seed: ({ mine }) => stackIn(mine) });
  const bottom = await hosted.openPullRequest('a');
  const others = [
    { name: 'b', base: 'main', number: await hosted.openPullRequest('b', 'a') },
    { name: 'c', base: 'b', number: await hosted.openPullRequest('c', 'b') },
  ];
  await hosted.merge(bottom, 'squash');

  const { reports, kinds } = await (await openWithBases(mine)).update();

  assert.deepEqual([steps(reports), kinds], [['fetch ok', 'update ok', 'push ok'], ['force']]);
  for (const { name, base, number } of others) {
    // Gitea looks at a pull request again some time after the push.
    const pull = await until(async () => {
      const found = await hosted.api<PullRequest>('GET', `/pulls/${number}`);
      return found.mergeable && found.merge_base === hosted.disk.oid(base) && found;
    }, `pull request ${number} to be mergeable`);
    const commits = await hosted.api<{ commit: { message: string } }[]>('GET', `/pulls/${number}/commits`);
    assert.deepEqual(
      [pull.state, pull.base.ref, pull.head.sha, commits.map(({ commit }) => commit.message.trim())],
      ['open', base, mine.oid(name), [`${name}2`, `${name}1`]],
    );
  }
});
