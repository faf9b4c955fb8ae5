import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { dismiss } from '../../../src/engine/attention/settle';
import { pushWithQuestions } from '../../../src/engine/flows/guarded-push';
import { MAIN, publish, stage, TOPIC } from '../journal/ledger';
import { inspectWith, pathsEverIn, repair, repairAndPush, TOKEN } from './support';

/** The server names the file and no line, and counts the commits in which it has met the secret. */
async function refusedFor(t: TestContext, secret = TOKEN) {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  inspectWith(remote, `git grep -l ${secret} $c | cut -d : -f 2 | sed 's/^/secret detected in /' | tee -a met`);
  mine.commit('Leak', { '.env': `password=${secret}\n`, 'a.txt': 'a' });
  const log = join(remote.path, 'met');
  const timesMet = () => (existsSync(log) ? readFileSync(log, 'utf8').split('\n').length - 1 : 0);
  const sync = async () => (await repository.sync({ strategy: 'rebase' })).findLast(({ side }) => side === 'remote')!;
  return { ...scene, refused: await repository.push(), timesMet, sync };
}

for (const secret of [TOKEN, 'hunter2']) {
  test(`a file that still has the refused lines is not fixed, under any name: ${secret}`, async (t) => {
    const { mine, remote, repository, refused } = await refusedFor(t, secret);
    const grown = `password=${secret}\n${'Another line\n'.repeat(50)}`;
    mine.commit('Rename', { '.env': null, 'env.bak': grown });
    assert.deepEqual(await repository.remedies(refused.id, MAIN), ['removeFile', 'openFile', 'retry']);

    await repairAndPush(repository, refused, { remedy: 'removeFile' });

    assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'a.txt']);
  });
}

test('Sync does not send a refused secret again, even rebased, and its row can be repaired', async (t) => {
  const { mine, teammate, repository, timesMet, sync } = await refusedFor(t);
  mine.commit('Fix', { '.env': 'password=\n' });
  publish(teammate, 'Theirs');

  const stopped = await sync();

  assert.deepEqual(
    [stopped.refs.map(({ status, cause }) => [status, cause]), timesMet()],
    [[['rejected', 'secret']], 1],
  );
  assert.deepEqual(await repository.remedies(stopped.id, MAIN), ['squashOutgoing', 'openFile', 'retry']);
  await repairAndPush(repository, stopped, { remedy: 'squashOutgoing' });
  mine.commit('Later', { '.env': 'password=\nbuild=0f1e2d3c4b5a69788796\n' });
  assert.deepEqual([(await sync()).outcome, timesMet()], ['ok', 1]);
});

test('a branch that a repair left on the old commits is stopped, and Retry sends it', async (t) => {
  const { mine, remote, repository, refused, timesMet } = await refusedFor(t);
  mine.setRefs([TOPIC]);
  await repairAndPush(repository, refused, { remedy: 'removeFile' });

  const [stopped] = await pushWithQuestions(repository.engine, { refspecs: ['topic', 'main:clean'] }, {});

  assert.deepEqual(
    [Object.fromEntries(stopped!.refs.map(({ ref, cause, blockedBy }) => [ref, cause ?? blockedBy])), timesMet()],
    [{ [TOPIC]: 'secret', 'refs/heads/clean': [TOPIC] }, 1],
  );
  remote.hook('pre-receive', 'exit 0');
  await repair(repository, stopped!, { remedy: 'retry', ref: TOPIC });
  assert.deepEqual(Object.keys(remote.refs()), ['refs/heads/clean', MAIN, TOPIC]);
});

test('a refusal stops neither push() nor, once dismissed, a Sync', async (t) => {
  const { repository, timesMet, sync } = await refusedFor(t);
  await repository.push();
  const stopped = await sync();
  assert.equal(timesMet(), 2);

  await dismiss(repository.engine.journal, stopped.id);

  assert.deepEqual([(await sync()).refs[0]?.status, timesMet()], ['remote-rejected', 3]);
});
