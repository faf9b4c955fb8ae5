import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { PROC_RECEIVE_STAGES, procReceive, sandbox, type ProcReceiveScript } from '../../support/git';
import { push, rowOf, TRANSPORTS, useTransport, verdicts } from './support';

const REVIEW = 'refs/for/main/topic';
const [OLD, NEW] = ['1'.repeat(40), '2'.repeat(40)];
const renamed = (ref: string, pushed = '<ref>') => [`ok ${pushed}`, `option refname ${ref}`];

/** Pushes main and, beside it, the same commit for review. Main must arrive whatever the hook does. */
async function pushForReview(
  t: TestContext,
  script: ProcReceiveScript,
  { reviews = [REVIEW], transport = 'file' as (typeof TRANSPORTS)[number] } = {},
) {
  const box = sandbox(t);
  const hook = procReceive(box.remote, script);
  const ours = box.mine.commit('Mine');
  await useTransport(box, transport);
  const refspecs = ['main', ...reviews.map((ref) => `HEAD:${ref}`)];
  const report = await push(box.mine, { refspecs, pushOptions: ['reviewer=teammate'] });
  const { main, ...others } = verdicts(report);
  assert.deepEqual([main, box.remote.oid('main'), report.problem], ['fast-forward', ours, undefined]);
  return { report, others, ours, hook, remote: box.remote };
}

test('a plain ok, with the push options delivered', async (t) => {
  const { report, others, ours, hook } = await pushForReview(t, {});
  assert.deepEqual([others, rowOf(report, REVIEW).newOid], [{ [REVIEW]: 'new' }, ours]);
  assert.deepEqual(hook.received()?.pushOptions, ['reviewer=teammate']);
});

for (const transport of TRANSPORTS) {
  test(`several refs for one, with ids that we do not have, over ${transport}`, async (t) => {
    const ids = [`option old-oid ${OLD}`, `option new-oid ${NEW}`];
    const answer = [
      ...renamed('refs/changes/1'),
      ...[...renamed('refs/changes/2'), ...ids],
      ...[...renamed('refs/changes/3'), ...ids, 'option forced-update'],
    ];
    const { report } = await pushForReview(t, { answer }, { transport });
    assert.deepEqual(
      report.refs.slice(1).map((row) => [row.ref, row.status, row.oldOid, row.newOid, row.pushedAs]),
      [
        ['refs/changes/1', 'new', undefined, undefined, REVIEW],
        ['refs/changes/2', 'fast-forward', OLD, NEW, REVIEW],
        ['refs/changes/3', 'forced', OLD, NEW, REVIEW],
      ],
    );
  });
}

test('two reviews of one commit keep their own answers', async (t) => {
  const reviews = ['refs/for/main', 'refs/for/next'];
  const answer = reviews.flatMap((ref, index) => renamed(`refs/changes/${index}`, ref));
  const { report } = await pushForReview(t, { answer }, { reviews });
  assert.deepEqual(
    report.refs.map((row) => row.pushedAs),
    [undefined, ...reviews],
  );
});

test('a hook that takes branches can rename one', async (t) => {
  const script = { prefix: 'refs/heads/review', answer: renamed('refs/pull/1/head') };
  const { report } = await pushForReview(t, script, { reviews: ['refs/heads/review/a'] });
  assert.equal(rowOf(report, 'refs/pull/1/head').pushedAs, 'refs/heads/review/a');
});

test('fall-through lets git store the ref', async (t) => {
  const { others, remote, ours } = await pushForReview(t, { answer: ['ok <ref>', 'option fall-through'] });
  assert.deepEqual([others, remote.oid(REVIEW)], [{ [REVIEW]: 'new' }, ours]);
});

test("ng carries the hook's reason", async (t) => {
  const { report, others } = await pushForReview(t, { answer: ['ng <ref> needs a ticket (any will do)'] });
  assert.deepEqual(others, { [REVIEW]: 'remote-rejected hook-declined' });
  assert.equal(rowOf(report, REVIEW).reason, 'needs a ticket (any will do)');
});

const FAULTS: [name: string, script: ProcReceiveScript, words: RegExp][] = [
  ['an unknown version', { version: 2 }, /version '2' is not supported/],
  ['no report', { answer: [] }, /failed to report status/],
  ['an incomplete status line', { answer: ['ok'] }, /incomplete status line/],
  ['an unknown status', { answer: ['xx <ref>'] }, /bad status 'xx'/],
  ['a status for another ref', { answer: ['ok refs/for/other'] }, /unknown ref/],
  ['an option without an ok', { answer: ['option refname refs/changes/1'] }, /'option' without a matching/],
];

for (const [name, script, words] of FAULTS) {
  test(`${name} is the hook's fault, with the server's error beside the ref`, async (t) => {
    const { report, others } = await pushForReview(t, script);
    assert.deepEqual(others, { [REVIEW]: 'remote-rejected hook-failed' });
    const { detail, reason } = rowOf(report, REVIEW);
    assert.match(detail ?? reason ?? '', words);
  });
}

for (const dieAt of PROC_RECEIVE_STAGES) {
  test(`a hook that dies at ${dieAt}`, async (t) => {
    const { report, others } = await pushForReview(t, { dieAt });
    // Git stands by an "ok" that it has read.
    const hasAnswered = dieAt === 'end-report' || dieAt === 'exit';
    assert.deepEqual(others, { [REVIEW]: hasAnswered ? 'new' : 'remote-rejected hook-failed' });
    assert.equal(/^error: .*proc-receive/.test(rowOf(report, REVIEW).detail ?? ''), !hasAnswered);
    assert.ok(report.messages.includes(`fatal: the hook died at ${dieAt}`));
  });
}

test('a deletion that the hook answers under another name', async (t) => {
  const { mine, remote } = sandbox(t);
  procReceive(remote, { prefix: 'ad:refs/for', answer: ['ok <ref>', 'option refname refs/changes/1'] });
  const report = await push(mine, { refspecs: [':refs/for/main/topic'] });
  assert.deepEqual([report.outcome, verdicts(report)], ['ok', { 'refs/changes/1': 'deleted' }]);
  assert.equal(report.refs[0]?.pushedAs, 'refs/for/main/topic');
});
