// Each release since 0.2.0 has left a whole sandbox in fixtures/. write-fixture.ts shows what was done in it.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { version } from '../../../package.json';
import type { Flow, Report } from '../../../src/engine';
import { takeUntoldAlarms } from '../../../src/engine/attention/alarms';
import { readRemoteState } from '../../../src/engine/autofetch/state';
import { defaultBranchesOf } from '../../../src/engine/operations/fetch/remote-memory';
import { readWatermark } from '../../../src/engine/outside/watermark';
import { readRememberedBases } from '../../../src/engine/reading/base-records';
import { readPasts } from '../../../src/engine/reading/past';
import { Repo } from '../../support/git/repo';
import { Workspace } from '../../support/git/workspace';
import { MAIN, open, rowOf, verdicts } from './ledger';
import { FIXTURES, loadJson, REPOSITORIES, restoreSnapshot } from './snapshot';

const RELEASES = readdirSync(FIXTURES).filter((name) => existsSync(join(FIXTURES, name, REPOSITORIES)));
const AGREE: Flow = { ask: async () => 'proceed' };

async function restore(t: TestContext, release: string) {
  const box = new Workspace(t, 'files');
  const fixture = join(FIXTURES, release);
  restoreSnapshot(fixture, box.root);
  const repoAt = (name: string) => new Repo(box, join(box.root, name));
  const [mine, second, remote] = [repoAt('mine'), repoAt('second'), repoAt('remote.git')];
  const warnings: string[] = [];
  const repository = await open(mine, { onWarning: (message) => warnings.push(message) });
  const load = <Value>(...names: string[]) => loadJson<Value>(join(fixture, ...names), box.root);
  const written = load<Report[]>('history.json');
  /** The newest record of this kind about a branch. */
  const find = (kind: Report['operation'], branch: string): Report => {
    const found = written.find(
      ({ operation, refs }) => operation === kind && refs.some(({ ref }) => ref === `refs/heads/${branch}`),
    );
    assert.ok(found, `No ${kind} of ${branch}`);
    return found;
  };
  return { mine, second, remote, repository, warnings, load, written, find };
}

const read = (repo: Repo, name: string) => readFileSync(join(repo.path, name), 'utf8');

test('the version in the manifest has its fixture', () => {
  assert.ok(RELEASES.includes(version), 'Run `npx tsx test/engine/journal/write-fixture.ts`.');
});

for (const release of RELEASES) {
  test(`the journal of ${release} opens whole, and the note of its killed fetch becomes a record`, async (t) => {
    const { repository, warnings, written } = await restore(t, release);

    const [killed, ...earlier] = await repository.history();

    // Nor does anything come back from the reflogs, which hold a push that was cleared from the history.
    assert.deepEqual([earlier, warnings], [written, []]);
    assert.deepEqual(verdicts(killed!), { 'refs/remotes/origin/killed': 'new' });
  });

  test(`the other files of ${release} open whole, and its hold still holds`, async (t) => {
    const { mine, repository, load } = await restore(t, release);
    const { worktree } = repository;
    const stored = (...names: string[]) => load<Record<string, Record<string, unknown>>>('refledger', ...names);

    assert.deepEqual(readRemoteState(mine.commonDir, 'origin'), stored('autofetch.json').remotes?.origin);
    assert.deepEqual({ version: 1, ...readWatermark(worktree) }, stored('journal', 'reflog-scan.json'));
    assert.deepEqual(defaultBranchesOf(worktree, 'origin'), {
      defaultBranch: 'refs/heads/trunk',
      formerDefaults: [MAIN],
    });
    assert.equal((await repository.branches()).find(({ ref }) => ref === 'refs/heads/gone')?.relation, 'gone');
    await repository.clearHistory();
    assert.deepEqual(verdicts(await repository.fetch({ background: true })), {
      'refs/remotes/origin/held': 'deferred: held',
    });
  });

  test(`what ${release} did can be undone`, async (t) => {
    const { mine, remote, repository, find } = await restore(t, release);
    const before = (report: Report, branch: string) => rowOf(report, `refs/heads/${branch}`).oldOid;
    const [cleanUp, sync, rewrite] = [find('update', 'landed'), find('update', 'main'), find('update', 'large')];
    const force = find('push', 'forced');

    for (const { id } of [cleanUp, sync, rewrite, force]) await repository.undoFlow(id, AGREE);

    assert.deepEqual(
      [mine.oid('landed'), mine.git('config', 'branch.landed.merge')],
      [before(cleanUp, 'landed'), 'refs/heads/landed'],
    );
    assert.deepEqual(
      [mine.oid('main'), remote.oid('main'), read(mine, 'notes.txt')],
      [before(sync, 'main'), before(find('push', 'main'), 'main'), 'My notes\n'],
    );
    assert.deepEqual([mine.oid('large'), remote.refs('refs/heads/large')], [before(rewrite, 'large'), {}]);
    assert.equal(remote.oid('forced'), before(force, 'forced'));
  });

  test(`the refusals of ${release} can be repaired`, async (t) => {
    const { mine, remote, repository, find } = await restore(t, release);

    for (const branch of ['refused', 'typed'])
      await repository.repair(find('push', branch).id, { remedy: 'retry', ref: `refs/heads/${branch}` });

    const branches = ['refs/heads/refused', 'refs/heads/blocked', 'refs/heads/typed'];
    assert.deepEqual(remote.refs(...branches), mine.refs(...branches));
  });

  test(`the updates that ${release} left in a conflict can be continued and aborted`, async (t) => {
    const { mine, second, remote, repository, find } = await restore(t, release);
    const [stopped, aside] = [find('update', 'stopped'), find('update', 'aside')];
    const { oldOid, stopped: stop } = rowOf(aside, 'refs/heads/aside');
    second.write({ 'README.md': 'Both\n' });
    second.git('add', 'README.md');

    await repository.repair(stopped.id, { remedy: 'continueUpdate', ...AGREE });
    await repository.repair(aside.id, { remedy: 'abortUpdate', ...AGREE });

    assert.deepEqual(
      [remote.git('show', 'stopped:README.md'), read(second, 'draft.txt'), mine.git('stash', 'list')],
      ['Both', 'Uncommitted\n', ''],
    );
    assert.deepEqual([mine.oid('aside'), existsSync(stop!.worktree)], [oldOid, false]);
  });
}

for (const release of RELEASES.filter((name) => name !== '0.2.0')) {
  test(`the bases and the past of ${release} open whole, and its stack can be undone`, async (t) => {
    const { mine, remote, repository, load, find } = await restore(t, release);
    const stored = (name: string) => load<{ branches: object }>('refledger', name).branches;
    const [update, push] = [find('update', 'upper'), find('push', 'upper')];
    const upper = 'refs/heads/upper';

    assert.deepEqual(Object.fromEntries(readRememberedBases(repository.worktree)), stored('bases.json'));
    assert.deepEqual([...(await readPasts(repository.engine)).keys()].sort(), Object.keys(stored('past.json')).sort());
    await repository.undoFlow(update.id, AGREE);

    assert.deepEqual([mine.oid(upper), remote.oid(upper)], [rowOf(update, upper).oldOid, rowOf(push, upper).oldOid]);
  });

  test(`the alarm of ${release} is not told twice, and can be restored`, async (t) => {
    const { mine, remote, repository, written } = await restore(t, release);
    const force = written.find(({ refs }) => refs.some(({ alarm }) => alarm))!;

    assert.deepEqual(await takeUntoldAlarms(repository.engine), []);
    await repository.repair(force.id, { remedy: 'restore', ref: 'refs/remotes/origin/robbed' });

    assert.equal(remote.oid('robbed'), mine.oid('robbed'));
  });
}
