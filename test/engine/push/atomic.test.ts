import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import type { Report } from '../../../src/engine';
import { culpritsOf } from '../../../src/engine/operations/push/retry';
import { procReceive, refFormats, sandbox, signingKey, type Sandbox } from '../../support/git';
import { MAIN, push, say, teammatePushes, TOPIC, TRANSPORTS, useTransport, verdicts } from './support';

const HELD = 'atomic-push-failed';
const THREE = ['main', 'main:topic', 'main:release'];

async function failsWhole({ mine, remote }: Sandbox, refspecs: string[], culprits: string[]): Promise<Report> {
  const before = remote.refs();
  mine.commit('Mine');
  const report = await push(mine, { refspecs, atomic: true });
  assert.deepEqual(remote.refs(), before);
  assert.deepEqual([report.outcome, report.problem], ['failed', undefined]);
  assert.deepEqual(culpritsOf(report).sort(), culprits, JSON.stringify(report));
  for (const row of report.refs)
    assert.deepEqual(row.blockedBy?.toSorted(), culprits.includes(row.ref) ? undefined : culprits);
  return report;
}

for (const transport of TRANSPORTS) {
  describe(`over ${transport}`, () => {
    test('two refs refused here hold back the third', async (t) => {
      const box = sandbox(t);
      teammatePushes(box, 'main', 'topic');
      await useTransport(box, transport);
      const report = await failsWhole(box, THREE, [MAIN, TOPIC]);
      assert.deepEqual(verdicts(report), {
        main: 'rejected fetch-first',
        topic: 'rejected fetch-first',
        release: HELD,
      });
      assert.deepEqual(report.messages, []);
    });

    test('an update hook refuses one', async (t) => {
      const box = sandbox(t);
      box.remote.hook('update', `test "$1" != ${TOPIC}`);
      await useTransport(box, transport);
      const report = await failsWhole(box, THREE, [TOPIC]);
      assert.deepEqual(verdicts(report), { main: HELD, topic: 'remote-rejected hook-declined', release: HELD });
    });

    test('a locked ref fails the transaction', async (t) => {
      const box = sandbox(t, { refFormat: 'files' });
      box.remote.write({ [`${TOPIC}.lock`]: '' });
      await useTransport(box, transport);
      const report = await failsWhole(box, THREE, [TOPIC]);
      assert.deepEqual(verdicts(report), { main: HELD, topic: 'remote-rejected ref-locked', release: HELD });
    });

    for (const refFormat of refFormats) {
      test(`a name conflict fails the transaction, with ${refFormat}`, async (t) => {
        const box = sandbox(t, { refFormat });
        box.remote.setRefs([`${TOPIC}/a`]);
        await useTransport(box, transport);
        const report = await failsWhole(box, THREE, [TOPIC]);
        assert.deepEqual(verdicts(report), { main: HELD, topic: 'remote-rejected name-conflict', release: HELD });
      });
    }

    test('a proc-receive hook refuses one', async (t) => {
      const box = sandbox(t);
      procReceive(box.remote, { answer: ['ng <ref> no reviews today'] });
      await useTransport(box, transport);
      const report = await failsWhole(box, ['main', 'main:refs/for/main', 'main:refs/notes/n'], ['refs/for/main']);
      assert.equal(verdicts(report)['refs/for/main'], 'remote-rejected hook-declined');
    });

    test('a proc-receive hook dies', async (t) => {
      const box = sandbox(t);
      procReceive(box.remote, { dieAt: 'write-report' });
      await useTransport(box, transport);
      const report = await failsWhole(box, ['main', 'main:refs/for/main'], ['refs/for/main']);
      assert.deepEqual(verdicts(report), { main: HELD, 'refs/for/main': 'remote-rejected hook-failed' });
    });

    for (const [cause, request] of [
      ['atomic-unsupported', { atomic: true }],
      ['push-options-unsupported', { pushOptions: ['ci.skip'] as string[] }],
      ['signing-unsupported', { signed: true }],
    ] as const) {
      test(`${cause}: nothing is sent, and a pre-push hook is not blamed`, async (t) => {
        const box = sandbox(t);
        box.remote.config('receive.advertiseAtomic', 'false');
        box.mine.hook('pre-push', 'true');
        await useTransport(box, transport);
        const report = await push(box.mine, { refspecs: ['main:topic'], ...request });
        assert.equal(report.problem?.cause, cause);
        assert.deepEqual(verdicts(report), { topic: `rejected ${cause}` });
        assert.deepEqual(Object.keys(box.remote.refs()), [MAIN]);
      });
    }
  });
}

test('a pre-receive hook refuses all, so none is a bystander', async (t) => {
  const box = sandbox(t);
  box.remote.hook('pre-receive', `${say('Closed for the holidays')}; exit 1`);
  const report = await failsWhole(box, ['main', 'main:topic'], [MAIN, TOPIC]);
  assert.deepEqual(report.messages, ['Closed for the holidays']);
});

test('two pushed names that conflict with each other hold back the rest', async (t) => {
  const box = sandbox(t);
  const report = await failsWhole(box, ['main', 'main:topic', 'main:topic/a'], [TOPIC, `${TOPIC}/a`]);
  assert.equal(verdicts(report)['topic/a'], 'remote-rejected name-conflict');
});

test('a signed atomic push asks for the key only when it will be sent', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const gpg = signingKey(box);
  teammatePushes(box, 'main');
  remote.hook('pre-receive', 'cat >/dev/null; echo "signature $GIT_PUSH_CERT_STATUS"');
  const ours = mine.commit('Mine');

  const refused = await push(mine, { refspecs: ['main', 'main:topic'], atomic: true, signed: true });
  assert.deepEqual(verdicts(refused), { main: 'rejected fetch-first', topic: HELD });
  await push(mine, { refspecs: ['main:topic'], signed: true, dryRun: true });
  assert.equal(gpg.calls().length, 0);

  const sent = await push(mine, { refspecs: ['main:topic', 'main:release'], atomic: true, signed: 'if-asked' });
  assert.deepEqual([sent.outcome, sent.messages, gpg.calls().length], ['ok', ['signature G'], 1]);
  assert.equal(remote.oid('release'), ours);

  mine.config('user.signingKey', 'missing@example.com');
  const unsigned = await push(mine, { refspecs: ['main:other'], signed: true });
  assert.deepEqual(verdicts(unsigned), { other: 'rejected signing-failed' });
});

for (const transport of TRANSPORTS) {
  test(`a refused push of the matching branches holds back none that the remote lacks, over ${transport}`, async (t) => {
    const box = sandbox(t);
    const { mine } = box;
    teammatePushes(box, 'main');
    await useTransport(box, transport);
    mine.config('push.default', 'matching');
    mine.git('branch', '--track', 'follows-main', 'origin/main');
    mine.git('branch', '--track', 'gone', 'origin/main');
    mine.config('branch.gone.merge', 'refs/heads/gone');
    assert.deepEqual(verdicts(await push(mine, { atomic: true })), { main: 'rejected fetch-first' });
  });
}
