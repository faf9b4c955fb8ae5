import assert from 'node:assert/strict';
import { test } from 'node:test';
import { answering, MAIN, open, publish, steps, TOPIC } from '../engine/sync/support';
import { useGitea } from './support';

const gitea = useGitea();

test('a pull request that Gitea squashed and deleted is found, not pushed back, and cleaned up', async (t) => {
  const { mine, hosted } = await gitea.project(t, { seed: ({ mine }) => void publish(mine, 'topic') });
  const repository = await open(mine);
  await hosted.merge(await hosted.openPullRequest('topic'), 'squash');
  const squashed = hosted.disk.oid(MAIN);
  const tip = mine.oid('topic');

  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'update failed upstream-gone']);
  assert.deepEqual(hosted.disk.refs('refs/heads'), { [MAIN]: squashed });
  const { relation, landedAs } = await repository.standing(TOPIC);
  assert.deepEqual([relation, landedAs], ['landed', squashed]);

  mine.git('switch', 'main');
  const reports = await repository.cleanUp({ ask: answering({ delete: 'proceed' }).ask });
  assert.deepEqual(Object.keys(mine.refs('refs/heads')), [MAIN]);

  await repository.undoAll(reports);
  assert.deepEqual([mine.oid('topic'), mine.git('config', 'branch.topic.merge')], [tip, TOPIC]);
});
