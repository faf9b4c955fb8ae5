// A successor may change what its own maker wrote. What anyone else put into the old commit has to be in it still.
import { againstParent, comparisonKey, fingerprint, readPatches } from '../git/diffs';
import type { Comparison, PatchReader } from '../git/diffs';
import type { Git } from '../git/git';
import type { RefMove } from '../git/reflog';
import type { Fate } from '../model/fate';
import { fail } from '../model/problem';
import { addTo, mapInSlices } from '../model/slices';
import { fitCommandLine } from './edits';
import { authorshipOf, readGraph, type GraphCommit } from './graph';

/** Past this many changed lines in all, nothing is known to be kept. */
const MAX_LINES = 200_000;
/** Earlier versions of a commit are looked for in so many entries of each reflog. */
const MAX_REFLOG_ENTRIES = 200;

export interface Succession {
  old: GraphCommit;
  fresh: GraphCommit;
  /** What leads from the parent of one to that of the other, and the files of both. */
  between?: Comparison;
  paths: string[];
  /** The new history has each file of `old` as that, or a later commit, made it. */
  isHeld: boolean;
  /** The successor was made on a local branch, and no reflog shows an amend of `old`. */
  mayBeUnseen: boolean;
}

/** For each file, how often a patch has each line. Lines that tell of the file as a whole count too. */
type Tally = Map<string, Map<string, number>>;

export function isByAnother({ old, fresh }: Succession): boolean {
  return !isRewriter(old.authorEmail, fresh) || !isRewriter(old.committerEmail, fresh);
}

function isRewriter(email: string, fresh: GraphCommit): boolean {
  return email.toLowerCase() === fresh.committerEmail.toLowerCase();
}

/** The fate of each old commit. `logs` are those of HEAD and of the branches on which the successors were made. */
export async function judgeSuccessions(
  git: Git,
  successions: readonly Succession[],
  logs: readonly RefMove[][],
): Promise<Fate[]> {
  const ownCommits = successions.filter(({ old, fresh }) => isRewriter(old.authorEmail, fresh));
  const versions = await readVersionsHeld(git, ownCommits, logs);
  const doubts = new Map<Succession, GraphCommit[]>();
  for (const one of successions) {
    const { old, fresh } = one;
    const held = isRewriter(old.authorEmail, fresh) ? (versions.get(authorshipOf(old)) ?? []) : [];
    const earlier = held.filter(
      ({ oid, committerEmail, commitTime }) =>
        oid !== fresh.oid && isRewriter(committerEmail, fresh) && commitTime <= old.commitTime,
    );
    // It was changed in another clone, though under the same name.
    const isUnseen = one.mayBeUnseen && earlier.length > 0 && !held.some(({ oid }) => oid === old.oid);
    if (isByAnother(one) || isUnseen) doubts.set(one, earlier);
  }
  const tallyOf = await readTallies(
    git,
    [...doubts].flatMap(([{ old, fresh, between }, earlier]) =>
      [old, fresh, ...earlier].map(againstParent).concat(between ?? []),
    ),
    [...new Set([...doubts.keys()].flatMap(({ paths }) => paths))],
  );
  return mapInSlices(successions, (one): Fate => {
    const earlier = doubts.get(one);
    if (!earlier) return 'edited';
    if (one.old.parents.length > 1) return one.isHeld ? 'edited' : 'lost';
    const [old, fresh] = [tallyOf(againstParent(one.old)), tallyOf(againstParent(one.fresh))];
    if (onlyRenames(old) && without(old, fresh).size + without(fresh, old).size === 0) return 'same';
    const missing = without(without(old, underOldNames(fresh, old)), tallyOf(one.between));
    const keepsAllBut = (own: Tally): boolean => {
      const takenOut = without(own, old);
      const isBack = sizeOf(without(takenOut, without(fresh, old))) < sizeOf(takenOut);
      return !isBack && (one.isHeld || without(missing, own).size === 0);
    };
    const owns = earlier.length > 0 ? earlier.map((commit) => tallyOf(againstParent(commit))) : [tallyOf()];
    return owns.some(keepsAllBut) ? 'edited' : 'lost';
  });
}

/** The commits that these reflogs reach, by their authorship. */
async function readVersionsHeld(
  git: Git,
  successions: readonly Succession[],
  logs: readonly RefMove[][],
): Promise<Map<string, GraphCommit[]>> {
  const versions = new Map<string, GraphCommit[]>();
  const tips = logs.flatMap((log) =>
    log.slice(0, MAX_REFLOG_ENTRIES).flatMap(({ oid, before }) => [oid, before ?? oid]),
  );
  if (successions.length === 0 || tips.length === 0) return versions;
  const anchors = successions.flatMap(({ old, fresh }) => [old.oid, fresh.oid]);
  const graph = await readGraph(git, anchors, tips);
  for (const commit of graph.range(tips, [])) addTo(versions, authorshipOf(commit), commit);
  return versions;
}

async function readTallies(
  git: Git,
  comparisons: readonly Comparison[],
  paths: string[],
): Promise<(comparison?: Comparison) => Tally> {
  const distinct = new Map(comparisons.map((comparison) => [comparisonKey(comparison), comparison]));
  const options = { flags: ['--unified=0', '--find-renames'], paths: fitCommandLine(paths) ? paths : [] };
  let count = 0;
  const read = await readPatches(git, [...distinct.values()], options, () => tallyReader(() => ++count <= MAX_LINES));
  if (count > MAX_LINES) fail('unknown', 'There are too many changes to compare.');
  const tallies = new Map([...distinct.keys()].map((key, index) => [key, read[index]]));
  return (comparison) => (comparison && tallies.get(comparisonKey(comparison))) ?? (new Map() as Tally);
}

function tallyReader(hasRoom: () => boolean): PatchReader<Tally> {
  const tally: Tally = new Map();
  let [file, previous, isInHunk] = ['', '', false];
  const add = (line: string): void => {
    if (hasRoom()) count(tally, file, line.length > 200 ? fingerprint([line]) : line, 1);
  };
  return {
    line: (line) => {
      if (line.startsWith('diff --git ')) [file, isInHunk] = [line, false];
      else if (line.startsWith('@@ ')) isInHunk = true;
      else if (isInHunk ? /^[-+]/.test(line) : /^(new|deleted|rename to) /.test(line)) add(line);
      // Only its ids tell the content of a binary file.
      else if (line.startsWith('Binary ')) add(previous);
      previous = line;
    },
    end: () => tally,
  };
}

function count(tally: Tally, file: string, line: string, times: number): void {
  const lines = tally.get(file) ?? new Map<string, number>();
  tally.set(file, lines.set(line, (lines.get(line) ?? 0) + times));
}

function without(tally: Tally, other: Tally): Tally {
  const rest: Tally = new Map();
  for (const [file, lines] of tally) {
    for (const [line, times] of lines) {
      const left = times - (other.get(file)?.get(line) ?? 0);
      if (left > 0) count(rest, file, line, left);
    }
  }
  return rest;
}

function sizeOf(tally: Tally): number {
  return [...tally.values()].flatMap((lines) => [...lines.values()]).reduce((sum, times) => sum + times, 0);
}

/** The new base may have renamed a file, and then the successor changes it under another name. */
function underOldNames(fresh: Tally, old: Tally): Tally {
  const moved = new Map<string, number>();
  for (const [file, lines] of fresh)
    for (const [line, times] of old.has(file) ? [] : lines) moved.set(line, (moved.get(line) ?? 0) + times);
  return new Map([...old.keys()].map((file) => [file, fresh.get(file) ?? moved]));
}

function onlyRenames(tally: Tally): boolean {
  const lines = [...tally.values()].flatMap((one) => [...one.keys()]);
  return lines.length > 0 && lines.every((line) => line.startsWith('rename to '));
}
