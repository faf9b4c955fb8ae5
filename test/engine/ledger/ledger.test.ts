import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { Ledger, type Asking, type LedgerQuestion, type PushPolicy, type Report } from '../../../src/engine';
import { sandbox } from '../../support/git';

const MAIN = 'refs/heads/main';

async function open(t: TestContext) {
  const box = sandbox(t);
  const started: string[][] = [];
  const ledger = await Ledger.open(box.mine.path, { onCommand: ({ args }) => started.push([...args]) });
  const asked: LedgerQuestion[] = [];
  const answering = (answer: string | undefined, policy: PushPolicy = {}): Asking => ({
    policy,
    ask: async (question) => (asked.push(question), answer),
  });
  return { ...box, ledger, started, asked, answering };
}

/** My main and the remote's have one new commit each, and my push of it was refused. */
async function refusedPush(t: TestContext) {
  const scene = await open(t);
  const theirs = scene.teammate.commit('Theirs', { 'theirs.txt': 'theirs' });
  scene.teammate.git('push', 'origin', 'main');
  const own = scene.mine.commit('Mine', { 'mine.txt': 'mine' });
  return { ...scene, theirs, own, refused: await scene.ledger.repository.push() };
}

for (const first of ['history', 'remedies', 'repair'] as const) {
  test(`the released ${first}() sees that a refused push was solved in a terminal`, async (t) => {
    const { mine, remote, ledger, refused } = await refusedPush(t);
    mine.git('pull', '--rebase');
    mine.git('push');
    mine.commit('Not ready to be pushed');
    const there = remote.refs();
    const { repository } = ledger;

    if (first === 'remedies') assert.deepEqual(await repository.remedies(refused.id, MAIN), []);
    if (first === 'repair') {
      const [report] = await repository.repair(refused.id, { remedy: 'rebaseAndPush', ref: MAIN });
      assert.equal(report?.problem?.message, 'That has been dealt with in the meantime.');
    }

    const recorded = (await repository.history()).find(({ id }) => id === refused.id);
    assert.equal(recorded?.refs[0]?.settled, 'resolved');
    assert.deepEqual(remote.refs(), there);
  });
}

test('catching up starts no git while no problem is open', async (t) => {
  const { mine, ledger, started } = await open(t);
  mine.commit('Mine');
  const pushed = await ledger.repository.push();
  await ledger.repository.history();
  started.length = 0;

  await ledger.repository.history();
  await ledger.repository.remedies(pushed.id);

  assert.deepEqual(started, []);
});

test('a forbidden force is stopped whatever the answer, in a push, a preview and a remedy', async (t) => {
  const { remote, theirs, ledger, refused, asked, answering } = await refusedPush(t);
  const asking = answering('proceed', { forbidsForce: true });
  const preview = await ledger.pushes.preview({ refspecs: ['+main'] }, {});

  const results = [
    (await ledger.pushes.run({ refspecs: ['+main'] }, asking)) as Report[],
    await ledger.history.apply(preview, preview.refs, {}, asking),
    await ledger.remedies.repair(refused, refused.refs[0], { remedy: 'forceWithLease' }, asking),
  ];

  assert.deepEqual(
    results.map((reports) => reports.at(-1)?.outcome),
    ['cancelled', 'cancelled', 'cancelled'],
  );
  assert.deepEqual(asked, Array(3).fill({ kind: 'force-forbidden' }));
  assert.equal(remote.oid('main'), theirs);
});

test('the question before a force names the protected branches, without the exceptions', async (t) => {
  const { remote, own, ledger, asked, answering } = await refusedPush(t);
  const force = (answer: string | undefined, ...protectedBranches: string[]) =>
    ledger.pushes.run({ refspecs: ['+main'] }, answering(answer, { protectedBranches }));

  await force(undefined, 'ma*');
  await force('proceed', '*', '!main');

  assert.deepEqual(
    asked.map((question) => question.kind === 'force' && question.protectedRefs),
    [[MAIN], []],
  );
  assert.equal(remote.oid('main'), own);
});

test('a large file is not uploaded by Push or Sync until the user agrees', async (t) => {
  const { mine, remote, ledger, answering } = await open(t);
  const before = remote.oid('main');
  const own = mine.commit('Large', { 'large.bin': 'x'.repeat(20_000) });
  const policy = { warnAboveMegabytes: 0.01 };

  assert.deepEqual(await ledger.pushes.run({}, answering(undefined, policy)), []);
  assert.deepEqual(await ledger.branches.sync({}, answering(undefined, policy)), []);
  const chosen = await ledger.pushes.run({}, answering('removeFile', policy));
  assert.ok(!Array.isArray(chosen));
  assert.ok((await ledger.repository.remedies(chosen.report.id, MAIN)).includes('removeFile'));
  assert.equal(remote.oid('main'), before);

  await ledger.pushes.run({}, answering('proceed', policy));
  assert.equal(remote.oid('main'), own);
});

test('skipping the hook and clearing the history wait for a yes, and a cancel ends the wait', async (t) => {
  const { mine, remote, ledger, asked, answering } = await open(t);
  const own = mine.commit('Mine');
  mine.hook('pre-push', 'exit 1');
  const refused = await ledger.repository.push();
  const skip = (asking: Asking) => ledger.remedies.repair(refused, undefined, { remedy: 'pushWithoutHook' }, asking);
  const cancel = new AbortController();

  assert.deepEqual(await skip(answering(undefined)), []);
  assert.deepEqual(await skip({ policy: {}, signal: cancel.signal, ask: () => new Promise(() => cancel.abort()) }), []);
  assert.notEqual(remote.oid('main'), own);
  assert.deepEqual(asked, [{ kind: 'skip-hook', refs: [MAIN] }]);
  await skip(answering('proceed'));
  assert.equal(remote.oid('main'), own);

  assert.equal(await ledger.history.clear(answering(undefined).ask), false);
  assert.equal((await ledger.history.list()).length, 2);
  assert.equal(await ledger.history.clear(answering('proceed').ask), true);
  assert.deepEqual(await ledger.history.list(), []);
});

test('Reset is confirmed for the branch that its prompt gave, and keeps a backup', async (t) => {
  const { mine, teammate, remote, ledger, asked, answering } = await open(t);
  teammate.commit('Dropped later');
  teammate.git('push', 'origin', 'main:two');
  mine.git('fetch');
  mine.git('branch', '--track', 'two', 'origin/two');
  const old = mine.oid('two');
  teammate.git('commit', '--amend', '--allow-empty', '-m', 'In its place');
  teammate.git('push', 'origin', '+main:two');
  const [report] = await ledger.fetches.run({});
  const row = report!.refs.find(({ status }) => status === 'forced')!;

  const prompt = await ledger.remedies.promptFor('resetWithBackup', report!, row);
  assert.deepEqual(prompt, { kind: 'branch', among: ['refs/heads/two'] });
  await ledger.remedies.repair(
    report!,
    row,
    { remedy: 'resetWithBackup', name: 'refs/heads/two' },
    answering('proceed'),
  );

  assert.deepEqual(asked[0], { kind: 'reset', branch: 'refs/heads/two', to: 'refs/remotes/origin/two' });
  assert.equal(mine.oid('two'), remote.oid('two'));
  assert.deepEqual(Object.values(mine.refs('refs/heads/two-backup*')), [old]);
});

test('Apply of a previewed Sync syncs the previewed branch, not the one that is current by then', async (t) => {
  const { mine, remote, ledger, answering } = await open(t);
  mine.git('push', '--set-upstream', 'origin', 'main:refs/heads/wip', 'main');
  mine.git('branch', '--track', 'wip', 'origin/wip');
  mine.git('branch', '--set-upstream-to', 'origin/main', 'main');
  const [before, own] = [remote.oid('wip'), mine.commit('Previewed')];
  const preview = await ledger.branches.previewSync({}, answering(undefined));
  mine.git('switch', 'wip');
  mine.commit('Not ready');

  await ledger.branches.applyPreview(preview, answering(undefined));

  assert.deepEqual([remote.oid('main'), remote.oid('wip')], [own, before]);
});
