// Worktrees and moments in which git itself would discard a file without a word.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import { gate, type Files } from '../../support/git';
import { open, publish, stage } from '../journal/ledger';
import { filesOf, fix, log, workOf } from './evidence';

/** The two sides differ, without a conflict unless the files say so. */
async function diverge(t: TestContext, theirs?: Files, own: Files = { 'mine.txt': 'mine\n' }) {
  const scene = await stage(t);
  publish(scene.teammate, 'Theirs', 'main', theirs);
  scene.mine.commit('Mine', own);
  return { ...scene, report: await scene.repository.push() };
}

function saved({ refs }: Report, path: string): string {
  return readFileSync(join(refs[0]!.savedIn!, path), 'utf8');
}

test('a changed file outside a sparse checkout stays on disk', async (t) => {
  const { mine, repository, report } = await diverge(t, undefined, { 'in/a': 'a\n', 'out/b': 'b\n' });
  mine.git('sparse-checkout', 'init', '--cone');
  mine.git('sparse-checkout', 'set', 'in');
  mine.git('update-index', '--no-skip-worktree', 'out/b');
  mine.write({ 'out/b': 'edited\n' });
  const work = workOf(mine);

  const { last } = await fix(repository, report, 'rebaseAndPush');

  assert.deepEqual([last.outcome, workOf(mine), filesOf(mine)['out/b']], ['ok', work, 'edited\n']);
});

test('a clone whose git directory lies elsewhere, as in a submodule, is repaired', async (t) => {
  const { box, remote, teammate } = await stage(t);
  const mine = box.clone('apart', `--separate-git-dir=${join(box.root, 'apart.git')}`);
  publish(teammate, 'Theirs');
  mine.commit('Mine');
  const repository = await open(mine);

  await fix(repository, await repository.push(), 'rebaseAndPush');

  assert.deepEqual([log(remote), mine.git('status', '--short')], [['Mine', 'Theirs'], '']);
});

test('an ignored clone in the way is never written into', async (t) => {
  const { mine, repository, report } = await diverge(t, { 'vendor/x/c': 'theirs\n' }, { '.gitignore': 'vendor\n' });
  mine.git('init', '--quiet', 'vendor/x');
  mine.write({ 'vendor/x/c': 'only here\n' });

  const { last } = await fix(repository, report, 'rebaseAndPush', { answers: { overwrite: 'proceed' } });

  assert.deepEqual(
    [last.problem?.cause, last.refs[0]?.files, filesOf(mine)['vendor/x/c']],
    ['files-in-the-way', ['vendor/x'], 'only here\n'],
  );
});

for (const [hook, remedy] of [
  ['pre-merge-commit', 'mergeAndPush'],
  ['prepare-commit-msg', 'rebaseAndPush'],
] as const) {
  test(`what I edit and stage while ${hook} runs outlives the cancel`, async (t) => {
    const { box, mine, repository, report } = await diverge(t);
    const [slow, cancel] = [gate(box), new AbortController()];
    mine.hook(hook, slow.script);

    const repairing = fix(repository, report, remedy, { signal: cancel.signal });
    await slow.reached;
    mine.write({ 'README.md': 'edited\n', 'new.txt': 'new\n' });
    mine.git('add', 'README.md', 'new.txt');
    cancel.abort();

    assert.deepEqual(
      [(await repairing).last.outcome, mine.git('status', '--short'), filesOf(mine)['README.md'], log(mine)],
      ['cancelled', 'M  README.md\nA  new.txt', 'edited\n', ['Mine']],
    );
  });
}

test('Abort saves what I edited beside the conflict, and leaves an assume-unchanged file alone', async (t) => {
  const { mine, repository, report } = await diverge(
    t,
    { 'both.txt': 'theirs\n' },
    { 'both.txt': 'mine\n', 'other.txt': 'other\n' },
  );
  mine.git('update-index', '--assume-unchanged', 'README.md');
  mine.write({ 'README.md': 'hidden edit\n' });
  const { last: update } = await fix(repository, report, 'rebaseAndPush', { answers: { conflict: 'proceed' } });
  mine.write({ 'other.txt': 'edited meanwhile\n' });

  const { last } = await fix(repository, update, 'abortUpdate');

  assert.deepEqual([saved(last, 'other.txt'), filesOf(mine)['README.md']], ['edited meanwhile\n', 'hidden edit\n']);
});

test('a hook rewrites a file that I had edited: both are on disk, and the repair goes on', async (t) => {
  const { mine, remote, repository, report } = await diverge(t, { 'README.md': 'theirs\n' });
  mine.write({ 'mine.txt': 'also edited\n' });
  mine.hook('post-merge', 'echo installed >>mine.txt; echo installed >>README.md');

  const { last } = await fix(repository, report, 'mergeAndPush');

  assert.deepEqual([last.outcome, remote.oid('main'), mine.git('stash', 'list')], ['ok', mine.oid('main'), '']);
  assert.equal(filesOf(mine)['mine.txt'], 'also edited\ninstalled\n');
});

test('a rebase over a merge that I resolved by hand asks first', async (t) => {
  const { mine, teammate, repository } = await diverge(t, { 'both.txt': 'theirs\n' }, { 'both.txt': 'mine\n' });
  mine.tryGit('pull', '--quiet', '--no-rebase');
  const merged = mine.commit('Resolved', { 'both.txt': 'ours, and more\n' });
  publish(teammate, 'Revert', 'main', { 'both.txt': null });

  const { questions } = await fix(repository, await repository.push(), 'rebaseAndPush');

  assert.deepEqual(
    [questions.map(({ kind, files }) => [kind, files]), mine.oid('main')],
    [[['rewrite', ['both.txt']]], merged],
  );
});

test('Continue keeps a subject that starts with #, and the flow can be undone, redone and undone', async (t) => {
  const { mine, remote, teammate, repository } = await diverge(t, { 'both.txt': 'theirs\n' }, { 'both.txt': 'mine\n' });
  const own = mine.amend('#12 Fix it\n\nWhy.');
  const { last: update } = await fix(repository, await repository.push(), 'rebaseAndPush', {
    answers: { conflict: 'proceed' },
  });
  mine.git('add', 'both.txt');

  await fix(repository, update, 'continueUpdate');

  assert.equal(remote.git('log', '-1', '--format=%B').trim(), '#12 Fix it\n\nWhy.');
  const undo = async ({ id }: Report) => (await repository.undoFlow(id, { ask: async () => 'proceed' }))[0]!;
  await undo(await undo(update));
  assert.equal(log(remote)[0], '#12 Fix it');
  await undo(update);
  assert.deepEqual([mine.oid('main'), remote.oid('main')], [own, teammate.oid('main')]);
});
