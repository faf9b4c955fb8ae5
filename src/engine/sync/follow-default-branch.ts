import { runFlow } from '../flows/flow';
import { readRefs } from '../git/refs';
import { REMOTES, shortName } from '../git/refspec';
import type { Flow } from '../model/flows';
import { fail } from '../model/problem';
import type { Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { moveBranches, updateHeading } from '../operations/update/move-branches';
import { renameBranch } from '../operations/update/rename-branch';
import { renameBehind } from '../standing/default-branch';
import { readOverview } from '../standing/overview';

/** After a server has renamed its default branch: renames mine, and repoints the upstreams and `<remote>/HEAD`. */
export function followDefaultBranch(engine: Engine, request: Flow & { remote?: string }): Promise<Report[]> {
  const heading = updateHeading(request.remote ?? '', { action: 'rename' });
  return runFlow(engine, { name: 'followDefaultBranch' }, request, heading, async (flow) => {
    const overview = await readOverview(engine.worktree);
    const rename = overview.branches
      .flatMap((branch) => renameBehind(overview, branch) ?? [])
      .find(({ remote }) => remote === (request.remote ?? remote));
    if (!rename) fail('bad-request', 'No branch follows a default branch that has been renamed.');
    const { remote, from, to } = rename;
    const followers = overview.branches.filter(({ upstream }) => upstream?.remote === remote && upstream.ref === from);
    const renames = followers.some(({ ref }) => ref === from) && !overview.branches.some(({ ref }) => ref === to);
    const config = followers.map(({ ref }) => ({
      key: `branch.${shortName(renames && ref === from ? to : ref)}.merge`,
      after: [to],
    }));
    const { outcome } = await (renames
      ? renameBranch(flow, from, to, config)
      : moveBranches(flow, { action: 'reset', moves: [], config, remote }));

    // It only mirrors the server, so an undo leaves it.
    const target = overview.remotes.find(({ name }) => name === remote)?.defaultTracking ?? '';
    const { git } = engine.worktree;
    if (outcome === 'ok' && !flow.dryRun && (await readRefs(git, [target])).has(target))
      await git.run(['symbolic-ref', '-m', 'refledger: follow the default branch', `${REMOTES}${remote}/HEAD`, target]);
  });
}
