import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { after, test } from 'node:test';
import { buildSync } from 'esbuild';
import { needsAttention } from '../../../src/engine';
import { remediesForReport } from '../../../src/engine/remedies/table';
import { gate, isAlive, numbered, until, type Gate } from '../../support/git';
import { Workspace } from '../../support/git/workspace';
import { stateOf } from '../fetch/clicked';
import { startWork } from '../repair/evidence';
import { assertStack, bothSides, stackIn, WHOLE } from '../stacks/support';
import { changeEveryWay, EVERY_WAY, MAIN, open, publish, stage, TOPIC, verdicts, type Scene } from './ledger';

// Bundled once, because compiling the engine in every child would take longer than the tests.
const ENGINE = join(new Workspace({ after }, 'files').root, 'engine.cjs');
buildSync({ entryPoints: [join(__dirname, 'engine-process.ts')], bundle: true, platform: 'node', outfile: ENGINE });

/** Kills the engine when git reaches the gate, lets git end, and gives the history that the next window finds. */
async function killAt({ box, mine, repository, warnings }: Scene, stop: Gate, method: string, argument: unknown) {
  const child = box.spawn(process.execPath, [ENGINE, mine.path, method, JSON.stringify(argument)]);
  const { pid, parentPid } = await stop.reached;
  child.kill('SIGKILL');
  await once(child, 'exit');
  stop.open();
  await until(() => !isAlive(pid) && !isAlive(parentPid));
  const history = await repository.history();
  assert.deepEqual([warnings, mine.leftovers()], [[], []]);
  return history;
}

const each = (verdict: string) => Object.fromEntries(Object.keys(EVERY_WAY).map((ref) => [ref, verdict]));

/** Deleting a ref also runs the hook for packed-refs, before the transaction itself is committed. */
function holdTransaction({ box, mine }: Scene, state: 'prepared' | 'committed'): Gate {
  const stop = gate(box);
  mine.hook('reference-transaction', `if grep -q origin/main && [ "$1" = ${state} ]; then\n${stop.script}\nfi`);
  return stop;
}

test('a fetch killed while it downloads leaves the history and the refs as they were', async (t) => {
  const scene = await stage(t);
  const { box, mine, repository } = scene;
  const earlier = await repository.fetch({ remote: 'nowhere' });
  changeEveryWay(scene);
  const before = mine.refs();
  const stop = gate(box);
  box.globalConfig('uploadpack.packObjectsHook', stop.packObjects);

  assert.deepEqual(await killAt(scene, stop, 'fetch', { prune: true }), [earlier]);
  assert.deepEqual(mine.refs(), before);
  assert.deepEqual(verdicts(await repository.fetch({ prune: true })), EVERY_WAY);
});

test('a fetch killed after prepare is recorded as not applied', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  changeEveryWay(scene);
  const before = mine.refs();

  const [report] = await killAt(scene, holdTransaction(scene, 'prepared'), 'fetch', { prune: true });

  assert.deepEqual([verdicts(report!), report!.outcome], [each('rejected: interrupted'), 'failed']);
  assert.deepEqual(mine.refs(), before);
  assert.deepEqual(verdicts(await repository.fetch({ prune: true })), EVERY_WAY);
  assert.equal((await repository.history())[1]?.problem?.settled, 'resolved');
});

test('a fetch killed between commit and record keeps the old values, and can be undone', async (t) => {
  const scene = await stage(t);
  changeEveryWay(scene);
  const before = scene.mine.refs();

  const [report] = await killAt(scene, holdTransaction(scene, 'committed'), 'fetch', { prune: true });

  assert.deepEqual([verdicts(report!), report!.outcome], [EVERY_WAY, 'ok']);
  assert.equal((await scene.repository.undo(report!.id)).outcome, 'ok');
  assert.deepEqual(scene.mine.refs(), before);
});

for (const [state, outcome] of [
  ['prepared', 'failed'],
  ['committed', 'ok'],
] as const) {
  test(`an undo killed when ${state} is recorded as ${outcome}`, async (t) => {
    const scene = await stage(t);
    const { mine, repository } = scene;
    changeEveryWay(scene);
    const before = mine.refs();
    const fetched = await repository.fetch({ prune: true });
    const afterFetch = mine.refs();

    const [undo, ...earlier] = await killAt(scene, holdTransaction(scene, state), 'undo', fetched.id);

    assert.deepEqual([undo?.undoes, undo?.outcome, earlier], [fetched.id, outcome, [fetched]]);
    assert.deepEqual(mine.refs(), outcome === 'ok' ? before : afterFetch);
  });
}

const FORCE_AND_DELETE = { refspecs: ['+main', ':topic'] };

function rewriteMain({ mine, remote }: Scene) {
  publish(mine, 'Draft');
  remote.setRefs([TOPIC]);
  mine.amend('Final');
  return remote.refs();
}

test('a push killed while it connects records nothing', async (t) => {
  const scene = await stage(t);
  const before = rewriteMain(scene);
  const stop = gate(scene.box);
  scene.mine.config('remote.origin.uploadpack', stop.uploadPack);
  const earlier = await scene.repository.history();

  assert.deepEqual(await killAt(scene, stop, 'push', FORCE_AND_DELETE), earlier);
  assert.deepEqual(scene.remote.refs(), before);
});

test('a push killed before it sends is unknown until the remote is asked', async (t) => {
  const scene = await stage(t);
  const before = rewriteMain(scene);
  const stop = gate(scene.box);
  scene.mine.hook('pre-push', `${stop.script}\nexit 1`);

  const [report] = await killAt(scene, stop, 'push', FORCE_AND_DELETE);

  assert.deepEqual(verdicts(report!), {
    [MAIN]: 'remote-failure: interrupted',
    [TOPIC]: 'remote-failure: interrupted',
  });
  assert.deepEqual(remediesForReport(report!), ['askRemote']);
  const [asked] = await scene.repository.repair(report!.id, { remedy: 'askRemote' });
  assert.deepEqual(verdicts(asked!), { [MAIN]: 'rejected: interrupted', [TOPIC]: 'rejected: interrupted' });
  assert.deepEqual(scene.remote.refs(), before);
});

test('a push killed after the server committed keeps the old values, and can be undone', async (t) => {
  const scene = await stage(t);
  const { box, remote, repository } = scene;
  const before = rewriteMain(scene);
  const stop = gate(box);
  remote.hook('post-receive', stop.script);

  const [report] = await killAt(scene, stop, 'push', FORCE_AND_DELETE);

  assert.deepEqual(Object.keys(remote.refs()), [MAIN]);
  assert.deepEqual(verdicts(await repository.undo(report!.id)), { [MAIN]: 'forced', [TOPIC]: 'new' });
  assert.deepEqual(remote.refs(), before);
  assert.deepEqual(verdicts((await repository.history())[1]!), { [MAIN]: 'forced', [TOPIC]: 'deleted' });
});

test('the undo of a push, killed after the server committed, can itself be undone', async (t) => {
  const scene = await stage(t);
  const { box, remote, repository } = scene;
  const before = rewriteMain(scene);
  const pushed = await repository.push({ refspecs: ['+main'] });
  const afterPush = remote.refs();
  const stop = gate(box);
  remote.hook('post-receive', stop.script);

  const [undo] = await killAt(scene, stop, 'undo', pushed.id);

  assert.deepEqual([undo?.undoes, remote.refs()], [pushed.id, before]);
  await repository.undo(undo!.id);
  assert.deepEqual(remote.refs(), afterPush);
});

test('a killed repair of another branch never had it checked out', async (t) => {
  const scene = await stage(t);
  const { box, mine, teammate, repository } = scene;
  publish(teammate, 'Theirs');
  mine.setRefs([TOPIC], mine.commit('Mine'));
  const refused = await repository.push({ refspecs: ['topic:main'] });
  const stop = gate(box);
  mine.hook('pre-rebase', `${stop.script}\nexit 1`);
  const whileRunning = stop.reached.then(() => mine.git('worktree', 'list'));

  await killAt(scene, stop, 'rebase', refused);

  assert.doesNotMatch(await whileRunning, /\[topic\]/);
  assert.doesNotMatch(mine.git('worktree', 'list'), /\[topic\]/);
});

for (const hook of ['pre-rebase', 'prepare-commit-msg']) {
  test(`killed in the ${hook} hook of a repair: my uncommitted work comes back as it was`, async (t) => {
    const scene = await stage(t);
    const { box, mine, teammate, repository } = scene;
    publish(teammate, 'Theirs');
    mine.commit('Mine', { 'mine.txt': 'mine\n' });
    startWork(mine);
    const [before, refused, stop] = [stateOf(mine), await repository.push(), gate(box)];
    mine.hook(hook, `${stop.script}\nexit 1`);

    const [update] = await killAt(scene, stop, 'rebase', refused);

    assert.deepEqual(verdicts(update!), { [MAIN]: 'rejected: interrupted' });
    assert.deepEqual(stateOf(mine), before);
  });
}

for (const moment of ['while it replays', 'before it sends', 'after the server committed'] as const) {
  test(`Update from Base, killed ${moment}, leaves no half of a stack, and a second click finishes it`, async (t) => {
    const scene = await stage(t);
    const { box, mine, remote, teammate, repository } = scene;
    stackIn(mine);
    publish(teammate, 'Theirs');
    startWork(mine);
    const [[, there], work, stop] = [bothSides(box), mine.git('status', '--porcelain'), gate(box)];
    const [side, hook] = (
      {
        'while it replays': [mine, 'prepare-commit-msg'],
        'before it sends': [mine, 'pre-push'],
        'after the server committed': [remote, 'post-receive'],
      } as const
    )[moment];
    side.hook(hook, `${stop.script}\nexit 1`);

    await killAt(scene, stop, 'updateFromBase', {});
    side.removeHook(hook);

    if (side === remote) assertStack(remote, 'main', WHOLE);
    else assert.deepEqual(remote.refs('refs/heads'), there);
    assertStack(mine, moment === 'while it replays' ? 'main' : 'origin/main', WHOLE);
    await repository.sync({ withBase: true, ask: async () => 'proceed' });
    assertStack(remote, 'main', WHOLE);
    assert.deepEqual([mine.oid('c'), mine.git('status', '--porcelain')], [remote.oid('c'), work]);
  });
}

for (const moment of ['before it sends', 'after the server committed'] as const) {
  test(`Restore, killed ${moment}, ends with the lost commit back once`, async (t) => {
    const scene = await stage(t);
    const { box, mine, remote, teammate, repository } = scene;
    publish(teammate, 'Hotfix');
    mine.git('fetch', '--quiet');
    mine.commit('Mine');
    mine.git('push', '--quiet', '--force', 'origin', 'main');
    const [force] = await repository.history();
    const [side, hook] = moment === 'before it sends' ? [mine, 'pre-push'] : [remote, 'post-receive'];
    const stop = gate(box);
    side.hook(hook, `${stop.script}\nexit 1`);
    const subjects = () => remote.git('log', '--no-merges', '--format=%s', 'main').split('\n').sort();
    const isAlarmOpen = async () =>
      (await repository.history()).find(({ id }) => id === force!.id)!.refs.some(needsAttention);

    await killAt(scene, stop, 'restore', force);
    side.removeHook(hook);

    if (side === mine) {
      assert.deepEqual([subjects(), await isAlarmOpen()], [['First commit', 'Mine'], true]);
      await repository.repair(force!.id, { remedy: 'restore' });
    } else await repository.fetch();
    assert.deepEqual([subjects(), await isAlarmOpen()], [['First commit', 'Hotfix', 'Mine'], false]);
  });
}

test('the operation of a living window is not taken for an interrupted one', async (t) => {
  const scene = await stage(t);
  changeEveryWay(scene);
  const stop = holdTransaction(scene, 'prepared');
  const fetching = scene.repository.fetch();
  await stop.reached;
  const other = await open(scene.mine);

  assert.deepEqual(await other.history(), []);
  stop.open();
  const report = await fetching;
  assert.deepEqual(await other.history(), [report]);
});

// A limit on file size is the full disk that needs no privileges, and Windows has no such limit.
if (process.platform !== 'win32') {
  test('a disk that fills up in mid-record fails no push and loses no other record', async (t) => {
    const { box, mine, remote, repository } = await stage(t, { refFormat: 'files' });
    const earlier = await repository.fetch({ remote: 'nowhere' });
    mine.setRefs(numbered('refs/heads/b', 40));
    const engine = [process.execPath, ENGINE, mine.path, 'push', '{"all":true}'];

    const child = box.spawn('sh', ['-c', 'ulimit -f 4 && exec "$@"', 'sh', ...engine]);
    const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr)]);

    assert.match(stderr, /The history could not be written: EFBIG/);
    assert.equal(JSON.parse(stdout).outcome, 'ok');
    assert.deepEqual(remote.refs(), mine.refs('refs/heads'));
    // The push has no record of its own, so the reflog stands in for it.
    const history = await repository.history();
    assert.deepEqual(
      history.filter(({ fromReflog }) => !fromReflog),
      [earlier],
    );
    assert.deepEqual(readdirSync(join(mine.commonDir, 'refledger', 'tmp')), []);
  });
}
