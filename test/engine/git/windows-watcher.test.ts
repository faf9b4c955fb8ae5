// Windows' two programs are played by scripts here. That tests the watcher's own part, and not what Windows does.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { delimiter, dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { buildSync } from 'esbuild';
import { isAlive, recorder, sandbox, until, type Owner } from '../../support/git';
import { mustRun } from '../../support/git/process';

/** An editor that starts a transfer with a watcher, prints its id, and ends it when told to. */
const EDITOR = `
import { spawn } from 'node:child_process';
import { watchOnWindows } from './windows-watcher';
const transfer = spawn('cat');
watchOnWindows(transfer, Date.UTC(2024, 0, 2));
console.log(transfer.pid);
process.stdin.once('data', () => transfer.stdin.end());`;

async function stage(t: Owner) {
  const box = sandbox(t);
  const children = "echo '7001 2024-01-01T23:00:00.0000000Z'; echo '7002 2024-01-02T00:00:00.0156250Z'";
  const powershell = recorder(box, 'powershell.exe', children);
  const taskkill = recorder(box, 'taskkill', ':');
  const outfile = join(box.root, 'editor.cjs');
  const resolveDir = join(__dirname, '..', '..', '..', 'src', 'engine', 'git');
  buildSync({ stdin: { contents: EDITOR, resolveDir }, bundle: true, platform: 'node', outfile });
  const PATH = [dirname(powershell.path), dirname(taskkill.path), box.env.PATH].join(delimiter);
  const editor = box.spawn(process.execPath, [outfile], { env: { PATH } });
  const transfer = Number(String(await once(editor.stdout, 'data')));
  const family = [...mustRun('ps', ['-A', '-o', 'pid=', '-o', 'ppid=']).matchAll(/(\d+) +(\d+)/g)];
  const watcher = Number(
    family.find(([, pid, parent]) => Number(parent) === editor.pid && Number(pid) !== transfer)![1],
  );
  return { editor, transfer, powershell, taskkill, watcherEnds: () => until(() => !isAlive(watcher)) };
}

// On Windows the real programs would be found first, and given these made-up ids.
if (process.platform !== 'win32') {
  describe('the watcher for Windows', () => {
    test('ends the trees that a transfer started when the editor is killed, and no older process', async (t) => {
      const { editor, transfer, powershell, taskkill, watcherEnds } = await stage(t);
      editor.kill('SIGKILL');
      await watcherEnds();
      assert.match(powershell.calls()[0]!.args.at(-1)!, new RegExp(`'ParentProcessId=${transfer}'`));
      assert.deepEqual(
        taskkill.calls().map(({ args }) => args),
        [['/pid', '7002', '/t', '/f']],
      );
    });

    test('leaves with a transfer that ends by itself, and starts nothing', async (t) => {
      const { editor, powershell, taskkill, watcherEnds } = await stage(t);
      editor.stdin.write('end\n');
      await watcherEnds();
      assert.deepEqual([powershell.calls(), taskkill.calls()], [[], []]);
    });
  });
}
