import type { Setup } from '../../git/config';
import type { Git } from '../../git/git';
import { resolveObjects } from '../../git/objects';
import type { RefValues } from '../../git/refs';
import type { Worktree } from '../../git/worktree';
import type { Findings, Heading, RefResult } from '../../model/report';
import type { PrintedRef } from './blocks';
import type { GitCommand } from './command-line';

/** One push or fetch, as read from git's output. */
export interface Sighting {
  heading: Pick<Heading, 'operation' | 'side' | 'remote' | 'request'>;
  findings: Findings;
  /** The refs that a push covered and git printed no line for, since the server had them already. */
  unprinted?: RefResult[];
}

/** A command that has ended, and the repository that it ran in. */
export interface Scene {
  command: GitCommand;
  worktree: Worktree;
  setup: Setup;
  /** The refs as the command started. Git may have been quicker than our look, so they may be from after it. */
  before: RefValues;
  now: RefValues;
  /** No later transfer on the line can have moved the tracking refs again. */
  isLastTransfer: boolean;
}

/** The two abbreviated ids of `1a2b3c4..5d6e7f8`. */
export function idsOf({ summary }: PrintedRef): string[] {
  return /^([0-9a-f]+)\.{2,3}([0-9a-f]+)$/.exec(summary)?.slice(1) ?? [];
}

/** The full id for each abbreviation in these lines. One whose object is not here is left out. */
export async function expandIds(git: Git, refs: readonly PrintedRef[]): Promise<Map<string, string>> {
  const resolved = await resolveObjects(git, refs.flatMap(idsOf));
  // A branch can be named like an id.
  return new Map([...resolved].filter(([short, oid]) => oid.startsWith(short)));
}
