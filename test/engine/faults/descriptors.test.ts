import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { sandbox } from '../../support/git';
import { resultOf } from '../../support/git/process';

/** Starts git in each of the three ways with no file descriptor left, then again with them back. */
const STARVED = `
import { closeSync, openSync } from 'node:fs';
import { openWorktree } from './worktree';
openWorktree(process.argv[2], {}).then(async ({ git }) => {
  const ways = [
    () => git.query(['version']),
    () => git.run(['version'], { input: ['unread'] }),
    () => git.run(['version'], { diesWithUs: true }),
  ];
  const ends = [];
  const tryEach = async () => {
    for (const way of ways) ends.push(await way().then(({ exitCode }) => exitCode, ({ code }) => code));
  };
  const hoard = [];
  try {
    for (;;) hoard.push(openSync(process.argv[1]));
  } catch {}
  await tryEach();
  hoard.forEach((descriptor) => closeSync(descriptor));
  await tryEach();
  console.log(JSON.stringify(ends));
});`;

// Windows has no such limit to lower.
if (process.platform !== 'win32') {
  test('out of file descriptors, a git call fails with that error, and the next one works', async (t) => {
    const box = sandbox(t);
    const outfile = join(box.root, 'starved.cjs');
    const resolveDir = join(__dirname, '..', '..', '..', 'src', 'engine', 'git');
    buildSync({ stdin: { contents: STARVED, resolveDir }, bundle: true, platform: 'node', outfile });
    const command = [process.execPath, outfile, box.mine.path];

    const { stdout, stderr } = await resultOf(box.spawn('sh', ['-c', 'ulimit -n 100; exec "$@"', 'sh', ...command]));
    assert.equal(stderr, '');
    assert.deepEqual(JSON.parse(stdout), ['EMFILE', 'EMFILE', 'EMFILE', 0, 0, 0]);
  });
}
