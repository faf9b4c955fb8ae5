import { findFileHints, statedSizeLimit, type FileHint } from '../../diagnose/file-hints';
import { listChanges } from '../../git/commits';
import type { Git } from '../../git/git';
import { resolveObject } from '../../git/objects';
import type { RefResult, Report } from '../../model/report';
import { historyOf } from '../../operations/update/rewrite/outgoing';
import { readObjects } from '../../operations/update/rewrite/stored-objects';
import type { FileVersion, SentFiles } from './sent-files';
import { MEGABYTE, wordsAbout } from './server-hints';

/** One thing that the server objects to, and where it first found it. */
interface Fault {
  named: FileVersion & { line?: number; isSecret?: true };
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
  const secrets = new Set<FileVersion>();
  for (const fault of faults) {
    for (const version of await spread(git, fault, sent)) {
      atFault.add(version);
      if (fault.named.isSecret) secrets.add(version);
    }
  }
  const versions = sent.versions.filter((version) => atFault.has(version));

  const findings: FaultyFiles['findings'] = [];
  const copies = versions.map((version) => ({ ...version, isSecret: secrets.has(version) || undefined }));
  for (const candidate of [...faults.map(({ named }) => named), ...copies] as FaultyFiles['findings']) {
    const isListed = findings.some(
      ({ path, line, isSecret }) =>
        path === candidate.path && (candidate.line ?? line) === line && (isSecret ?? !candidate.isSecret),
    );
    if (!isListed) findings.push(candidate);
  }
  return { findings, versions, paths: [...new Set(versions.map(({ path }) => path))] };
}

async function findFaults(git: Git, report: Report, row: RefResult, sent: SentFiles): Promise<Fault[]> {
  const words = wordsAbout(report, row);
  const hints = findFileHints(words, new Set(sent.versions.map(({ path }) => path)));
  const limit = row.sizeLimit ?? statedSizeLimit(words);
  const largestFirst = sent.versions.toSorted((a, b) => b.size - a.size);
  const faults: Fault[] = [];
  const refusedTips = report.refs.flatMap(({ newOid }) => newOid ?? []);
  const refused = historyOf(sent.commits, refusedTips);
  // A hook that looks at each commit names a file as often.
  for (const hint of new Map(hints.map((each) => [JSON.stringify(each), each])).values()) {
    const named = await versionsNamedBy(git, hint, sent.versions);
    const fault = hint.isSecret ? await secretFault(git, named, refused, hint.line) : largestFault(named, limit);
    if (fault) faults.push(fault);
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
async function versionsNamedBy(git: Git, hint: FileHint, versions: FileVersion[]): Promise<FileVersion[]> {
  const { path, commit, line } = hint;
  const blob = hint.blob ?? (commit && path && line ? await resolveObject(git, `${commit}:${path}`) : undefined);
  return versions.filter((version) => version.blob.startsWith(blob ?? '') && (!path || version.path === path));
}

function largestFault(versions: FileVersion[], limit?: number): Fault | undefined {
  const [largest] = versions.toSorted((a, b) => b.size - a.size);
  return largest && largeFault(largest, limit);
}

function largeFault(named: FileVersion, limit = Infinity): Fault {
  // With no limit to go by, a version counts as large until it has lost half of its size.
  const allowed = named.size > limit ? limit : named.size / 2;
  return { named, alsoIn: (versions) => versions.filter(({ size }) => size > allowed) };
}

/** `suspects` are the versions that the server may mean, oldest first. `refused` are the commits that it saw. */
async function secretFault(
  git: Git,
  suspects: FileVersion[],
  refused: ReadonlySet<string>,
  line?: number,
): Promise<Fault | undefined> {
  const [first] = suspects;
  if (!first) return undefined;
  const read = (versions: FileVersion[]): Promise<Map<string, string>> =>
    readObjects(
      git,
      versions.filter(({ size }) => size <= MAX_SEARCHED_BYTES).map(({ blob }) => blob),
    );
  const texts = await read(line ? suspects : []);
  const lineOf = ({ blob }: FileVersion): string => texts.get(blob)?.split('\n')[(line ?? 0) - 1]?.trim() ?? '';
  const isCertain = line && suspects.every(({ blob }) => blob === first.blob);
  const holders = isCertain ? [first] : suspects.filter((version) => tokensIn(lineOf(version)).length > 0);
  const named = { ...(holders[0] ?? first), line, isSecret: true } as const;
  // With no text to look for, all that the server saw is at fault, and a version committed since is the user's fix.
  if (holders.length === 0)
    return { named, alsoIn: (all) => all.filter(({ blob, commit }) => blob === named.blob || refused.has(commit)) };

  const signs = holders.map(lineOf).flatMap((text) => [text, ...tokensIn(text)]);
  return {
    named,
    alsoIn: async (versions) => {
      const contents = await read(versions);
      // What cannot be searched cannot be called clean.
      return versions.filter(({ blob }) => signs.some((sign) => contents.get(blob)?.includes(sign) ?? true));
    },
  };
}

/** A line may be reworded around the secret itself, which is long and has both letters and digits. */
function tokensIn(text: string): string[] {
  return (text.match(/[\w+/-]{16,}/g) ?? []).filter((token) => /\d/.test(token) && /[a-z]/i.test(token));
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
