import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Ledger, type LandedLoss } from '../../../src/engine';
import { MAX_BRANCHES_WITH_BASES } from '../../../src/engine/reading/base-facts';
import { MAX_TRIED_STACKS } from '../../../src/engine/standing/base-standing';
import { numbered, sandbox } from '../../support/git';
import { importCommits } from '../reading/support';
import { answering, publish, squashOnServer, steps, teammatePushes } from '../sync/support';
import { expireReflogs, heads, openWithBases, scene, short, stackIn } from './support';

const STACK = { a: 'origin/main 0', b: 'a 0', c: 'b 0' };

test('each branch has its base, how far behind it is, and where it would conflict', async (t) => {
  const { box, mine, repository, bases } = await scene(t);
  mine.git('branch', 'spare', 'b');
  teammatePushes(box, 'Theirs', { 'b.txt': 'theirs\n' });
  await repository.fetch();

  assert.deepEqual(await bases(), { ...STACK, a: 'origin/main 1' });
  const all = await repository.branches();
  assert.deepEqual(
    all.slice(0, 3).map(({ base, worktree }) => [base?.conflicts, base?.guessed, worktree]),
    [
      [[], true, undefined],
      [['b.txt'], true, undefined],
      [undefined, true, mine.path],
    ],
  );
});

test('a teammate’s clone finds the stack from what is published, and one that was seen outlasts the reflogs', async (t) => {
  const { mine, teammate, bases } = await scene(t);
  teammate.git('fetch', '--quiet');
  for (const name of ['c', 'b', 'a']) teammate.git('switch', '--quiet', name);
  assert.deepEqual(await (await openWithBases(teammate)).bases(), STACK);

  await bases();
  mine.git('switch', '--quiet', 'a');
  mine.git('reset', '--quiet', '--soft', 'main');
  mine.commit('All of a', {});
  mine.git('push', '--quiet', '--force');
  expireReflogs(mine);
  assert.deepEqual(await bases(), { ...STACK, b: 'a 1' });
});

test('the base is develop or a teammate’s branch if it was cut from there, and main after a mistaken commit', async (t) => {
  const { mine, teammate } = sandbox(t);
  for (const name of ['develop', 'theirs']) {
    teammate.commit(name);
    teammate.git('push', '--quiet', 'origin', `HEAD:refs/heads/${name}`);
  }
  mine.git('fetch', '--quiet');
  mine.commit('On main by mistake');
  mine.git('branch', 'rescued');
  mine.git('reset', '--quiet', '--hard', 'origin/main');
  for (const name of ['develop', 'theirs']) {
    mine.git('switch', '--quiet', '--no-track', '--create', `on-${name}`, `origin/${name}`);
    mine.commit(`On ${name}`);
  }
  mine.git('switch', '--quiet', '--orphan', 'pages');
  mine.commit('Unrelated');

  assert.deepEqual(await (await openWithBases(mine)).bases(), {
    'on-develop': 'origin/develop 0',
    'on-theirs': 'origin/theirs 0',
    rescued: 'origin/main 0',
  });
});

test('what the user or another tool recorded comes before a guess', async (t) => {
  const { mine, repository, bases } = await scene(t);
  const baseOfC = async () => (await repository.standing(heads('c'))).base;
  const record = (name: string, text: string) => writeFileSync(join(mine.commonDir, name), text);

  record('gh-stack', JSON.stringify({ stacks: [{ trunk: { branch: 'a' }, branches: [{ branch: 'c' }] }] }));
  assert.deepEqual([(await baseOfC())?.ref, (await baseOfC())?.guessed], [heads('a'), undefined]);
  record('machete', 'main\n  a PR #1\n    b\n  c\n');
  assert.deepEqual(await bases(), { ...STACK, c: 'origin/main 0' });
  mine.config('git-town-branch.c.parent', 'a');
  assert.equal((await baseOfC())?.ref, heads('a'));

  const report = await repository.setBase(heads('c'), heads('main'));
  assert.equal((await baseOfC())?.ref, heads('main'));
  await repository.undo(report.id);
  assert.equal((await baseOfC())?.ref, heads('a'));

  await repository.setBase(heads('c'), heads('b'));
  const refused = [
    await repository.setBase(heads('a'), heads('c')),
    await repository.setBase(heads('c'), heads('c')),
    await repository.setBase(heads('c'), 'refs/remotes/origin/c'),
    await repository.setBase(heads('c'), 'b'),
    await repository.setBase(heads('none'), heads('b')),
  ];
  assert.deepEqual(
    refused.map(({ problem }) => problem?.cause),
    ['bad-request', 'bad-request', 'bad-request', 'no-such-ref', 'no-such-ref'],
  );
  await repository.setBase(heads('c'));
  assert.equal((await baseOfC())?.ref, heads('a'));
});

test('a branch has landed when its base holds its changes, and only a gone one is cleaned up unasked', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const { repository } = await openWithBases(mine);
  const squash = (name: string, from = 'main') => {
    teammate.git('fetch', '--quiet');
    teammate.git('cherry-pick', '--no-commit', `origin/${from}..origin/${name}`);
    return teammate.commit(`Squash ${name}`, {});
  };
  stackIn(mine, ['a', 'b']);
  publish(mine, 'kept');
  publish(mine, 'plain');
  mine.git('branch', '--unset-upstream');
  mine.git('branch', 'empty', 'main');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'empty');
  const landed: Record<string, string> = {
    kept: squash('kept'),
    plain: squash('plain'),
    a: squash('a'),
    b: squash('b', 'a'),
  };
  teammate.git('push', '--quiet', 'origin', 'main', ':a', ':b', ':plain');
  teammate.git('switch', '--quiet', '--create', 'develop');
  teammatePushes(box);
  await repository.fetch();
  mine.git('branch', 'develop', 'origin/develop');
  mine.git('switch', '--quiet', '--create', 'feature', 'develop');
  mine.commit('Feature');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'feature');
  landed.feature = squash('feature', 'develop');
  teammate.git('push', '--quiet', 'origin', 'develop', ':feature');
  mine.git('switch', '--quiet', 'main');
  await repository.fetch({ prune: true });

  const all = await repository.branches();
  assert.deepEqual(
    Object.fromEntries(all.flatMap(({ ref, landedAs }) => (landedAs ? [[short(ref), landedAs]] : []))),
    landed,
  );
  const { kept, plain } = await repository.relations();
  assert.deepEqual([kept, plain], ['level', 'unpublished']);

  const left = () => Object.keys(mine.refs('refs/heads')).map(short);
  const ask = async () => 'proceed';
  await repository.cleanUp({ ask });
  assert.deepEqual(left(), ['develop', 'empty', 'kept', 'main', 'plain']);
  await repository.cleanUp({ ask, branches: left().map(heads) });
  assert.deepEqual(left(), ['develop', 'empty', 'main']);
});

test('Clean Up names the children of what it deletes, and re-parents them', async (t) => {
  const { box, mine, repository, bases } = await scene(t);
  await repository.setBase(heads('b'), heads('a'));
  squashOnServer(box, 'a');
  await repository.fetch();
  const after = { b: 'origin/main 1', c: 'b 0' };
  assert.deepEqual(await bases(), after);
  assert.deepEqual((await repository.standing(heads('b'))).base?.conflicts, []);

  const { ask, questions } = answering({ delete: 'proceed' });
  const reports = await repository.cleanUp({ ask });

  const base = 'refs/remotes/origin/main';
  assert.deepEqual((questions[0]?.losses as LandedLoss[])[0]?.children, [{ ref: heads('b'), base }]);
  assert.deepEqual([await bases(), mine.git('config', 'branch.b.refledgerBase')], [after, base]);
  await repository.undoAll(reports);
  assert.equal(mine.git('config', 'branch.b.refledgerBase'), heads('a'));
});

test('Clean Up removes only worktrees without work, shows their ignored files, and its undo makes them again', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const { repository } = await openWithBases(mine);
  const names = ['clean', 'edited', 'hidden', 'late', 'locked', 'untracked'] as const;
  for (const name of names) {
    publish(mine, name);
    squashOnServer(box, name);
  }
  mine.git('switch', '--quiet', 'main');
  const [clean, edited, hidden, late, locked, untracked] = names.map((name) => mine.worktree(name, name));
  mine.config('status.showUntrackedFiles', 'no');
  mine.config('core.excludesFile', join(box.root, 'ignore'));
  writeFileSync(join(box.root, 'ignore'), '*.env\n');
  clean!.write({ 'local.env': 'x' });
  edited!.write({ 'README.md': 'x' });
  hidden!.git('update-index', '--assume-unchanged', 'README.md');
  hidden!.write({ 'README.md': 'x' });
  mine.git('worktree', 'lock', locked!.path);
  untracked!.write({ 'notes.txt': 'x' });
  await repository.fetch();
  const present = () => names.filter((name) => existsSync(join(box.root, name, 'README.md')));

  await repository.cleanUp({ ask: async () => 'proceed' });
  assert.deepEqual(steps(await repository.cleanUp({ worktrees: true, dryRun: true })), ['update ok']);
  assert.deepEqual(present(), names);

  let files: string[] = [];
  const reports = await repository.cleanUp({
    worktrees: true,
    ask: async (question) => {
      files = question.files;
      late!.write({ 'late.env': 'x' });
      return 'proceed';
    },
  });
  assert.deepEqual([files, present()], [[join(clean!.path, 'local.env')], names.slice(1)]);
  assert.deepEqual(Object.keys(mine.refs('refs/heads')).map(short).sort(), ['main', ...names.slice(1)].sort());

  await repository.undoAll(reports);
  assert.deepEqual([present(), clean!.git('branch', '--show-current')], [names, 'clean']);
});

test('ten times the branches take hardly more processes, and past the limit no base is known', async (t) => {
  const processesFor = async (count: number) => {
    const { mine } = sandbox(t);
    const parents = [mine.oid('main')];
    importCommits(mine, [
      { ref: 'refs/remotes/origin/main', parents, files: { 'README.md': 'theirs' } },
      ...numbered('b', count).map((name, index) => ({
        ref: heads(name),
        parents,
        files: { [index % 2 ? 'README.md' : name]: name },
      })),
    ]);
    const { repository } = await openWithBases(mine);
    repository.commands.length = 0;
    const bases = (await repository.branches()).flatMap(({ base }) => base ?? []);
    const conflicting = bases.filter(({ conflicts }) => conflicts?.length).length;
    return { processes: repository.commands.length, bases: bases.length, conflicting };
  };

  const few = await processesFor(12);
  assert.deepEqual([few.bases, few.conflicting], [12, MAX_TRIED_STACKS]);
  assert.deepEqual(await processesFor(120), { ...few, bases: 120 });
  assert.equal((await processesFor(MAX_BRANCHES_WITH_BASES)).bases, 0);
});

test('in a fork, the fetch for the rows gets both remotes, and a base can be any other branch', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  stackIn(mine, ['a', 'b']);
  const ledger = await Ledger.open(mine.path, { env: box.env });
  const fetched = async () => (await ledger.fetches.runForRows({})).map(({ remote }) => remote);
  assert.deepEqual(await fetched(), ['origin']);
  mine.git('remote', 'add', 'upstream', box.clone('project.git', '--bare').path);
  assert.deepEqual(await fetched(), ['upstream', 'origin']);

  const { current, refs } = await ledger.branches.possibleBases(heads('b'));
  assert.deepEqual(
    [current?.ref, refs.slice(0, 4).map(short)],
    [heads('a'), ['a', 'origin/main', 'upstream/main', 'main']],
  );
  assert.deepEqual(refs.filter((ref) => ref.endsWith('/b')).map(short), ['upstream/b']);
});
