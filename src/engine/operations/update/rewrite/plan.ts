import { cleanLine } from '../../../model/foreign-text';
import { inUtf8, parseIdentity } from './commit-object';
import type { OutgoingCommit } from './outgoing';

/** An outgoing commit, and what a rewrite does to it. */
export interface PlannedCommit {
  oid: string;
  parents: string[];
  subject: string;
  author: string;
  /**
   * `kept`: its id stays. `repaired`: the repair changes it. `follows`: only its parents change, and so its id.
   * `squashed`: it becomes one commit with the others that are marked so.
   */
  fate: 'kept' | 'repaired' | 'follows' | 'squashed';
  /** The files that the repair changes in it. */
  files: string[];
}

/** Commit at fault -> the files that the repair changes in it, if any. */
export type Faults = ReadonlyMap<string, string[]>;

/** Takes and gives parents before children. `squashed` are the commits that become one. */
export function planRewrite(
  outgoing: readonly OutgoingCommit[],
  faults: Faults,
  squashed: readonly OutgoingCommit[] = [],
): PlannedCommit[] {
  const inSquash = new Set(squashed.map(({ oid }) => oid));
  const changed = new Set<string>();
  return outgoing.map((commit) => {
    const { oid, parents } = commit;
    if (faults.has(oid) || parents.some((parent) => changed.has(parent))) changed.add(oid);
    const fate = !changed.has(oid) ? 'kept' : inSquash.has(oid) ? 'squashed' : faults.has(oid) ? 'repaired' : 'follows';
    const { author, message } = inUtf8(commit);
    return {
      oid,
      parents,
      subject: cleanLine(message.trimStart().slice(0, 500).replace(/\n.*/s, '')),
      author: cleanLine(parseIdentity(author).name),
      fate,
      files: faults.get(oid) ?? [],
    };
  });
}
