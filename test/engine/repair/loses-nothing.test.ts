// What a plain `git rebase` or `git merge` would lose, copy or leave half done.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gate } from '../../support/git';
import { MAIN, open, publish, republish, stage, TOPIC, type Scene } from '../journal/ledger';
import { filesOf, fix, log, startWork, stateOf, subjects, workOf } from './evidence';

async function refused({ repository }: Scene, source = 'main') {
  return repository.push({ refspecs: [`refs/heads/${source}:${MAIN}`] });
}

for (const [hook, remedy] of [
  ['pre-rebase', 'rebaseAndPush'],
  ['pre-merge-commit', 'mergeAndPush'],
  ['prepare-commit-msg', 'rebaseAndPush'],
] as const) {
  test(`a cancel while a slow ${hook} hook runs: nothing is pushed, and all is as it was`, async (t) => {
    const scene = await stage(t);
    const { box, mine, remote, teammate, repository } = scene;
    const theirs = publish(teammate, 'Theirs');
    mine.commit('Mine', { 'mine.txt': 'mine\n' });
    startWork(mine);
    const [report, before, slow, cancel] = [await refused(scene), stateOf(mine), gate(box), new AbortController()];
    mine.hook(hook, slow.script);

    const repairing = fix(repository, report, remedy, { signal: cancel.signal });
    await slow.reached;
    cancel.abort();

    assert.deepEqual(
      (await repairing).steps.map(({ outcome }) => outcome),
      ['cancelled'],
    );
    assert.deepEqual([stateOf(mine), remote.oid('main'), mine.leftovers()], [before, theirs, []]);
  });
}

test('a cancel in the hook after a merge: nothing is pushed, and the report says where the branch is', async (t) => {
  const scene = await stage(t);
  const { box, mine, remote, teammate, repository } = scene;
  const theirs = publish(teammate, 'Theirs');
  mine.commit('Mine', { 'mine.txt': 'mine\n' });
  const work = startWork(mine);
  const [report, slow, cancel] = [await refused(scene), gate(box), new AbortController()];
  mine.hook('post-merge', slow.script);

  const repairing = fix(repository, report, 'mergeAndPush', { signal: cancel.signal });
  await slow.reached;
  cancel.abort();

  const { steps } = await repairing;
  const hasMoved = steps[0]?.outcome === 'ok';
  assert.deepEqual([steps.at(-1)?.outcome, workOf(mine), remote.oid('main')], ['cancelled', work, theirs]);
  assert.equal(log(mine).includes('Theirs'), hasMoved);
});

test('I commit while the pre-rebase hook runs: that commit stays on the branch', async (t) => {
  const scene = await stage(t);
  const { box, mine, teammate, repository } = scene;
  publish(teammate, 'Theirs');
  mine.commit('Mine', { 'mine.txt': 'mine\n' });
  const work = startWork(mine);
  const [report, slow] = [await refused(scene), gate(box)];
  mine.hook('pre-rebase', slow.script);

  const repairing = fix(repository, report, 'rebaseAndPush');
  await slow.reached;
  mine.git('commit', '--quiet', '--only', '--allow-empty', '--message=Meanwhile');
  slow.open();

  const { last } = await repairing;
  assert.deepEqual([last.outcome, log(mine), workOf(mine)], ['ok', ['Meanwhile', 'Mine', 'Theirs'], work]);
});

for (const [incoming, ignored] of [
  ['.env', '.env'],
  ['build', 'build/out.js'],
  ['cache/a.txt', 'cache'],
] as const) {
  test(`the incoming ${incoming} would overwrite my ignored ${ignored}: it asks, and undo brings mine back`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate, repository } = scene;
    publish(teammate, 'Theirs', 'main', { [incoming]: 'theirs\n' });
    mine.commit('Mine', { '.gitignore': '.env\nbuild\ncache\n' });
    mine.write({ [ignored]: 'only here\n' });
    const [report, before] = [await refused(scene), stateOf(mine)];

    for (const remedy of ['rebaseAndPush', 'mergeAndPush']) {
      const { last, questions } = await fix(repository, report, remedy);
      assert.deepEqual(
        [last.outcome, questions.map(({ kind, files }) => [kind, files]), stateOf(mine)],
        ['cancelled', [['overwrite', [ignored]]], before],
      );
    }
    const { last } = await fix(repository, report, 'rebaseAndPush', { answers: { overwrite: 'proceed' } });
    assert.deepEqual([last.outcome, filesOf(mine)[incoming]], ['ok', 'theirs\n']);

    await repository.undoFlow(last.id, { ask: async () => 'proceed' });
    assert.deepEqual(stateOf(mine), before);
  });
}

test('an ignored file that one of my commits once tracked survives the replay', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  publish(teammate, 'Theirs');
  mine.commit('Track it', { '.env': 'old\n' });
  mine.commit('Ignore it', { '.env': null, '.gitignore': '.env\n' });
  mine.write({ '.env': 'only here\n' });

  const { last } = await fix(repository, await refused(scene), 'rebaseAndPush', { answers: { overwrite: 'proceed' } });

  assert.deepEqual([last.outcome, filesOf(mine)['.env']], ['ok', 'only here\n']);
});

test('a file announced with add -N, one taken out of the index, and a stash of my own are as they were', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  publish(teammate, 'Theirs');
  mine.commit('Mine', { 'mine.txt': 'mine\n', 'gone.txt': 'gone\n' });
  mine.write({ 'mine.txt': 'stashed\n' });
  mine.git('stash', '--quiet');
  mine.write({ 'new ü.txt': 'announced\n', 'README.md': 'no longer tracked\n', 'gone.txt': null });
  mine.git('add', '--intent-to-add', 'new ü.txt');
  mine.git('rm', '--quiet', '--cached', '--force', 'README.md');
  const work = workOf(mine);

  const { last } = await fix(repository, await refused(scene), 'rebaseAndPush');

  assert.deepEqual([last.outcome, workOf(mine), filesOf(mine)['README.md']], ['ok', work, 'no longer tracked\n']);
});

for (const setting of ['merges', 'true']) {
  test(`with pull.rebase=${setting}, a file added in a merge commit is kept`, async (t) => {
    const { mine, teammate, repository } = await stage(t);
    publish(teammate, 'Draft');
    mine.git('pull', '--quiet');
    mine.config('pull.rebase', setting);
    mine.git('switch', '--quiet', '--create', 'side');
    mine.commit('Side');
    mine.git('switch', '--quiet', 'main');
    mine.commit('Mine');
    mine.git('merge', '--quiet', '--no-commit', 'side');
    mine.commit('Merge side', { 'in-merge.txt': 'first\n' });
    mine.commit('Edit it', { 'in-merge.txt': 'second\n' });
    republish(teammate, 'Final');

    const { asked } = await fix(repository, await repository.fetch(), 'rebaseOwnCommits');

    assert.deepEqual([asked, filesOf(mine)['in-merge.txt'], mine.git('status', '--short')], [[], 'second\n', '']);
    assert.deepEqual(
      log(mine).sort(),
      [setting === 'true' ? 'Changes made in "Merge side"' : 'Merge side', 'Edit it', 'Final', 'Mine', 'Side'].sort(),
    );
    assert.equal(mine.git('rev-list', '--count', '--merges', 'main'), setting === 'true' ? '0' : '1');
  });
}

test('I merged a published branch: its commits are not copied', async (t) => {
  const scene = await stage(t);
  const { mine, remote, teammate, repository } = scene;
  const feature = publish(teammate, 'Feature', 'feature');
  teammate.git('reset', '--quiet', '--hard', 'HEAD~');
  mine.git('fetch', '--quiet');
  publish(teammate, 'Theirs');
  mine.commit('Mine');
  mine.git('merge', '--quiet', '--message=Merge feature', 'origin/feature');

  const { asked } = await fix(repository, await refused(scene), 'rebaseAndPush');

  assert.deepEqual(
    [asked, remote.oid('main^2'), log(remote).sort()],
    [[], feature, ['Feature', 'Merge feature', 'Mine', 'Theirs']],
  );
});

test('I fast-forwarded to a published branch: a rebase asks before it copies those commits', async (t) => {
  const scene = await stage(t);
  const { mine, remote, teammate, repository } = scene;
  publish(teammate, 'Feature', 'feature');
  teammate.git('reset', '--quiet', '--hard', 'HEAD~');
  mine.git('pull', '--quiet', 'origin', 'feature');
  publish(teammate, 'Theirs');

  const { questions } = await fix(repository, await refused(scene), 'rebaseAndPush');

  assert.deepEqual(
    [questions.map((question) => [question.kind, subjects(question)]), log(remote)],
    [[['rewrite', ['Feature']]], ['Theirs']],
  );
});

test('my commit differs from theirs only by whitespace: it is not dropped as a duplicate', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  publish(teammate, 'Theirs', 'main', { 'a.py': 'pass\n' });
  const own = mine.commit('Mine', { 'a.py': '    pass\n' });

  const { asked } = await fix(repository, await refused(scene), 'rebaseAndPush');

  assert.deepEqual([asked, mine.oid('main')], [['conflict'], own]);
});

test('with submodule.recurse, a submodule that the teammate moved follows, and goes back on undo', async (t) => {
  const scene = await stage(t);
  const { box, mine, teammate, repository } = scene;
  box.globalConfig('protocol.file.allow', 'always');
  const library = box.clone('library');
  teammate.git('submodule', '--quiet', 'add', library.path, 'lib');
  publish(teammate, 'Add the library');
  mine.git('pull', '--quiet');
  mine.git('submodule', '--quiet', 'update', '--init');
  mine.config('submodule.recurse', 'true');
  const [old, moved] = [library.oid('HEAD'), library.commit('In the library')];
  teammate.git('-C', 'lib', 'pull', '--quiet');
  teammate.git('add', 'lib');
  publish(teammate, 'Move the library');
  mine.commit('Mine');
  const submodule = () => [mine.git('-C', 'lib', 'rev-parse', 'HEAD'), mine.git('status', '--short')];

  const { last } = await fix(repository, await refused(scene), 'rebaseAndPush');

  assert.deepEqual([last.outcome, submodule()], ['ok', [moved, '']]);
  await repository.undoFlow(last.id, { ask: async () => 'proceed' });
  assert.deepEqual(submodule(), [old, '']);
});

for (const remedy of ['rebaseAndPush', 'mergeAndPush']) {
  test(`signing fails in ${remedy}: all is as it was, with git's words`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate, repository } = scene;
    publish(teammate, 'Theirs');
    mine.commit('Mine', { 'mine.txt': 'mine\n' });
    startWork(mine);
    mine.config('commit.gpgSign', 'true');
    mine.config('gpg.program', 'false');
    const before = stateOf(mine);

    const { last, asked } = await fix(repository, await refused(scene), remedy);

    assert.deepEqual([asked, last.problem?.cause, stateOf(mine)], [[], 'signing-failed', before]);
    assert.match(last.problem?.message ?? '', /gpg failed to sign/);
  });

  test(`${remedy} of another branch works though the post-checkout hook needs node_modules`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, teammate, repository } = scene;
    publish(teammate, 'Theirs');
    mine.setRefs([TOPIC], mine.commit('Mine'));
    mine.hook('post-checkout', './node_modules/.bin/lint');

    await fix(repository, await refused(scene, 'topic'), remedy);

    assert.deepEqual([remote.oid('main'), stateOf(mine).worktrees], [mine.oid('topic'), 1]);
  });
}

test('the remote began with its own first commit: it is named, and only what works is offered', async (t) => {
  const { box, remote } = await stage(t);
  const mine = box.init('fresh');
  mine.git('remote', 'add', 'origin', remote.path);
  mine.commit('Mine');
  const repository = await open(mine);
  const report = await repository.push({ refspecs: ['main'] });

  assert.deepEqual(await repository.remedies(report.id, MAIN), ['rebaseAndPush', 'pushToNewBranch', 'forceWithLease']);
  assert.equal((await fix(repository, report, 'mergeAndPush')).last.problem?.cause, 'unrelated-histories');
  await fix(repository, report, 'rebaseAndPush');

  assert.deepEqual([log(remote), remote.oid('main')], [['Mine'], mine.oid('main')]);
});

test('the merge comes first where git is set to merge', async (t) => {
  const scene = await stage(t);
  publish(scene.teammate, 'Theirs');
  scene.mine.commit('Mine');
  scene.mine.config('pull.rebase', 'false');

  assert.deepEqual(await scene.repository.remedies((await refused(scene)).id, MAIN), [
    'mergeAndPush',
    'rebaseAndPush',
    'forceWithLease',
  ]);
});

test('an undo that would clash with what I have edited since touches neither the remote nor my files', async (t) => {
  const scene = await stage(t);
  const { mine, remote, teammate, repository } = scene;
  publish(teammate, 'Theirs', 'main', { 'theirs.txt': 'theirs\n' });
  mine.commit('Mine');
  const { last, steps } = await fix(repository, await refused(scene), 'rebaseAndPush');
  mine.write({ 'theirs.txt': 'my edit\n' });
  const before = stateOf(mine);

  const undone = await repository.undoFlow(last.id, { ask: async () => 'proceed' });

  assert.deepEqual([undone.map(({ problem }) => problem?.cause), remote.oid('main')], [['conflict'], mine.oid('main')]);
  assert.deepEqual([(await repository.undo(steps[0]!.id)).problem?.cause, stateOf(mine)], ['conflict', before]);
});
