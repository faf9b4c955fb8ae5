// SHIM: call `settleSolved(engine)` once, in place of all three.
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { settleSolved } from './solved';

export const settleByRefs = (worktree: Worktree, journal: Journal): Promise<void> =>
  settleSolved({ worktree, journal });
