import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import { quote, refFormats } from '../../support/git';
import { mustRun, outputOf, resultOf } from '../../support/git/process';
import { writeScript } from '../../support/git/script';
import { EVERY_WAY, MAIN, ORIGIN_TOPIC, publish, TOPIC, verdicts } from '../journal/ledger';
import {
  assertClean,
  assertNextFetchWorks,
  assertNextPushWorks,
  assertTrue,
  engineCommand,
  everyFetched,
  FORCE_AND_DELETE,
  IS_POSIX,
  PRUNE,
  stageFetch,
  stagePush,
  stored,
  type Scene,
} from './support';

/** The full disk that needs no privileges: with its signal ignored, a write past the limit fails. */
const fullFor = (command: string, blocks: number) =>
  `if [ "$1" = ${command} ]; then trap '' XFSZ; ulimit -f ${blocks}; fi`;

/** Root passes over file modes unless it gives that up. Another user might not reach this git or this Node. */
const OBEYING_MODES =
  process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : [];

async function callThrough<T = Report>(wrapper: string[], scene: Scene, method: string, argument: unknown) {
  const command = [...wrapper, ...engineCommand(scene, method, argument)];
  const result = await resultOf(scene.box.spawn(command[0]!, command.slice(1)));
  return { report: JSON.parse(outputOf(command, result)) as T, warnings: result.stderr };
}

/** Our own process can write no byte. The gits that it starts have room, unless `fullFor` takes it. */
function fetchWithNoRoom(scene: Scene) {
  const unlimited = `ulimit -S -f "$(ulimit -H -f)" && exec ${quote(scene.git.path)} "$@"`;
  const git = { ...scene.git, path: writeScript(join(scene.box.folder(), 'git'), unlimited) };
  return callThrough(['sh', '-c', 'ulimit -S -f 0 && exec "$@"', 'sh'], { ...scene, git }, 'fetch', PRUNE);
}

async function whileReadOnly<T = Report>(scene: Scene, folder: string, method: string, argument: unknown) {
  const path = join(scene.mine.path, folder);
  mustRun('chmod', ['-R', 'a-w', path]);
  try {
    return await callThrough<T>(OBEYING_MODES, scene, method, argument);
  } finally {
    mustRun('chmod', ['-R', 'u+w', path]);
  }
}

if (IS_POSIX) {
  for (const [storedAs, unpackLimit] of [
    ['loose objects', '100'],
    ['a pack', '1'],
  ] as const) {
    test(`a disk that fills up during the download of ${storedAs}`, async (t) => {
      const scene = await stageFetch(t, { beforeGit: fullFor('fetch', 64) });
      publish(scene.teammate, 'Large', 'main', { 'large.txt': randomBytes(200_000).toString('hex') });
      scene.mine.config('fetch.unpackLimit', unpackLimit);

      const report = await scene.repository.fetch(PRUNE);

      assert.deepEqual([report.outcome, report.problem?.cause, report.refs], ['failed', 'disk-full', []]);
      assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
      await assertClean(scene);
      scene.heal();
      await assertNextFetchWorks(scene);
    });
  }

  for (const refFormat of refFormats) {
    test(`a disk that is full for the transaction (${refFormat})`, async (t) => {
      const scene = await stageFetch(t, { refFormat, beforeGit: fullFor('update-ref', 0) });

      const { report } = await fetchWithNoRoom(scene);

      assert.deepEqual(verdicts(report), everyFetched('rejected: disk-full'));
      assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
      await assertClean(scene);
      scene.heal();
      await assertNextFetchWorks(scene);
    });
  }

  test('a disk that fills up in mid-commit on files storage: the rows say which refs moved', async (t) => {
    const scene = await stageFetch(t, { refFormat: 'files', beforeGit: fullFor('update-ref', 8) });
    const reflog = join(scene.mine.commonDir, 'logs', ORIGIN_TOPIC);
    appendFileSync(reflog, readFileSync(reflog, 'utf8').repeat(100));

    const report = await scene.repository.fetch({ ...PRUNE, mode: 'atomic' });

    assert.deepEqual([report.outcome, verdicts(report)[ORIGIN_TOPIC]], ['partial', 'rejected: disk-full']);
    assertTrue(report, scene.before, scene.mine);
    await assertClean(scene);
    scene.heal();
    await assertNextFetchWorks(scene);
  });

  test('a disk that is full for FETCH_HEAD keeps the old one whole, and the rows say that the refs moved', async (t) => {
    const scene = await stageFetch(t);

    const { report, warnings } = await fetchWithNoRoom(scene);

    assert.deepEqual([report.outcome, report.problem?.cause, verdicts(report)], ['partial', 'disk-full', EVERY_WAY]);
    assert.match(warnings, /The history could not be written/);
    assertTrue(report, scene.before, scene.mine);
    assert.deepEqual([scene.mine.fetchHead(), stored(scene, 'tmp')], [scene.fetchHead, []]);
    await assertClean(scene);
    await assertNextFetchWorks(scene);
  });

  test("a push that fills the server's disk", async (t) => {
    const scene = await stagePush(t, { beforeGit: fullFor('push', 64) });
    scene.mine.commit('Large', { 'large.bin': randomBytes(200_000) });

    const report = await scene.repository.push(FORCE_AND_DELETE);

    assert.equal(report.outcome, 'failed');
    assert.match(report.messages.join('\n'), /File too large/);
    assert.notEqual(report.problem?.cause, 'disk-full', 'That cause is about this machine');
    assert.deepEqual(scene.remote.refs(), scene.before);
    await assertClean(scene);
    scene.heal();
    await assertNextPushWorks(scene);
  });

  for (const refFormat of refFormats) {
    const refStore = refFormat === 'files' ? '.git/refs' : '.git/reftable';
    for (const [folder, isDownloaded] of [
      ['.', false],
      ['.', true],
      [refStore, true],
    ] as const) {
      const what = folder === '.' ? 'repository' : folder;
      test(`a fetch into a read-only ${what}, ${isDownloaded ? 'with' : 'without'} the objects (${refFormat})`, async (t) => {
        const scene = await stageFetch(t, { refFormat });
        if (isDownloaded) await scene.repository.fetch({ dryRun: true });

        const { report } = await whileReadOnly(scene, folder, 'fetch', PRUNE);

        assert.deepEqual([report.outcome, report.problem?.cause], ['failed', 'read-only']);
        assert.deepEqual(verdicts(report), isDownloaded ? everyFetched('rejected: read-only') : {});
        assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
        await assertClean(scene);
        await assertNextFetchWorks(scene);
      });
    }
  }

  test('a read-only repository shows its history, and refuses an undo', async (t) => {
    const scene = await stageFetch(t);
    const fetched = await scene.repository.fetch(PRUNE);
    const before = scene.mine.refs();

    const history = await whileReadOnly<Report[]>(scene, '.', 'history', null);
    const undo = await whileReadOnly(scene, '.', 'undo', fetched.id);

    assert.deepEqual(history.report, [fetched]);
    assert.deepEqual([verdicts(undo.report), scene.mine.refs()], [everyFetched('rejected: read-only'), before]);
    await assertClean(scene);
    assert.equal((await scene.repository.undo(fetched.id)).outcome, 'ok');
  });

  test('a push from a read-only repository arrives, and tells what could not be noted here', async (t) => {
    const scene = await stagePush(t);

    const { report, warnings } = await whileReadOnly(scene, '.', 'push', FORCE_AND_DELETE);

    assert.deepEqual([report.outcome, verdicts(report)], ['ok', { [MAIN]: 'forced', [TOPIC]: 'deleted' }]);
    assert.match(report.messages.join('\n'), /refs\/remotes\/origin\/main/);
    assert.match(warnings, /The history could not be written/);
    assertTrue(report, scene.before, scene.remote);
    await assertClean(scene);
    await assertNextPushWorks(scene);
  });
}
