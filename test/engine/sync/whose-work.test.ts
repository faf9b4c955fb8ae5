import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gitAtLeast, sandbox, type Repo, type Sandbox } from '../../support/git';
import { answering, MAIN, open, steps, subjects, teammatePushes } from './support';

const files = (repo: Repo, ref = 'main') => repo.git('ls-tree', '--name-only', ref).split('\n').sort();
const titles = (commits?: { subject: string }[]) => commits?.map(({ subject }) => subject);
const forget = (repo: Repo) => {
  repo.git('reflog', 'expire', '--expire=all', '--all');
  repo.git('gc', '--quiet', '--prune=now');
};

async function sync(repo: Repo, answers = {}, request = {}) {
  const { ask, kinds, questions } = answering(answers);
  const reports = await (await open(repo)).sync({ strategy: 'rebase', ask, ...request });
  return { reports, questions, kinds: kinds(), pushed: reports.find(({ side }) => side === 'remote')?.refs[0] };
}

/** Before git 2.37 there is no `push.autoSetupRemote`, so a Sync stops at a new branch and offers to publish it. */
async function syncAndPublish(repo: Repo, answers = {}) {
  const { ask, kinds, questions } = answering(answers);
  const [stopped] = (await sync(repo)).reports.slice(-1);
  await (await open(repo)).repair(stopped!.id, { remedy: 'publish', ask });
  return { questions, kinds: kinds() };
}

/** I push, and amend a file away. My teammate pushes on top of the old commit. */
function amendBeneathTeammate(box: Sandbox) {
  const { mine, teammate } = box;
  mine.commit('Feature', { feature: 'f\n', junk: 'j\n' });
  mine.git('push', '--quiet');
  teammate.git('pull', '--quiet');
  const theirs = teammatePushes(box, 'Theirs', { theirs: 't\n' });
  mine.git('rm', '--quiet', 'junk');
  mine.git('commit', '--quiet', '--amend', '--no-edit');
  mine.commit('Later', { later: 'l\n' });
  return theirs;
}

for (const hasReflogs of [true, false]) {
  test(`on-top adds my amend as a commit, and forces nothing${hasReflogs ? '' : ', without reflogs'}`, async (t) => {
    const box = sandbox(t);
    amendBeneathTeammate(box);
    if (!hasReflogs) forget(box.mine);

    const { questions, kinds, pushed } = await sync(box.mine, { 'rewritten-here': 'on-top' }, { strategy: 'merge' });

    const [{ choices, commits, builtOn }] = questions;
    assert.deepEqual([kinds, choices], [['rewritten-here'], ['on-top', 'replace']]);
    assert.deepEqual([titles(commits), titles(builtOn?.commits)], [['Feature'], ['Theirs']]);
    assert.deepEqual(subjects(box.remote), ['Later', 'Revise "Feature"', 'Theirs', 'Feature']);
    assert.deepEqual(
      [files(box.remote), pushed?.status],
      [['README.md', 'feature', 'later', 'theirs'], 'fast-forward'],
    );
    assert.equal(box.remote.git('log', '-1', '--format=%ae %ce', 'main~'), 'you@example.com you@example.com');
  });
}

test('replace replays their commit on mine and forces, and after Undo it is asked again', async (t) => {
  const box = sandbox(t);
  const theirs = amendBeneathTeammate(box);

  const { reports, kinds, pushed } = await sync(box.mine, { 'rewritten-here': 'replace' });

  assert.deepEqual([kinds, pushed?.status, pushed?.lost], [['rewritten-here'], 'forced', 0]);
  assert.deepEqual(subjects(box.remote), ['Theirs', 'Later', 'Feature']);
  assert.deepEqual(files(box.remote), ['README.md', 'feature', 'later', 'theirs']);
  await (await open(box.mine)).undoAll(reports);
  assert.deepEqual([(await sync(box.mine)).kinds, box.remote.oid('main')], [['rewritten-here'], theirs]);
});

test('after a Pull that replaces, the force that is left loses nothing', async (t) => {
  const box = sandbox(t);
  amendBeneathTeammate(box);
  await sync(box.mine, { 'rewritten-here': 'replace' }, { push: false });

  const { questions, kinds } = await sync(box.mine, { force: 'proceed' });

  assert.deepEqual([kinds, questions[0].lost, box.remote.oid('main')], [['force'], [], box.mine.oid('main')]);
});

test('on-top after a rebase merges the new base, and pushes no commit twice', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  mine.git('switch', '--quiet', '--create', 'topic');
  mine.commit('Mine');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'topic');
  teammatePushes(box, 'On main');
  teammate.git('fetch', '--quiet');
  teammate.git('switch', '--quiet', 'topic');
  teammatePushes(box, 'On topic');
  mine.git('fetch', '--quiet');
  mine.git('rebase', '--quiet', 'origin/main');

  const { pushed } = await sync(mine, { 'rewritten-here': 'on-top' });

  assert.equal(pushed?.status, 'fast-forward');
  assert.deepEqual(subjects(remote, 'topic').slice(1).sort(), ['Mine', 'On main', 'On topic']);
  assert.equal(remote.oid('topic^2'), remote.oid('main'));
});

test('a reset over my commit and theirs takes only mine back', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  teammatePushes(box, 'Theirs', { theirs: 't\n' });
  mine.git('pull', '--quiet');
  mine.commit('Mine', { mine: 'm\n' });
  mine.git('push', '--quiet');
  mine.git('reset', '--quiet', '--hard', 'HEAD~2');

  await sync(mine, { 'rewritten-here': 'on-top' });

  assert.deepEqual(subjects(box.remote), ['Revert "Mine"', 'Mine', 'Theirs']);
  assert.deepEqual(files(box.remote), ['README.md', 'theirs']);
});

for (const request of [{ push: false }, {}, { all: true, branches: [] }]) {
  test(`a reset over a commit that was only pulled is behind: ${JSON.stringify(request)}`, async (t) => {
    const box = sandbox(t);
    const theirs = teammatePushes(box);
    box.mine.git('pull', '--quiet');
    box.mine.git('reset', '--quiet', '--hard', 'HEAD~');
    assert.equal((await (await open(box.mine)).standing()).relation, 'behind');

    const { kinds } = await sync(box.mine, {}, request);

    assert.deepEqual([kinds, box.mine.oid('main'), box.remote.oid('main')], [[], theirs, theirs]);
  });
}

test('a commit that I moved to a branch is no rewrite when it arrives by a pull request', async (t) => {
  const { mine, remote } = sandbox(t);
  const oid = mine.commit('On the wrong branch');
  mine.git('push', '--quiet', 'origin', 'main:topic');
  mine.git('reset', '--quiet', '--hard', 'HEAD~');
  remote.setRefs([MAIN], oid);

  assert.deepEqual([(await sync(mine)).kinds, mine.oid('main')], [[], oid]);
});

test('my reset is remembered after the reflogs and the history have gone', async (t) => {
  const { mine } = sandbox(t);
  const repository = await open(mine);
  mine.commit('Mine');
  await repository.sync();
  mine.git('reset', '--quiet', '--hard', 'HEAD~');
  forget(mine);
  await repository.clearHistory();

  await sync(mine, {}, { all: true, branches: [] });
  assert.deepEqual(titles((await sync(mine)).questions[0]?.lost), ['Mine']);
});

/** I have pulled a commit. My teammate adds another, and then forces both away. */
function secretIsForcedAway(box: Sandbox, meanwhile = () => {}) {
  teammatePushes(box, 'Secret', { secret: 's\n' });
  box.mine.git('pull', '--quiet');
  meanwhile();
  teammatePushes(box, 'After the secret');
  box.mine.git('fetch', '--quiet');
  box.teammate.git('push', '--quiet', '--force', 'origin', 'HEAD~2:main');
}

test('a removal is asked about after git has pruned the former tip, and again after keep and Undo', async (t) => {
  const box = sandbox(t);
  secretIsForcedAway(box);
  const repository = await open(box.mine);
  assert.equal((await repository.fetch()).refs.find(({ status }) => status === 'forced')?.lost, 2);
  forget(box.mine);
  await repository.clearHistory();

  const kept = await sync(box.mine, { 'removed-there': 'keep' });
  await repository.undoAll(kept.reports);
  const again = await sync(box.mine);

  assert.deepEqual([kept.kinds, again.kinds, subjects(box.remote)], [['removed-there'], ['removed-there'], []]);
});

for (const isPublished of [false, true]) {
  for (const [answer, expected] of [
    ['drop', ['Mine']],
    ['keep', ['Mine', 'Secret']],
  ] as const) {
    test(`${answer} for a commit that was forced off main, on a ${isPublished ? 'published' : 'new'} branch`, async (t) => {
      const box = sandbox(t);
      const { mine } = box;
      mine.config('push.autoSetupRemote', 'true');
      if (isPublished) mine.git('push', '--quiet', 'origin', 'main:topic');
      secretIsForcedAway(box, () => {
        mine.git('switch', '--quiet', '--create', 'topic');
        if (isPublished) mine.git('branch', '--quiet', '--set-upstream-to=origin/topic');
        mine.commit('Mine');
      });
      mine.git('fetch', '--quiet');

      const send = isPublished || gitAtLeast('2.37') ? sync : syncAndPublish;
      const { questions, kinds } = await send(mine, { 'removed-there': answer });

      assert.deepEqual([kinds, titles(questions[0].commits)], [['removed-there'], ['Secret']]);
      assert.deepEqual(subjects(box.remote, 'topic'), expected);
    });
  }
}

test('the same line in two blocks with the same context stays in both', async (t) => {
  const box = sandbox(t);
  const text = (one = '', two = '') => `1\na\nb\nc\n${one}d\ne\nf\n2\na\nb\nc\n${two}d\ne\nf\n`;
  teammatePushes(box, 'Blocks', { f: text() });
  box.mine.git('pull', '--quiet');
  box.mine.commit('Mine', { f: text('new\n') });
  teammatePushes(box, 'Theirs', { f: text('', 'new\n') });

  await sync(box.mine);

  assert.equal(`${box.remote.git('show', 'main:f')}\n`, text('new\n', 'new\n'));
});

test('main follows a squash of its commits, and keeps a later one', async (t) => {
  const box = sandbox(t);
  box.mine.commit('One', { f: 'one\n' });
  box.mine.commit('Two', { f: 'two\n' });
  box.mine.commit('Later', { f: 'three\n' });
  teammatePushes(box, 'Squash', { f: 'two\n' });

  const { kinds } = await sync(box.mine);

  assert.deepEqual([kinds, subjects(box.remote)], [[], ['Later', 'Squash']]);
});

test('a fetch with --depth claims no force', async (t) => {
  const box = sandbox(t);
  teammatePushes(box, 'One');
  const shallow = box.clone('shallow', '--depth=1', '--no-local');
  teammatePushes(box, 'Two');
  teammatePushes(box, 'Three');
  shallow.git('fetch', '--quiet', '--depth=1');

  assert.doesNotMatch((await (await open(shallow)).standing(MAIN)).relation, /rewritten/);
  const { reports, kinds } = await sync(shallow);
  assert.deepEqual([kinds, steps(reports).at(-1)], [[], 'update ok']);
  assert.equal(shallow.oid('main'), box.remote.oid('main'));
});

test('the rows of many forced and deleted branches are counted by as many processes as a few', async (t) => {
  const counts: number[] = [];
  for (const count of [2, 20]) {
    const { mine, teammate } = sandbox(t);
    const push = (...prefixes: string[]) => {
      for (const prefix of prefixes)
        teammate.setRefs(Array.from({ length: count }, (_, at) => `refs/heads/${prefix}${at}`));
      teammate.git('push', '--quiet', '--force', '--prune', 'origin', 'refs/heads/*:refs/heads/*');
    };
    teammate.git('switch', '--quiet', '--detach');
    teammate.commit('Work');
    push('forced');
    teammate.commit('More');
    teammate.git('push', '--quiet', 'origin', ...Array.from({ length: count }, (_, at) => `HEAD:refs/heads/gone${at}`));
    mine.git('fetch', '--quiet');
    teammate.git('reset', '--quiet', '--hard', 'main');
    teammate.commit('Other');
    push('forced');
    const repository = await open(mine);

    const { refs } = await repository.fetch({ prune: true });

    const told = new Set(refs.filter(({ lost }) => lost !== undefined).map(({ status, lost }) => `${status} ${lost}`));
    assert.deepEqual([...told].sort(), ['deleted 2', 'forced 1']);
    counts.push(repository.commands.length);
  }
  assert.equal(counts[0], counts[1]);
});
