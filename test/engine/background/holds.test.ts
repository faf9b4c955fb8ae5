import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sandbox, type Sandbox } from '../../support/git';
import { BACKGROUND, MAIN, news, open, teammatePushes } from './support';

const TOPIC = 'refs/remotes/origin/topic';
const BOTH_HELD = { [MAIN]: 'deferred: held', [TOPIC]: 'deferred: held' };
const FIXTURE = join(__dirname, 'fixtures', 'holds.v1.json');

const holdsFile = ({ mine }: Sandbox) => join(mine.commonDir, 'refledger', 'holds.json');

/** The same commit in every sandbox, on main and on a new branch. */
function advanceRemote({ remote }: Sandbox): void {
  const input =
    'commit refs/heads/main\ncommitter T <t@example.com> 1700000001 +0000\ndata 0\nfrom refs/heads/main^0\n';
  remote.with({ input }).git('fast-import', '--quiet');
  remote.setRefs(['refs/heads/topic'], 'main');
}

/** The fetch of main is undone, and topic is left out of a preview. */
async function holdBoth(box: Sandbox) {
  advanceRemote(box);
  const repository = await open(box);
  const applied = await repository.apply(await repository.fetch({ dryRun: true }), { refs: [MAIN] });
  assert.equal((await repository.undo(applied.id)).outcome, 'ok');
  return repository;
}

test('holds outlast Clear History, and end with newer work or a click', async (t) => {
  const box = sandbox(t);
  const repository = await holdBoth(box);
  const before = box.mine.refs();
  await repository.clearHistory();
  assert.deepEqual([news(await (await open(box)).fetch(BACKGROUND)), box.mine.refs()], [BOTH_HELD, before]);

  box.teammate.git('pull', '--quiet', '--ff-only');
  teammatePushes(box);
  assert.deepEqual(news(await repository.fetch(BACKGROUND)), { [MAIN]: 'fast-forward', [TOPIC]: 'deferred: held' });
  assert.deepEqual(news(await repository.fetch()), { [TOPIC]: 'new' });
  assert.deepEqual(JSON.parse(readFileSync(holdsFile(box), 'utf8')).refs, {});
});

test('the holds that only an earlier release’s history shows are carried over before it is cleared', async (t) => {
  const box = sandbox(t);
  await holdBoth(box);
  rmSync(holdsFile(box));
  const repository = await open(box);
  await repository.clearHistory();
  assert.deepEqual(news(await repository.fetch(BACKGROUND)), BOTH_HELD);
});

test('version 1 of holds.json is written so, and read', async (t) => {
  const [writer, reader] = [sandbox(t), sandbox(t)];
  await holdBoth(writer);
  assert.deepEqual(JSON.parse(readFileSync(holdsFile(writer), 'utf8')), JSON.parse(readFileSync(FIXTURE, 'utf8')));
  advanceRemote(reader);
  mkdirSync(join(reader.mine.commonDir, 'refledger'));
  copyFileSync(FIXTURE, holdsFile(reader));
  assert.deepEqual(news(await (await open(reader)).fetch(BACKGROUND)), BOTH_HELD);
});
