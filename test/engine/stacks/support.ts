import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import type { Question, Report, SyncRequest } from '../../../src/engine';
import { sandbox, type Repo, type Sandbox } from '../../support/git';
import { answering, open } from '../sync/support';

export const heads = (name: string) => `refs/heads/${name}`;

/** `a`, `b` and `c`, each on the one before, with two commits and published. Each changes its parent's file again. */
export function stackIn(repo: Repo, names = ['a', 'b', 'c'], { publish = true } = {}): void {
  for (const name of names) {
    repo.git('switch', '--quiet', '--create', name);
    repo.commit(`${name}1`, { 'shared.txt': `${name}\n` });
    repo.commit(`${name}2`, { [`${name}.txt`]: `${name}\n` });
  }
  if (publish) repo.git('push', '--quiet', '--set-upstream', 'origin', ...names);
}

export async function scene(t: TestContext, options?: { publish: boolean }) {
  const box = sandbox(t);
  stackIn(box.mine, undefined, options);
  return { box, mine: box.mine, remote: box.remote, teammate: box.teammate, ...(await openWithBases(box.mine)) };
}

export async function openWithBases(repo: Repo) {
  const repository = await open(repo);
  return {
    repository,
    update: async (request: SyncRequest = {}, answers: Partial<Record<Question['kind'], string>> = {}) => {
      const { ask, questions, kinds } = answering({ force: 'proceed', ...answers });
      const reports: Report[] = await repository.sync({ withBase: true, ask, ...request });
      return { reports, questions, kinds: kinds() };
    },
    /** Each branch's base as "<name> <behind>". */
    bases: async () =>
      Object.fromEntries(
        (await repository.branches()).flatMap(({ ref, base }) =>
          base ? [[short(ref), `${short(base.ref)} ${base.behind}`]] : [],
        ),
      ),
  };
}

export function short(ref: string): string {
  return ref.replace(/^refs\/(heads|remotes)\//, '');
}

/** Each branch holds all of the one before it, and these commits more. */
export function assertStack(repo: Repo, base: string, own: Record<string, string[]>): void {
  for (const [name, subjects] of Object.entries(own)) {
    const apart = repo.git('log', '--reverse', '--format=%m%s', `${base}...${name}`, '--').split('\n').filter(Boolean);
    assert.deepEqual(
      apart,
      subjects.map((subject) => `>${subject}`),
      name,
    );
    base = name;
  }
}

export const WHOLE = { a: ['a1', 'a2'], b: ['b1', 'b2'], c: ['c1', 'c2'] };

export function bothSides({ mine, remote }: Sandbox) {
  return [mine.refs('refs/heads'), remote.refs('refs/heads')];
}

export function expireReflogs(repo: Repo): void {
  repo.git('reflog', 'expire', '--expire=now', '--all');
}
