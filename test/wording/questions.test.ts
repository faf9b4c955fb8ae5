import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { LedgerQuestion, Loss } from '../../src/engine';
import { dialogFor } from '../../src/wording/questions';
import { MAIN, NEW, OLD, question } from './support';

const theirs = { oid: OLD, subject: 'Fix the parser', author: 'Mia' };
const loss: Loss = { ref: MAIN, oldOid: OLD, newOid: NEW, commits: [theirs], total: 1 };
const force = (...losses: Loss[]) => question('force', { side: 'remote', ref: losses[0]!.ref, losses });

function brief(asked: LedgerQuestion) {
  const { title, buttons } = dialogFor(asked, 'shop');
  return [title, buttons];
}

test('the question before a force names the protection, and whose commits are lost', () => {
  const { title, detail, buttons } = dialogFor({ ...force(loss), protectedRefs: [MAIN] }, 'shop');
  assert.deepEqual([title, buttons], ['Force main on origin?', { proceed: 'Force Push' }]);
  assert.deepEqual(detail.split('\n\n'), [
    'Your setting git.branchProtection protects main.',
    'main loses 1 commit:\n• 1a1a1a1 Fix the parser — Mia',
    'If someone pushes first, nothing is overwritten.',
  ]);
});

test('its title and button say whether it forces, deletes, replaces or undoes', () => {
  const deletion = { ...loss, ref: 'refs/heads/old', newOid: undefined };
  assert.deepEqual(brief(force(deletion)), ['Delete old on origin?', { proceed: 'Delete' }]);
  assert.deepEqual(brief(force(loss, deletion)), [
    'Force or delete 2 refs on origin?',
    { proceed: 'Force and Delete' },
  ]);
  assert.deepEqual(brief(force({ ...loss, ref: 'refs/tags/v1' })), [
    'Replace the tag v1 on origin?',
    { proceed: 'Replace Tag' },
  ]);
  assert.deepEqual(brief({ ...force(loss), isUndo: true }), ['Undo the push to origin?', { proceed: 'Undo Push' }]);
});

test('losses that do not fit are counted, and all are in the full list', () => {
  const losses = Array.from({ length: 14 }, (_, index) => ({ ...loss, ref: `refs/heads/b${index}` }));
  const { detail, fullList } = dialogFor(force(...losses), 'shop');
  assert.match(detail, /\nand 2 more\n/);
  assert.ok(fullList?.endsWith(`refs/heads/b13  ${OLD} → ${NEW}\n`));
  assert.equal(dialogFor(force(...losses.slice(0, 12)), 'shop').fullList, undefined);
});

test('each choice of a question has its button', () => {
  assert.deepEqual(brief(question('strategy')), [
    'main and origin both have new commits',
    { rebase: 'Rebase', merge: 'Merge' },
  ]);
  assert.deepEqual(brief(question('removed-there', { total: 2 })), [
    'origin no longer has 2 commits of main',
    { drop: 'Drop Them', keep: 'Keep Them' },
  ]);
  assert.deepEqual(brief(question('conflict')), [
    'Updating main will stop on a conflict',
    { proceed: 'Go On and Resolve' },
  ]);
  assert.deepEqual(brief({ kind: 'force-forbidden' }), [
    'You have turned git.allowForcePush off, so nothing was forced.',
    {},
  ]);
});

test('a confirmation names what it is about', () => {
  assert.deepEqual(brief({ kind: 'clear-history' }), ['Clear the history of shop?', { proceed: 'Clear History' }]);
  assert.deepEqual(brief({ kind: 'abort', ref: MAIN }), ['Abort the update of main?', { proceed: 'Abort' }]);
  assert.deepEqual(brief({ ...force(loss), kind: 'clean-up' }), ['Delete the branch main?', { proceed: 'Delete' }]);
  assert.deepEqual(brief(question('delete', { createdAt: 0 })), [
    'Remove this lock file?',
    { proceed: 'Remove and Retry' },
  ]);
});

test('the warning of a large file gives its size and the limit, and offers to push last', () => {
  const files = [{ path: 'video.mp4', size: 150 * 2 ** 20, commit: NEW }];
  const asked = { kind: 'large-files', files, limit: 100 * 2 ** 20, host: 'github.com', remedies: ['removeFile'] };
  const { detail, buttons } = dialogFor(asked as LedgerQuestion, 'shop');
  assert.equal(
    detail,
    'video.mp4 · 150.0 MiB · 2b2b2b2\n\ngithub.com refuses files over 100.0 MiB. Nothing has been sent yet.',
  );
  assert.deepEqual(Object.keys(buttons), ['removeFile', 'proceed']);
  assert.equal(buttons.proceed, 'Push Anyway');
});

test('the question before a rewrite says that a secret has left already', () => {
  const rewrite = { remedy: 'removeFile', moved: [MAIN], leftBehind: [], lostSignatures: 0, secret: true as const };
  const { title, detail } = dialogFor(question('rewrite', { rewrite, files: ['.env'], commits: [theirs] }), 'shop');
  assert.equal(title, 'Remove .env from 1 commit and push?');
  assert.match(detail, /^The secret has already been sent to the server\. Revoke it, and use a new one\.\n/);
});

test('a force that loses nothing is calm, and one that loses work names only that', () => {
  const copied = { ...theirs, fate: 'same' as const };
  const calm = dialogFor({ ...force({ ...loss, commits: [copied], lost: 0 }), lost: [] }, 'shop');
  assert.deepEqual([calm.tone, calm.detail.split('\n\n')[0]], ['calm', 'Nothing is lost.']);
  assert.doesNotMatch(calm.detail, /loses/);

  const lost = [{ oid: NEW, subject: 'Hotfix', author: 'Tom', fate: 'lost' as const }];
  const risky = dialogFor({ ...force({ ...loss, commits: [copied, ...lost], total: 2, lost: 1 }), lost }, 'shop');
  assert.equal(risky.tone, 'risky');
  assert.match(risky.detail, /^1 commit by Tom will be lost\.\n\nmain loses 1 commit:\n• \w+ Hotfix — Tom\n\n/);
  assert.equal(dialogFor(force({ ref: MAIN, oldOid: OLD, newOid: NEW }), 'shop').tone, 'risky');
});
