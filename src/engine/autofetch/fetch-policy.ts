import type { Worktree } from '../git/worktree';
import type { FetchRequest } from '../model/requests';
import { clickPolicy, type FetchPolicy } from '../operations/fetch/fetch';
import { asBackground } from '../operations/fetch/give-way-to-clicks';
import { deferUnasked } from './defer';
import { pollUnchanged } from './poll';

/** The background gives way to clicks, polls before it fetches, and defers what may not move unasked. */
export function policyFor(worktree: Worktree, request: FetchRequest): FetchPolicy {
  if (!request.background) return clickPolicy(worktree);
  return {
    supervise: (signal, work) => asBackground(worktree.commonDir, signal, work),
    poll: pollUnchanged,
    defer: (operation, { config }, planned) => deferUnasked(operation, config, planned, request.downloadOnly === true),
    inSubmodule: (submodule) => policyFor(submodule, request),
  };
}
