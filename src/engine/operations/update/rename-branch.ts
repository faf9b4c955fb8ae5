import { readRefs } from '../../git/refs';
import { shortName } from '../../git/refspec';
import { fail } from '../../model/problem';
import type { ConfigChange, Findings, Report } from '../../model/report';
import { changeConfig } from '../config-changes';
import { operate, type Operation } from '../operate';
import type { StepContext } from '../step-context';
import { requireBranch } from './move-branch';
import { keepingRows, updateHeading } from './move-branches';

/** Renames a branch with its reflog and configuration, checked out or not. `config` is changed afterwards. */
export function renameBranch(
  flow: StepContext,
  from: string,
  to: string,
  config: Pick<ConfigChange, 'key' | 'after'>[] = [],
): Promise<Report> {
  return operate(
    flow.engine,
    updateHeading('', { action: 'rename', dryRun: flow.dryRun || undefined }),
    async (operation) => {
      flow.stopIfCancelled();
      return keepingRows(await rename(operation, from, to), () => changeConfig(operation, config));
    },
  );
}

export async function rename({ worktree, heading }: Operation, from: string, to: string): Promise<Findings> {
  const { oid } = await requireBranch(worktree, from);
  if ((await readRefs(worktree.git, [to])).has(to))
    fail('name-conflict', `There is a branch ${shortName(to)} already.`);
  if (!heading.request.dryRun) await worktree.git.run(['branch', '--move', '--', shortName(from), shortName(to)]);
  return { refs: [{ ref: to, newOid: oid, status: 'new', renamedFrom: from }], messages: [] };
}
