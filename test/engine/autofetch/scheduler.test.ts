import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { test } from 'node:test';
import { fakeSsh, gate, isAlive, sandbox, until } from '../../support/git';
import { heldInTerminal, MAIN, teammatePushes } from '../background/support';
import { openWindow, PERIOD, SECOND, START_DELAY, TestClock } from './support';

test('it fetches soon after the start and then once per period', async (t) => {
  const box = sandbox(t);
  const { pass, attempts, status, clock } = await openWindow(box);
  await pass(PERIOD);
  const theirs = teammatePushes(box);
  await pass(PERIOD + START_DELAY);

  assert.deepEqual(attempts, [3, 183, 363]);
  assert.equal(box.mine.oid(MAIN), theirs);
  assert.deepEqual(status(), { phase: 'fresh', lastAttempt: clock.time, lastSuccess: clock.time });
});

test('a first fetch starts although the clock moves on between two readings', async (t) => {
  const clock = new TestClock();
  const { pass, attempts } = await openWindow(sandbox(t), undefined, clock);
  clock.now = () => ++clock.time;
  await pass(2 * START_DELAY);
  assert.equal(attempts.length, 1);
});

test('jitter adds up to a tenth, drawn anew for each period', async (t) => {
  const { pass, attempts, clock } = await openWindow(sandbox(t));
  clock.luck = 1;
  await pass(START_DELAY);
  clock.luck = 0.5;
  await pass(2.5 * PERIOD);
  assert.deepEqual(attempts, [3, 3 + 198, 3 + 198 + 189]);
});

test('an unfocused window is four times slower, and catches up on focus', async (t) => {
  const { pass, attempts, scheduler } = await openWindow(sandbox(t));
  scheduler.setFocused(false);
  await pass(6 * PERIOD);
  scheduler.setFocused(true);
  await scheduler.idle();
  assert.deepEqual(attempts, [3, 723, 1080]);
});

test('failures back off exponentially up to an hour, and a success ends that', async (t) => {
  const box = sandbox(t);
  box.mine.config('remote.origin.url', box.folder());
  const { pass, attempts, status } = await openWindow(box);
  await pass(9003 * SECOND);
  assert.deepEqual([status().phase, status().failures, status().lastSuccess], ['failing', 6, undefined]);

  box.mine.config('remote.origin.url', box.remote.path);
  await pass(3600 * SECOND + PERIOD);
  const gaps = attempts.slice(1).map((time, index) => time - attempts[index]!);
  assert.deepEqual(gaps, [360, 720, 1440, 2880, 3600, 3600, 180]);
  assert.equal(status().phase, 'fresh');
});

test('a remote that has failed stays failing while a retry hangs, and gets no second one meanwhile', async (t) => {
  const box = sandbox(t);
  box.mine.config('remote.origin.url', box.folder());
  const { pass, clock, scheduler, attempts, status } = await openWindow(box);
  await pass(START_DELAY);
  const server = gate(box);
  box.mine.config('remote.origin.url', box.remote.path);
  box.mine.config('remote.origin.uploadpack', server.uploadPack);

  await clock.advance(4 * PERIOD);
  await server.reached;
  assert.equal(status().phase, 'failing');

  server.open();
  await scheduler.idle();
  assert.deepEqual([status().phase, attempts.length], ['fresh', 2]);
});

test('after stepping aside for a terminal it comes back soon', async (t) => {
  const box = sandbox(t);
  const terminal = await heldInTerminal(box, box.mine, 'fetch');
  const { pass, attempts, status } = await openWindow(box);
  await pass(START_DELAY);
  assert.deepEqual([status().phase, status().problem?.cause], ['fresh', 'other-fetch']);
  await terminal.finish();
  await pass(PERIOD);
  assert.deepEqual(attempts, [3, 18]);
});

test('a click restarts the period', async (t) => {
  const { pass, attempts, click } = await openWindow(sandbox(t));
  await pass(100 * SECOND);
  await click();
  await pass(PERIOD);
  assert.deepEqual(attempts, [3, 280]);
});

test('two windows on one repository fetch once per period between them', async (t) => {
  const box = sandbox(t);
  const clock = new TestClock();
  const windows = [
    await openWindow(box, [box.mine], clock),
    await openWindow(box, [box.mine.worktree('other')], clock),
  ];
  const idle = () => Promise.all(windows.map(({ scheduler }) => scheduler.idle()));
  // Both fall due before either has finished.
  await clock.advance(START_DELAY);
  await idle();
  await clock.advance(3 * PERIOD, idle);

  const attempts = windows.flatMap((window) => window.attempts).sort((a, b) => a - b);
  assert.deepEqual(attempts, [3, 183, 363, 543]);
});

test('worktrees in one window share a fetch, and a disabled remote gets none', async (t) => {
  const box = sandbox(t);
  const { pass, attempts, scheduler, remotes, status, clock } = await openWindow(box, [
    box.mine,
    box.mine.worktree('other'),
  ]);
  await pass(START_DELAY);
  scheduler.setRemotes(remotes.map((scheduled) => ({ ...scheduled, enabled: false })));
  await pass(3 * PERIOD);
  assert.deepEqual([attempts, status().phase, clock.timers.size], [[3], 'off', 0]);
});

test('at most two transfers run at once', async (t) => {
  const box = sandbox(t);
  const repos = [box.mine, box.teammate, box.clone('third')];
  const gates = repos.map(() => gate(box));
  for (const [index, repo] of repos.entries()) repo.config('remote.origin.uploadpack', gates[index]!.uploadPack);
  const { clock, phases } = await openWindow(box, repos);
  await clock.advance(PERIOD);
  await Promise.all([gates[0]!.reached, gates[1]!.reached]);
  assert.deepEqual(phases(), ['fetching', 'fetching', 'fresh']);

  gates[0]!.open();
  await gates[2]!.reached;
  assert.deepEqual(phases(), ['fresh', 'fetching', 'fetching']);
});

for (const ending of ['pause', 'dispose'] as const) {
  test(`${ending} ends a running fetch with its ssh, and starts no other`, async (t) => {
    const box = sandbox(t);
    const connection = gate(box);
    const ssh = fakeSsh(box, connection.script);
    box.mine.config('remote.origin.url', ssh.url());
    box.mine.config('core.sshCommand', ssh.command);
    const { clock, scheduler, pass } = await openWindow(box);
    await clock.advance(START_DELAY);
    const { pid } = await connection.reached;

    if (ending === 'pause') scheduler.setPaused(true);
    await (ending === 'pause' ? scheduler.idle() : scheduler.dispose());
    await until(() => !isAlive(pid));
    await pass(10 * PERIOD);
    assert.deepEqual([ssh.calls().length, clock.timers.size], [1, 0]);
  });
}

test('a paused scheduler fetches what is overdue when it is resumed', async (t) => {
  const { pass, attempts, scheduler, status } = await openWindow(sandbox(t));
  scheduler.setPaused(true);
  await pass(2 * PERIOD);
  assert.equal(status().phase, 'paused');
  scheduler.setPaused(false);
  await scheduler.idle();
  assert.deepEqual(attempts, [360]);
});

test('a clock that is set back does not stop it', async (t) => {
  const { pass, attempts, scheduler, clock } = await openWindow(sandbox(t));
  await pass(START_DELAY);
  clock.time -= 86_400 * SECOND;
  scheduler.setFocused(true);
  await scheduler.idle();
  await pass(PERIOD);
  assert.equal(attempts.length, 3);
});

test('a deleted repository shows as failing', async (t) => {
  const box = sandbox(t);
  const { pass, status } = await openWindow(box);
  rmSync(box.mine.path, { recursive: true });
  await pass(START_DELAY);
  assert.deepEqual([status().phase, status().problem?.cause], ['failing', 'repository-gone']);
});

test('the editor can ask for a prune, and the fetch of a submodule does not restart the period', async (t) => {
  const box = sandbox(t);
  box.mine.setRefs(['refs/remotes/origin/gone']);
  const { scheduler, remotes, pass } = await openWindow(box);
  const { repository } = remotes[0]!;
  scheduler.setRemotes([{ ...remotes[0]!, prune: true }]);
  await scheduler.noteClick(repository, { ...(await repository.fetch()), submodule: 'lib' });
  await pass(START_DELAY);
  assert.deepEqual(Object.keys(box.mine.refs('refs/remotes')), ['refs/remotes/origin/main']);
});
