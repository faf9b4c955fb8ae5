import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gatherEvidence } from '../../../src/engine/remedies/evidence';
import { drawRemedies } from '../../../src/engine/remedies/review';
import { MAIN, publish, rowOf, stage } from '../journal/ledger';

async function draw({ engine }, report, ref, remedies) {
  const row = rowOf(report, ref);
  return drawRemedies(engine, report, row, await gatherEvidence(engine, report, row), remedies);
}

const told = (run) =>
  run && [run.kind, ...run.commits.map(({ subject }) => subject), ...run.tips.map((tip) => `<${tip}>`)].join(' ');
const sketch = ({ merge, side, main, base }) =>
  JSON.parse(JSON.stringify({ merge: told(merge), side: told(side), main: main.map(told), base: base?.subject }));

test('the picture of a rebase leaves out what the remote has or has dropped, and is what the rebase then does', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  publish(mine, 'Removed');
  mine.commit('Copied', { 'fix.txt': 'Fix\n' });
  mine.commit('Mine');
  teammate.commit('Copy', { 'fix.txt': 'Fix\n' });
  teammate.commit('Theirs');
  teammate.git('push', '--force');
  const report = await repository.push();
  const refs = mine.refs();

  const { now, after } = await draw(repository, report, MAIN, [
    'rebaseAndPush',
    'mergeAndPush',
    'forceWithLease',
    'retry',
  ]);

  const base = 'First commit';
  assert.deepEqual(sketch(now), {
    side: 'mine Mine Copied Removed <here>',
    main: ['theirs Theirs Copy <there>'],
    base,
  });
  assert.deepEqual(Object.values(after).map(sketch), [
    { side: 'lost Removed', main: ['replayed Mine <here> <there>', 'theirs Theirs Copy'], base },
    { merge: 'merge <here> <there>', side: 'mine Mine Copied Removed', main: ['theirs Theirs Copy'], base },
    { side: 'lost Theirs', main: ['mine Mine Copied Removed <here> <there>'], base },
  ]);
  assert.deepEqual(mine.refs(), refs);

  await repository.repair(report.id, { remedy: 'rebaseAndPush', ref: MAIN, ask: async () => 'drop' });
  assert.deepEqual(remote.git('log', '--format=%s', 'main').split('\n'), ['Mine', 'Theirs', 'Copy', base]);
});

test('the pictures of a rewrite mark the commit at fault, and those that only get a new id', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Before');
  mine.commit('Video', { 'video.bin': 'Frames\n', 'credits.txt': 'Us\n' });
  mine.commit('After');
  remote.hook(
    'pre-receive',
    `echo "error: File video.bin is 120.00 MB; this exceeds GitHub's file size limit of 100.00 MB"
echo "error: GH001: Large files detected."; exit 1`,
  );

  const { now, after } = await draw(repository, await repository.push(), MAIN, ['removeFile']);

  const base = 'First commit';
  assert.deepEqual(sketch(now), { main: ['mine After <here>', 'faulty Video', 'mine Before'], base });
  assert.deepEqual(sketch(after.removeFile), {
    main: ['replayed After <here> <there>', 'repaired Video', 'mine Before'],
    base,
  });
});

test('thousands of commits are counted, and only the newest are read', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const start = teammate.oid('main');
  const commit = (index) =>
    `commit refs/heads/main\ncommitter T <t@example.com> ${1_800_000_000 + index} +0000\ndata <<END\nTheirs ${index}\nEND\n${index === 0 ? `from ${start}\n` : ''}`;
  teammate
    .with({ input: Array.from({ length: 3000 }, (_, index) => commit(index)).join('') })
    .git('fast-import', '--quiet');
  teammate.git('push');
  mine.commit('Mine');

  const { now, after } = await draw(repository, await repository.push(), MAIN, ['rebaseAndPush']);

  const [theirs] = now.main;
  assert.deepEqual([theirs.total, theirs.commits.length, theirs.commits[0].subject], [3000, 100, 'Theirs 2999']);
  assert.deepEqual([now.base.oid, after.rebaseAndPush.main.map(({ total }) => total)], [start, [1, 3000]]);
});

test('a refused undo has no picture, which would put my branch where it no longer is', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  mine.commit('Mine');
  const pushed = await repository.push();
  teammate.git('pull');
  publish(teammate, 'Theirs');
  const refused = await repository.undo(pushed.id);
  assert.equal(rowOf(refused, MAIN).cause, 'stale-lease');

  assert.equal((await draw(repository, refused, MAIN, [])).now, undefined);
});
