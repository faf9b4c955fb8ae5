// These need a disk that ignores case: run them with `npm run test:case-folding`.
import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { readConfig } from '../../src/engine/git/config';
import { goneBranchesOf } from '../../src/engine/operations/fetch/remote-memory';
import { advance, news, rowOf, tracking } from '../engine/fetch/clicked';
import { openForTest } from '../support/engine';
import { sandbox } from '../support/git';

const B = tracking('feature/b');

async function serverWith(t: TestContext, ...branches: string[]) {
  const box = sandbox(t, { refFormat: 'files' });
  const { remote, mine } = box;
  assert.equal(mine.git('config', '--default=false', 'core.ignoreCase'), 'true', 'the disk ignores case');
  for (const branch of branches) advance(remote, branch, 'main');
  const commands: string[] = [];
  const repository = await openForTest(mine.path, { env: box.env, onCommand: ({ args }) => commands.push(args[0]!) });
  const isLevel = (branch: string) => mine.oid(tracking(branch)) === remote.oid(`refs/heads/${branch}`);
  /** As a clone leaves them. */
  const fetchPacked = () => {
    mine.git('fetch', '--quiet', 'origin', ...branches, '--refmap=');
    for (const branch of branches) mine.createPackedRefs([tracking(branch)], remote.oid(`refs/heads/${branch}`));
  };
  return { box, remote, mine, repository, commands, isLevel, fetchPacked };
}

for (const prune of [false, true]) {
  test(`Feature/a and feature/b both follow the server, and are quiet in between (prune: ${prune})`, async (t) => {
    const { remote, mine, repository, commands, isLevel } = await serverWith(t, 'Feature/a', 'feature/b');
    assert.deepEqual(news(await repository.fetch({ prune })), { [tracking('Feature/a')]: 'new', [B]: 'new' });
    assert.ok(mine.refs()[tracking('Feature/b')], 'git lists it in the folder that came first');
    assert.deepEqual(news(await repository.fetch({ prune })), {});
    commands.length = 0;
    assert.deepEqual(news(await repository.fetch({ prune, background: true })), {});
    assert.ok(!commands.includes('fetch'), 'the poll was enough');
    assert.equal((await repository.history()).length, 1);
    assert.deepEqual(
      await goneBranchesOf(repository.worktree, await readConfig(repository.worktree.git), 'origin'),
      new Set(),
    );

    const before = mine.oid(B);
    advance(remote, 'feature/b');
    assert.deepEqual(news(await repository.fetch({ prune, dryRun: true })), { [B]: 'fast-forward' });
    const moved = await repository.fetch({ prune });
    assert.deepEqual(
      [news(moved), rowOf(moved, B).oldOid, isLevel('feature/b')],
      [{ [B]: 'fast-forward' }, before, true],
    );
    assert.deepEqual([(await repository.undo(moved.id)).outcome, mine.oid(B)], ['ok', before]);
    advance(remote, 'feature/b', 'main');
    assert.deepEqual([news(await repository.fetch({ prune })), isLevel('feature/b')], [{ [B]: 'forced' }, true]);
  });

  test(`both still follow the server after git has packed the refs (prune: ${prune})`, async (t) => {
    const { remote, mine, repository, isLevel } = await serverWith(t, 'Feature/a', 'feature/b');
    await repository.fetch({ prune });
    for (const branch of ['feature/b', 'Feature/a', 'feature/b']) {
      mine.git('pack-refs', '--all');
      for (const moving of [branch, 'Feature/a', 'Feature/a']) {
        advance(remote, moving);
        const report = await repository.fetch({ prune });
        assert.deepEqual(
          [report.outcome, isLevel('Feature/a'), isLevel('feature/b')],
          ['ok', true, true],
          JSON.stringify(report),
        );
      }
      assert.deepEqual(news(await repository.fetch({ prune })), {});
    }
    for (const branch of ['Feature/a', 'feature/b']) remote.git('update-ref', '-d', `refs/heads/${branch}`);
    for (let round = 0; round < 2; round++) assert.equal((await repository.fetch({ prune: true })).outcome, 'ok');
    assert.deepEqual(Object.keys(mine.refs('refs/remotes')), [tracking('main')]);
  });
}

for (const how of ['as fetched', 'with the refs packed', 'beside my own Feature/mine']) {
  test(`auto-fetch does not defeat the lease on an amended feature/b, ${how}`, async (t) => {
    const { remote, mine, repository } = await serverWith(t, 'Feature/a', 'feature/b');
    await repository.fetch();
    if (how === 'beside my own Feature/mine') mine.git('branch', 'Feature/mine');
    mine.git('switch', '--quiet', '--create', 'feature/b', '--track', 'origin/feature/b');
    if (how === 'with the refs packed') mine.git('pack-refs', '--all');
    mine.amend('Reworded');
    const theirs = advance(remote, 'feature/b');

    const report = await repository.fetch({ background: true, prune: true });

    assert.equal(news(report)[B], 'deferred: protects-lease');
    assert.notEqual(mine.tryGit('push', '--force-with-lease', 'origin', 'HEAD:refs/heads/feature/b').status, 0);
    assert.equal(remote.oid('feature/b'), theirs);
  });
}

test('of Foo and foo, both packed, the one that a file comes to hide is a conflict', async (t) => {
  const { remote, repository, isLevel, fetchPacked } = await serverWith(t, 'Foo', 'foo');
  fetchPacked();
  assert.deepEqual(news(await repository.fetch()), {});
  advance(remote, 'Foo');
  const conflict = { [tracking('foo')]: 'rejected: case-conflict' };
  const report = await repository.fetch();
  assert.deepEqual(news(report), { [tracking('Foo')]: 'fast-forward', ...conflict });
  assert.equal(rowOf(report, tracking('foo')).conflictsWith, tracking('Foo'));
  assert.deepEqual(await repository.remedies(report.id, tracking('foo')), ['exclude']);
  for (const background of [false, true]) assert.deepEqual(news(await repository.fetch({ background })), conflict);
  assert.ok(isLevel('Foo'));
});

test('of Foo and foo, the one that my branch follows keeps moving', async (t) => {
  const { remote, mine, repository, isLevel, fetchPacked } = await serverWith(t, 'Foo', 'foo');
  fetchPacked();
  mine.git('branch', '--quiet', '--track', 'work', 'origin/foo');
  for (const branch of ['Foo', 'foo']) advance(remote, branch);
  assert.deepEqual(news(await repository.fetch()), {
    [tracking('foo')]: 'fast-forward',
    [tracking('Foo')]: 'rejected: case-conflict',
  });
  assert.ok(isLevel('foo'));
});

for (const isPacked of [false, true]) {
  test(`Foo beside foo/x is a named conflict, and the rest moves (packed: ${isPacked})`, async (t) => {
    const { remote, repository, isLevel, fetchPacked } = await serverWith(t, 'Foo', 'foo/x');
    if (isPacked) fetchPacked();
    for (let round = 0; round < 2; round++) {
      for (const branch of ['Foo', 'foo/x', 'main']) advance(remote, branch);
      const { cause, conflictsWith } = rowOf(await repository.fetch(), tracking('foo/x'));
      assert.deepEqual(
        [cause, conflictsWith, isLevel('Foo'), isLevel('main')],
        ['case-conflict', tracking('Foo'), true, true],
      );
    }
  });
}

for (const [from, to] of [
  ['Foo', 'foo'],
  ['Foo', 'foo/x'],
  ['Foo/x', 'foo'],
] as const) {
  test(`${from} renamed to ${to} is a named conflict, which a prune solves`, async (t) => {
    const { remote, mine, repository, isLevel } = await serverWith(t, from);
    await repository.fetch();
    remote.git('branch', '--move', from, to);
    for (const background of [true, false]) {
      const { cause, conflictsWith } = rowOf(await repository.fetch({ background }), tracking(to));
      assert.deepEqual([cause, conflictsWith], ['case-conflict', tracking(from)]);
    }
    const { id } = await repository.fetch();
    assert.equal((await repository.remedies(id, tracking(to)))[0], 'pruneBlocker');
    for (const dryRun of [true, false])
      assert.deepEqual(news(await repository.fetch({ prune: true, dryRun })), {
        [tracking(from)]: 'deleted',
        [tracking(to)]: 'new',
      });
    assert.deepEqual([isLevel(to), Object.keys(mine.refs('refs/remotes'))], [true, [tracking(to), tracking('main')]]);
  });
}
