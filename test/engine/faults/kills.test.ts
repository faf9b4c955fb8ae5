import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import { gate, refFormats, until, type Gate, type Repo } from '../../support/git';
import { mustRun } from '../../support/git/process';
import { EVERY_WAY, MAIN, ORIGIN_MAIN, ORIGIN_TOPIC, TOPIC, verdicts } from '../journal/ledger';
import {
  assertClean,
  assertNextFetchWorks,
  assertNextPushWorks,
  assertTrue,
  engineCommand,
  everyFetched,
  everyPushed,
  FORCE_AND_DELETE,
  IS_POSIX,
  processesEnd,
  PRUNE,
  stageFetch,
  stagePush,
  stored,
  type Scene,
} from './support';

function start(scene: Scene, method: string, argument: unknown, env?: Record<string, string>) {
  const [node, ...args] = engineCommand(scene, method, argument);
  const temporary = scene.box.folder('tmp');
  const child = scene.box.spawn(node!, args, { env: { TMPDIR: temporary, ...env } });
  return { child, temporary, exit: once(child, 'exit') };
}

async function killUs(scene: Scene, stop: Gate, method: string, argument: unknown): Promise<void> {
  const { child, exit } = start(scene, method, argument);
  await stop.reached;
  child.kill('SIGKILL');
  await exit;
}

function killGit({ git }: Scene, command: string): void {
  process.kill(git.calls().findLast(({ args }) => args[0] === command)!.pid, 'SIGKILL');
}

async function killGitAt(scene: Scene, stop: Gate, command: string, running: Promise<Report>): Promise<Report> {
  await stop.reached;
  killGit(scene, command);
  return running;
}

/** Deleting a ref also runs the hook for packed-refs, so the gate waits for the transaction that has main. */
function holdTransaction(repo: Repo, state: 'prepared' | 'committed'): Gate {
  const stop = gate(repo.workspace);
  repo.hook('reference-transaction', `if grep -q /main && [ "$1" = ${state} ]; then\n${stop.script}\nfi`);
  return stop;
}

function holdDownload({ box }: Scene): Gate {
  const stop = gate(box);
  box.globalConfig('uploadpack.packObjectsHook', stop.packObjects);
  return stop;
}

function holdHook(repo: Repo, name: string): Gate {
  const stop = gate(repo.workspace);
  repo.hook(name, stop.script);
  return stop;
}

/** Files storage writes a ref's reflog and then moves it, ref by ref. A reflog that is a pipe stops git half-way. */
function holdMidCommit({ mine }: Scene) {
  const reflog = join(mine.commonDir, 'logs', ORIGIN_TOPIC);
  const main = () => readFileSync(join(mine.path, '.git', ORIGIN_MAIN), 'utf8');
  mine.git('update-ref', ORIGIN_MAIN, 'origin/topic');
  const [before, mainBefore] = [mine.refs(), main()];
  rmSync(reflog);
  mustRun('mkfifo', [reflog]);
  return { before, reflog, reached: () => until(() => main() !== mainBefore) };
}

if (IS_POSIX) {
  test('git killed during the download', async (t) => {
    const scene = await stageFetch(t);
    const stop = holdDownload(scene);

    const report = await killGitAt(scene, stop, 'fetch', scene.repository.fetch(PRUNE));

    assert.deepEqual([report.outcome, report.problem?.cause, report.refs], ['failed', 'interrupted', []]);
    assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
    await assertClean(scene);
    stop.open();
    await assertNextFetchWorks(scene);
  });

  test('our process killed during the download', async (t) => {
    const scene = await stageFetch(t);
    const stop = holdDownload(scene);
    const { child, exit, temporary } = start(scene, 'fetch', PRUNE);

    await stop.reached;
    child.kill('SIGKILL');
    await exit;

    await assertClean(scene);
    assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
    stop.open();
    assert.deepEqual(readdirSync(temporary), [], 'No trace is left outside the repository');
    await assertNextFetchWorks(scene);
  });

  test('our process killed at the very start of a download takes git along', async (t) => {
    const scene = await stageFetch(t, { beforeGit: '[ "$1" != fetch ] || kill -s KILL $PPID' });
    const stop = holdDownload(scene);

    assert.deepEqual(await start(scene, 'fetch', PRUNE).exit, [null, 'SIGKILL']);

    await assertClean(scene);
    stop.open();
    scene.heal();
    await assertNextFetchWorks(scene);
  });

  for (const [state, rows] of [
    ['prepared', everyFetched('rejected: interrupted')],
    ['committed', EVERY_WAY],
  ] as const) {
    for (const refFormat of refFormats) {
      test(`git killed when a fetch is ${state} (${refFormat})`, async (t) => {
        const scene = await stageFetch(t, { refFormat });
        const stop = holdTransaction(scene.mine, state);

        const report = await killGitAt(scene, stop, 'update-ref', scene.repository.fetch(PRUNE));

        assert.deepEqual([verdicts(report), report.problem?.cause], [rows, 'interrupted']);
        assertTrue(report, scene.before, scene.mine);
        assert.deepEqual(scene.mine.fetchHead(), scene.fetchHead);
        await assertClean(scene);
        stop.open();
        await assertNextFetchWorks(scene);
      });
    }

    test(`our process killed when a fetch is ${state}`, async (t) => {
      const scene = await stageFetch(t);
      const stop = holdTransaction(scene.mine, state);

      await killUs(scene, stop, 'fetch', PRUNE);
      stop.open();

      await assertClean(scene, { deadTickets: 1 });
      const [report] = await scene.repository.history();
      assert.deepEqual(verdicts(report!), rows);
      assertTrue(report, scene.before, scene.mine);
      await assertNextFetchWorks(scene);
    });
  }

  test('git killed in mid-commit tears even an atomic fetch on files storage, and the rows say where', async (t) => {
    const scene = await stageFetch(t, { refFormat: 'files' });
    const { before, reflog, reached } = holdMidCommit(scene);
    const fetching = scene.repository.fetch({ ...PRUNE, mode: 'atomic' });

    await reached();
    killGit(scene, 'update-ref');
    const report = await fetching;
    rmSync(reflog);

    assert.deepEqual([report.outcome, report.problem?.cause], ['partial', 'interrupted']);
    assert.deepEqual(verdicts(report), {
      ...everyFetched('rejected: interrupted'),
      'refs/remotes/origin/fresh': 'new',
      [ORIGIN_MAIN]: 'forced',
    });
    assertTrue(report, before, scene.mine);
    await assertClean(scene);
    assert.equal((await scene.repository.undo(report.id)).outcome, 'ok');
    assert.deepEqual(scene.mine.refs(), before);
    await assertNextFetchWorks(scene);
  });

  test('our process and git both killed in mid-commit: the history is true, and the locks are named', async (t) => {
    const scene = await stageFetch(t, { refFormat: 'files' });
    const { mine, repository } = scene;
    const { before, reflog, reached } = holdMidCommit(scene);
    const { child, exit } = start(scene, 'fetch', PRUNE);

    await reached();
    child.kill('SIGKILL');
    await exit;
    killGit(scene, 'update-ref');
    await processesEnd(scene);
    rmSync(reflog);

    const [report] = await repository.history();
    assert.deepEqual([report?.outcome, report?.problem?.cause], ['partial', 'interrupted']);
    assertTrue(report, before, mine);
    // Nobody saw that git die, so nobody can tell its locks from those of a living one.
    const blocked = (await repository.fetch(PRUNE)).refs.filter(({ cause }) => cause === 'ref-locked');
    assert.deepEqual(blocked.map(({ lockFile }) => lockFile).sort(), [
      'refs/remotes/origin/old.lock',
      `${ORIGIN_TOPIC}.lock`,
    ]);
    for (const lock of mine.leftovers()) rmSync(join(mine.commonDir, lock));
    await assertNextFetchWorks(scene);
  });

  for (const moment of ['before', 'after']) {
    test(`our process killed just ${moment} FETCH_HEAD is put in place`, async (t) => {
      const scene = await stageFetch(t);
      const { mine, remote, repository } = scene;

      assert.deepEqual(await start(scene, 'fetch', PRUNE, { DIE_AT_FETCH_HEAD: moment }).exit, [null, 'SIGKILL']);

      await assertClean(scene, { deadTickets: 1 });
      const published = mine.fetchHead();
      const [report] = await repository.history();
      assert.deepEqual(verdicts(report!), EVERY_WAY);
      assertTrue(report, scene.before, mine);
      await assertNextFetchWorks(scene);
      assert.deepEqual(published, moment === 'before' ? scene.fetchHead : mine.fetchHead());
      assert.equal(mine.oid('origin/main'), remote.oid('main'));
    });
  }

  test('git killed in the maintenance after publishing fails no fetch', async (t) => {
    const scene = await stageFetch(t, { beforeGit: '[ "$1" != maintenance ] || kill -s KILL $$' });

    const report = await scene.repository.fetch(PRUNE);

    assert.equal(scene.git.calls().at(-1)?.args[0], 'maintenance');
    assert.deepEqual([report.outcome, verdicts(report), stored(scene, 'tmp')], ['ok', EVERY_WAY, []]);
    assertTrue(report, scene.before, scene.mine);
    await assertClean(scene);
    await assertNextFetchWorks(scene);
  });

  const NOT_PUSHED = everyPushed('rejected: interrupted');
  const PUSHED = { [MAIN]: 'forced', [TOPIC]: 'deleted' };
  const MOMENTS_OF_A_PUSH: [string, (scene: Scene) => Gate, Record<string, string>][] = [
    ['before it sends', ({ mine }) => holdHook(mine, 'pre-push'), NOT_PUSHED],
    ['while the server holds its locks', ({ remote }) => holdTransaction(remote, 'prepared'), NOT_PUSHED],
    ['after the server committed', ({ remote }) => holdHook(remote, 'post-receive'), PUSHED],
    ['while it moves the tracking ref', ({ mine }) => holdTransaction(mine, 'prepared'), PUSHED],
  ];
  const ATOMIC = { ...FORCE_AND_DELETE, atomic: true };

  for (const [moment, hold, rows] of MOMENTS_OF_A_PUSH) {
    for (const refFormat of moment.startsWith('while') ? refFormats : [undefined]) {
      test(`git push killed ${moment} (${refFormat ?? 'any storage'})`, async (t) => {
        const scene = await stagePush(t, { refFormat });
        const stop = hold(scene);

        const report = await killGitAt(scene, stop, 'push', scene.repository.push(ATOMIC));

        assert.deepEqual(verdicts(report), rows);
        assertTrue(report, scene.before, scene.remote);
        await assertClean(scene);
        stop.open();
        await assertNextPushWorks(scene);
      });
    }

    test(`our process killed in a push ${moment}`, async (t) => {
      const scene = await stagePush(t);
      const stop = hold(scene);

      await killUs(scene, stop, 'push', ATOMIC);

      await assertClean(scene);
      stop.open();
      const [report] = await scene.repository.history();
      assert.deepEqual(verdicts(report!), everyPushed('remote-failure: interrupted'));
      const asked = (await scene.repository.repair(report!.id, { remedy: 'askRemote' })).at(-1);
      assert.deepEqual(verdicts(asked!), rows);
      assertTrue(asked, scene.before, scene.remote);
      await assertNextPushWorks(scene);
    });
  }
}
