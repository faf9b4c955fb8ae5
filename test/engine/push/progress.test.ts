import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gate, sandbox, until } from '../../support/git';
import { MAIN, open, push, verdicts } from './support';

test("both streams of the pre-push hook, and the server's words, are shown while the hooks still run", async (t) => {
  const box = sandbox(t);
  const [here, there] = [gate(box), gate(box)];
  box.mine.hook('pre-push', `echo Testing; printf '\\033[31mStill testing\\n' >&2\n${here.script}`);
  box.remote.hook('pre-receive', `echo Scanning\n${there.script}`);
  box.mine.commit('Mine');
  const lines: string[] = [];
  const pushing = push(box.mine, { onProgress: (step) => step.kind === 'output' && lines.push(step.line) });
  await until(() => lines.length === 2);
  here.open();
  await until(() => lines.length === 3);
  there.open();
  assert.deepEqual(verdicts(await pushing), { main: 'fast-forward' });
  assert.deepEqual(lines.toSorted(), ['Scanning', 'Still testing', 'Testing']);
});

test('a listener that throws or rejects ends no operation', async (t) => {
  const { mine, remote, teammate } = sandbox(t);
  mine.hook('pre-push', 'echo Testing');
  const [repository, theirs] = [await open(mine), await open(teammate)];
  let calls = 0;
  const throwing = () => assert.fail(`Broken listener, call ${++calls}`);
  for (const onProgress of [throwing, async () => throwing()]) {
    const pushed = mine.commit('Mine');
    const applied = await repository.apply(await repository.push({ dryRun: true }), { onProgress });
    for (const operate of [
      () => repository.undo(applied.id, { onProgress }),
      () => repository.push({ onProgress }),
      () => theirs.fetch({ onProgress }),
    ]) {
      const callsBefore = calls;
      assert.deepEqual([(await operate()).outcome, calls > callsBefore], ['ok', true]);
    }
    assert.deepEqual([remote.oid(MAIN), teammate.oid('origin/main')], [pushed, pushed]);
  }
});

test('short ids, asked for by a git that started us, do not reach the rows', async (t) => {
  const { mine, remote } = sandbox(t);
  const ids = [mine.oid('main'), mine.commit('Mine')];
  const { refs } = await (await open(mine, { env: { GIT_CONFIG_PARAMETERS: "'core.abbrev'='8'" } })).push();
  assert.deepEqual([refs[0]?.oldOid, refs[0]?.newOid, remote.oid(MAIN)], [...ids, ids[1]]);
});
