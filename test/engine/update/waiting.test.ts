// Uncommitted changes wait for a conflict that the user agreed to, and come back file by file.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { gate } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { MAIN, open, recorded } from '../journal/ledger';
import { filesOf, fix, log, stateOf } from '../repair/evidence';
import { AGREE, apart, disk, TEXT } from './support';

const withLine = (line: string) => TEXT.replace('one', line);
const CONFLICT = {
  base: { '.gitattributes': 'b.txt filter=strip\n' },
  theirs: { 'a.txt': withLine('theirs') },
  own: { 'a.txt': withLine('mine') },
};

/** Stops on the first line of `a.txt`. I had edited the line beside it, and `b.txt`. */
async function stopWithEdits(
  t: TestContext,
  strategy: 'rebase' | 'merge',
  prepare: (mine: Repo) => unknown = () => undefined,
) {
  const scene = await apart(t, CONFLICT);
  const { mine, repository } = scene;
  mine.config('filter.strip.clean', 'sed /local/d');
  mine.config('stash.index', 'true');
  mine.write({ 'a.txt': withLine('mine').replace('two', 'beside'), 'b.txt': `${TEXT}local\nedit\n` });
  chmodSync(join(mine.path, 'b.txt'), 0o600);
  prepare(mine);
  const [before, diskBefore] = [stateOf(mine), disk(mine)];
  const { update } = await scene.sync(strategy, AGREE);
  assert.equal(update.refs[0]?.stopped?.during, strategy);
  const resolve = () => {
    mine.write({ 'a.txt': withLine('both') });
    mine.git('add', 'a.txt');
    return fix(repository, update, 'continueUpdate');
  };
  return { ...scene, before, diskBefore, update, resolve };
}

for (const strategy of ['rebase', 'merge'] as const) {
  test(`${strategy}: after Continue the unrelated edit is back as it was, and a button restores the other`, async (t) => {
    const { mine, remote, repository, diskBefore, update, resolve } = await stopWithEdits(t, strategy);

    await resolve();

    assert.deepEqual([disk(mine)['b.txt'], remote.oid('main')], [diskBefore['b.txt'], mine.oid('main')]);
    assert.deepEqual((await recorded(repository, update)).refs[0]?.waiting, ['a.txt']);
    assert.deepEqual(await repository.remedies(update.id, MAIN), ['restoreFiles']);
    await fix(repository, update, 'restoreFiles');
    assert.match(filesOf(mine)['a.txt']!, /^<<<<<<< Incoming\nboth\ntwo\n=======\nmine\nbeside\n>>>>>>>/);
    assert.deepEqual([mine.git('status', '--short'), mine.git('stash', 'list')], ['UU a.txt\n M b.txt', '']);
    assert.deepEqual(await repository.remedies(update.id, MAIN), []);
  });

  test(`${strategy}: Undo brings back the edit that was still waiting`, async (t) => {
    const { mine, repository, before, update, resolve } = await stopWithEdits(t, strategy);
    await resolve();

    await repository.undoFlow(update.id, { ask: AGREE });

    assert.deepEqual([stateOf(mine), await repository.remedies(update.id, MAIN)], [before, []]);
  });

  test(`${strategy}: after Abort every edited file has its bytes, mode and time, through a gc`, async (t) => {
    const { mine, repository, before, diskBefore, update } = await stopWithEdits(t, strategy, (repo) => {
      repo.write({ 'staged.txt': 'staged\n', 'intended.txt': 'intended\n', 'README.md': null });
      repo.git('add', 'staged.txt');
      repo.git('add', '--intent-to-add', 'intended.txt');
      repo.write({ 'staged.txt': 'edited again\n' });
    });
    mine.git('gc', '--quiet', '--prune=now');

    await fix(repository, update, 'abortUpdate');

    assert.deepEqual([stateOf(mine), disk(mine)], [before, diskBefore]);
  });

  test(`${strategy}: I give up in a terminal and take theirs; it is not recorded as done`, async (t) => {
    const { mine, repository, update } = await stopWithEdits(t, strategy);
    mine.git(strategy, '--abort');
    mine.git('reset', '--quiet', '--hard', 'origin/main');

    const { outcome, refs } = await recorded(repository, update);

    assert.deepEqual([outcome, refs[0]?.status, refs[0]?.awaitsPush], ['cancelled', 'rejected', undefined]);
  });

  test(`${strategy}: a filter fails as the conflict starts; all is as it was`, async (t) => {
    const theirs = { ...CONFLICT.theirs, 'new.txt': 'new\n', 'z.fail': 'new\n' };
    const { mine, sync } = await apart(t, {
      base: { '.gitattributes': '*.fail filter=fail\n' },
      theirs,
      own: CONFLICT.own,
    });
    for (const [key, value] of Object.entries({ clean: 'cat', smudge: 'false', required: 'true' }))
      mine.config(`filter.fail.${key}`, value);
    mine.write({ 'b.txt': 'edit\n' });
    const before = [stateOf(mine), disk(mine)];

    assert.deepEqual(
      [(await sync(strategy, AGREE)).row?.cause, stateOf(mine), disk(mine)],
      ['filter-failed', ...before],
    );
  });

  test(`${strategy}: I switch while I am asked; the other branch and my files are left alone`, async (t) => {
    const { mine, sync } = await apart(t, CONFLICT);
    const tip = mine.oid('main');

    const { row } = await sync(strategy, async (question) => {
      mine.git('switch', '--quiet', '--create', 'other');
      mine.write({ 'b.txt': 'edit\n' });
      return AGREE(question);
    });

    assert.notEqual(row?.stopped?.worktree, mine.path);
    assert.deepEqual([mine.oid('HEAD'), mine.git('status', '--short', '--branch')], [tip, '## other\n M b.txt']);
  });
}

test('I abort in a terminal and switch: my changes wait for their branch, behind the button', async (t) => {
  const { mine, repository, before, update } = await stopWithEdits(t, 'rebase');
  mine.git('rebase', '--abort');
  mine.git('switch', '--quiet', '--create', 'other');

  assert.deepEqual(await repository.remedies(update.id, MAIN), ['restoreFiles']);
  assert.match((await fix(repository, update, 'restoreFiles')).last.problem?.message ?? '', /Switch to it first/);
  mine.git('switch', '--quiet', 'main');
  mine.git('branch', '--quiet', '--delete', '--force', 'other');
  await fix(repository, update, 'restoreFiles');
  assert.deepEqual([stateOf(mine), await repository.remedies(update.id, MAIN)], [before, []]);
});

test('Continue keeps the lines of a message that start with core.commentChar', async (t) => {
  const { mine, remote, resolve } = await stopWithEdits(t, 'rebase', (repo) => {
    repo.git('commit', '--quiet', '--amend', '--only', '--message=Mine\n\n; one\n# two');
    repo.config('core.commentChar', ';');
  });

  await resolve();

  assert.deepEqual(
    [remote.git('log', '-1', '--format=%B').trim(), log(mine)],
    ['Mine\n\n; one\n# two', ['Mine', 'Theirs', 'Base']],
  );
});

test('a binary file that we both changed: my bytes stay on disk, and only that file waits', async (t) => {
  const { mine, repository, sync } = await apart(t, { base: { 'x.bin': '\0base' }, theirs: { 'x.bin': '\0theirs' } });
  mine.write({ 'x.bin': '\0mine', 'b.txt': 'edit\n' });
  const [before, diskBefore] = [stateOf(mine), disk(mine)];

  const { update, row } = await sync('rebase', AGREE);

  assert.deepEqual([row?.files, row?.waiting, disk(mine)], [['x.bin'], ['x.bin'], diskBefore]);
  await fix(repository, update, 'abortUpdate');
  assert.deepEqual([stateOf(mine), disk(mine)], [before, diskBefore]);
});

test('a staged version that no longer fits is written beside its file by the button', async (t) => {
  const { mine, repository, sync } = await apart(t, { theirs: { 'a.txt': withLine('theirs') } });
  mine.write({ 'a.txt': withLine('staged') });
  mine.git('add', 'a.txt');
  mine.write({ 'a.txt': TEXT });
  const { update } = await sync('rebase', AGREE);

  await fix(repository, update, 'restoreFiles');

  const { 'a.txt': file, 'a.txt.staged': staged } = filesOf(mine);
  assert.deepEqual([file, staged, mine.git('stash', 'list')], [withLine('theirs'), withLine('staged'), '']);
});

for (const damage of ['nothing', 'its link', 'all of it']) {
  test(`a conflict on another branch lies in the git directory, and Abort works after ${damage} is swept`, async (t) => {
    const { mine, repository } = await apart(t, CONFLICT);
    mine.git('switch', '--quiet', '--create', 'other');
    const before = stateOf(mine);
    const update = (await repository.sync({ branches: [MAIN], strategy: 'rebase', ask: AGREE })).at(-1)!;
    const { worktree } = update.refs[0]!.stopped!;
    assert.deepEqual([worktree.startsWith(mine.gitDir), worktree.endsWith('conflict-in-main')], [true, true]);
    if (damage !== 'nothing') rmSync(join(worktree, damage === 'its link' ? '.git' : ''), { recursive: true });

    const reloaded = await open(mine);
    await fix(reloaded, update, 'abortUpdate');

    assert.deepEqual(
      [stateOf(mine), existsSync(worktree), await reloaded.remedies(update.id, MAIN)],
      [before, false, []],
    );
  });
}

for (const where of ['from its row', 'in a terminal']) {
  test(`a Continue fails on a file in the middle of a later commit; going on ${where} keeps that commit`, async (t) => {
    const { mine, repository, sync } = await apart(t, {
      ...CONFLICT,
      base: { '.gitattributes': '*.fail filter=fail\n' },
    });
    mine.commit('Later', { 'later.txt': 'later\n', 'z.fail': 'later\n' });
    mine.commit('Last');
    const { update } = await sync('rebase', AGREE);
    for (const [key, value] of Object.entries({ clean: 'cat', smudge: 'false', required: 'true' }))
      mine.config(`filter.fail.${key}`, value);
    mine.write({ 'a.txt': withLine('both') });
    mine.git('add', 'a.txt');
    assert.equal((await fix(repository, update, 'continueUpdate')).last.problem?.cause, 'filter-failed');
    mine.config('filter.fail.smudge', 'cat');

    if (where === 'in a terminal') mine.git('rebase', '--continue');
    else await fix(repository, update, 'continueUpdate');

    assert.deepEqual([log(mine), mine.git('status', '--short')], [['Last', 'Later', 'Mine', 'Theirs', 'Base'], '']);
  });
}

test('a Continue that is cancelled in a later commit loses no commit', async (t) => {
  const { box, mine, remote, repository, sync } = await apart(t, CONFLICT);
  mine.commit('Later');
  mine.commit('Last');
  const { update } = await sync('rebase', AGREE);
  const [slow, cancel] = [gate(box), new AbortController()];
  mine.hook('prepare-commit-msg', `if grep -q ^Later "$1"; then rm "$0"\n${slow.script}\nfi`);
  mine.write({ 'a.txt': withLine('both') });
  mine.git('add', 'a.txt');
  const continuing = fix(repository, update, 'continueUpdate', { signal: cancel.signal });
  await slow.reached;
  cancel.abort();
  await continuing;

  await fix(repository, update, 'continueUpdate');

  assert.deepEqual(log(remote), ['Last', 'Later', 'Mine', 'Theirs', 'Base']);
});

test('Continue names an edit that is not staged, and commits none of it', async (t) => {
  const { mine, resolve } = await stopWithEdits(t, 'rebase');
  mine.write({ 'README.md': 'saved meanwhile\n' });

  const { problem } = (await resolve()).last;

  assert.deepEqual([problem?.cause, /not staged: README.md/.test(problem?.message ?? '')], ['files-in-the-way', true]);
});

test('I resolve a partly staged file for their side: Undo keeps the entry that alone has my edit', async (t) => {
  const { mine, repository, sync } = await apart(t, { theirs: { 'a.txt': withLine('theirs') } });
  mine.write({ 'a.txt': withLine('staged') });
  mine.git('add', 'a.txt');
  mine.write({ 'a.txt': withLine('work') });
  const { update } = await sync('rebase', AGREE);
  mine.git('checkout', '--quiet', 'HEAD', '--', 'a.txt');

  await repository.undoFlow(update.id, { ask: AGREE });

  assert.deepEqual([log(mine), mine.git('show', 'stash:a.txt')], [['Base'], withLine('work').trim()]);
});

test('Clear History keeps a conflict, and so does moving the folder', async (t) => {
  const { mine, repository, diskBefore, update } = await stopWithEdits(t, 'rebase');
  await repository.clearHistory();
  const moved = new Repo(mine.workspace, `${mine.path}-moved`);
  renameSync(mine.path, moved.path);

  await fix(await open(moved), update, 'abortUpdate');

  assert.deepEqual([disk(moved), moved.git('stash', 'list')], [diskBefore, '']);
});

test('a stray file in the worktree for a conflict is saved, and does not keep my branch there', async (t) => {
  const { mine, repository } = await apart(t, CONFLICT);
  mine.git('switch', '--quiet', '--create', 'other');
  const update = (await repository.sync({ branches: [MAIN], strategy: 'rebase', ask: AGREE })).at(-1)!;
  const moved = new Repo(mine.workspace, `${mine.path}-moved`);
  renameSync(mine.path, moved.path);
  const reloaded = await open(moved);
  const there = new Repo(mine.workspace, (await recorded(reloaded, update)).refs[0]!.stopped!.worktree);
  there.write({ 'a.txt': withLine('both'), 'a.txt.orig': 'backup\n' });
  there.git('add', 'a.txt');

  await fix(reloaded, update, 'continueUpdate');

  moved.git('switch', '--quiet', 'main');
  const { savedIn = '' } = (await recorded(reloaded, update)).refs[0]!;
  assert.deepEqual([filesOf(moved)['a.txt'], readdirSync(savedIn)], [withLine('both'), ['a.txt.orig']]);
});
