import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { Guard } from '../../../src/engine/refs/guard';
import { FetchFinder } from '../../../src/engine/refs/running-fetches';
import { openForTest } from '../../support/engine';
import { gate, recorder, sandbox, type Sandbox } from '../../support/git';

/** The guard as it runs on Windows, with a script in place of PowerShell. */
async function onWindows(t: TestContext, box: Sandbox, script: string) {
  const powerShell = recorder(box, 'powershell.exe', script);
  const { PATH } = process.env;
  process.env.PATH = dirname(powerShell.path) + delimiter + PATH;
  t.after(() => void (process.env.PATH = PATH));
  const repository = await openForTest(box.mine.path, { env: box.env });
  const finder = new FetchFinder('win32');
  const pass = (background: boolean) => new Guard(repository.worktree, { background }, finder).waitUntilClear();
  const leaveFetchHead = (ageSeconds: number) => {
    box.mine.write({ '.git/FETCH_HEAD': '' });
    const time = Date.now() / 1000 - ageSeconds;
    utimesSync(join(box.mine.gitDir, 'FETCH_HEAD'), time, time);
  };
  return { repository, pass, leaveFetchHead, starts: () => powerShell.calls().length };
}

// Windows cannot start a script under that name.
if (process.platform !== 'win32') {
  test('our own FETCH_HEAD starts no PowerShell, and a leftover starts it once', async (t) => {
    const { repository, pass, leaveFetchHead, starts } = await onWindows(t, sandbox(t), 'echo git.exe status');
    await repository.fetch();
    await pass(false);
    assert.equal(starts(), 0);
    for (const [index, age] of [3600, 60].entries()) {
      leaveFetchHead(age);
      for (const background of [true, true, false]) await pass(background);
      assert.equal(starts(), index + 1);
    }
  });

  test('a blocked PowerShell is tried once, and holds up auto-fetch only while FETCH_HEAD is young', async (t) => {
    const { pass, leaveFetchHead, starts } = await onWindows(t, sandbox(t), 'exit 1');
    leaveFetchHead(60);
    await assert.rejects(pass(true), /Another git fetch/);
    await pass(false);
    leaveFetchHead(3600);
    await pass(true);
    assert.equal(starts(), 1);
  });

  test('a click does not wait for a slow PowerShell, nor start another', async (t) => {
    const box = sandbox(t);
    const slow = gate(box);
    const { pass, leaveFetchHead, starts } = await onWindows(t, box, slow.script);
    leaveFetchHead(60);
    for (let look = 0; look < 3; look++) await pass(false);
    await slow.reached;
    assert.equal(starts(), 1);
    slow.open();
    await pass(true);
  });
}
