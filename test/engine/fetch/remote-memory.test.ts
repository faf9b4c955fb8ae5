import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readConfig } from '../../../src/engine/git/config';
import { defaultBranchesOf, goneBranchesOf } from '../../../src/engine/operations/fetch/remote-memory';
import { openForTest } from '../../support/engine';
import { gitAtLeast, refFormats, sandbox, type Sandbox } from '../../support/git';
import { advance, fetchIn, tracking } from './clicked';

const [MAIN, TOPIC, TRUNK] = ['refs/heads/main', 'refs/heads/topic', 'refs/heads/trunk'];
const FIXTURE = join(__dirname, 'fixtures', 'remotes.v1.json');

async function opened(box: Sandbox) {
  const commands: string[] = [];
  const onCommand = ({ args }: { args: string[] }) => commands.push(args[0]!);
  const repository = await openForTest(box.mine.path, { env: box.env, onCommand });
  const { worktree } = repository;
  const gone = async () => [...(await goneBranchesOf(worktree, await readConfig(worktree.git), 'origin'))];
  const defaults = () => defaultBranchesOf(worktree, 'origin');
  return { ...repository, commands, gone, defaults, file: join(worktree.commonDir, 'refledger', 'remotes.json') };
}

function publishThenDelete({ mine, remote }: Sandbox): void {
  mine.git('branch', 'topic');
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'topic');
  remote.git('update-ref', '-d', TOPIC);
}

test('a poll learns that a branch is gone, a preview does not, and the next poll writes nothing', async (t) => {
  const box = sandbox(t);
  publishThenDelete(box);
  const { fetch, gone, commands, file } = await opened(box);
  await fetch({ dryRun: true });
  assert.deepEqual(await gone(), []);
  await fetch({ background: true });
  assert.deepEqual(await gone(), [TOPIC]);
  assert.ok(box.mine.refs()[tracking('topic')], 'nothing was pruned');

  const { ino } = statSync(file);
  commands.length = 0;
  await fetch({ background: true });
  assert.deepEqual([statSync(file).ino, commands.sort()], [ino, ['config', 'for-each-ref', 'ls-remote']]);
});

test('a poll that finds news lists the local refs once', async (t) => {
  const box = sandbox(t);
  const { fetch, commands } = await opened(box);
  const news = box.teammate.commit('News');
  box.teammate.git('push');
  const listings = () => commands.filter((command) => command === 'for-each-ref').length;

  await fetch({ background: true });

  assert.equal(box.mine.oid('origin/main'), news);
  // The other one lists the branches, for the leases that they rely on.
  assert.equal(listings(), 2);
});

test('a branch stops counting as gone however it comes back', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  publishThenDelete(box);
  const { fetch, push, gone } = await opened(box);
  const recreate = () => remote.setRefs([TOPIC], 'main');
  const ways = {
    'a poll': () => (recreate(), fetch({ background: true })),
    'a terminal fetch of the same commit': () => (recreate(), mine.git('fetch', '--quiet')),
    'our push of the same commit': () => push({ refspecs: ['topic'] }),
    'a terminal push of more work': () => (advance(mine, 'topic'), mine.git('push', '--quiet', 'origin', 'topic')),
    'a terminal prune and push': () => (mine.git('remote', 'prune', 'origin'), mine.git('push', 'origin', 'topic')),
  };
  for (const [way, comeBack] of Object.entries(ways)) {
    remote.git('update-ref', '-d', TOPIC);
    await fetch();
    assert.deepEqual(await gone(), [TOPIC], `before ${way}`);
    await comeBack();
    assert.deepEqual(await gone(), [], way);
  }
});

test('a pruned upstream is gone, and one that the refspecs never ask for is not', async (t) => {
  const box = sandbox(t);
  publishThenDelete(box);
  const { fetch, gone } = await opened(box);
  await fetch({ prune: true });
  assert.deepEqual(await gone(), [TOPIC]);
  box.mine.config('remote.origin.fetch', `+${MAIN}:${tracking('main')}`);
  await fetch();
  assert.deepEqual(await gone(), []);
});

test('the last branch of a remote is gone like any other', async (t) => {
  const box = sandbox(t);
  const { fetch, gone } = await opened(box);
  box.remote.git('update-ref', '-d', MAIN);
  await fetch();
  assert.deepEqual(await gone(), [MAIN]);
});

for (const refFormat of refFormats) {
  test(`a renamed default branch is told once, and a dangling HEAD until it is put right (${refFormat})`, async (t) => {
    const box = sandbox(t, { refFormat });
    const { fetch, defaults } = await opened(box);
    assert.equal((await fetch()).defaultBranch, undefined);
    assert.deepEqual(defaults(), { defaultBranch: MAIN, formerDefaults: [] });
    box.remote.git('branch', '--move', 'main', 'trunk');
    assert.deepEqual((await fetch({ background: true })).defaultBranch, { was: MAIN, now: TRUNK });
    assert.deepEqual(defaults(), { defaultBranch: TRUNK, formerDefaults: [MAIN] });
    assert.equal((await fetch()).defaultBranch, undefined);
    for (const prune of [true, false])
      assert.deepEqual((await fetch({ prune })).defaultBranch, { was: MAIN, now: TRUNK, dangles: true });
    box.mine.git('remote', 'set-head', 'origin', '--auto');
    assert.equal((await fetch()).defaultBranch, undefined);
  });
}

test('origin/HEAD ends where this git would leave it', async (t) => {
  const box = sandbox(t);
  const { mine, teammate: twin, remote } = box;
  const { fetch } = await opened(box);
  remote.setRefs([TRUNK], 'main');
  remote.git('symbolic-ref', 'HEAD', TRUNK);
  const seen = new Set<string>();
  for (const [key, setting] of [
    ['color.ui', 'never'],
    ['fetch.followRemoteHEAD', 'always'],
    ...['never', 'warn', 'always'].map((value) => ['remote.origin.followRemoteHEAD', value]),
  ]) {
    for (const start of ['--delete', 'main']) {
      for (const clone of [mine, twin]) {
        clone.config(key!, setting!);
        clone.git('remote', 'set-head', 'origin', start);
      }
      await fetch({ dryRun: true });
      assert.equal(mine.tryGit('symbolic-ref', tracking('HEAD')).stdout.includes('trunk'), false, 'after a preview');
      await fetch();
      twin.git('fetch', '--quiet');
      const [ours, gits] = [mine, twin].map((clone) => clone.tryGit('symbolic-ref', tracking('HEAD')).stdout);
      assert.equal(ours, gits, `${key}=${setting} from ${start}`);
      seen.add(gits!);
    }
  }
  assert.equal(seen.size, gitAtLeast('2.48') ? 3 : 2);
});

test('a bare mirror follows the default branch as git does, and never from one of its worktrees', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = [box.clone('ours.git', '--mirror'), box.clone('twin.git', '--mirror')];
  const linked = ours.worktree('linked');
  box.remote.setRefs([TRUNK], 'main');
  box.remote.git('symbolic-ref', 'HEAD', TRUNK);
  await fetchIn(linked);
  assert.equal(linked.git('symbolic-ref', 'HEAD'), 'refs/heads/linked');
  await fetchIn(ours);
  twin.git('fetch', '--quiet');
  assert.equal(ours.git('symbolic-ref', 'HEAD'), twin.git('symbolic-ref', 'HEAD'));
});

test('version 1 of remotes.json is read, and written in the same shape', async (t) => {
  const box = sandbox(t);
  const { fetch, gone, defaults, file, commonDir } = await opened(box);
  mkdirSync(join(commonDir, 'refledger'));
  copyFileSync(FIXTURE, file);
  assert.deepEqual([await gone(), defaults()], [[TOPIC], { defaultBranch: TRUNK, formerDefaults: [MAIN] }]);

  rmSync(file);
  publishThenDelete(box);
  box.remote.git('branch', '--move', 'main', 'trunk');
  box.mine.git('branch', '--unset-upstream', 'main');
  await fetch({ prune: true });
  const timeless = (path: string) => JSON.parse(readFileSync(path, 'utf8').replace(/\d{13}/, '0'));
  assert.deepEqual(timeless(file), timeless(FIXTURE));
});
