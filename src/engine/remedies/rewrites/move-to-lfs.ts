import type { RunningFlow } from '../../flows/flow';
import { nulEnded } from '../../git/scratch';
import { cleanLine } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import {
  LFS_ATTRIBUTES,
  missingLfsConfig,
  requireLfs,
  storeInLfs,
  uploadLfsFiles,
} from '../../operations/update/rewrite/lfs';
import { readObjects } from '../../operations/update/rewrite/stored-objects';
import { isRegularFile, type TreeEdits } from '../../operations/update/rewrite/trees';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { patternFor, traceFaults, withLines, type TracedFaults } from './file-faults';

const ATTRIBUTES = '.gitattributes';

export async function planMoveToLfs(refused: RefusedCommits): Promise<CommitRepair> {
  const { worktree, config, report } = refused;
  await requireLfs(worktree.git);
  const traced = await traceFaults(refused, [ATTRIBUTES]);
  const secret = traced.findings.find(({ kind }) => kind === 'secret');
  if (secret) fail('bad-request', `${cleanLine(secret.path)} holds a secret, which Git LFS would upload all the same.`);
  return {
    faults: traced.faults,
    files: traced.paths,
    keptFiles: (await isTrackedByHand(refused, traced.paths)) ? [...traced.paths, ATTRIBUTES] : traced.paths,
    treeEdits: (flow) => editsWithPointers(flow, refused, traced),
    remainsIn: traced.remainsIn,
    config: missingLfsConfig(config),
    // A server that takes no LFS files then leaves the branch as it was.
    beforeMove: (flow, newTips) => uploadLfsFiles(worktree.git, report.remote, newTips, flow.controls),
  };
}

/** Many run `git lfs track` first. That uncommitted `.gitattributes` would be in the way of the new one, and serves. */
async function isTrackedByHand({ worktree, checkedOutAt }: RefusedCommits, paths: string[]): Promise<boolean> {
  if (!checkedOutAt) return false;
  const git = worktree.git.in(checkedOutAt);
  const status = ['--no-optional-locks', 'status', '--porcelain', '--untracked-files=all', '--', ATTRIBUTES];
  if ((await git.read(status)) === '') return false;
  // For each path: the path, `filter`, and its value.
  const fields = await git.readFields(['check-attr', '-z', '--stdin', 'filter'], { input: nulEnded(paths) });
  return paths.every((_, index) => fields[index * 3 + 2] === 'lfs');
}

async function editsWithPointers(
  { dryRun, controls }: RunningFlow,
  { worktree, outgoing }: RefusedCommits,
  { files, faults }: TracedFaults,
): Promise<Map<string, TreeEdits>> {
  // A path is in LFS from the commit that makes it large, and stays so after it is deleted.
  const inLfs = new Map<string, string[]>();
  for (const { oid, parents } of outgoing) {
    const paths = [...parents.flatMap((parent) => inLfs.get(parent) ?? []), ...(faults.get(oid) ?? [])];
    if (paths.length > 0) inLfs.set(oid, [...new Set(paths)].sort());
  }
  const blobsAt = (commit: string, paths: string[]): string[] =>
    paths
      .flatMap((path) => files.get(commit)?.get(path) ?? [])
      .flatMap((entry) => (isRegularFile(entry) ? entry.oid : []));
  const blobs = new Set([...inLfs].flatMap(([commit, paths]) => blobsAt(commit, paths)));
  const pointers = await storeInLfs(worktree, blobs, { dryRun, signal: controls.signal });
  const attributeTexts = await readObjects(
    worktree.git,
    [...inLfs.keys()].flatMap((commit) => blobsAt(commit, [ATTRIBUTES])),
  );

  const edits = new Map<string, TreeEdits>();
  for (const [commit, paths] of inLfs) {
    const attributes = files.get(commit)?.get(ATTRIBUTES);
    if (attributes && !isRegularFile(attributes)) fail('bad-request', `${ATTRIBUTES} is not a plain file.`);
    const lines = paths.map((path) => `${patternFor(path).replaceAll(' ', '[[:space:]]')} ${LFS_ATTRIBUTES}`);
    const text = withLines(attributeTexts.get(attributes?.oid ?? '') ?? '', lines);
    const ofCommit: TreeEdits = new Map([[ATTRIBUTES, { mode: attributes?.mode ?? '100644', text }]]);
    for (const path of paths) {
      const entry = files.get(commit)?.get(path);
      const pointer = entry && pointers.get(entry.oid);
      if (pointer) ofCommit.set(path, { mode: entry.mode, oid: pointer });
    }
    edits.set(commit, ofCommit);
  }
  return edits;
}
