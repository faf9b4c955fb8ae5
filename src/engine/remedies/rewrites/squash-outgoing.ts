import { cleanLine } from '../../model/foreign-text';
import { shortId } from '../../model/object-id';
import { fail } from '../../model/problem';
import { squashGroups } from '../../operations/update/rewrite/squash';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { traceFaults } from './file-faults';

export async function planSquash(refused: RefusedCommits): Promise<CommitRepair> {
  const { versions, paths, files, faults, remainsIn } = await traceFaults(refused);
  const squashes = squashGroups(refused.outgoing, faults, refused.sent.tips);
  for (const last of squashes.keys()) {
    const left = versions.find(({ path, blob }) => files.get(last)?.get(path)?.oid === blob);
    if (left)
      fail('bad-request', `${cleanLine(left.path)} still has the fault in ${shortId(last)}. Commit a fix first.`);
  }
  return { faults, files: paths, squashes, remainsIn };
}
