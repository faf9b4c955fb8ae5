import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { FlowQuestion, LandedLoss, StackedBranch } from '../../src/engine';
import { dialogFor } from '../../src/wording/questions';
import { briefBase } from '../../src/wording/stacks';

const MAIN = 'refs/remotes/origin/main';
const [A, B, C] = ['a', 'b', 'c'].map((name) => `refs/heads/${name}`) as [string, string, string];
const branches: StackedBranch[] = [
  { ref: A, oldBase: MAIN, base: MAIN, commits: 1, behind: 3, fate: 'landed' },
  { ref: B, oldBase: A, base: MAIN, commits: 2, behind: 3, fate: 'moves', push: 'replaces' },
  { ref: C, oldBase: B, base: B, commits: 1, behind: 0, fate: 'moves', push: 'replaces' },
];
const loss = { ref: B, oldOid: '1'.repeat(40), newOid: '2'.repeat(40), commits: [], total: 2, lost: 0 };
const force: FlowQuestion = {
  ...{ kind: 'force', ref: B, remote: 'origin', side: 'remote', commits: [], files: [], choices: ['proceed'] },
  ...{ lost: [], losses: [loss], stack: { branches } },
};

test('a row names a short base, and says no more of a long one or a parent', () => {
  assert.deepEqual(
    [
      briefBase(A, { ref: MAIN, behind: 12 }),
      briefBase('refs/heads/main', { ref: 'refs/remotes/upstream/main', behind: 66 }),
      briefBase(A, { ref: 'refs/remotes/origin/release/2026.12', behind: 1 }),
      briefBase(B, { ref: A, behind: 1, isParent: true }),
      briefBase(B, { ref: A, behind: 0, conflicts: ['file'] }),
      briefBase(B, { ref: A, behind: 0, conflicts: [] }),
    ],
    ['12 behind main', '66 behind upstream', '1 behind base', '1 behind parent', 'would conflict', undefined],
  );
});

test('the question draws the stack before and after, and is calm while nothing is lost', () => {
  const { title, detail, tone } = dialogFor(force, 'repo');

  assert.deepEqual([title, tone], ['Update 2 branches, and force-push to origin?', 'calm']);
  assert.deepEqual(detail.replaceAll('\u2003', '>').split('\n\n'), [
    'Now:\norigin/main\n└ a (landed)\n>└ b (2 commits · 3 behind)\n>>└ c (1 commit)',
    'After:\norigin/main\n└ b (updated, force-pushed)\n>└ c (updated, force-pushed)',
    'Nothing is lost. origin takes all of them, or none. Undo takes back both sides.',
  ]);
});

test('a lost commit, or a pull request that would count as merged, comes first and makes it risky', () => {
  const commit = { oid: '3'.repeat(40), subject: 'Dropped', author: 'Mia', fate: 'lost' as const };
  const losing = dialogFor({ ...force, lost: [commit], losses: [{ ...loss, commits: [commit], lost: 1 }] }, 'repo');
  const closing = dialogFor({ ...force, stack: { branches, takenForMerged: [{ ref: B, into: C }] } }, 'repo');

  assert.deepEqual([losing.tone, closing.tone], ['risky', 'risky']);
  assert.match(losing.detail, /^b loses 1 commit:\n.*Dropped — Mia/);
  assert.doesNotMatch(losing.detail, /Nothing is lost/);
  assert.match(closing.detail, /^A forge may mark a pull request of b into c as merged/);
});

test('the buttons for a base are its choices', () => {
  const { buttons } = dialogFor({ kind: 'base', ref: B, choices: [A, MAIN], commits: [], files: [] }, 'repo');
  assert.deepEqual(buttons, { [A]: 'a', [MAIN]: 'origin/main' });
});

test('Clean Up names the children, the worktrees, and the ignored files that no undo brings back', () => {
  const losses: LandedLoss[] = [
    { ref: A, children: [{ ref: B, base: MAIN }], worktree: { path: '/w', ignored: ['.env'] } },
  ];
  const { detail, tone } = dialogFor(
    { kind: 'clean-up', ref: A, choices: [], commits: [], files: ['/w/.env'], losses },
    'repo',
  );

  assert.equal(tone, 'risky');
  assert.match(
    detail,
    /b is then based on origin\/main\.\n\n.*removed too:\n• \/w\n\n.*Undo cannot bring those back:\n• \/w\/\.env/,
  );
});
