import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ensureStore } from '../../../src/engine/store/folder';
import { ifUnlocked, withLock } from '../../../src/engine/store/lock';
import { sandbox, type Sandbox } from '../../support/git';
import { bundled } from '../../support/git/bundle';

const nothing = async () => {};

function contender(box: Sandbox, ...args: string[]) {
  return box.spawn(process.execPath, [bundled(join(__dirname, 'contender.ts')), ...args]);
}

test('three processes that count under the lock lose no step', async (t) => {
  const box = sandbox(t);
  const folder = box.folder();
  writeFileSync(join(folder, 'count'), '0');
  await Promise.all([1, 2, 3].map(() => once(contender(box, folder, '40'), 'exit')));
  assert.equal(readFileSync(join(folder, 'count'), 'utf8'), '120');
  assert.deepEqual(readdirSync(ensureStore(folder, 'locks')), []);
});

test('a live holder keeps the lock, and a killed one loses it at once', async (t) => {
  const box = sandbox(t);
  const folder = box.folder();
  const holder = contender(box, folder);
  await once(holder.stdout, 'data');
  assert.equal(await ifUnlocked(folder, 'count', nothing), false);
  assert.equal(await ifUnlocked(folder, 'counter', nothing), true);

  holder.kill('SIGKILL');
  await once(holder, 'exit');
  assert.equal(await ifUnlocked(folder, 'count', nothing), true);
});

test('a holder on another machine keeps the lock until it falls silent', async (t) => {
  const folder = sandbox(t).folder();
  const ticket = join(ensureStore(folder, 'locks'), 'refs.00000000-99999999.abcd');
  writeFileSync(ticket, '');
  assert.equal(await ifUnlocked(folder, 'refs', nothing), false);
  const aMinuteAgo = new Date(Date.now() - 60_000);
  utimesSync(ticket, aMinuteAgo, aMinuteAgo);
  assert.equal(await ifUnlocked(folder, 'refs', nothing), true);
});

test('a wait can be cancelled, and work that throws releases the lock', async (t) => {
  const folder = sandbox(t).folder();
  const work = async () => {
    const cancel = new AbortController();
    const waiting = withLock(folder, 'refs', async () => assert.fail('The lock is taken.'), cancel.signal);
    cancel.abort();
    await waiting;
  };
  await assert.rejects(withLock(folder, 'refs', work), { name: 'AbortError' });
  assert.deepEqual(readdirSync(ensureStore(folder, 'locks')), []);
});
