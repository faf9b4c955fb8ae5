import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox, type Repo, type Sandbox } from '../../support/git';
import { answering, open, subjects, teammatePushes } from '../sync/support';

const text = (changes = {}) => Array.from({ length: 30 }, (_, at) => `${changes[at] ?? `line ${at}`}\n`).join('');
const titles = (commits?: { subject: string }[]) => commits?.map(({ subject }) => subject);

function amend(repo: Repo, files) {
  repo.write(files);
  repo.git('add', '--all');
  repo.git('commit', '--quiet', '--amend', '--no-edit');
}

async function sync(repo: Repo, answers = {}) {
  const { ask, questions } = answering(answers);
  const reports = await (await open(repo)).sync({ strategy: 'rebase', ask });
  return { questions, fetched: reports[0].refs.find(({ status }) => status === 'forced') };
}

for (const [what, theirs, isPulled, ours, lost] of [
  ['adds a file, and I amend my own copy', { theirs: 't\n' }, false, { extra: 'e\n' }, ['Mine']],
  ['takes a file out, and I amend my own copy', { junk: null }, false, { extra: 'e\n' }, ['Mine']],
  ['adds a file, and I amend it away', { theirs: 't\n' }, true, { theirs: null }, ['Mine']],
  ['adds a file, and I change my own lines', { theirs: 't\n' }, true, { a: 'other\n' }, []],
  ['changes nothing, and I change my own lines', {}, false, { a: 'other\n' }, []],
] as const) {
  test(`a teammate's amend of my commit ${what}`, async (t) => {
    const { mine, teammate } = sandbox(t);
    mine.commit('Mine', { a: 'a\n', junk: 'j\n' });
    mine.git('push', '--quiet');
    teammate.git('pull', '--quiet');
    amend(teammate, theirs);
    teammate.git('push', '--quiet', '--force');
    mine.git('fetch', '--quiet');
    if (isPulled) mine.git('reset', '--quiet', '--hard', 'origin/main');
    // Within the second of the first commit, taking their file out would make that very commit again.
    amend(mine.with({ env: { GIT_COMMITTER_DATE: new Date(Date.now() + 2000).toISOString() } }), ours);

    const [{ kind, lost: told }] = (await sync(mine)).questions;

    assert.deepEqual([kind, titles(told)], ['force', lost]);
  });
}

test('what I added in another clone is lost by an amend of the copy here', async (t) => {
  const box = sandbox(t);
  box.mine.commit('Mine');
  box.mine.git('push', '--quiet');
  const laptop = box.clone('laptop');
  laptop.config('user.email', box.mine.git('log', '-1', '--format=%ce'));
  amend(laptop, { more: 'm\n' });
  laptop.git('push', '--quiet', '--force');
  amend(box.mine, { extra: 'e\n' });

  assert.deepEqual(titles((await sync(box.mine)).questions[0].lost), ['Mine']);
});

for (const [files, lost] of [
  [{ b: null }, ['Theirs']],
  [{ a: `${text()}more\n` }, []],
] as const) {
  test(`my amend of a teammate's commit ${lost.length > 0 ? 'drops a file' : 'only adds'}`, async (t) => {
    const box = sandbox(t);
    teammatePushes(box, 'Theirs', { a: text(), b: 'b\n' });
    box.mine.git('pull', '--quiet');
    amend(box.mine, files);

    assert.deepEqual(titles((await sync(box.mine)).questions[0].lost), lost);
  });
}

/** My teammate rebases my published commit over one of theirs. */
function rebasedByTeammate(box: Sandbox, ours, theirs, ...options: string[]) {
  const { mine, teammate } = box;
  teammatePushes(box, 'Base', { f: text() });
  mine.git('pull', '--quiet');
  mine.git('switch', '--quiet', '--create', 'topic');
  mine.commit('Mine', ours);
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'topic');
  teammatePushes(box, 'Theirs', theirs);
  teammate.git('fetch', '--quiet');
  teammate.git('switch', '--quiet', 'topic');
  teammate.git('rebase', '--quiet', ...options, 'main');
  teammate.git('push', '--quiet', '--force');
}

const both = { f: text({ 5: 'mine' }), g: 'g\n' };
for (const [what, theirs, options, lost] of [
  ['drops my line', { f: text({ 5: 'theirs' }) }, ['-Xours'], 1],
  ['keeps my line in a conflict', { f: text({ 5: 'theirs' }) }, ['-Xtheirs'], 0],
  ['follows a rename of the file', { f: null, moved: text() }, [], 0],
  ['finds a part of it in the base', { g: 'g\n', h: 'h\n' }, [], 0],
] as const) {
  test(`a teammate's rebase of my commit ${what}`, async (t) => {
    const box = sandbox(t);
    rebasedByTeammate(box, both, theirs, ...options);

    assert.equal((await sync(box.mine)).fetched?.lost, lost);
  });
}

test('my rename is the same after a rebase over an edit of that file', async (t) => {
  const box = sandbox(t);
  rebasedByTeammate(box, { f: null, moved: text() }, { f: text({ 7: 'theirs' }) });

  const { questions, fetched } = await sync(box.mine);

  assert.deepEqual([questions, fetched?.lost, box.mine.oid('topic')], [[], 0, box.remote.oid('topic')]);
});

test('commits that were squashed away on main do not go back on my branch unasked', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  mine.git('switch', '--quiet', '--create', 'topic');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'topic');
  teammate.commit('Secret', { secret: 's\n' });
  teammatePushes(box, 'Tidy', { secret: null, config: 'c\n' });
  mine.git('pull', '--quiet', 'origin', 'main');
  mine.commit('Mine');
  teammate.git('reset', '--quiet', '--soft', 'HEAD~2');
  teammate.commit('Squash', {});
  teammate.git('push', '--quiet', '--force');

  const { questions } = await sync(mine, { 'removed-there': 'drop' });

  assert.deepEqual(titles(questions[0]?.commits)?.sort(), ['Secret', 'Tidy']);
  assert.deepEqual(subjects(remote, 'topic'), ['Mine']);
});

test('Publish Branch finds a force that was never fetched, and asks', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  teammatePushes(box, 'Secret');
  mine.git('pull', '--quiet');
  mine.git('switch', '--quiet', '--create', 'topic');
  mine.commit('Mine');
  teammate.git('reset', '--quiet', '--hard', 'HEAD~');
  teammate.commit('Other');
  teammate.git('push', '--quiet', '--force');
  const repository = await open(mine);
  const { ask, kinds } = answering({ 'removed-there': 'drop' });

  await repository.repair((await repository.sync()).at(-1)!.id, { remedy: 'publish', ask });

  assert.deepEqual([kinds(), subjects(remote, 'topic')], [['removed-there'], ['Mine', 'Other']]);
});

test('a branch that the server has deleted keeps no commit of one that I delete', async (t) => {
  const { mine, remote } = sandbox(t);
  mine.commit('Work');
  mine.git('push', '--quiet', 'origin', 'main:one', 'main:two');
  const repository = await open(mine);
  const preview = () => repository.push({ refspecs: [':two'], dryRun: true });
  assert.equal((await preview()).refs[0].lost, 0);
  remote.git('branch', '--delete', '--force', 'one');

  const previewed = await preview();
  const applied = await repository.apply(previewed);

  assert.deepEqual([previewed.refs[0].lost, applied.refs[0].lost], [1, 1]);
});

test("Replace tells that it would lose a teammate's amend beneath their commit", async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  mine.commit('Mine');
  mine.git('push', '--quiet');
  teammate.git('pull', '--quiet');
  amend(teammate, { theirs: 't\n' });
  teammate.commit('On top');
  teammate.git('push', '--quiet', '--force');
  amend(mine, { extra: 'e\n' });

  const [{ kind, lost }] = (await sync(mine)).questions;

  assert.deepEqual([kind, titles(lost)], ['rewritten-here', ['Mine']]);
});
