import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine';
import { gate, refFormats } from '../../support/git';
import { journalFolder, MAIN, open, publish, republish, stage, TOPIC, verdicts } from '../journal/ledger';

const authors = (history: Report[]) => history.map(({ operation, startedBy = 'us' }) => `${operation} by ${startedBy}`);

for (const refFormat of refFormats) {
  test(`another program's pushes are recorded once, and a force is undone (${refFormat})`, async (t) => {
    const { mine, remote, repository } = await stage(t, { refFormat });
    const first = mine.oid('HEAD');
    const second = mine.commit('Second');
    mine.git('push', '--quiet', 'origin', 'main', 'main:topic');
    const third = republish(mine, 'Second, amended');
    const other = await open(mine);

    await Promise.all([repository.history(), other.history()]);

    const history = await repository.history();
    const common = { url: remote.path, oldOidUnsure: true };
    assert.deepEqual(
      history.map(({ refs }) => refs.toSorted((a, b) => a.ref.localeCompare(b.ref))),
      [
        [{ ref: MAIN, oldOid: second, newOid: third, status: 'forced', ...common }],
        [
          { ref: MAIN, oldOid: first, newOid: second, status: 'fast-forward', ...common },
          { ref: TOPIC, newOid: second, status: 'new', ...common },
        ],
      ],
    );
    const [{ id, side, remote: name, fromReflog, startedBy }] = history as [Report];
    assert.deepEqual([side, name, fromReflog, startedBy], ['remote', 'origin', true, 'other-program']);

    const undo = await repository.undo(id);
    assert.equal(remote.oid('main'), second);
    await repository.undo(undo.id);
    assert.equal(remote.oid('main'), third);
    const expected = ['undo by us', 'undo by us', 'push by other-program', 'push by other-program'];
    assert.deepEqual(authors(await other.history()), expected);
  });

  test(`our push of what the server already has is nobody's push (${refFormat})`, async (t) => {
    const { mine, remote, repository } = await stage(t, { refFormat });
    const oid = mine.commit('Taken by the server itself');
    remote.git('fetch', '--quiet', mine.path, 'main:main');

    assert.equal((await repository.push()).refs[0]?.status, 'up-to-date');

    assert.equal(mine.oid('origin/main'), oid);
    assert.deepEqual(await (await open(mine)).history(), []);
    publish(mine, 'From a terminal');
    await repository.push();
    assert.deepEqual(authors(await repository.history()), ['push by other-program']);
  });
}

test("the undo of another program's push is refused once a teammate has built on it", async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  publish(mine, 'Mine');
  teammate.git('pull', '--quiet');
  const theirs = publish(teammate, 'Theirs');
  const [push] = await repository.history();

  assert.deepEqual(verdicts(await repository.undo(push!.id)), { [MAIN]: 'rejected: stale-lease' });
  assert.equal(remote.oid('main'), theirs);
});

test('ours and theirs keep their order, also when they push the same commit', async (t) => {
  const { mine, repository } = await stage(t);
  const first = mine.oid('HEAD');
  mine.commit('Second');
  await repository.push();
  await repository.history();
  mine.git('push', '--quiet', 'origin', `+${first}:${MAIN}`);
  mine.git('push', '--quiet');
  mine.commit('Third');
  await repository.push();

  const history = await repository.history();

  assert.deepEqual(authors(history), ['push by us', 'push by other-program', 'push by other-program', 'push by us']);
  assert.deepEqual(verdicts(history[2]!), { [MAIN]: 'forced' });
  rmSync(join(journalFolder(mine), 'reflog-scan.json'));
  assert.deepEqual(await (await open(mine)).history(), history);
  mine.git('remote', 'rename', 'origin', 'upstream');
  assert.deepEqual(await repository.history(), history);
});

test('our push to the URL of a remote is counted once', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Mine');

  const report = await repository.push({ remote: remote.path, refspecs: ['main'] });

  assert.deepEqual([report.outcome, await repository.history()], ['ok', [report]]);
});

test('another window does not take our running push for a foreign one', async (t) => {
  const { box, mine, repository } = await stage(t);
  const other = await open(mine);
  const stop = gate(box);
  const oid = mine.commit('Mine');
  mine.hook('reference-transaction', stop.transactionHook('committed'));

  const pushing = repository.push();
  await stop.reached;
  assert.equal(mine.oid('origin/main'), oid);
  assert.deepEqual(await other.history(), []);
  stop.open();

  assert.deepEqual([await pushing], await other.history());
});

test('what was cleared, or happened while the source was off, does not come back', async (t) => {
  const { mine, repository } = await stage(t);
  mine.commit('Ours');
  await repository.push();
  publish(mine, 'Not yet noticed');
  await repository.clearHistory();
  assert.deepEqual(await (await open(mine)).history(), []);

  repository.engine.outside.wantsReflogs = () => false;
  publish(mine, 'While off');
  assert.deepEqual(await repository.history(), []);
  repository.engine.outside.wantsReflogs = () => true;
  const later = publish(mine, 'While on');
  assert.deepEqual(
    (await repository.history()).flatMap(({ refs }) => refs.map(({ newOid }) => newOid)),
    [later],
  );
});

test('with several push URLs the row names none, and the undo goes to each under its lease', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  const first = mine.oid('HEAD');
  const mirror = box.clone('mirror.git', '--bare');
  mine.config('remote.origin.pushurl', remote.path, mirror.path);
  publish(mine, 'To both');
  const [push] = await repository.history();
  assert.deepEqual(
    push?.refs.map(({ url }) => url),
    [undefined],
  );

  assert.equal((await repository.undo(push!.id)).outcome, 'ok');
  assert.deepEqual([remote.oid('main'), mirror.oid('main')], [first, first]);
});

test('a look at the history starts no process when nothing was pushed', async (t) => {
  const { mine, teammate, repository } = await stage(t, { refFormat: 'files' });
  publish(mine, 'Noticed before');
  await repository.history();
  const commands: string[][] = [];
  const counted = await open(mine, { onCommand: ({ args }) => commands.push(args) });
  commands.length = 0;
  publish(teammate, 'Theirs', 'topic');
  mine.git('fetch', '--quiet');
  mine.commit('Not pushed');

  assert.equal((await counted.history()).length, 1);
  assert.deepEqual(commands, []);
});
