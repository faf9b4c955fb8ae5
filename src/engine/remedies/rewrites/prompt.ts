import { readConfig } from '../../git/config';
import { problemOf } from '../../model/problem';
import type { Engine } from '../../operations/engine';
import type { RefCase, RewritePrompt } from '../remedy';
import type { PlanRepair } from './commit-repair';
import { prepareRewrite } from './prepare';

/** Nothing if the rewrite cannot be made: the repair itself will report why. */
export async function promptOfRewrite(
  engine: Engine,
  subject: RefCase,
  planRepair: PlanRepair,
): Promise<RewritePrompt | undefined> {
  const { git } = engine.worktree;
  const prepared = await prepareRewrite(engine, subject, planRepair).catch((error: unknown) => void problemOf(error));
  if (!prepared) return undefined;
  const { emails, leftBehind } = prepared.facts;
  return {
    kind: 'rewrite',
    emails: emails && { ...emails, configured: (await readConfig(git)).get('user.email') },
    ignorable: prepared.repair.ignorable ?? [],
    leftBehind,
  };
}
