// Which remote branch is a branch's own, and what must not be kept, sent or deleted.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox, type Repo } from '../../support/git';
import { publish, squashOnServer, steps, teammatePushes } from '../sync/support';
import { assertStack, heads, openWithBases, short, stackIn } from './support';

function cut(repo: Repo, name: string, from: string): void {
  repo.git('switch', '--quiet', '--create', name, from);
  repo.commit(name, { [name]: name });
}

for (const parent of ['open', 'squashed'])
  test(`a child that follows its ${parent} parent’s remote branch is not pushed there`, async (t) => {
    const box = sandbox(t);
    const { mine, remote, teammate } = box;
    stackIn(mine, ['a']);
    cut(mine, 'x', 'origin/a');
    mine.config('push.default', 'upstream');
    const published = remote.oid('a');
    if (parent === 'squashed') {
      squashOnServer(box, 'a');
      teammate.git('push', '--quiet', 'origin', `${published}:${heads('a')}`);
    } else teammatePushes(box);

    const { reports } = await (await openWithBases(mine)).update();

    assert.ok(reports.every(({ outcome }) => outcome === 'ok'));
    assertStack(mine, 'origin/main', parent === 'open' ? { a: ['a1', 'a2'], x: ['x'] } : { x: ['x'] });
    assert.equal(remote.oid('a'), mine.oid('a'));
  });

test('an upstream of another name is a base until the branch is pushed there, and whenever it is set as one', async (t) => {
  const box = sandbox(t);
  const { mine, remote, teammate } = box;
  teammate.git('push', '--quiet', 'origin', `${teammate.commit('Theirs', { theirs: '1' })}:${heads('theirs')}`);
  teammate.git('reset', '--quiet', '--hard', 'origin/main');
  mine.git('fetch', '--quiet');
  cut(mine, 'x', 'origin/theirs');
  mine.config('push.default', 'upstream');
  const { repository, update, bases } = await openWithBases(mine);
  assert.deepEqual([await bases(), steps((await update()).reports)], [{ x: 'origin/theirs 0' }, ['fetch ok']]);

  mine.git('push', '--quiet');
  teammatePushes(box);
  await update({}, { 'removed-there': 'keep' });
  assertStack(remote, 'main', { theirs: ['Theirs', 'x'] });

  mine.commit('More');
  await repository.setBase(heads('x'), 'refs/remotes/origin/theirs');
  assert.deepEqual([await bases(), steps((await update()).reports)], [{ x: 'origin/theirs 0' }, ['fetch ok']]);
});

test('a branch without an upstream is pushed only where it has been, and only if git push would', async (t) => {
  const { mine, remote, teammate } = sandbox(t);
  teammate.git('push', '--quiet', 'origin', 'main:refs/heads/fix');
  cut(mine, 'fix', 'main');
  mine.config('push.default', 'current');
  const { update } = await openWithBases(mine);
  assert.deepEqual(steps((await update()).reports), ['fetch ok']);

  mine.git('push', '--quiet');
  mine.commit('More');
  mine.config('push.default', 'nothing');
  assert.deepEqual(steps((await update()).reports), ['fetch ok']);
  mine.config('push.default', 'current');
  await update();
  assert.equal(remote.oid('fix'), mine.oid('fix'));
});

for (const how of ['amended', 'reset', 'dropped by a teammate'])
  test(`what was ${how} leaves the children too, where the rest is merged`, async (t) => {
    const box = sandbox(t);
    const { mine, remote, teammate } = box;
    cut(mine, 'a', 'main');
    mine.commit('Key', { key: 'secret', more: 'more' });
    cut(mine, 'b', 'a');
    cut(mine, 'c', 'b');
    mine.git('push', '--quiet', '--set-upstream', 'origin', 'a', 'b', 'c');
    mine.git('switch', '--quiet', 'a');
    if (how === 'amended') mine.amend(undefined, { key: null });
    else if (how === 'reset') mine.git('reset', '--quiet', '--hard', 'HEAD~');
    else {
      teammate.git('fetch', '--quiet');
      teammate.git('push', '--quiet', '--force', 'origin', 'origin/a~:refs/heads/a');
    }
    teammatePushes(box);
    const { update } = await openWithBases(mine);

    const { kinds } = await update({ strategy: 'merge' }, { 'removed-there': 'drop' });

    assert.deepEqual([kinds.at(-1), remote.git('log', '--all', '--format=%s', '--', 'key')], ['force', '']);
    assertStack(remote, 'a', { b: ['b'], c: ['c'] });
    assert.equal(remote.git('rev-list', 'c..main'), '');
    assert.deepEqual(steps((await update({ strategy: 'merge' })).reports), ['fetch ok']);
  });

test('of the branches that the remote deleted, long-lived and empty ones stay, and the rest lose nothing', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const names = ['develop', 'release/1', 'forwarded'];
  mine.git('branch', 'empty');
  for (const name of names) cut(mine, name, 'HEAD');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'empty', ...names);
  mine.git('push', '--quiet', 'origin', 'forwarded:main');
  teammate.git('pull', '--quiet');
  publish(mine, 'squashed');
  squashOnServer(box, 'squashed');
  teammate.git('push', '--quiet', '--delete', 'origin', 'empty', ...names);
  mine.git('switch', '--quiet', 'main');
  const { repository } = await openWithBases(mine);
  await repository.fetch({ prune: true });

  for (const dryRun of [true, false]) {
    const reports = await repository.cleanUp({ dryRun, ask: async () => 'proceed' });
    assert.deepEqual(
      reports.flatMap(({ refs }) => refs.map(({ ref, status, lost }) => `${short(ref)} ${status} ${lost}`)),
      ['forwarded deleted 0', 'squashed deleted 0'],
    );
  }
});

test('a fork’s main that follows the project’s is brought level, and the project gets nothing', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const project = box.clone('project.git', '--bare');
  mine.git('remote', 'add', '--fetch', 'upstream', project.path);
  mine.git('branch', '--set-upstream-to=upstream/main');
  mine.commit('Mine', { mine: 'mine' });
  const theirs = teammate.commit('Theirs');
  teammate.git('push', '--quiet', project.path, 'main');
  const { update, bases } = await openWithBases(mine);

  await update();

  assert.deepEqual([await bases(), project.oid('main')], [{ main: 'upstream/main 0' }, theirs]);
});

test('it says so if the base is my own main, and that is behind', async (t) => {
  const box = sandbox(t);
  box.mine.commit('Not pushed', { mine: 'mine' });
  cut(box.mine, 'x', 'main');
  teammatePushes(box);

  const { reports } = await (await openWithBases(box.mine)).update();

  assert.match(reports.at(-1)?.problem?.message ?? '', /x is based on your main, which is behind origin\/main/);
});
