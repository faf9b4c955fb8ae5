import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Cause } from '../../src/engine';
import { explain } from '../../src/wording/causes';
import { describeRef, refReason, refWords } from '../../src/wording/refs';
import { headline, problemMessage, reportTitle, summarize } from '../../src/wording/reports';
import { explanationOf } from '../../src/wording/review';
import { flowTitle } from '../../src/wording/titles';
import { fetch, MAIN, push, row } from './support';

const refused = row({ status: 'rejected', cause: 'fetch-first' });
const heldBack = row({ ref: 'refs/tags/v2', status: 'atomic-push-failed', blockedBy: [MAIN] });

test('a cause is told from the side that it happened on', () => {
  const why = (cause: Cause, isPush: boolean) => explain(cause, { remote: 'origin', isPush }).why;
  assert.equal(why('non-fast-forward', true), 'origin has commits you lack');
  assert.equal(why('non-fast-forward', false), 'would drop commits that are only here');
  assert.equal(why('hook-declined', true), 'the server declined it');
  assert.equal(why('hook-declined', false), 'a hook of yours declined it');
  assert.deepEqual(explain('protected-branch', { remote: 'origin', isPush: true }), {
    why: 'the branch is protected',
    advice: 'Pulling will not help. Push to another branch and ask for a review.',
  });
});

test('a cause from a later release, or one without a remote, still has words', () => {
  for (const cause of ['from-the-future', 'constructor'])
    assert.equal(explain(cause as Cause, { remote: 'origin', isPush: true }).why, 'git gave an error');
  assert.equal(explain('upstream-gone', { remote: '', isPush: false }).why, 'the remote no longer has this branch');
});

test('a row says what became of its ref, and why', () => {
  const report = push([refused, heldBack]);
  assert.equal(describeRef(report, refused), 'rejected · origin has commits you lack');
  assert.equal(describeRef(report, heldBack), 'held back by main');
  assert.equal(describeRef(report, row({ status: 'deleted', newOid: undefined })), 'deleted · was 1a1a1a1');
  assert.equal(refWords(report, row(), { added: 1200, dropped: 0 })[0], '1,200 new commits');
  assert.deepEqual(refWords(report, row({ status: 'forced' }), { added: 1, dropped: 2 }).filter(Boolean), [
    'forced',
    '2 dropped',
  ]);
});

test("the evidence sharpens a row's reason", () => {
  const evidence = { dropped: { commits: [], total: 2 }, added: { commits: [] } };
  const report = push([refused]);
  assert.equal(refReason(report, refused, evidence), 'origin has 2 new commits');
  assert.equal(refReason(report, refused, { ...evidence, rewritten: true }), 'you rewrote commits that origin has');
});

test("the Review page makes a sentence of the reason, and keeps the spelling of a remote's name", () => {
  const locked = row({ status: 'rejected', cause: 'ref-locked' });
  assert.equal(explanationOf(push([refused]), refused).reason, 'origin has commits you lack.');
  assert.equal(explanationOf(fetch([locked]), locked).reason, 'Locked by another git.');
});

test('a report is summed up with the worst first', () => {
  const mixed = fetch([row(), row({ status: 'forced' }), row({ status: 'rejected' })], { outcome: 'partial' });
  assert.deepEqual([headline(mixed), summarize(mixed)], ['1 rejected', '1 forced · 1 rejected · 1 updated']);
  assert.equal(summarize(push([refused, heldBack], { outcome: 'failed' })), 'all or nothing · nothing pushed');
  assert.equal(headline(fetch([])), 'up to date');
});

test('a title names the operation, who started it, and its remote or branch', () => {
  assert.equal(reportTitle(push([])), 'Push to origin');
  assert.equal(reportTitle(push([], { startedBy: 'terminal' })), 'Terminal push to origin');
  assert.equal(reportTitle(fetch([], { request: { background: true } })), 'Auto-fetch from origin');
  assert.equal(reportTitle(fetch([], { request: { dryRun: true } })), 'Preview: Fetch from origin');
  assert.equal(reportTitle(fetch([row()], { operation: 'update', request: { action: 'rebase' } })), 'Rebase main');
  assert.equal(flowTitle([push([], { flow: 'rebaseAndPush' })]), 'Rebase and Push');
  assert.equal(flowTitle([fetch([], { flow: 'from-the-future' }), push([])]), '2 steps');
});

test("a link in git's words stays text in a notification", () => {
  assert.equal(
    problemMessage('Push', push([]), { cause: 'unreachable', message: 'see [this](command:quit)' }),
    'Push: the host is unreachable (see [this]\u200b(command:quit)).',
  );
});
