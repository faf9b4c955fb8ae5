import assert from 'node:assert/strict';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gate, refFormats, type Gate } from '../../support/git';
import { open, verdicts } from '../journal/ledger';
import {
  assertClean,
  assertNextFetchWorks,
  assertTrue,
  everyFetched,
  FORCE_AND_DELETE,
  IS_POSIX,
  processesEnd,
  PRUNE,
  stage,
  stageFetch,
  stagePush,
  type Scene,
} from './support';

const remove = (path: string) => rmSync(path, { recursive: true, force: true });

if (IS_POSIX) {
  const OLD = 'refs/remotes/origin/old';
  const COLLECTED = { ...everyFetched('rejected: missing-objects'), [OLD]: 'deleted' };

  for (const [mode, rows] of [
    ['partial', COLLECTED],
    ['atomic', { ...COLLECTED, [OLD]: 'atomic-fetch-failed' }],
  ] as const) {
    test(`git gc --prune=now between preview and apply (${mode})`, async (t) => {
      const scene = await stageFetch(t);
      const preview = await scene.repository.fetch({ ...PRUNE, mode, dryRun: true });
      scene.mine.git('gc', '--quiet', '--prune=now');

      const report = await scene.repository.apply(preview);

      assert.deepEqual(verdicts(report), rows);
      assertTrue(report, scene.before, scene.mine);
      assert.deepEqual(scene.mine.fetchHead(), scene.fetchHead);
      await assertClean(scene);
      await assertNextFetchWorks(scene);
    });
  }

  for (const refFormat of refFormats) {
    test(`git gc --prune=now from a hook during prepare (${refFormat})`, async (t) => {
      const scene = await stageFetch(t, { refFormat });
      // The transaction holds the locks that packing refs and expiring reflogs would need.
      const gc =
        'git -c gc.packRefs=false -c gc.reflogExpire=never -c gc.reflogExpireUnreachable=never gc -q --prune=now';
      scene.mine.hook('reference-transaction', `if grep -q origin/main && [ "$1" = prepared ]; then ${gc}; fi`);

      const report = await scene.repository.fetch(PRUNE);

      assert.deepEqual(verdicts(report), COLLECTED);
      assertTrue(report, scene.before, scene.mine);
      await assertClean(scene);
      scene.mine.removeHook('reference-transaction');
      await assertNextFetchWorks(scene);
    });
  }

  for (const [what, folder] of [
    ['a repository', '.'],
    ['a .git folder', '.git'],
  ] as const) {
    test(`${what} deleted while open gives reports, and does not come back`, async (t) => {
      const scene = await stageFetch(t);
      const { repository } = scene;
      const path = join(scene.mine.path, folder);
      const preview = await repository.fetch({ dryRun: true });
      const fetched = await repository.fetch(PRUNE);
      remove(path);

      const reports = [
        await repository.fetch(),
        await repository.fetch({ background: true }),
        ...(await repository.fetchAll()),
        await repository.apply(preview),
        await repository.push(),
        await repository.undo(fetched.id),
      ];
      await repository.catchUp();
      const history = await repository.history();
      await repository.dismiss(history[0]!.id);
      await repository.clearHistory();

      assert.deepEqual(
        reports.map(({ problem }) => problem?.cause),
        Array(6).fill('repository-gone'),
      );
      assert.deepEqual(history[0], reports.at(-1));
      await processesEnd(scene);
      assert.equal(existsSync(path), false);
    });

    const MOMENTS: [string, (scene: Scene, stop: Gate) => void][] = [
      ['download', ({ box }, stop) => box.globalConfig('uploadpack.packObjectsHook', stop.packObjects)],
      ['prepare', ({ mine }, stop) => mine.hook('reference-transaction', stop.transactionHook())],
    ];
    for (const [moment, hold] of MOMENTS) {
      test(`${what} deleted during the ${moment} of a fetch`, async (t) => {
        const scene = await stageFetch(t);
        const path = join(scene.mine.path, folder);
        const stop = gate(scene.box);
        hold(scene, stop);
        const fetching = scene.repository.fetch(PRUNE);

        await stop.reached;
        remove(path);
        stop.open();
        const report = await fetching;

        assert.deepEqual(
          [report.outcome, report.problem?.cause],
          ['failed', 'repository-gone'],
          JSON.stringify(report),
        );
        await processesEnd(scene);
        assert.equal(existsSync(path), false);
        remove(scene.mine.path);
        scene.box.clone('mine');
        await assertNextFetchWorks(scene);
      });
    }
  }

  test('a repository deleted in mid-push still tells what the server took', async (t) => {
    const scene = await stagePush(t);
    const stop = gate(scene.box);
    scene.remote.hook('post-receive', stop.script);
    const pushing = scene.repository.push({ refspecs: [...FORCE_AND_DELETE.refspecs, 'main:fresh'] });

    await stop.reached;
    remove(scene.mine.path);
    stop.open();
    const report = await pushing;

    assertTrue(report, scene.before, scene.remote);
    await processesEnd(scene);
    assert.equal(existsSync(scene.mine.path), false);
    scene.remote.fsck();
  });

  test('the repository around one that has lost its .git is not taken for it', async (t) => {
    const { box, mine, remote } = await stage(t);
    const inner = box.clone('mine/inner');
    const repository = await open(inner);
    mine.commit('Not for publishing');
    remote.setRefs(['refs/heads/fresh']);
    const before = [mine.refs(), remote.refs()];
    remove(inner.gitDir);

    const reports = [await repository.push(), await repository.fetch()];

    assert.deepEqual([mine.refs(), remote.refs()], before);
    assert.deepEqual(
      reports.map(({ problem }) => problem?.cause),
      ['repository-gone', 'repository-gone'],
    );
  });
}
