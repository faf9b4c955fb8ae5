import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import type { Report } from '../../../src/engine';
import { sandbox, type Repo, type Sandbox } from '../../support/git';
import { enforce, large, pathsEverIn } from '../rewrites/support';
import { subjects } from '../sync/support';
import { bundleWindow, type Call } from './window';

/** Each round has every move once. */
const ROUNDS = Math.ceil(Number(process.env.REFLEDGER_SOAK_STEPS ?? 4) / 4);
const SEED = Number(process.env.REFLEDGER_SOAK_SEED ?? 6);
/** A push can lose to the other window only as often as that one pushes. */
const MAX_TRIES = 10 * ROUNDS;
const DRAFT = 'A draft that is never committed\n';

/** A window whose user commits to the shared branch, with uncommitted work lying about all the while. */
function actor(box: Sandbox, repo: Repo, window: ReturnType<ReturnType<typeof bundleWindow>>, name: string) {
  const reports: Report[] = [];
  const committed: string[] = [];
  const videos: string[] = [];
  repo.write({ 'README.md': DRAFT });

  const call = async (...request: Call) => {
    reports.push(...(await window.call(...request)));
    return reports.at(-1)!;
  };
  const commit = (withVideo = false) => {
    const subject = `${name}-${committed.length}`;
    const video = withVideo ? { [`${subject}.mp4`]: large(subject) } : {};
    repo.commit(subject, { [`${subject}.txt`]: subject, ...video });
    committed.push(subject);
    videos.push(...Object.keys(video));
  };
  const pushAndRepair = async () => {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const { id, outcome, refs } = await call('push');
      if (outcome === 'ok') return;
      const cause = refs[0]?.cause;
      if (cause === 'large-file') await call('repair', id, 'removeFile');
      if (cause === 'fetch-first' || cause === 'non-fast-forward') await call('repair', id, 'rebaseAndPush');
    }
    assert.fail(`${name} could not push: ${JSON.stringify(reports.slice(-3))}`);
  };
  const moves = [
    () => call('autoFetch'),
    () => (commit(), overtake(box), call('sync')),
    () => (commit(), overtake(box), pushAndRepair()),
    () => (commit(true), pushAndRepair()),
  ];
  const play = async (seed: number) => {
    const rounds = fc.sample(fc.shuffledSubarray(moves, { minLength: moves.length }), { seed, numRuns: ROUNDS });
    for (const move of rounds.flat()) await move();
  };
  return { repo, reports, committed, videos, play, call };
}

/** Puts a commit on the remote's main, unless a push does so in the same moment. */
function overtake({ remote }: Sandbox): void {
  const tip = remote.oid('main');
  const next = remote.git('commit-tree', '-p', tip, '-m', 'Theirs', `${tip}^{tree}`);
  remote.tryGit('update-ref', 'refs/heads/main', next, tip);
}

test('two windows sync, repair and rewrite one branch at random, while a terminal pulls it', async (t) => {
  const box = sandbox(t, { refFormat: 'files' });
  const { mine, remote } = box;
  const openWindow = bundleWindow(t);
  enforce(remote, 'size');
  mine.config('push.default', 'upstream');
  // A rebase locks packed-refs for a moment, which on a busy machine can outlast git's patience.
  mine.config('core.packedRefsTimeout', '60000');
  const actors = ['one', 'two'].map((name) => {
    const worktree = mine.worktree(name, '--track', '-b', name, 'origin/main');
    return actor(box, worktree, openWindow(worktree), name);
  });

  let isOver = false;
  const playing = Promise.all(actors.map(({ play }, index) => play(SEED + index))).finally(() => (isOver = true));
  // By URL: git's own update of a tracking ref after a push would race with the terminal's fetch.
  const pulling = (async () => {
    for (let pulls = 0; !isOver && pulls < 20 * ROUNDS; pulls++)
      await mine.gitAsync('pull', '--ff-only', remote.url, 'main');
  })();
  await Promise.all([playing, pulling]);
  for (const { call } of actors) assert.equal((await call('sync')).outcome, 'ok');

  const ours = subjects(remote).filter((subject) => subject !== 'Theirs');
  assert.deepEqual(ours.sort(), actors.flatMap(({ committed }) => committed).sort());
  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', ...ours.map((subject) => `${subject}.txt`)].sort());
  for (const { repo, videos, reports } of actors) {
    const status = repo.git('status', '--porcelain').split('\n');
    assert.deepEqual(status, [' M README.md', ...videos.sort().map((name) => `?? ${name}`)]);
    assert.equal(readFileSync(join(repo.path, 'README.md'), 'utf8'), DRAFT);
    const updated = reports.filter(({ operation, outcome }) => operation === 'update' && outcome === 'ok');
    assert.ok(updated.some(({ flow }) => flow === 'removeFile'));
    const pushed = reports.flatMap(({ operation, refs }) => (operation === 'push' ? refs : []));
    assert.ok(!pushed.some(({ status }) => status === 'forced'));
  }
  const flows = new Set(actors.flatMap(({ reports }) => reports.map(({ flow }) => flow)));
  assert.ok(flows.has('sync') && flows.has('rebaseAndPush'));
  mine.fsck();
  remote.fsck();
  assert.deepEqual([mine.git('stash', 'list'), mine.leftovers(), remote.leftovers()], ['', [], []]);
  assert.deepEqual(readdirSync(join(mine.commonDir, 'refledger', 'locks')), []);
});
