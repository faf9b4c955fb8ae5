// Abort keeps a copy of the resolutions, and of every other edit made since the stop. Continue loses none either.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { Report } from '../../../src/engine';
import type { Files, Repo } from '../../support/git';
import { publish, stage } from '../journal/ledger';
import { filesOf, fix, stateOf } from './evidence';

const AGREED = { conflict: 'proceed', overwrite: 'proceed' };

function saved({ refs }: Report, path: string): string {
  const folder = refs[0]?.savedIn;
  assert.ok(folder, 'The row names no folder.');
  return readFileSync(join(folder, path), 'utf8');
}

/** Stops in `both.txt`, beside `clean.txt` of mine and `theirs.txt` of theirs, which merge cleanly. */
async function stopDuring(
  t: TestContext,
  during: 'rebase' | 'merge' | 'uncommitted',
  prepare: (mine: Repo) => void = () => undefined,
) {
  const { mine, teammate, repository } = await stage(t);
  publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n', 'theirs.txt': 'theirs\n' });
  const files: Files = { 'both.txt': 'mine\n', 'clean.txt': 'mine\n' };
  mine.commit('Mine', during === 'uncommitted' ? { 'mine.txt': 'mine\n' } : files);
  if (during === 'uncommitted') {
    mine.write(files);
    mine.git('add', ...Object.keys(files));
  }
  prepare(mine);
  const before = stateOf(mine);
  const remedy = during === 'merge' ? 'mergeAndPush' : 'rebaseAndPush';
  const { last: update } = await fix(repository, await repository.push(), remedy, { answers: AGREED });
  assert.equal(update.refs[0]?.stopped?.during, during);
  const finishBy = (id: string) => async () => (await fix(repository, update, id)).last;
  return { mine, before, abort: finishBy('abortUpdate'), resume: finishBy('continueUpdate') };
}

for (const during of ['rebase', 'merge', 'uncommitted'] as const) {
  for (const isStaged of [false, true]) {
    test(`${during}: Abort saves my ${isStaged ? 'staged' : 'unstaged'} edits to files that merged cleanly`, async (t) => {
      const { mine, before, abort } = await stopDuring(t, during);
      mine.write({ 'clean.txt': 'edited since\n', 'theirs.txt': 'edited too\n' });
      if (isStaged) mine.git('add', 'clean.txt', 'theirs.txt');

      const record = await abort();

      // A merge's abort leaves an unstaged edit in place. Where only uncommitted changes clashed, so does ours.
      const staysInPlace = during === 'uncommitted' || (during === 'merge' && !isStaged);
      assert.equal(staysInPlace ? filesOf(mine)['clean.txt'] : saved(record, 'clean.txt'), 'edited since\n');
      // The branch had no such file, so its place is free for the copy.
      const files = { ...before.files, 'theirs.txt': 'edited too\n' };
      assert.deepEqual(filesOf(mine), staysInPlace ? { ...files, 'clean.txt': 'edited since\n' } : files);
      const staged = mine.git('hash-object', 'clean.txt');
      const index = staysInPlace && isStaged ? before.index.replace(/\w+(?= 0\tclean.txt)/, staged) : before.index;
      assert.deepEqual([stateOf(mine).branches, stateOf(mine).index], [before.branches, index]);
    });
  }

  test(`${during}: Abort saves nothing where I did nothing`, async (t) => {
    const { mine, before, abort } = await stopDuring(t, during);

    assert.deepEqual([(await abort()).refs[0]?.savedIn, stateOf(mine)], [undefined, before]);
  });

  for (const isStaged of [false, true]) {
    test(`${during}: Abort keeps a copy of my ${isStaged ? 'staged' : 'unfinished'} resolution`, async (t) => {
      const { mine, before, abort } = await stopDuring(t, during, (repo) => repo.write({ 'mine.log': 'untracked\n' }));
      mine.write({ 'both.txt': 'resolved\n' });
      // With nothing else unmerged, staging it ends a conflict of uncommitted changes.
      if (isStaged && during !== 'uncommitted') mine.git('add', 'both.txt');

      assert.deepEqual([saved(await abort(), 'both.txt'), stateOf(mine)], ['resolved\n', before]);
    });
  }

  test(`${during}: Abort keeps both my ignored file and my edit to the file that replaced it`, async (t) => {
    const { mine, before, abort } = await stopDuring(t, during, (repo) =>
      repo.write({ '.git/info/exclude': 'theirs.txt\n', 'theirs.txt': 'ignored\n' }),
    );
    mine.write({ 'theirs.txt': 'edited since\n' });

    await abort();

    assert.deepEqual(filesOf(mine), { ...before.files, 'theirs.txt.edited': 'edited since\n' });
  });
}

test('Abort at a second conflict keeps a copy of how I resolved the first', async (t) => {
  const { mine, before, abort, resume } = await stopDuring(t, 'rebase', (repo) =>
    repo.commit('Later', { 'theirs.txt': 'mine\n' }),
  );
  mine.write({ 'both.txt': 'resolved\n' });
  mine.git('add', 'both.txt');
  assert.deepEqual((await resume()).refs[0]?.files, ['theirs.txt']);

  assert.deepEqual([saved(await abort(), 'both.txt'), stateOf(mine)], ['resolved\n', before]);
});

test('Abort takes back uncommitted changes that followed a renamed file', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const text = 'one\ntwo\nthree\nfour\n';
  publish(teammate, 'Base', 'main', { 'old.txt': text });
  mine.git('pull', '--quiet', '--ff-only');
  teammate.git('mv', 'old.txt', 'new.txt');
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n' });
  mine.write({ 'README.md': 'mine\n', 'old.txt': `${text}five\n` });
  const before = stateOf(mine);
  const update = (await repository.sync({ ask: async () => 'proceed' })).at(-1)!;
  assert.equal(filesOf(mine)['new.txt'], `${text}five\n`);

  await fix(repository, update, 'abortUpdate');

  const { branches, index, files } = stateOf(mine);
  assert.deepEqual(
    [branches, index, files['README.md'], files['old.txt']],
    [before.branches, before.index, 'mine\n', `${text}five\n`],
  );
});

for (const during of ['rebase', 'merge', 'uncommitted'] as const) {
  test(`${during}: Abort keeps my new files, however they were added`, async (t) => {
    const { mine, before, abort } = await stopDuring(t, during);
    const added = { 'announced.txt': 'announced\n', 'staged.txt': 'edited again\n', 'untracked.txt': 'untracked\n' };
    mine.write({ 'staged.txt': 'staged\n' });
    mine.git('add', 'staged.txt');
    mine.write(added);
    mine.git('add', '--intent-to-add', 'announced.txt');

    await abort();

    assert.deepEqual(
      [mine.git('rev-parse', 'HEAD'), mine.git('ls-files', '--unmerged')],
      [before.branches['refs/heads/main'], ''],
    );
    assert.deepEqual(filesOf(mine), { ...before.files, ...added });
  });
}

test('Abort keeps both my ignored file and my edit in the folder that replaced it', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n', 'build/inner.txt': 'theirs\n' });
  mine.commit('Mine', { 'both.txt': 'mine\n' });
  mine.write({ '.git/info/exclude': 'build\n', build: 'ignored\n' });
  const before = filesOf(mine);
  const { last: update } = await fix(repository, await repository.push(), 'rebaseAndPush', { answers: AGREED });
  mine.write({ 'build/inner.txt': 'edited since\n' });

  await fix(repository, update, 'abortUpdate');

  assert.deepEqual(filesOf(mine), { ...before, 'build.edited/inner.txt': 'edited since\n' });
});

for (const remedy of ['rebaseAndPush', 'mergeAndPush']) {
  test(`${remedy}: Abort names the copy of an edit made in the worktree for the conflict, which then goes`, async (t) => {
    const { mine, teammate, repository } = await stage(t);
    publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n', 'theirs.txt': 'theirs\n' });
    mine.commit('Mine', { 'both.txt': 'mine\n' });
    mine.git('switch', '--quiet', '--create', 'other');
    const before = stateOf(mine);
    const refused = await repository.push({ remote: 'origin', refspecs: ['main'] });
    const { last: update } = await fix(repository, refused, remedy, { answers: AGREED });
    writeFileSync(join(update.refs[0]!.stopped!.worktree, 'theirs.txt'), 'edited since\n');

    const { last: record } = await fix(repository, update, 'abortUpdate');

    assert.deepEqual([saved(record, 'theirs.txt'), stateOf(mine)], ['edited since\n', before]);
  });
}

for (const isIgnored of [false, true]) {
  test(`Abort saves my ${isIgnored ? 'ignored' : 'untracked'} file where a commit still to come has one`, async (t) => {
    const { mine, before, abort } = await stopDuring(t, 'rebase', (repo) =>
      repo.commit('Later', { 'later.txt': 'committed\n' }),
    );
    mine.write({ '.git/info/exclude': isIgnored ? 'later.txt\n' : '', 'later.txt': 'written since\n' });

    const record = await abort();

    assert.deepEqual([saved(record, 'later.txt'), stateOf(mine)], ['written since\n', before]);
  });
}

test('uncommitted: Abort saves my ignored file where the incoming commits deleted one', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  publish(teammate, 'Base', 'main', { 'local.env': 'shared\n' });
  mine.git('pull', '--quiet', '--ff-only');
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n', 'local.env': null, '.gitignore': 'local.env\n' });
  mine.write({ 'README.md': 'mine\n' });
  const before = stateOf(mine);
  const update = (await repository.sync({ ask: async () => 'proceed' })).at(-1)!;
  mine.write({ 'local.env': 'written since\n' });

  const { last: record } = await fix(repository, update, 'abortUpdate');

  assert.deepEqual([saved(record, 'local.env'), stateOf(mine)], ['written since\n', before]);
});

test('Continue does not overwrite my ignored file where a commit still to come has one', async (t) => {
  const { mine, resume } = await stopDuring(t, 'rebase', (repo) =>
    repo.commit('Later', { 'later.txt': 'committed\n' }),
  );
  mine.write({ '.git/info/exclude': 'later.txt\n', 'later.txt': 'written since\n', 'both.txt': 'resolved\n' });
  mine.git('add', 'both.txt');

  const refused = await resume();

  assert.deepEqual([filesOf(mine)['later.txt'], refused.problem?.cause], ['written since\n', 'files-in-the-way']);
  mine.write({ 'later.txt': null });
  assert.deepEqual([(await resume()).outcome, filesOf(mine)['later.txt']], ['ok', 'committed\n']);
});
