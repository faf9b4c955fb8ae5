import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findLinks } from '../../src/engine/diagnose/notices';
import { open, verdicts } from '../engine/push/support';
import { checked, TRANSPORTS, useGitea } from './support';

const gitea = useGitea();
const REVIEW = 'refs/for/main/topic';
const PULL = 'refs/pull/1/head';

for (const transport of TRANSPORTS) {
  test(`a push for review makes a pull request, and later ones update it, over ${transport}`, async (t) => {
    const { mine, hosted } = await gitea.project(t, { transport });
    await hosted.protect('main');
    const repository = await open(mine);
    const forReview = (ref: string, pushOptions?: string[]) =>
      repository.push({ refspecs: [`main:${ref}`], pushOptions });
    const first = mine.commit('Mine');

    const [withoutTopic] = (await checked(hosted, () => forReview('refs/for/main'))).refs;
    assert.deepEqual([withoutTopic?.reason, withoutTopic?.forge], ['topic-branch is not set', 'gitea']);

    // Git does not say which commit a new ref under another name holds, so the row has no id to check.
    const opened = await forReview(REVIEW);
    assert.deepEqual([verdicts(opened), opened.refs[0]?.pushedAs], [{ [PULL]: 'new' }, REVIEW]);
    assert.deepEqual(
      [hosted.disk.refs('refs/pull'), findLinks(opened.messages)[0]?.kind],
      [{ [PULL]: first }, 'view-review'],
    );

    const again = await checked(hosted, () => forReview(REVIEW));
    assert.deepEqual(verdicts(again), { [REVIEW]: 'remote-rejected no-new-changes' });

    mine.amend();
    const amended = await checked(hosted, () => forReview(REVIEW));
    assert.deepEqual(verdicts(amended), { [REVIEW]: 'remote-rejected hook-declined' });
    const forced = await checked(hosted, () => forReview(REVIEW, ['force-push=true']));
    assert.deepEqual(verdicts(forced), { [PULL]: 'forced' });

    const undone = await checked(hosted, () => repository.undo(forced.id));
    assert.equal(undone.outcome, 'failed');
  });
}

test("a pull request's ref can be fetched but not deleted, and holds back no other", async (t) => {
  const { mine, hosted } = await gitea.project(t, {
    seed: ({ mine }) => {
      mine.commit('Mine');
      mine.git('push', '--quiet', 'origin', 'main:topic');
    },
  });
  await hosted.openPullRequest('topic');
  const repository = await open(mine);
  const fetched = await repository.fetch({ refspecs: ['refs/pull/*/head:refs/remotes/pull/*'] });
  assert.deepEqual([fetched.outcome, mine.oid('refs/remotes/pull/1')], ['ok', hosted.disk.oid(PULL)]);

  const report = await checked(hosted, () => repository.push({ refspecs: ['main', `:${PULL}`] }));
  assert.deepEqual(verdicts(report), { main: 'fast-forward', [PULL]: 'remote-rejected hook-declined' });
});

test('Push for Review turns a refused push into a pull request', async (t) => {
  const { mine, hosted } = await gitea.project(t);
  await hosted.protect('main');
  const before = hosted.disk.refs();
  const ours = mine.commit('Mine');
  const repository = await open(mine);
  const refused = await checked(hosted, () => repository.push());
  const reports = await repository.repair(refused.id, { remedy: 'pushForReview', ref: 'refs/heads/main' });
  assert.deepEqual([verdicts(reports.at(-1)!), hosted.disk.refs()], [{ [PULL]: 'new' }, { ...before, [PULL]: ours }]);
});
