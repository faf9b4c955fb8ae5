import { findFileHints, type FileHint } from '../../diagnose/notices';
import { listChanges } from '../../git/commits';
import type { Git } from '../../git/git';
import { resolveObject } from '../../git/objects';
import type { RefResult, Report } from '../../model/report';
import { historyOf } from '../../operations/update/rewrite/outgoing';
import { readObjects } from '../../operations/update/rewrite/stored-objects';
import type { FileVersion, SentFiles } from './sent-files';
import { MEGABYTE, statedSizeLimit, wordsAbout } from './server-hints';

/** One thing that the server objects to, and where it first found it. */
interface Fault {
  named: FileVersion & { line?: number };
  /** Those of these versions that have the same fault. */
  alsoIn: (versions: FileVersion[]) => Promise<FileVersion[]> | FileVersion[];
}

export interface FaultyFiles {
  /** One for each secret, and for each path of a large file. */
  findings: Fault['named'][];
  /** Every version at fault, under any name. */
  versions: FileVersion[];
  paths: string[];
}

const MAX_SEARCHED_BYTES = 5 * MEGABYTE;
const BULK_SHARE = 0.8;

/** What a refusal is about. A server names only what it met first, so this goes on to other versions and names. */
export async function findFaultyFiles(git: Git, report: Report, row: RefResult, sent: SentFiles): Promise<FaultyFiles> {
  const faults = await findFaults(git, report, row, sent);
  const atFault = new Set<FileVersion>();
  for (const fault of faults) for (const version of await spread(git, fault, sent)) atFault.add(version);
  const versions = sent.versions.filter((version) => atFault.has(version));

  const findings: FaultyFiles['findings'] = [];
  for (const candidate of [...faults.map(({ named }) => named), ...versions] as FaultyFiles['findings']) {
    const isListed = findings.some(({ path, line }) => path === candidate.path && (candidate.line ?? line) === line);
    if (!isListed) findings.push(candidate);
  }
  return { findings, versions, paths: [...new Set(versions.map(({ path }) => path))] };
}

async function findFaults(git: Git, report: Report, row: RefResult, sent: SentFiles): Promise<Fault[]> {
  const words = wordsAbout(report, row);
  const hints = findFileHints(words);
  const limit = row.sizeLimit ?? statedSizeLimit(words);
  const largestFirst = sent.versions.toSorted((a, b) => b.size - a.size);
  const faults: Fault[] = [];
  for (const hint of hints) {
    const named = await versionNamedBy(git, hint, largestFirst);
    if (named) faults.push(hint.line ? await secretFault(git, named, hint.line) : largeFault(named, limit));
  }
  const seen = new Set(faults.map(({ named }) => named.path));
  for (const version of largestFirst.filter(({ size }) => size > (limit ?? Infinity))) {
    if (!seen.has(version.path)) faults.push(largeFault(version, limit));
    seen.add(version.path);
  }

  if (hints.length > 0 || limit || row.cause === 'secret') return faults;
  // A server that names no file means the largest.
  const guess = report.problem?.wholePush ? bulkOfPush(row, sent, largestFirst) : largestFirst[0];
  return guess ? [largeFault(guess)] : [];
}

/** The file that makes up nearly all of a refused push, if one does. Smaller parts would not get it through. */
function bulkOfPush(
  { newOid = '' }: RefResult,
  { commits }: SentFiles,
  largestFirst: FileVersion[],
): FileVersion | undefined {
  const pushed = historyOf(commits, [newOid]);
  const versions = largestFirst.filter(({ commit }) => pushed.has(commit));
  const total = versions.reduce((sum, { size }) => sum + size, 0);
  return versions.find(({ size }) => size > BULK_SHARE * total);
}

/** The server speaks of the whole push, so the file may belong to another of its refs. */
async function versionNamedBy(git: Git, hint: FileHint, largestFirst: FileVersion[]): Promise<FileVersion | undefined> {
  const { path, commit } = hint;
  const blob = hint.blob ?? (commit && path ? await resolveObject(git, `${commit}:${path}`) : undefined);
  return largestFirst.find((version) => (!blob || version.blob === blob) && (!path || version.path === path));
}

function largeFault(named: FileVersion, limit = Infinity): Fault {
  // With no limit to go by, a version counts as large until it has lost half of its size.
  const allowed = named.size > limit ? limit : named.size / 2;
  return { named, alsoIn: (versions) => versions.filter(({ size }) => size > allowed) };
}

async function secretFault(git: Git, version: FileVersion, line: number): Promise<Fault> {
  const read = (versions: FileVersion[]): Promise<Map<string, string>> =>
    readObjects(
      git,
      versions.filter(({ size }) => size <= MAX_SEARCHED_BYTES).map(({ blob }) => blob),
    );
  const text = (await read([version])).get(version.blob)?.split('\n')[line - 1]?.trim() ?? '';
  // The line may be reworded around the secret itself, which is long and has both letters and digits.
  const tokens = (text.match(/[\w+/-]{16,}/g) ?? []).filter((token) => /\d/.test(token) && /[a-z]/i.test(token));
  return {
    named: { ...version, line },
    alsoIn: async (versions) => {
      const contents = await read(versions);
      // What cannot be searched cannot be called clean.
      return versions.filter(({ blob }) =>
        [text, ...tokens].some((sign) => contents.get(blob)?.includes(sign) ?? true),
      );
    },
  };
}

/** The versions with this fault: under the named path, in exact copies, and under the names that the file got later. */
async function spread(git: Git, { named, alsoIn }: Fault, sent: SentFiles): Promise<FileVersion[]> {
  const found: FileVersion[] = [];
  const paths = new Set([named.path]);
  for (const path of paths) {
    const here = await alsoIn(sent.versions.filter((version) => version.path === path));
    if (here.length === 0) continue;
    found.push(...here);
    const blobs = new Set(here.filter(({ size }) => size > 0).map(({ blob }) => blob));
    for (const version of sent.versions) if (blobs.has(version.blob)) paths.add(version.path);
    for (const name of await laterNames(git, path, sent)) paths.add(name);
  }
  return found;
}

async function laterNames(git: Git, path: string, { commits, changes }: SentFiles): Promise<string[]> {
  const deleting = new Set(
    changes.filter((change) => change.path === path && !change.entry).map(({ commit }) => commit),
  );
  const names: string[] = [];
  for (const commit of commits.filter(({ oid }) => deleting.has(oid)))
    for (const change of await listChanges(git, commit)) if (change.oldPath === path) names.push(change.path);
  return names;
}
