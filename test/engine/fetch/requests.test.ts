import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import type { FetchRequest } from '../../../src/engine';
import { sandbox, type Sandbox } from '../../support/git';
import { advance, fetchIn, fetchLikeGit, news, open, stateOf, tracking } from './clicked';

/** Two clones made alike, and then news of every kind on the remote. */
function twins(box: Sandbox, ...cloneFlags: string[]) {
  const { remote } = box;
  remote.setRefs(['refs/heads/gone', 'refs/tags/withdrawn']);
  const clones = [box.clone('ours', ...cloneFlags), box.clone('twin', ...cloneFlags)] as const;
  remote.git('update-ref', '-d', 'refs/heads/gone');
  remote.git('update-ref', '-d', 'refs/tags/withdrawn');
  remote.git('tag', '--message', 'Release', 'v1', advance(remote, 'main'));
  advance(remote, 'topic', 'main');
  remote.setRefs(['refs/pull/1/head', 'refs/remotes/up/main'], advance(remote, 'main'));
  remote.git('tag', 'readme', 'main:README.md');
  return clones;
}

test('refspecs in every form', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = twins(box);
  const forms = [
    ['topic'],
    ['topic:'],
    ['HEAD', '@'],
    [':from-head'],
    ['main', 'main', 'heads/topic'],
    ['topic:copy', '+main:heads/second', 'main:remotes/x/main', 'main:tags/mark'],
    ['tag v1'],
    ['readme', 'main'],
    ['pull/1/head', 'up/main', 'refs/pull/*/head:refs/remotes/pr/*'],
    ['refs/heads/*:refs/all/*', '^refs/heads/topic'],
    ['refs/heads/t*c:refs/mid/x*y'],
    [box.remote.oid('topic'), `${box.remote.oid('main')}:refs/by-id`],
    ['refs/nothing/*:refs/nothing/*', 'main'],
  ];
  for (const refspecs of forms) {
    await t.test(refspecs.join(' '), async () => {
      assert.equal((await fetchLikeGit(ours, twin, { remote: 'origin', refspecs })).outcome, 'ok');
    });
  }
});

const SETTINGS: [FetchRequest, Record<string, string>][] = [
  [{ prune: true, tags: false }, {}],
  [{ tags: true, prune: false }, { 'fetch.prune': 'true' }],
  [{}, { 'fetch.prune': 'true', 'fetch.pruneTags': 'true' }],
  [{}, { 'fetch.pruneTags': 'true' }],
];
for (const [request, config] of SETTINGS) {
  test(`${JSON.stringify(request)} under ${JSON.stringify(config)}`, async (t) => {
    const box = sandbox(t);
    for (const [key, value] of Object.entries(config)) box.globalConfig(key, value);
    await fetchLikeGit(...twins(box), request);
  });
}

test('a URL, a path and a bundle as the remote', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = twins(box);
  const bundle = join(box.root, 'all.bundle');
  box.remote.git('bundle', 'create', '--quiet', bundle, '--all');

  await fetchLikeGit(ours, twin, { remote: bundle, refspecs: ['+refs/heads/*:refs/remotes/origin/*'], prune: true });
  await fetchLikeGit(ours, twin, { remote: bundle });
  await fetchLikeGit(ours, twin, { remote: `${box.remote.url}/` });
  await fetchLikeGit(ours, twin, { remote: '../remote.git', refspecs: ['topic:topic'] });
  await fetchLikeGit(ours, twin, { remote: '.', refspecs: ['origin/main:local'] });
  assert.equal(ours.oid('local'), box.remote.oid('main'));
});

for (const flag of ['--bare', '--mirror', '--single-branch', '--no-tags', '--origin=-odd=name.x']) {
  test(`a clone made with ${flag}`, async (t) => {
    const report = await fetchLikeGit(...twins(sandbox(t), flag), { prune: true });
    assert.equal(report.outcome, 'ok');
  });
}

test('a linked worktree gets its own FETCH_HEAD, marked for its own branch', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = twins(box);
  const [ourSide, twinSide] = [ours.worktree('our-side', '-b', 'side'), twin.worktree('twin-side', '-b', 'side')];
  box.globalConfig('branch.side.remote', 'origin');
  box.globalConfig('branch.side.merge', 'refs/heads/topic');

  await fetchLikeGit(ourSide, twinSide);

  assert.equal(ourSide.oid('FETCH_HEAD'), box.remote.oid('topic'));
  assert.equal(ours.fetchHead(), undefined);
});

test('all remotes: a report each, past one that fails, and one FETCH_HEAD', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = twins(box);
  for (const clone of [ours, twin]) {
    clone.git('remote', 'add', 'lost', join(box.root, 'lost.git'));
    clone.git('remote', 'add', 'teammate', box.teammate.path);
    clone.git('remote', 'add', 'skipped', box.teammate.path);
    clone.config('remote.skipped.skipFetchAll', 'true');
    clone.config('remote.teammate.followRemoteHEAD', 'never');
  }

  const reports = await (await open(ours)).fetchAll({ prune: true });
  twin.tryGit('fetch', '--all', '--prune');

  const outcomes = reports.map(({ remote, outcome }) => `${remote} ${outcome}`);
  assert.deepEqual(outcomes, ['origin ok', 'lost failed', 'teammate ok']);
  assert.deepEqual(stateOf(ours), stateOf(twin));
});

test("the default remote is the current branch's", async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const twin = box.clone('twin');
  for (const clone of [mine, twin]) {
    clone.git('remote', 'add', 'teammate', teammate.path);
    clone.config('branch.main.remote', 'teammate');
  }
  twin.git('fetch');

  const report = await fetchIn(mine);

  assert.equal(report.remote, 'teammate');
  assert.deepEqual(news(report), { 'refs/remotes/teammate/main': 'new' });
  // Newer gits also make teammate/HEAD.
  assert.deepEqual(mine.refs('refs/remotes/teammate'), twin.refs('refs/remotes/teammate'));
});

test('configuration that changes what git prints or fetches changes no row', async (t) => {
  const box = sandbox(t);
  const { remote, mine } = box;
  advance(remote, 'topic', 'main');
  mine.git('fetch', '--quiet');
  remote.setRefs(['refs/heads/topic', 'refs/heads/fresh'], advance(remote, 'main'));
  mine.git('remote', 'add', 'other', box.teammate.path);
  const hostile = {
    'fetch.output': 'compact',
    'core.abbrev': '4',
    'color.ui': 'always',
    'column.ui': 'always',
    'core.quotePath': 'true',
    'fetch.showForcedUpdates': 'false',
    'fetch.all': 'true',
    'fetch.parallel': '4',
    'fetch.recurseSubmodules': 'true',
    'fetch.writeCommitGraph': 'true',
    'submodule.recurse': 'true',
    'transfer.fsckObjects': 'true',
    'pager.fetch': 'false',
    'safe.bareRepository': 'explicit',
    'remote.origin.followRemoteHEAD': 'warn',
    'remote.origin.url': 'short:remote.git',
    [`url.${box.root}/.insteadOf`]: 'short:',
  };
  for (const [key, value] of Object.entries(hostile)) mine.config(key, value);

  const report = await fetchIn(mine, { remote: 'origin' }, { GIT_TRACE: '1', GIT_DIR: remote.path, COLUMNS: '20' });

  assert.deepEqual(news(report), {
    [tracking('main')]: 'fast-forward',
    [tracking('topic')]: 'forced',
    [tracking('fresh')]: 'new',
  });
  assert.deepEqual(report.messages, []);
  assert.deepEqual(mine.refs('refs/remotes/other'), {});
  const ourFetchHead = mine.fetchHead();
  mine.git('fetch', '--quiet', 'origin');
  assert.deepEqual(ourFetchHead, mine.fetchHead());
});

test('in German, the rows are the same and hooks keep their character set', async (t) => {
  const { remote, mine } = sandbox(t);
  const german = { LANGUAGE: 'de', LC_ALL: 'de_DE.UTF-8' };
  mine.git('tag', 'nightly');
  remote.git('tag', 'nightly', advance(remote, 'main'));
  mine.hook('reference-transaction', 'cat >/dev/null; echo "Grüße in $LC_ALL" >&2');

  const report = await fetchIn(mine, { tags: true }, german);

  assert.deepEqual(news(report), { [tracking('main')]: 'fast-forward', 'refs/tags/nightly': 'rejected: tag-exists' });
  assert.deepEqual(report.messages, ['Grüße in de_DE.UTF-8']);
  assert.equal((await fetchIn(mine, { refspecs: ['absent'] }, german)).problem?.cause, 'no-such-ref');
});

test('an annotated tag that a refspec sends to a branch is refused alone', async (t) => {
  const [ours] = twins(sandbox(t));
  const report = await fetchIn(ours, { remote: 'origin', refspecs: ['v1:refs/heads/release', 'main'] });
  assert.equal(news(report)['refs/heads/release'], 'rejected: unknown');
  assert.equal(news(report)[tracking('main')], 'fast-forward');
});

test('GIT_CONFIG, which only `git config` obeys, hides no remote', async (t) => {
  const box = sandbox(t);
  assert.equal((await fetchIn(box.mine, {}, { GIT_CONFIG: join(box.root, 'elsewhere') })).outcome, 'ok');
});
