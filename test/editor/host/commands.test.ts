import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { test } from '../../support/editor/host-tests';
import type { Sandbox } from '../../support/git';
import { openSandbox, statuses } from './support';

/** The teammate moves main and a tag that I have too. */
function moveMainAndTag({ mine, teammate }: Sandbox) {
  mine.git('tag', 'nightly');
  const theirs = teammate.commit('Their work');
  teammate.git('tag', 'nightly');
  teammate.git('push', 'origin', 'main', 'nightly');
  return theirs;
}

test('Fetch takes arguments, and the mode otherwise comes from the settings', async (t) => {
  const { box, run, configure, lastReport } = await openSandbox(t);
  const theirs = moveMainAndTag(box);
  await configure('refledger.fetch.mode', 'atomic');

  assert.equal(await run('fetch', { tags: true }), 'failed');
  assert.deepEqual(statuses(lastReport()), {
    'refs/remotes/origin/main': 'atomic-fetch-failed',
    'refs/tags/nightly': 'rejected',
  });
  assert.notEqual(box.mine.oid('origin/main'), theirs);

  assert.equal(await run('fetch', { tags: true, mode: 'partial' }), 'partial');
  assert.equal(box.mine.oid('origin/main'), theirs);

  assert.equal(await run('takeTheirs', { report: lastReport().id, ref: 'refs/tags/nightly' }), 'ok');
  assert.equal(box.mine.oid('nightly'), theirs);
});

test('several refs are pushed atomically, and Rebase and Push retries the whole set', async (t) => {
  const { box, run, lastReport } = await openSandbox(t);
  const theirs = box.teammate.commit('Their work');
  box.teammate.git('push', 'origin', 'main');
  box.mine.git('branch', 'release');
  box.mine.commit('My work');

  assert.equal(await run('push', { refspecs: ['main', 'release'] }), 'failed');
  assert.deepEqual(statuses(lastReport()), {
    'refs/heads/main': 'rejected',
    'refs/heads/release': 'atomic-push-failed',
  });
  assert.deepEqual(box.remote.refs(), { 'refs/heads/main': theirs });

  assert.equal(await run('rebaseAndPush', { report: lastReport().id, ref: 'refs/heads/main' }), 'ok');
  assert.equal(lastReport().request.atomic, true);
  assert.equal(box.remote.oid('main^'), theirs);
  assert.deepEqual(box.remote.refs(), box.mine.refs('refs/heads'));
});

test('with atomic push turned off, the refs that can go do', async (t) => {
  const { box, run, configure } = await openSandbox(t);
  box.teammate.commit('Their work');
  box.teammate.git('push', 'origin', 'main');
  box.mine.git('branch', 'release');
  await configure('refledger.push.atomic', 'never');

  assert.equal(await run('push', { refspecs: ['main', 'release'] }), 'partial');
  assert.equal(box.remote.oid('release'), box.mine.oid('release'));
});

test('an action on a problem that was solved in a terminal does nothing', async (t) => {
  const { box, run, reports, lastReport, repository } = await openSandbox(t);
  box.teammate.commit('Their work');
  box.teammate.git('push', 'origin', 'main');
  box.mine.commit('My work');
  await run('push');
  const refused = lastReport();
  box.mine.git('pull', '--rebase');
  box.mine.git('push');
  box.mine.commit('Not ready to be pushed');
  const there = box.remote.refs();

  assert.equal(await run('rebaseAndPush', { report: refused.id, ref: 'refs/heads/main' }), undefined);

  assert.deepEqual(box.remote.refs(), there);
  const history = await repository.history();
  assert.deepEqual(
    history.map(({ startedBy, refs }) => [startedBy, refs[0]?.settled]),
    [
      ['other-program', undefined],
      [undefined, 'resolved'],
    ],
  );
  assert.deepEqual(
    reports.filter(({ fromReflog }) => !fromReflog),
    [refused],
  );
});

test('a force from a command argument is not sent without a confirmation', async (t) => {
  const { box, run } = await openSandbox(t);
  const theirs = box.teammate.commit('Their work');
  box.teammate.git('push', 'origin', 'main', 'main:old');
  box.mine.commit('My work');

  // VS Code refuses to show a dialog to a test, which here stands for a user who does not agree.
  await assert.rejects(run('push', { refspecs: ['+main'] }), /dialog/i);
  await assert.rejects(run('push', { refspecs: ['old'], delete: true }), /dialog/i);
  await assert.rejects(run('push', { mirror: true }), /dialog/i);
  await assert.rejects(run('push', { refspecs: ['main'], leases: { 'refs/heads/main': theirs } }), /dialog/i);
  await assert.rejects(run('forcePush', { refspecs: ['main:old'] }), /dialog/i);

  assert.deepEqual(box.remote.refs(), { 'refs/heads/main': theirs, 'refs/heads/old': theirs });
});

test('Force Push sends the refspecs that it is given, and not the current branch', async (t) => {
  const { box, run } = await openSandbox(t);
  const before = box.remote.oid('main');
  const own = box.mine.commit('My work');

  assert.equal(await run('forcePush', { refspecs: ['main:backup'] }), 'ok');

  assert.deepEqual(box.remote.refs(), { 'refs/heads/backup': own, 'refs/heads/main': before });
});

test('the retry of a leased push asks again, because the branch may have lost more since', async (t) => {
  const { box, run, repository } = await openSandbox(t);
  box.mine.commit('Kept at first');
  const there = box.mine.commit('Dropped');
  box.mine.git('push');
  box.mine.git('reset', '--hard', 'HEAD~');
  box.mine.hook('pre-push', 'exit 1');
  const refused = await repository.push({ refspecs: ['main'], leases: { 'refs/heads/main': there } });
  box.mine.removeHook('pre-push');
  box.mine.git('reset', '--hard', 'HEAD~');

  await assert.rejects(run('retry', { report: refused.id }), /dialog/i);

  assert.equal(box.remote.oid('main'), there);
});

test('a force that cannot reach the remote is recorded, and can be retried', async (t) => {
  const { box, run, repository } = await openSandbox(t);
  box.mine.commit('My work');
  box.mine.config('remote.origin.url', `${box.remote.path}-moved`);

  assert.equal(await run('push', { refspecs: ['+main'] }), 'failed');
  const [failed] = await repository.history();
  assert.equal(failed?.problem?.cause, 'no-such-repository');

  box.mine.config('remote.origin.url', box.remote.path);
  assert.equal(await run('retry', { report: failed.id }), 'ok');
  assert.equal(box.remote.oid('main'), box.mine.oid('main'));
});

test('a preview moves nothing until it is applied, and the result can be undone and rescued', async (t) => {
  const { box, run, lastReport } = await openSandbox(t);
  const before = box.mine.oid('origin/main');
  const theirs = box.teammate.commit('Their work');
  box.teammate.git('push', 'origin', 'main');

  assert.equal(await run('previewFetch'), 'ok');
  assert.equal(box.mine.oid('origin/main'), before);
  assert.equal(box.mine.fetchHead(), undefined);

  assert.equal(await run('applyPreview'), 'ok');
  assert.equal(box.mine.oid('origin/main'), theirs);

  assert.equal(await run('undo', { report: lastReport().id }), 'ok');
  assert.equal(box.mine.oid('origin/main'), before);

  assert.equal(
    await run('createBranch', { report: lastReport().id, ref: 'refs/remotes/origin/main', name: 'rescued' }),
    'ok',
  );
  assert.equal(box.mine.oid('rescued'), theirs);
});

test("a report opens as plain text with full ids and git's words", async (t) => {
  const { box, run, lastReport } = await openSandbox(t);
  t.after(() => vscode.commands.executeCommand('workbench.action.closeAllEditors'));
  const theirs = moveMainAndTag(box);
  await run('fetch', { tags: true });

  await run('openReport', { report: lastReport().id });

  const text = vscode.workspace.textDocuments.find(({ uri }) => uri.scheme === 'refledger')?.getText() ?? '';
  assert.match(text, /^Fetch from origin, .*: 1 rejected · 1 updated\n/);
  assert.match(text, /\nnightly: rejected · would replace your tag\n +Git said: would clobber existing tag\n/);
  assert.ok(text.includes(`After: ${theirs}`));
});

test('bad arguments are refused by name, and change nothing', async (t) => {
  const { box, run, reports } = await openSandbox(t);
  box.mine.commit('My work');
  const there = box.remote.refs();

  await assert.rejects(run('fetch', { mode: 'all-or-nothing' }), /"mode"/);
  await assert.rejects(run('fetch', { dryRun: true }), /refledger\.previewFetch/);
  await assert.rejects(run('push', { refspecs: 'main' }), /"refspecs"/);
  await assert.rejects(run('push', { dryRun: true }), /refledger\.previewPush/);
  await assert.rejects(run('push', { repository: 'elsewhere' }), /"elsewhere"/);
  await assert.rejects(run('undo', { report: 'no-such-id' }), /no longer in the history/);
  await assert.rejects(run('applyPreview'), /No preview/);

  assert.deepEqual(reports, []);
  assert.deepEqual(box.remote.refs(), there);
});

test('a refresh that fails does not fail the next one', async (t) => {
  const { box, run, repository, lastReport } = await openSandbox(t);
  const { history } = repository;
  repository.history = () => Promise.reject(new TypeError('Out of file descriptors'));
  await run('refresh');
  repository.history = history;
  box.remote.hook('pre-receive', 'exit 1');
  const own = box.mine.commit('My work');
  await run('push');
  box.remote.removeHook('pre-receive');

  assert.equal(await run('retry', { report: lastReport().id }), 'ok');
  assert.equal(box.remote.oid('main'), own);
});
