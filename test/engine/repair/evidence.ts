import type { CommitList } from '../../../src/engine/git/commits';
import type { Report } from '../../../src/engine/model/report';
import { gatherEvidence } from '../../../src/engine/remedies/evidence';
import { remediesFor } from '../../../src/engine/remedies/table';
import type { TestRepository } from '../../support/engine';
import { quote, type Repo } from '../../support/git';
import { rowOf } from '../journal/ledger';

/** What the user sees on opening a row. */
export async function examine(repository: TestRepository, report: Report, ref: string) {
  const row = rowOf(report, ref);
  const evidence = await gatherEvidence(repository.worktree, report, row);
  return { row, evidence, remedies: remediesFor(report, row, evidence) };
}

export function subjects({ commits }: CommitList): string[] {
  return commits.map(({ subject }) => subject);
}

/** The subjects on a branch, newest first, without the commit that every sandbox starts with. */
export function log(repo: Repo, branch = 'main'): string[] {
  return repo.git('log', '--topo-order', '--format=%s', `refs/heads/${branch}`).split('\n').slice(0, -1);
}

export function refuseWith(remote: Repo, ...lines: string[]): void {
  remote.hook('pre-receive', `printf '%s\\n' ${lines.map(quote).join(' ')} >&2\nexit 1`);
}
