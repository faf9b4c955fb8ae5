import assert from 'node:assert/strict';
import { test } from 'node:test';
import { previewRewrite } from '../../../src/engine/remedies/rewrites/preview';
import { MAIN, publish, recorded, stage, TOPIC } from '../journal/ledger';
import { enforce, filesOnDisk, large, localState, pathsEverIn, repair, repairAndPush, steps, TOKEN } from './support';

test('removeFile takes two large files out of every commit, under each of their names, and Undo takes it back', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const earlier = mine.commit('Earlier');
  const first = mine.commit('Add the video', { 'media/vidéo [1].mp4': large(), 'a.txt': 'a' });
  const second = mine.commit('Rename it', { 'media/vidéo [1].mp4': null, 'intro.mp4': large() });
  const third = mine.commit('Add a dump', { 'dump.sql': large('y') });
  mine.write({ 'a.txt': 'staged' });
  mine.git('add', 'a.txt');
  mine.write({ 'a.txt': 'unstaged', 'untracked.txt': 'u', 'dump.sql': large('z') });
  enforce(remote, 'size');
  const refused = await repository.push();
  const before = localState(mine);
  assert.equal((await repository.remedies(refused.id, MAIN))[0], 'removeFile');

  const preview = await previewRewrite(repository.engine, refused, refused.refs[0]!, { remedy: 'removeFile' });
  assert.deepEqual(
    preview?.commits.map(({ fate }) => fate),
    ['kept', 'repaired', 'repaired', 'repaired'],
  );

  const { update, question } = await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.deepEqual(
    question.commits.map(({ oid }) => oid),
    [third, second, first],
  );
  assert.deepEqual(question.files.toSorted(), ['dump.sql', 'intro.mp4', 'media/vidéo [1].mp4']);
  assert.deepEqual(
    [update.request.action, remote.oid('main'), remote.oid('main~3')],
    ['rewrite', mine.oid('main'), earlier],
  );
  assert.deepEqual(pathsEverIn(remote, `${earlier}..main`), ['a.txt']);
  assert.deepEqual(filesOnDisk(mine), before.files);
  assert.equal(mine.git('status', '--porcelain'), 'MM a.txt\n?? dump.sql\n?? intro.mp4\n?? untracked.txt');
  assert.equal((await recorded(repository, refused)).refs[0]?.settled, 'resolved');
  mine.fsck();

  assert.equal((await repository.undo(update.id)).outcome, 'ok');
  assert.deepEqual(localState(mine), before);
});

test('a published file that grew goes back to the version that the remote has, also past a merge', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  mine.commit('Grow it', { 'README.md': large() });
  publish(teammate, 'Reword it', 'main', { 'README.md': 'Reworded\n' });
  mine.git('pull', '--quiet', '--no-rebase', '--strategy-option=ours');
  enforce(remote, 'size');

  await repairAndPush(repository, await repository.push(), { remedy: 'removeFile', ignore: true });

  assert.deepEqual(
    [remote.git('show', 'main^:README.md'), remote.git('show', 'main:README.md')],
    ['A project', 'Reworded'],
  );
  assert.equal(remote.oid('main^2'), teammate.oid('main'));
  assert.deepEqual(filesOnDisk(mine), { 'README.md': large() });
});

test('a published file keeps its good edits, before the large version and after it', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  const innocent = mine.commit('Improve it', { 'README.md': 'Better\n' });
  mine.commit('Grow it', { 'README.md': large() });
  publish(teammate, 'Something else');
  mine.git('pull', '--quiet', '--no-rebase');
  mine.commit('Shrink it', { 'README.md': 'Best\n' });
  enforce(remote, 'size');

  await repairAndPush(repository, await repository.push(), { remedy: 'removeFile' });

  assert.deepEqual(
    ['main~2', 'main~1', 'main'].map((commit) => remote.git('show', `${commit}:README.md`)),
    ['Better', 'Better', 'Best'],
  );
  assert.deepEqual([remote.oid('main~3'), mine.git('status', '--porcelain')], [innocent, '']);
});

test('every file over the stated limit goes, although the server stopped at the first', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const size = 1024 * 1024;
  mine.commit('Data', { 'a.bin': 'a'.repeat(size + 1), 'b.bin': 'b'.repeat(size + 1), 'fits.bin': 'c'.repeat(size) });
  remote.hook(
    'pre-receive',
    `read old new ref; name=$(git ls-tree -rl $new | awk '$4 > ${size} { print $5; exit }'); [ -z "$name" ] && exit
echo "error: GH001: Large files detected."; echo "error: File $name is 1.00 MB; this exceeds the file size limit of 1.00 MB"; exit 1`,
  );

  await repairAndPush(repository, await repository.push(), { remedy: 'removeFile' });

  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'fits.bin']);
});

test('the refs of the push move together, and others are named and move only when chosen', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const added = mine.commit('Add', { 'big one.bin': large() });
  mine.setRefs([TOPIC, 'refs/heads/backup']);
  mine.git('tag', '--annotate', '--message=Release', 'v1');
  mine.commit('More');
  enforce(remote, 'size');
  const refused = await repository.push({ refspecs: ['main', 'topic'], atomic: true });

  const request = { remedy: 'removeFile', ref: MAIN, alsoMove: ['refs/tags/v1'], ignore: true };
  const { question, update } = await repairAndPush(repository, refused, request);

  assert.deepEqual(question.rewrite?.leftBehind, ['refs/heads/backup']);
  assert.match(update.messages.join(), /old commits: backup/);
  assert.deepEqual(remote.refs(), { [MAIN]: mine.oid('main'), [TOPIC]: mine.oid('main^') });
  assert.deepEqual([mine.oid('backup'), mine.oid('v1^{commit}')], [added, mine.oid('topic')]);
  assert.equal(mine.git('tag', '--list', '--format=%(objecttype) %(subject)'), 'tag Release');
  assert.equal(mine.git('status', '--porcelain', '--ignored'), '?? .gitignore\n!! "big one.bin"');
});

test('nothing changes without consent, in a dry run, or when the branch moves behind the question', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Add', { 'big.bin': large() });
  enforce(remote, 'size');
  const refused = await repository.push();
  const before = localState(mine);
  const remedy = 'removeFile';

  assert.deepEqual(steps(await repository.repair(refused.id, { remedy })), ['update cancelled cancelled']);
  const [preview, foreseen] = await repository.repair(refused.id, { remedy, dryRun: true, ignore: true });
  assert.equal(mine.git('ls-tree', '--name-only', preview!.refs[0]!.newOid!), 'README.md');
  assert.deepEqual([foreseen?.refs[0]?.status, foreseen?.refs[0]?.newOid], ['fast-forward', preview!.refs[0]!.newOid]);
  assert.deepEqual(localState(mine), before);

  let late = '';
  const ask = async () => ((late = mine.commit('Meanwhile')), 'proceed');
  const reports = await repository.repair(refused.id, { remedy, ask });
  assert.deepEqual([reports.length, reports[0]?.refs[0]?.cause, mine.oid('main')], [1, 'ref-moved', late]);
});

test('the question says when a removed file is on no disk, because its branch is not checked out', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.setRefs([TOPIC], mine.commit('Add', { 'big.bin': large() }));
  mine.git('reset', '--quiet', '--hard', 'HEAD^');
  enforce(remote, 'size');

  const { question } = await repairAndPush(repository, await repository.push({ refspecs: ['topic'] }), {
    remedy: 'removeFile',
  });

  assert.deepEqual([question.rewrite?.notOnDisk, pathsEverIn(remote, 'topic')], [['big.bin'], ['README.md']]);
});

test('a commit that another remote has is not rewritten', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  mine.commit('Add', { 'big.bin': large() });
  // A push to a URL leaves no tracking ref, so only the history knows of it.
  await repository.push({ remote: box.init('other.git', '--bare').url, refspecs: ['main'] });
  mine.commit('More');
  enforce(remote, 'size');
  const refused = await repository.push();
  const before = localState(mine);

  const { last, questions } = await repair(repository, refused, { remedy: 'removeFile' });

  assert.match(last.problem!.message, /^big.bin is in \w+, which a remote already has/);
  assert.deepEqual([questions, localState(mine)], [[], before]);
});

test('a secret file is removed, and the user is told to replace the secret', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Configure', { '.env': `TOKEN=${TOKEN}\n`, '.env.example': 'TOKEN=\n' });
  enforce(remote, 'secret');
  const refused = await repository.push();
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['removeFile', 'openFile', 'retry']);

  const { update, question } = await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.equal(question.rewrite?.secret, true);
  assert.match(update.messages.join(), /Revoke it/);
  assert.deepEqual(pathsEverIn(remote, 'main'), ['.env.example', 'README.md']);
  assert.equal(filesOnDisk(mine)['.env'], `TOKEN=${TOKEN}\n`);
});

test('a secret in a file that must stay is squashed away once a fix is committed, and a merge stays merged', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  const earlier = mine.commit('Earlier');
  mine.commit('Explain the token', { 'README.md': `A project\ntoken = ${TOKEN}\n` });
  mine.with({ env: { GIT_AUTHOR_NAME: 'Teammate', GIT_AUTHOR_EMAIL: 'teammate@example.com' } }).commit('Help');
  const theirs = publish(teammate, 'Theirs');
  mine.git('pull', '--quiet', '--no-rebase');
  enforce(remote, 'secret');
  const refused = await repository.push();

  mine.commit('Only reword it', { 'README.md': `A project\nUse "${TOKEN}".\n` });
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['openFile', 'retry']);
  assert.equal((await repair(repository, refused, { remedy: 'squashOutgoing' })).last.outcome, 'failed');
  const fixed = mine.commit('Take the token out', { 'README.md': 'A project\nAsk for a token.\n' });
  assert.equal((await repository.remedies(refused.id, MAIN))[0], 'squashOutgoing');
  mine.write({ 'README.md': 'Staged\n' });
  mine.git('add', 'README.md');

  await repairAndPush(repository, refused, { remedy: 'squashOutgoing' });

  assert.equal(mine.git('status', '--porcelain'), 'M  README.md');
  assert.equal(
    remote.git('log', '-1', '--format=%T %P', 'main'),
    `${mine.oid(`${fixed}^{tree}`)} ${earlier} ${theirs}`,
  );
  assert.match(
    remote.git('log', '-1', '--format=%an: %B', 'main'),
    /^You: Explain the token\n\nHelp\n\nMerge.*\n\nOnly reword it\n\nTake the token out\n\nCo-authored-by: Teammate </,
  );
});

test('two stacked branches are each squashed, and stay stacked', async (t) => {
  const { mine, remote, repository } = await stage(t);
  for (const name of ['a', 'b']) {
    mine.setRefs([TOPIC]);
    mine.commit(`Add ${name}`, { [`${name}.bin`]: large(name), [`${name}.txt`]: name });
    mine.commit(`Remove ${name}`, { [`${name}.bin`]: null });
  }
  enforce(remote, 'size');
  const refused = await repository.push({ refspecs: ['main', 'topic'] });

  await repairAndPush(repository, refused, { remedy: 'squashOutgoing', ref: MAIN });

  assert.equal(remote.git('log', '--format=%s', 'main'), 'Add b\nAdd a\nFirst commit');
  assert.equal(remote.oid('topic'), remote.oid('main^'));
  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'a.txt', 'b.txt']);
});
