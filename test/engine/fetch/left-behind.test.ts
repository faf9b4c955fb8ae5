import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isOpen, Ledger, type Report } from '../../../src/engine';
import { ORIGIN_TOPIC, publish, recorded, rowOf, stage, TOPIC, verdicts } from '../journal/ledger';

const TAG = 'refs/tags/v1';
const told = ({ refs, leftBehind = [] }: Report) => verdicts({ refs: [...refs, ...leftBehind] } as Report);
const LANDED = 'refs/remotes/origin/landed';

for (const request of [{}, { background: true }, { prune: true }]) {
  test(`a deleted branch is told once, and restored if it had not landed: ${JSON.stringify(request)}`, async (t) => {
    const { mine, teammate, remote, repository } = await stage(t);
    remote.setRefs(['refs/heads/landed'], 'main');
    const tip = publish(teammate, 'Unfinished', 'topic');
    await repository.fetch();
    const before = mine.refs();
    teammate.git('push', '--quiet', 'origin', ':topic', ':landed');

    const report = await repository.fetch(request);

    const verdict = request.prune ? 'deleted' : 'deferred: deleted-there';
    assert.deepEqual(await recorded(repository, report), report);
    const record = (await repository.engine.journal.find(report.id))!;
    assert.deepEqual(told(report), verdicts(record));
    assert.deepEqual(verdicts(record), { [LANDED]: verdict, [ORIGIN_TOPIC]: verdict });
    assert.deepEqual([report.outcome, isOpen(record), rowOf(record, ORIGIN_TOPIC).lost], ['ok', false, 1]);
    if (!request.prune) {
      assert.deepEqual(verdicts(report), {});
      await repository.apply(record);
      assert.deepEqual(mine.refs(), before);
    }
    assert.deepEqual(told(await repository.fetch(request)), {});
    assert.deepEqual(await repository.remedies(report.id, LANDED), []);

    await repository.repair(report.id, { remedy: 'restore', ref: ORIGIN_TOPIC });
    assert.deepEqual([remote.oid(TOPIC), await repository.remedies(report.id, ORIGIN_TOPIC)], [tip, []]);
  });
}

test('the views get such a row among the others', async (t) => {
  const { box, mine } = await stage(t);
  mine.setRefs([ORIGIN_TOPIC]);
  const ledger = await Ledger.open(mine.path, { env: box.env });
  await ledger.repository.fetch();

  const { history = [] } = await ledger.read(new Set(['history']));

  assert.deepEqual(history.map(verdicts), [{ [ORIGIN_TOPIC]: 'deferred: deleted-there' }]);
});

test('Restore leaves another branch of that name alone', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  publish(teammate, 'Unfinished', 'topic');
  mine.git('fetch', '--quiet');
  remote.git('update-ref', '-d', TOPIC);
  const report = await repository.fetch();
  remote.setRefs([TOPIC], 'main');

  const reports = await repository.repair(report.id, { remedy: 'restore' });

  assert.deepEqual([reports.at(-1)?.problem?.cause, remote.oid(TOPIC)], ['ref-moved', remote.oid('main')]);
});

for (const request of [{}, { background: true }]) {
  test(`each move of a tag is told once, and Take Theirs follows it: ${JSON.stringify(request)}`, async (t) => {
    const { mine, teammate, remote, repository } = await stage(t);
    const first = mine.oid('HEAD');
    remote.setRefs([TAG], 'main');
    mine.git('fetch', '--quiet');
    const moveTag = () => {
      teammate.commit('On no branch');
      teammate.git('tag', '--force', '--annotate', '--message=Release', 'v1');
      teammate.git('push', '--quiet', '--force', 'origin', 'v1');
    };
    moveTag();
    assert.deepEqual(told(await repository.fetch(request)), { [TAG]: 'deferred: tag-moved' });
    assert.deepEqual(told(await repository.fetch(request)), {});
    moveTag();
    const report = await repository.fetch(request);
    assert.deepEqual([report.outcome, mine.oid(TAG)], ['ok', first]);
    assert.deepEqual(await repository.remedies(report.id, TAG), ['takeTheirs', 'keepMine']);

    await repository.repair(report.id, { remedy: 'takeTheirs' });

    assert.deepEqual(
      [mine.oid(TAG), (await recorded(repository, report)).leftBehind?.[0]?.settled],
      [remote.oid(TAG), 'resolved'],
    );
    mine.fsck();
  });
}
