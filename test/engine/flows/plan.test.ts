import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { applyFlow } from '../../../src/engine/flows/run-steps';
import { compact } from '../../../src/engine/model/report';
import { openForTest } from '../../support/engine';
import { httpServer, sandbox, type Repo } from '../../support/git';
import { answering, MAIN, open, publish, steps, subjects, teammatePushes, TOPIC } from '../sync/support';

test('Apply syncs the branch that was previewed, with the strategy chosen there, whatever is checked out by then', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  const published = publish(mine, 'wip');
  mine.commit('Not ready');
  mine.git('switch', '--quiet', 'main');
  teammatePushes(box);
  mine.commit('Mine');
  const preview = await repository.sync({ dryRun: true, ask: answering({ strategy: 'rebase' }).ask });
  mine.git('switch', '--quiet', 'wip');

  const applied = await applyFlow(repository.engine, preview);

  assert.deepEqual(steps(applied), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual([subjects(remote), remote.oid('wip'), applied[0]!.flow], [['Mine', 'Theirs'], published, 'sync']);
  const withoutSteps = await applyFlow(repository.engine, [await repository.push({ dryRun: true })]);
  assert.deepEqual(steps(withoutSteps), ['update failed bad-request']);
});

test('Retry of a Sync that failed offline syncs the same branch, also after a restart', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  teammatePushes(box);
  mine.commit('Mine');
  mine.config('remote.origin.url', `${remote.path}-moved`);
  const [failed] = await (await open(mine)).sync({ strategy: 'rebase' });
  mine.config('remote.origin.url', remote.path);
  mine.git('switch', '--quiet', '--create', 'other');
  const repository = await open(mine);

  const retried = await repository.repair(failed!.id, { remedy: 'retry' });

  assert.deepEqual(steps(retried), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual(
    [subjects(remote), retried.map(({ flow }) => flow)],
    [
      ['Mine', 'Theirs'],
      ['sync', 'sync', 'sync'],
    ],
  );
  assert.deepEqual(await repository.remedies(failed!.id), []);
});

test('the stored steps hold no password', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const server = await httpServer(box, { auth: { username: 'you', password: 'sesame' } });
  mine.config('branch.main.remote', server.url().replace('://', '://you:sesame@'));
  const repository = await open(mine);

  const [fetched] = await repository.sync({ push: false });

  assert.equal(fetched!.plan?.length, 2);
  assert.doesNotMatch(JSON.stringify(await repository.history()), /sesame/);
});

for (const flow of ['sync', 'rebaseAndPush', 'forceWithLease'] as const) {
  test(`${flow}: whenever I reset the branch before its push, only the id that was checked is sent`, async (t) => {
    for (let moment = 0; ; moment++) {
      const box = sandbox(t);
      const { mine, remote } = box;
      const theirs = teammatePushes(box);
      const stray = mine.commit('Stray');
      mine.git('reset', '--quiet', '--hard', 'HEAD~');
      const own = mine.commit('Mine');
      let callsLeft = Infinity;
      const resetInTime = () => void (callsLeft-- === 0 && mine.git('reset', '--quiet', '--hard', stray));
      const startCounting = () => ((callsLeft = moment), resetInTime());
      const repository = await openForTest(mine.path, { env: box.env, onCommand: resetInTime });
      repository.onDidReport(({ operation }) => operation === 'update' && startCounting());
      const ask = async () => (startCounting(), 'proceed');

      const reports =
        flow === 'sync'
          ? await repository.sync({ strategy: 'rebase' })
          : await repository.repair((await repository.push()).id, { remedy: flow, ask });

      if (callsLeft >= 0) return assert.ok(moment > 1, 'The reset never came between two calls.');
      const last = reports.at(-1)!;
      const checked = flow === 'forceWithLease' ? own : reports.at(-2)!.refs[0]!.newOid;
      const sawTheReset = flow === 'forceWithLease' && last.problem?.cause === 'ref-moved';
      assert.equal(remote.oid('main'), sawTheReset ? theirs : checked, `after ${moment} calls`);
      if (!sawTheReset) assert.deepEqual([last.refs[0]!.source, mine.oid('origin/main')], [MAIN, checked]);
    }
  });
}

test('a push by id runs the hook, and sets the upstream and the tracking ref', async (t) => {
  const { mine } = sandbox(t);
  const repository = await open(mine);
  mine.git('switch', '--quiet', '--create', 'topic');
  const own = mine.commit('Mine');
  mine.hook('pre-push', 'cat > .git/pushed');
  const [unpublished] = await repository.sync();

  const [pushed] = await repository.repair(unpublished!.id, { remedy: 'publish' });

  assert.deepEqual(pushed!.request.refspecs, [`${TOPIC}:${TOPIC}`]);
  assert.deepEqual([pushed!.refs[0]!.source, mine.oid('@{upstream}')], [TOPIC, own]);
  assert.deepEqual(readFileSync(join(mine.gitDir, 'pushed'), 'utf8').split(' ').slice(1, 3), [own, TOPIC]);
});

function resolve(repo: Repo) {
  repo.write({ 'README.md': 'both\n' });
  repo.git('add', 'README.md');
}

test('a record of the released version, which names only its push, is still continued', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  mine.commit('Mine', { 'README.md': 'mine\n' });
  const { id } = (await repository.sync({ strategy: 'rebase', ask: async () => 'proceed' })).at(-1)!;
  await repository.engine.journal.amend(id, (record) => compact({ ...record, rest: undefined }));
  resolve(mine);

  const continued = await (await open(mine)).repair(id, { remedy: 'continueUpdate' });

  assert.deepEqual(
    [steps(continued), subjects(remote)],
    [
      ['update ok', 'push ok'],
      ['Mine', 'Theirs'],
    ],
  );
});

test('Continue on a branch that goes to a fork asks for the force, and pushes', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const fork = box.clone('fork.git', '--bare');
  mine.git('remote', 'add', 'fork', fork.path);
  mine.config('remote.pushDefault', 'fork');
  mine.git('switch', '--quiet', '--create', 'topic', '--track', 'origin/main');
  mine.commit('Mine', { 'README.md': 'mine\n' });
  mine.git('push', '--quiet', 'fork', 'topic');
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  const repository = await open(mine);
  const { id } = (await repository.sync({ strategy: 'rebase', ask: async () => 'proceed' })).at(-1)!;
  resolve(mine);
  const { ask, kinds } = answering({ force: 'proceed' });

  await repository.repair(id, { remedy: 'continueUpdate', ask });

  assert.deepEqual([kinds(), subjects(fork, 'topic')], [['force'], ['Mine', 'Theirs']]);
});

test('Sync All starts hardly more processes for 2,000 branches that are behind than for 20', async (t) => {
  const count = async (branches: number) => {
    const box = sandbox(t);
    const { mine, remote } = box;
    const names = Array.from({ length: branches }, (_, index) => `b${index}`);
    const refs = names.map((name) => `refs/heads/${name}`);
    mine.setRefs(refs);
    const keys = names.map((name) => `[branch "${name}"]\nremote = origin\nmerge = refs/heads/${name}\n`);
    mine.write({ '.git/branches.config': keys.join('') });
    mine.config('include.path', 'branches.config');
    const theirs = teammatePushes(box);
    remote.createPackedRefs(refs, theirs);
    const repository = await open(mine);
    repository.commands.length = 0;

    assert.equal((await repository.sync({ all: true })).at(-1)!.outcome, 'ok');

    assert.deepEqual(new Set(Object.values(mine.refs('refs/heads'))), new Set([theirs]));
    return repository.commands.length;
  };
  const [few, many] = [await count(20), await count(2000)];
  t.diagnostic(`${few} processes for 20, ${many} for 2,000`);
  assert.ok(many - few <= 5, `${few} and ${many}`);
});

test('a Sync with three commits on each side starts at most 22 processes', async (t) => {
  const box = sandbox(t, { refFormat: 'files' });
  for (const count of [1, 2, 3]) {
    teammatePushes(box, `Theirs ${count}`);
    box.mine.commit(`Mine ${count}`);
  }
  const { sync, commands } = await open(box.mine);
  commands.length = 0;

  assert.deepEqual(steps(await sync({ strategy: 'rebase' })), ['fetch ok', 'update ok', 'push ok']);

  t.diagnostic(`${commands.length} processes`);
  assert.ok(commands.length <= 22, commands.map(([name]) => name).join(' '));
});
