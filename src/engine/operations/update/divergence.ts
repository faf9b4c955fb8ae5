// SHIM
import type { Config } from '../../git/config';
import type { RemoteBranch } from '../../model/report';
import type { Divergence } from '../../reading/divergence';
import { Reading } from '../../reading/reading';
import type { Engine } from '../engine';

export { lostThere, type Divergence } from '../../reading/divergence';

export const findDivergence = (
  engine: Pick<Engine, 'worktree' | 'journal'>,
  config: Config,
  branch: { ref: string; oid: string },
  upstream: RemoteBranch,
): Promise<Divergence> => new Reading(engine, config).divergence(branch, upstream);
