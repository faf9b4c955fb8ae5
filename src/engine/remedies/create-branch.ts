import { runFlow } from '../flows/flow';
import { resolveObject } from '../git/objects';
import { readRefs } from '../git/refs';
import { HEADS, isValidRefName } from '../git/refspec';
import { hasWholeHistory } from '../git/whole-history';
import { shortId } from '../model/object-id';
import { fail } from '../model/problem';
import type { Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { moveBranches, updateHeading } from '../operations/update/move-branches';

/** Rescues a commit under a new branch. */
export function createBranchAt(engine: Engine, name: string, oid: string): Promise<Report[]> {
  const { git } = engine.worktree;
  return runFlow(engine, {}, {}, updateHeading('', { action: 'create' }), async (flow) => {
    if (!isValidRefName(name) || name.startsWith('-') || name === 'HEAD')
      fail('bad-request', `'${name}' is not a valid branch name.`);
    const ref = HEADS + name;
    if ((await readRefs(git, [ref])).has(ref)) fail('name-conflict', `There is a branch ${name} already.`);
    const newOid =
      (await resolveObject(git, `${oid}^{commit}`)) ??
      fail('missing-objects', `The commit ${shortId(oid)} is not in this repository.`);
    if (!(await hasWholeHistory(git, [newOid])))
      fail('missing-objects', `Part of the history of ${shortId(oid)} is no longer in this repository.`);
    await moveBranches(flow, { action: 'create', moves: [{ ref, newOid }] });
  });
}
