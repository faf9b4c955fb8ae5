import assert from 'node:assert/strict';
import { test } from 'node:test';
import { refFormats, sandbox, type Owner, type Repo, type SandboxOptions } from '../../support/git';
import { BACKGROUND, MAIN, news, open, teammatePushes } from './support';

const HELD = { [MAIN]: 'deferred: protects-lease' };
const MOVED = { [MAIN]: 'fast-forward' };

/** I have pushed a commit, and the teammate has it. */
function afterMyPush(t: Owner, options?: SandboxOptions) {
  const box = sandbox(t, options);
  box.mine.commit('My work');
  box.mine.git('push', '--quiet');
  box.teammate.git('pull', '--quiet');
  return box;
}

function assertLeaseRefused(repo: Repo, ...args: string[]): void {
  assert.match(repo.tryGit('push', '--force-with-lease', ...args).stderr, /stale info/);
}

const REWRITES: Record<string, (mine: Repo) => unknown> = {
  amended: (mine) => mine.amend('Better'),
  reset: (mine) => mine.git('reset', '--hard', 'HEAD~'),
  'amended and built upon': (mine) => [mine.amend('Better'), mine.commit('More')],
  'amended, and no longer checked out': (mine) => [mine.amend('Better'), mine.git('switch', '--detach')],
  'amended after its reflog expired': (mine) => [mine.git('reflog', 'expire', '--expire=all', '--all'), mine.amend()],
  'amended, with no reflog left': (mine) => [mine.amend(), mine.git('reflog', 'expire', '--expire=all', '--all')],
};

for (const refFormat of refFormats) {
  for (const [name, rewrite] of Object.entries(REWRITES)) {
    test(`the tracking ref is held for a branch that was ${name} (${refFormat})`, async (t) => {
      const box = afterMyPush(t, { refFormat });
      rewrite(box.mine);
      const theirs = teammatePushes(box);

      const report = await (await open(box)).fetch(BACKGROUND);
      assert.deepEqual([report.outcome, news(report)], ['deferred', HELD]);
      assert.equal(box.mine.git('cat-file', '-t', theirs), 'commit');
      assertLeaseRefused(box.mine, 'origin', 'main');
      assert.equal(box.remote.oid('main'), theirs);
    });
  }
}

test('the tracking ref is held while its branch is being rebased in another worktree', async (t) => {
  const box = afterMyPush(t);
  box.mine.git('switch', '--quiet', '--detach');
  const there = box.mine.worktree('there', 'main');
  there.tryGit('rebase', '--exec=false', 'HEAD~');
  teammatePushes(box);

  assert.deepEqual(news(await (await open(box)).fetch(BACKGROUND)), HELD);
  there.amend('Better');
  there.git('rebase', '--continue');
  assertLeaseRefused(there);
});

test('a branch that is pushed under its own name, and follows another, holds the ref of that name', async (t) => {
  const box = sandbox(t);
  box.mine.git('switch', '--quiet', '--create', 'topic', '--track', 'origin/main');
  box.mine.commit('My work');
  box.mine.git('push', '--quiet', 'origin', 'topic');
  box.mine.amend('Better');
  teammatePushes(box);
  box.teammate.git('fetch', '--quiet');
  box.teammate.git('switch', '--quiet', 'topic');
  teammatePushes(box);

  const report = await (await open(box)).fetch(BACKGROUND);
  assert.deepEqual(news(report), { ...MOVED, 'refs/remotes/origin/topic': 'deferred: protects-lease' });
  assertLeaseRefused(box.mine, 'origin', 'topic');
});

test('only that one ref is held, it is recorded once, and Apply moves it', async (t) => {
  const box = afterMyPush(t);
  box.mine.amend('Better');
  const theirs = teammatePushes(box);
  box.remote.setRefs(['refs/heads/other']);
  const repository = await open(box);
  await repository.clearHistory();

  const report = await repository.fetch(BACKGROUND);
  assert.deepEqual(news(report), { ...HELD, 'refs/remotes/origin/other': 'new' });
  assert.deepEqual(news(await repository.fetch(BACKGROUND)), HELD);
  const history = await repository.history();
  assert.deepEqual(
    history.map(({ id }) => id),
    [report.id],
  );

  assert.deepEqual(news(await repository.apply(history[0]!)), MOVED);
  assert.equal(box.mine.oid(MAIN), theirs);
});

test('a click moves the ref that the background holds', async (t) => {
  const box = afterMyPush(t);
  box.mine.amend('Better');
  teammatePushes(box);
  const repository = await open(box);
  assert.deepEqual(news(await repository.fetch(BACKGROUND)), HELD);
  assert.deepEqual(news(await repository.fetch()), MOVED);
});

const NO_REWRITES: Record<string, (box: ReturnType<typeof sandbox>) => unknown> = {
  'is merely behind': (box) => [teammatePushes(box), box.mine.git('fetch')],
  'has diverged by new commits': (box) => [box.mine.commit('More'), teammatePushes(box), box.mine.git('fetch')],
  'amended only what it never pushed': (box) => {
    box.mine.commit('More');
    box.mine.amend('Better');
    teammatePushes(box);
    box.mine.git('fetch');
  },
  'was rebased by a pull': (box) => [box.mine.commit('More'), teammatePushes(box), box.mine.git('pull', '--rebase')],
  'was amended, force-pushed, and is now behind': (box) => {
    box.mine.amend('Better');
    box.mine.git('push', '--force-with-lease');
    box.teammate.git('pull', '--rebase');
    teammatePushes(box);
    box.mine.git('fetch');
  },
};

for (const [name, stage] of Object.entries(NO_REWRITES)) {
  test(`nothing is held for a branch that ${name}`, async (t) => {
    const box = afterMyPush(t);
    stage(box);
    const theirs = teammatePushes(box);
    assert.deepEqual(news(await (await open(box)).fetch(BACKGROUND)), MOVED);
    assert.equal(box.mine.oid(MAIN), theirs);
  });
}

test('download-only moves no ref at all, and Apply needs no network', async (t) => {
  const box = sandbox(t);
  const before = box.mine.refs();
  const theirs = teammatePushes(box);
  box.remote.setRefs(['refs/heads/other', 'refs/tags/v1']);
  const repository = await open(box);

  const report = await repository.fetch({ ...BACKGROUND, downloadOnly: true });
  const refs = [MAIN, 'refs/remotes/origin/other', 'refs/tags/v1'];
  assert.deepEqual(news(report), Object.fromEntries(refs.map((ref) => [ref, 'deferred: download-only'])));
  assert.deepEqual(box.mine.refs(), before);

  box.mine.config('remote.origin.url', box.folder());
  await repository.apply(report);
  assert.deepEqual(box.mine.refs(), { ...before, ...Object.fromEntries(refs.map((ref) => [ref, theirs])) });
});

for (const [how, key, pushArguments] of [
  ['remote.pushDefault', 'remote.pushDefault', []],
  ['its pushRemote', 'branch.main.pushRemote', []],
  ['hand', undefined, ['fork', 'main']],
] as const) {
  test(`the tracking ref of a fork is held for a branch that is pushed there by ${how}`, async (t) => {
    const box = sandbox(t);
    const { mine, teammate } = box;
    const fork = box.clone('fork.git', '--bare');
    mine.git('remote', 'add', 'fork', fork.path);
    mine.commit('My work');
    if (key) mine.config(key, 'fork');
    // By its path, the push leaves no trace in the reflog, and only the configuration tells.
    mine.git('push', '--quiet', key ? fork.path : 'fork', 'main');
    mine.git('fetch', '--quiet', 'fork');
    mine.amend('Better');
    teammate.git('pull', '--quiet', fork.path, 'main');
    teammate.commit('Their work');
    teammate.git('push', '--quiet', fork.path, 'main');

    const report = await (await open(box)).fetch({ ...BACKGROUND, remote: 'fork' });

    assert.deepEqual(news(report), { 'refs/remotes/fork/main': 'deferred: protects-lease' });
    assertLeaseRefused(mine, ...pushArguments);
  });
}
