import { listChanges } from '../../git/commits';
import type { Git } from '../../git/git';
import { cleanLine } from '../../model/foreign-text';
import { shortId } from '../../model/object-id';
import { fail } from '../../model/problem';
import { addTo } from '../../model/slices';
import type { CommitNode } from '../../operations/update/rewrite/outgoing';
import type { Faults } from '../../operations/update/rewrite/plan';
import {
  listPathChanges,
  traceFiles,
  type FilesByCommit,
  type PathChange,
  type TreeEntry,
} from '../../operations/update/rewrite/trees';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { findFaultyFiles, type FaultyFiles } from './faulty-files';
import { listSentFiles, sizesOfSentBlobs } from './sent-files';

/** The faulty files of a refusal, followed through the commits that may be rewritten. */
export interface TracedFaults extends FaultyFiles {
  files: FilesByCommit;
  /** How the files got their names, parents first. `files` has the earlier names too. */
  renames: Rename[];
  /** The commits that bring in a version at fault. */
  faults: Faults;
  /** The commits that bring in a version which passes this test. */
  bringersOf: (test: (path: string, entry: TreeEntry) => boolean) => Faults;
  remainsIn: CommitRepair['remainsIn'];
}

export interface Rename {
  commit: string;
  from: string;
  to: string;
}

/** `alsoTraced` are further paths that the caller needs in `files`. */
export async function traceFaults(refused: RefusedCommits, alsoTraced: string[] = []): Promise<TracedFaults> {
  const { worktree, report, row, outgoing } = refused;
  const { git } = worktree;
  const sent = await listSentFiles(git, refused.sent);
  const faulty = await findFaultyFiles(git, report, row, sent);
  const mayChange = new Set(outgoing.map(({ oid }) => oid));
  const fixed = faulty.versions.find(({ commit }) => !mayChange.has(commit));
  if (fixed) {
    const where = `${cleanLine(fixed.path)} is in ${shortId(fixed.commit)}`;
    fail('bad-request', `${where}, which a remote already has. RefLedger rewrites only unpushed commits.`);
  }

  const changes = sent.commits.length === outgoing.length ? sent.changes : await listPathChanges(git, outgoing);
  const renames = await findRenames(git, outgoing, changes, faulty.paths);
  const traced = new Set([...faulty.paths, ...renames.map(({ from }) => from), ...alsoTraced]);
  const files = await traceFiles(git, outgoing, changes, [...traced]);
  const faults = new Map<string, string[]>();
  for (const { commit, path } of faulty.versions) addTo(faults, commit, path);
  const bringersOf: TracedFaults['bringersOf'] = (test) => {
    const paths = new Set(faulty.paths);
    const bringers = new Map<string, string[]>();
    for (const { commit, path, entry } of changes)
      if (entry && paths.has(path) && test(path, entry)) addTo(bringers, commit, path);
    return bringers;
  };

  const remainsIn: TracedFaults['remainsIn'] = async (rewritten) => {
    if (faulty.findings.every(({ kind }) => kind === 'name'))
      return (await listSentFiles(git, rewritten.sent)).versions.some(({ path }) => faulty.paths.includes(path));
    const blobs = await sizesOfSentBlobs(git, rewritten.sent);
    return faulty.versions.some(({ blob }) => blobs.has(blob));
  };
  return { ...faulty, files, renames, faults, bringersOf, remainsIn };
}

async function findRenames(
  git: Git,
  commits: readonly CommitNode[],
  changes: readonly PathChange[],
  paths: readonly string[],
): Promise<Rename[]> {
  const names = new Set(paths);
  const changesOf = new Map<string, PathChange[]>();
  for (const change of changes) addTo(changesOf, change.commit, change);
  const renames: Rename[] = [];
  for (const commit of commits.toReversed()) {
    const own = changesOf.get(commit.oid) ?? [];
    if (!own.some(({ entry }) => !entry) || !own.some(({ entry, path }) => entry && names.has(path))) continue;
    for (const { oldPath: from, path: to } of await listChanges(git, commit)) {
      if (from === to || !names.has(to)) continue;
      renames.unshift({ commit: commit.oid, from, to });
      names.add(from);
    }
  }
  return renames;
}

/** A pattern for `.gitignore` or `.gitattributes` that matches this one path. Neither file can hold a line break. */
export function patternFor(path: string): string {
  return `/${path.replace(/[\\*?[]/g, '\\$&').replace(/[\r\n\t]/g, '?')}`;
}

/** The text of such a file with those of the lines that it lacks. */
export function withLines(text: string, lines: readonly string[]): string {
  const present = new Set(text.split(/\r?\n/));
  const end = text.includes('\r\n') ? '\r\n' : '\n';
  const added = lines.filter((line) => !present.has(line)).map((line) => line + end);
  return added.length === 0 ? text : `${text}${text === '' || text.endsWith('\n') ? '' : end}${added.join('')}`;
}
