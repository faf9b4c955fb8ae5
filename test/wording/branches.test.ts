import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Branch, Relation } from '../../src/engine';
import { beyondCounts, branchRow, type Standing } from '../../src/wording/branches';
import { fitsSidebar } from '../../src/wording/width';
import { OLD } from './support';

const LONG = 'feature/PROJ-1234-add-login-form-and-validate';

function standing(name: string, verdict: Partial<Branch>): Standing {
  const ref = `refs/heads/${name}`;
  const upstream = { remote: 'the-company-mirror', ref };
  return {
    branch: { ref, oid: OLD, isCurrent: false, pushRemote: 'origin', upstream, gone: upstream },
    verdict: { ref, oid: OLD, relation: 'diverged', ...verdict },
  };
}

test('every standing fits beside a name of 45 characters, which keeps its ticket number', () => {
  const relations: Relation[] = [
    'level',
    'diverged',
    'rewritten-here',
    'rewritten-there',
    'landed',
    'gone',
    'unpublished',
  ];
  for (const relation of relations) {
    for (const conflicts of [[], ['a.txt']]) {
      const { label, description } = branchRow(
        1,
        standing(LONG, { relation, ahead: 12, behind: 340, conflicts }),
        'rejected',
      );
      assert.ok(description && fitsSidebar(1, label, description), `${label} ${description}`);
      assert.match(label, /^PROJ-1234.*….*date$/);
    }
  }
});

test('a description drops its lesser parts before the name gives way', () => {
  const clashing = { ahead: 1, behind: 2, conflicts: ['a.txt'] };
  assert.deepEqual(branchRow(0, standing('main', clashing)), { label: 'main', description: '↓2 ↑1 · would conflict' });
  assert.deepEqual(branchRow(0, standing('fix/retry-backoff', clashing)), {
    label: 'fix/retry-backoff',
    description: 'would conflict',
  });
});

test("the status bar does not repeat VS Code's counts", () => {
  const verdicts: Partial<Branch>[] = [
    { ahead: 1, behind: 2 },
    { relation: 'level' },
    { conflicts: ['a'] },
    { relation: 'landed' },
  ];
  assert.deepEqual(
    verdicts.map((verdict) => beyondCounts(standing('main', verdict))),
    [undefined, undefined, 'would conflict', 'landed'],
  );
});

test('a base\'s few words fit beside a long name, and take the place of "up to date"', () => {
  const base = { ref: 'refs/remotes/origin/main', behind: 12 };
  const rows = [
    { relation: 'level', base },
    { relation: 'ahead', ahead: 2, base },
    { relation: 'unpublished', base },
    { relation: 'ahead', ahead: 2, base: { ...base, conflicts: ['a.txt'] } },
    { relation: 'behind', behind: 12, base, upstream: base.ref },
    { relation: 'level', landedAs: OLD },
  ].map((verdict) => branchRow(2, standing(LONG, verdict as Partial<Branch>)));

  assert.deepEqual(
    rows.map(({ description }) => description),
    ['12 behind main', '↑2', '12 behind main', 'would conflict', '↓12', 'landed'],
  );
  // Two standings would leave too little of the name to tell it from another.
  assert.match(rows[1]!.label, /PROJ-1234/);
  for (const { label, description } of rows) assert.ok(fitsSidebar(2, label, description), `${label} ${description}`);
});
