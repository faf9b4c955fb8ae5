import assert from 'node:assert/strict';
import { join } from 'node:path';
import type { RefResult, Report } from '../../../src/engine/model/report';
import type { RepositoryOptions } from '../../../src/engine/open';
import { openForTest, type TestRepository } from '../../support/engine';
import { sandbox, type Files, type Owner, type Repo, type SandboxOptions } from '../../support/git';

export const MAIN = 'refs/heads/main';
export const TOPIC = 'refs/heads/topic';
export const ORIGIN_MAIN = 'refs/remotes/origin/main';
export const ORIGIN_TOPIC = 'refs/remotes/origin/topic';

export function open(repo: Repo, options: RepositoryOptions = {}): Promise<TestRepository> {
  return openForTest(repo.path, { env: repo.workspace.env, ...options });
}

/** A sandbox, with the engine open on my clone. */
export async function stage(owner: Owner, options?: SandboxOptions) {
  const box = sandbox(owner, options);
  const warnings: string[] = [];
  const repository = await open(box.mine, { onWarning: (message) => warnings.push(message) });
  return { box, mine: box.mine, teammate: box.teammate, remote: box.remote, repository, warnings };
}

export type Scene = Awaited<ReturnType<typeof stage>>;

export function rowOf(report: Report, ref: string): RefResult {
  const row = report.refs.find((candidate) => candidate.ref === ref);
  assert.ok(row, `No row for ${ref} in ${JSON.stringify(report)}`);
  return row;
}

/** Ref to `status` or `status: cause`, for the refs that were not up to date. */
export function verdicts(report: Report): Record<string, string> {
  const rows = report.refs.filter(({ status }) => status !== 'up-to-date');
  return Object.fromEntries(rows.map(({ ref, status, cause }) => [ref, cause ? `${status}: ${cause}` : status]));
}

/** The report as the history has it now. */
export async function recorded(repository: TestRepository, { id }: Report): Promise<Report> {
  const report = (await repository.history()).find((candidate) => candidate.id === id);
  assert.ok(report, `${id} is not in the history`);
  return report;
}

export function journalFolder(repo: Repo): string {
  return join(repo.path, '.git', 'refledger', 'journal');
}

/** Commits on the checked-out branch, and pushes that to `branch`. */
export function publish(repo: Repo, message: string, branch = 'main', files?: Files): string {
  const oid = repo.commit(message, files);
  repo.git('push', '--quiet', 'origin', `HEAD:refs/heads/${branch}`);
  return oid;
}

/** Amends the last commit, and forces that over `branch`. */
export function republish(repo: Repo, message: string, branch = 'main', files?: Files): string {
  const oid = repo.amend(message, files);
  repo.git('push', '--quiet', '--force', 'origin', `HEAD:refs/heads/${branch}`);
  return oid;
}

/** Leaves the next pruning fetch one ref of each kind: main fast-forwarded, topic forced, old deleted and fresh new. */
export function changeEveryWay({ mine, teammate, remote }: Scene): void {
  publish(teammate, 'Draft', 'topic');
  remote.setRefs(['refs/heads/old'], 'topic');
  mine.git('fetch', '--quiet');
  republish(teammate, 'Final', 'topic');
  remote.setRefs([MAIN, 'refs/heads/fresh'], 'topic');
  remote.git('update-ref', '-d', 'refs/heads/old');
}

export const EVERY_WAY = {
  'refs/remotes/origin/fresh': 'new',
  [ORIGIN_MAIN]: 'fast-forward',
  'refs/remotes/origin/old': 'deleted',
  [ORIGIN_TOPIC]: 'forced',
};
