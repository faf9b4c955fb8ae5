import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import fs, { mkdirSync, writeFileSync } from 'node:fs';
import { test, type TestContext } from 'node:test';
import { RefWatcher, type DiskChange as Change } from '../../../src/engine/ledger/ref-watcher';
import { storePath } from '../../../src/engine/store/folder';
import { until } from '../../support/git';
import { stage } from '../journal/ledger';

async function watching(t: TestContext) {
  const { mine, repository } = await stage(t, { refFormat: 'files' });
  const changes: Change[] = [];
  const watcher = new RefWatcher(repository.worktree, (change) => changes.push(change));
  watcher.start([]);
  t.after(() => watcher.stop());
  const next = () => until(() => changes.shift(), 'the watcher to tell of a change');
  return { mine, watcher, next, inStore: (...names: string[]) => storePath(repository.commonDir, ...names) };
}

test('the first record only changes the history, and what is learnt of a remote afterwards is still noticed', async (t) => {
  const { next, inStore } = await watching(t);

  mkdirSync(inStore('journal'), { recursive: true });
  assert.equal(await next(), 'history');
  writeFileSync(inStore('remotes.json'), '{}');
  assert.equal(await next(), 'refs');
});

test('what was written to our folder before it could be watched is not missed', async (t) => {
  const { next, inStore } = await watching(t);

  mkdirSync(inStore());
  writeFileSync(inStore('remotes.json'), '{}');

  assert.equal(await next(), 'refs');
});

test('a record does not hide a ref that moved in the same moment', async (t) => {
  const { mine, next, inStore } = await watching(t);

  mine.git('branch', 'topic');
  mkdirSync(inStore('journal'), { recursive: true });

  assert.equal(await next(), 'refs');
});

test('a change of the configuration is told as such, also when refs move after it', async (t) => {
  const { mine, watcher, next } = await watching(t);

  mine.config('branch.main.rebase', 'true');
  mine.git('branch', 'topic');
  watcher.note('refs');

  assert.equal(await next(), 'anything');
});

test('a reading takes over what was noted before it, and that is not told again', async (t) => {
  const { watcher, next } = await watching(t);

  watcher.note('anything');
  assert.equal(watcher.takeChange(), 'anything');
  watcher.note('history');

  assert.equal(await next(), 'history');
});

test('a remote branch in a folder that no view shows is watched too', async (t) => {
  const { mine, watcher, next } = await watching(t);
  const first = mine.oid('HEAD');
  const second = mine.commit('Second');
  watcher.stop();
  mine.git('update-ref', 'refs/remotes/origin/team/feature/pay', second);
  watcher.start([]);

  mine.git('update-ref', 'refs/remotes/origin/team/feature/pay', first);

  assert.equal(await next(), 'refs');
});

test('a watcher is closed once it reports its own folder, as Windows does without end after a removal', async (t) => {
  const { watcher, next } = await watching(t);
  const watched: { report: () => void; isClosed: boolean }[] = [];
  t.mock.method(fs, 'watch', (folder: string, _: unknown, onEvent: (event: string, name: string) => void) => {
    const one = { report: () => onEvent('rename', `\\\\?\\${folder}`), isClosed: false };
    watched.push(one);
    return Object.assign(new EventEmitter(), { close: () => (one.isClosed = true) });
  });
  watcher.start([]);

  watched[1]!.report();

  assert.deepEqual([watched[0]!.isClosed, watched[1]!.isClosed, await next()], [false, true, 'anything']);
});
