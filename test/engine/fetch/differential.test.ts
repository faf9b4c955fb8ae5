import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import type { FetchRequest, Report } from '../../../src/engine';
import { refFormats, sandbox, type Sandbox } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { argumentsOf, open, stateOf, tracking } from './clicked';

/** For a longer hunt: REFLEDGER_SEEDS=1000. */
const SEEDS = Number(process.env.REFLEDGER_SEEDS ?? 16);
const FIRST_SEED = Number(process.env.REFLEDGER_FIRST_SEED ?? 1);

/** The parent of each commit of the remote. */
const PARENTS = [undefined, 0, 1, 2, 3, 1, 5, 2, undefined];
const NAMES = ['a', 'a/b', 'a/b/c', 'b', 'v1', 'v1/rc', 'origin/b', 'größe'];
const ALL_BRANCHES = '+refs/heads/*:refs/remotes/origin/*';

const commit = fc.nat(PARENTS.length - 1);
const maybe = <T>(...values: T[]) => fc.constantFrom<T | undefined>(undefined, ...values);
const change = fc.record({
  kind: fc.constantFrom('branch', 'branch', 'branch', 'light', 'annotated', 'delete-branch', 'delete-tag'),
  name: fc.constantFrom(...NAMES),
  commit,
});
const round = fc.record({
  main: commit,
  /** Which of the remote's branches becomes its default. */
  head: fc.nat(3),
  dropsOurHead: fc.boolean(),
  changes: fc.array(change, { minLength: 2, maxLength: 8 }),
  request: fc.record({
    mode: fc.constantFrom('partial' as const, 'per-ref' as const),
    prune: maybe(undefined, true, false),
    tags: maybe(undefined, undefined, true, false),
    refspecs: fc.oneof(
      { weight: 2, arbitrary: fc.constant(undefined) },
      fc.constantFrom(
        ['main'],
        ['refs/heads/main:copy'],
        ['HEAD', '+refs/heads/main:refs/remotes/origin/main'],
        ['refs/heads/*:refs/remotes/origin/*', '^refs/heads/a/*'],
        ['+refs/heads/*:refs/other/*', '+refs/tags/*:refs/tags/*'],
      ),
    ),
  }),
});
const story = fc.record({
  config: fc.record({
    'fetch.prune': maybe(['true']),
    'remote.origin.followRemoteHEAD': maybe(['always'], ['always'], ['never'], ['warn']),
    'fetch.pruneTags': maybe(undefined, ['true']),
    'remote.origin.prune': maybe(undefined, ['true'], ['false']),
    'remote.origin.tagOpt': maybe(undefined, ['--tags'], ['--no-tags']),
    'branch.main.merge': maybe(['refs/heads/b'], ['main'], ['refs/heads/b', 'refs/heads/main'], ['refs/tags/v1']),
    'branch.main.remote': maybe(undefined, undefined, ['elsewhere']),
    'remote.origin.fetch': maybe(
      ['refs/heads/*:refs/remotes/origin/*'],
      ['+refs/heads/main:refs/remotes/origin/main'],
      [ALL_BRANCHES, '^refs/heads/b'],
      [ALL_BRANCHES, '+refs/tags/*:refs/tags/*'],
      ['refs/heads/main:refs/remotes/origin/main', ALL_BRANCHES, '+refs/heads/a*:refs/second/a*'],
    ),
  }),
  detached: fc.constantFrom(false, false, false, true),
  rounds: fc.array(round, { minLength: 3, maxLength: 3 }),
});
type Round = typeof round extends fc.Arbitrary<infer T> ? T : never;

function growHistory({ remote }: Sandbox): string[] {
  const commits: string[] = [];
  for (const [index, parent] of PARENTS.entries()) {
    const parents = parent === undefined ? [] : ['-p', commits[parent]!];
    commits.push(remote.git('commit-tree', ...parents, '-m', `Commit ${index}`, 'main^{tree}'));
  }
  return commits;
}

function changeRemote(remote: Repo, commits: string[], { main, head, changes }: Round): void {
  remote.git('update-ref', 'refs/heads/main', commits[main]!);
  const existing = new Set(Object.keys(remote.refs()));
  for (const { kind, name, commit } of changes) {
    const ref = (kind.endsWith('branch') ? 'refs/heads/' : 'refs/tags/') + name;
    // Making room for a name is what leaves a clone with `a` in the way of `a/b`.
    for (const other of existing) {
      if (other !== ref && !other.startsWith(`${ref}/`) && !ref.startsWith(`${other}/`)) continue;
      remote.git('update-ref', '-d', other);
      existing.delete(other);
    }
    if (kind.startsWith('delete')) continue;
    if (kind === 'annotated') remote.git('tag', '--message', name, name, commits[commit]!);
    else remote.git('update-ref', ref, commits[commit]!);
    existing.add(ref);
  }
  const branches = [...existing].filter((ref) => ref.startsWith('refs/heads/'));
  remote.git('symbolic-ref', 'HEAD', branches[head % branches.length]!);
}

function assertRowsAreTrue(report: Report, before: Record<string, string>, after: Record<string, string>): void {
  const expected = { ...before };
  for (const { ref, status, oldOid, newOid } of report.refs) {
    assert.equal(oldOid, before[ref], `old value of ${ref}`);
    if (status === 'deleted') delete expected[ref];
    else if (status !== 'rejected') expected[ref] = newOid!;
  }
  assert.deepEqual(after, expected);
}

for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
  test(`seed ${seed}: a fetch leaves the refs, origin/HEAD and FETCH_HEAD that git fetch leaves`, async (t) => {
    const { config, detached, rounds } = fc.sample(story, { seed, numRuns: 1, unbiased: true })[0]!;
    const box = sandbox(t, { refFormat: refFormats[seed % refFormats.length] });
    const { remote, mine } = box;
    const commits = growHistory(box);
    for (const [key, values] of Object.entries(config)) if (values) mine.config(key, values[0]!, ...values.slice(1));
    if (detached) mine.git('checkout', '--quiet', '--detach');
    const repository = await open(mine);

    for (const [index, round] of rounds.entries()) {
      changeRemote(remote, commits, round);
      if (round.dropsOurHead) mine.git('remote', 'set-head', 'origin', '--delete');
      const twin = new Repo(box, join(box.root, `twin-${index}`));
      cpSync(mine.path, twin.path, { recursive: true });
      const request: FetchRequest = { remote: 'origin', ...round.request };
      const before = stateOf(mine);

      const report = await repository.fetch(request);
      const plain = twin.tryGit('fetch', ...argumentsOf(request));

      const context = JSON.stringify({ index, config, request, plain, report });
      const [ours, theirs] = [stateOf(mine), stateOf(twin)];
      assert.equal(report.problem, undefined, context);
      assertRowsAreTrue(report, before.refs, ours.refs);
      if (report.outcome === 'failed') theirs.fetchHead = before.fetchHead;
      assert.deepEqual(ours, theirs, `${JSON.stringify({ ours, theirs })}\n${context}`);
      const [ourHead, theirHead] = [mine, twin].map((clone) => clone.tryGit('symbolic-ref', tracking('HEAD')).stdout);
      assert.equal(ourHead, theirHead, context);
    }
  });
}
