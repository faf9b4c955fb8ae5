// SHIM
import { countCommits } from '../../git/commits';
import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { readReflogs } from '../../git/reflog';
import type { RemoteBranch } from '../../model/report';
import { formerLocalTips } from '../../reading/former-tips';
import { Reading } from '../../reading/reading';
import type { Engine } from '../engine';

export { TAKEN_BACK } from '../../reading/former-tips';

export const formerRemoteTips = (engine: Engine, config: Config, upstream: RemoteBranch): Promise<string[]> =>
  new Reading(engine, config).formerRemoteTips(upstream);

/** Use `Reading.onceHeld`, which also reads the reflog's old column. */
export async function onceHeld(git: Git, ref: string, oid: string): Promise<boolean> {
  const tips = formerLocalTips((await readReflogs(git, [ref])).get(ref) ?? []);
  return tips.length > 0 && (await countCommits(git, oid, tips)) === 0;
}
