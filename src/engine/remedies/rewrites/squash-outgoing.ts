import { cleanLine } from '../../model/foreign-text';
import { shortId } from '../../model/object-id';
import { fail } from '../../model/problem';
import { historyOf } from '../../operations/update/rewrite/outgoing';
import { squashGroups } from '../../operations/update/rewrite/squash';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { traceFaults } from './file-faults';
import { isMerge, requireOneBase } from './merges';
import type { FileVersion } from './sent-files';

export async function planSquash(refused: RefusedCommits): Promise<CommitRepair> {
  const { outgoing, tip, sent } = refused;
  if (refused.row.cause === 'merge-commits') return planSquashOfMerges(refused);
  const { versions, paths, files, faults: all, remainsIn } = await traceFaults(refused);
  const faultAt = (commit: string): FileVersion | undefined =>
    versions.find(({ path, blob }) => files.get(commit)?.get(path)?.oid === blob);
  const left = faultAt(tip);
  if (left) fail('bad-request', `${cleanLine(left.path)} still has the fault in ${shortId(tip)}. Commit a fix first.`);
  // A tag on a commit before the fix, for example.
  const skippedTips = sent.tips.filter(faultAt);
  const tips = sent.tips.filter((oid) => !skippedTips.includes(oid));
  const history = historyOf(outgoing, tips);
  const faults = new Map([...all].filter(([oid]) => history.has(oid)));
  return { faults, files: paths, squashes: squashGroups(outgoing, faults, tips), skippedTips, remainsIn };
}

/** It keeps what was resolved in a merge, which a rebase would have to do again. */
async function planSquashOfMerges({ worktree, outgoing, tip, sent }: RefusedCommits): Promise<CommitRepair> {
  const history = historyOf(outgoing, [tip]);
  const own = outgoing.filter(({ oid }) => history.has(oid));
  await requireOneBase(worktree.git, own);
  return {
    faults: new Map(own.map(({ oid }) => [oid, []])),
    squashes: new Map([[tip, own]]),
    skippedTips: sent.tips.filter((oid) => oid !== tip),
    remainsIn: (rewritten) => rewritten.outgoing.some(isMerge),
  };
}
