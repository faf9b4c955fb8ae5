import assert from 'node:assert/strict';
import { test } from 'node:test';
import { lostThere } from '../../../src/engine/reading/divergence';
import { Reading } from '../../../src/engine/reading/reading';
import { refFormats, sandbox } from '../../support/git';
import { answering, MAIN, open, steps, subjects, teammatePushes } from '../sync/support';
import { importCommits } from './support';

for (const seed of [1, 2, 3]) {
  test(`many pairs of a random history are told apart as git does it for each (seed ${seed})`, async (t) => {
    const { mine } = sandbox(t);
    let state = seed;
    const below = (limit: number) => (state = (state * 48271) % 2147483647) % limit;
    const name = (index: number) => `refs/heads/c${index}`;
    const commits = Array.from({ length: 40 }, (_, index) => {
      // The last seed has a second root, so that the pairs have no commit in common.
      const count = index === 0 || (seed === 3 && index === 20) ? 0 : 1 + Number(below(3) === 0);
      const parents = Array.from({ length: count }, () => `:${index - below(Math.min(index, 6))}`);
      return { ref: name(index), parents: [...new Set(parents)] };
    });
    importCommits(mine, commits);
    const oids = mine.refs('refs/heads');
    const pairs = Array.from({ length: 15 }, () => {
      const [ref, theirs] = [name(10 + below(30)), name(10 + below(30))];
      return { branch: { ref, oid: oids[ref]! }, upstream: { remote: 'origin', ref, oid: oids[theirs]! } };
    });

    const divergences = await new Reading((await open(mine)).engine).divergences(pairs);

    for (const [index, { branch, upstream }] of pairs.entries()) {
      const divergence = divergences[index]!;
      assert.ok(!(divergence instanceof Error));
      const outgoing = divergence.outgoing.map(({ oid, parents }) => [oid, ...parents].join(' ')).join('\n');
      const range = `${upstream.oid}..${branch.oid}`;
      assert.equal(outgoing, mine.git('rev-list', '--topo-order', '--reverse', '--parents', range));
      assert.equal(String(divergence.incoming), mine.git('rev-list', '--count', `${branch.oid}..${upstream.oid}`));
    }
  });
}

test('a pair with a missing commit fails alone, and `since` leaves out what came before', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const [since, oid] = [mine.commit('Not mine'), mine.commit('Mine')];
  const upstream = { remote: 'origin', ref: MAIN, oid: teammatePushes(box) };
  mine.git('fetch', '--quiet');
  const branch = { ref: MAIN, oid };

  const [missing, found] = await new Reading((await open(mine)).engine).divergences([
    { branch, upstream: { ...upstream, oid: '1'.repeat(oid.length) } },
    { branch, upstream, since },
  ]);

  assert.ok(missing instanceof Error && found && !(found instanceof Error));
  assert.deepEqual([found.outgoing.length, [...found.removedThere], lostThere(found)], [2, [since], []]);
});

for (const refFormat of refFormats) {
  test(`a tip whose own reflog entry has expired is still known (${refFormat})`, async (t) => {
    const { mine } = sandbox(t, { refFormat });
    mine.commit('Pushed');
    mine.git('push', '--quiet');
    mine.git('reflog', 'expire', '--expire=all', '--all');
    mine.amend('Amended');

    assert.equal((await (await open(mine)).standing()).relation, 'rewritten-here');
  });

  test(`Pull replays only a branch's own commits onto the amended local branch that it follows (${refFormat})`, async (t) => {
    const { mine } = sandbox(t, { refFormat });
    mine.git('switch', '--quiet', '--create', 'a');
    mine.commit('A', { 'a.txt': 'first\n' });
    mine.git('switch', '--quiet', '--create', 'b', '--track', 'a');
    mine.commit('B');
    mine.git('switch', '--quiet', 'a');
    mine.amend('A, amended', { 'a.txt': 'second\n' });
    mine.git('switch', '--quiet', 'b');
    const { ask, questions } = answering();

    const reports = await (await open(mine)).sync({ push: false, strategy: 'rebase', ask });

    assert.deepEqual([steps(reports), questions, subjects(mine, 'b')], [['update ok'], [], ['B', 'A, amended']]);
  });
}

test('a commit that a local upstream was reset away from stays in the branch that follows it', async (t) => {
  const { mine } = sandbox(t);
  mine.commit('On the wrong branch');
  mine.git('branch', '--track', 'b', 'main');
  mine.git('reset', '--quiet', '--hard', 'HEAD~');
  mine.commit('Other');
  mine.git('switch', '--quiet', 'b');

  await (await open(mine)).sync({ push: false, strategy: 'rebase', ask: answering().ask });

  assert.deepEqual(subjects(mine, 'b'), ['On the wrong branch', 'Other']);
});
