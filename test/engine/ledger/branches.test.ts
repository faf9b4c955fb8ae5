import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { Ledger, type BusyWorktree, type SyncAsking } from '../../../src/engine';
import { sandbox } from '../../support/git';
import { Repo } from '../../support/git/repo';

const TOPIC = 'refs/heads/topic';

test('Sync asks before it updates another worktree with uncommitted changes, and the released API does not', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  mine.git('push', 'origin', 'main:topic');
  const other = new Repo(box, join(box.root, 'other'));
  mine.git('worktree', 'add', other.path, 'topic');
  const ledger = await Ledger.open(mine.path);
  const asked: BusyWorktree[][] = [];
  const answering = (answer: boolean): SyncAsking => ({
    policy: {},
    ask: async ({ kind }) => assert.fail(kind),
    confirmWorktrees: async (busy) => (asked.push(busy), answer),
  });
  const pushNews = () => {
    const oid = teammate.commit('News', { 'news.txt': teammate.oid('HEAD') });
    teammate.git('push', 'origin', 'main:topic');
    return oid;
  };

  const whileClean = pushNews();
  await ledger.branches.sync({ branches: [TOPIC] }, answering(false));
  other.write({ 'README.md': 'Half done\n' });
  await ledger.branches.sync({}, answering(false));
  assert.deepEqual([other.oid('HEAD'), asked.length], [whileClean, 0]);

  const news = pushNews();
  const preview = await ledger.branches.previewSync({ branches: [TOPIC] }, answering(false));
  assert.deepEqual(await ledger.branches.applyPreview(preview, answering(false)), []);
  for (const options of [{ branches: [TOPIC] }, { all: true }])
    assert.deepEqual(await ledger.branches.sync(options, answering(false)), []);
  assert.deepEqual(asked, Array(3).fill([{ ref: TOPIC, folder: other.path, files: ['README.md'] }]));
  assert.equal(other.oid('HEAD'), whileClean);

  await ledger.branches.sync({ branches: [TOPIC] }, answering(true));
  assert.equal(other.oid('HEAD'), news);
  const latest = pushNews();
  await ledger.repository.sync({ branches: [TOPIC] });
  assert.deepEqual([other.oid('HEAD'), other.git('status', '--porcelain')], [latest, ' M README.md']);
});

test('a branch without an upstream is to be published', async (t) => {
  const { mine } = sandbox(t);
  mine.git('switch', '--create', 'topic');
  const { branches } = await Ledger.open(mine.path);
  assert.deepEqual(
    (await branches.unpublished({})).map(({ ref }) => ref),
    [TOPIC],
  );
  assert.deepEqual(await branches.unpublished({ branches: ['refs/heads/main'] }), []);
});
