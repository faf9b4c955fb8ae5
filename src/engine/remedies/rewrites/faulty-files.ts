import { findFileHints, findNamedFiles, statedSizeLimit, type FileHint } from '../../diagnose/file-hints';
import { listChanges } from '../../git/commits';
import type { Git } from '../../git/git';
import { resolveObject } from '../../git/objects';
import type { RefResult, Report } from '../../model/report';
import { historyOf } from '../../operations/update/rewrite/outgoing';
import { secretFault } from './secrets';
import { versionsWhere, type Fault, type FileVersion, type SentFiles } from './sent-files';
import { isRefusedAsWhole, MEGABYTE, wordsAbout } from './server-hints';

export interface FaultyFiles {
  /** One for each secret, and for each path of a large file. */
  findings: Fault['named'][];
  /** Every version at fault, under any name. */
  versions: FileVersion[];
  paths: string[];
}

/** A file of this size that a hook names is most likely named for its size. */
const BULKY_BYTES = MEGABYTE;
/** Git takes a file for binary if it has a NUL this early. */
const BINARY_PROBE = 8000;
const BULK_SHARE = 0.8;

/** What a refusal is about. A server names only what it met first, so this goes on to other versions and names. */
export async function findFaultyFiles(git: Git, report: Report, row: RefResult, sent: SentFiles): Promise<FaultyFiles> {
  const faults = await findFaults(git, report, row, sent);
  const kinds = new Map<FileVersion, Fault['named']['kind']>();
  for (const fault of faults)
    for (const version of await spread(git, fault, sent))
      if (kinds.get(version) !== 'secret') kinds.set(version, fault.named.kind);
  const versions = sent.versions.filter((version) => kinds.has(version));

  const findings: FaultyFiles['findings'] = [];
  const copies = versions.map((version): Fault['named'] => ({ ...version, kind: kinds.get(version) ?? 'content' }));
  for (const candidate of [...faults.map(({ named }) => named), ...copies]) {
    const isListed = findings.some(
      ({ path, line, kind }) =>
        path === candidate.path &&
        (candidate.line ?? line) === line &&
        (kind === 'secret' || candidate.kind !== 'secret'),
    );
    if (!isListed) findings.push(candidate);
  }
  return { findings, versions, paths: [...new Set(versions.map(({ path }) => path))] };
}

async function findFaults(git: Git, report: Report, row: RefResult, sent: SentFiles): Promise<Fault[]> {
  const words = wordsAbout(report, row);
  const refusedTips = row.refusedBefore ?? report.refs.flatMap(({ newOid }) => newOid ?? []);
  // The record of a terminal's push may lack the ids.
  const refused = historyOf(sent.commits, refusedTips.length > 0 ? refusedTips : sent.commits.map(({ oid }) => oid));
  const seen = sent.versions.filter(({ commit }) => refused.has(commit));
  const isStated = row.cause !== 'hook-declined';
  const stated = findFileHints(words, sent.versions);
  const hints = stated.length > 0 ? stated : hintsInOtherWords(words, row, seen);
  let limit = row.sizeLimit ?? (isStated ? statedSizeLimit(words) : undefined);
  const faults: Fault[] = [];
  // A hook that looks at each commit names a file as often.
  for (const hint of new Map(hints.map((each) => [JSON.stringify(each), each])).values()) {
    const named = await versionsNamedBy(git, hint, hint.guess || row.refusedBefore ? seen : sent.versions);
    if (named.some(({ size }) => size > (hint.limit ?? Infinity))) limit ??= hint.limit;
    const fault = await (hint.isSecret
      ? secretFault(git, hint, named, refused)
      : faultOf(git, hint, named, refused, limit));
    if (fault) faults.push(fault);
  }
  const largestFirst = sent.versions.toSorted((a, b) => b.size - a.size);
  const listed = new Set(faults.map(({ named }) => named.path));
  for (const version of largestFirst.filter(({ size }) => size > (limit ?? Infinity))) {
    if (!listed.has(version.path)) faults.push(largeFault(version, limit));
    listed.add(version.path);
  }

  if (hints.length > 0 || limit || row.cause !== 'large-file') return faults;
  // A server that names no file means the largest.
  const guess = isRefusedAsWhole(report)
    ? bulkOfPush(row, sent, largestFirst)
    : largestFirst.find(({ commit }) => refused.has(commit));
  return guess ? [largeFault(guess)] : [];
}

/** A hook may state the fault in one line that we know, and name the file in another that we do not. */
function hintsInOtherWords(words: string[], { cause }: RefResult, seen: FileVersion[]): FileHint[] {
  const hints = findNamedFiles(words, seen);
  if (cause === 'secret') return hints.map((hint) => ({ ...hint, isSecret: true }));
  return cause === 'large-file' ? hints.filter(({ guess }) => guess === 'size') : hints;
}

/** `suspects` are the versions that the server may mean, oldest first. `refused` are the commits that it saw. */
async function faultOf(
  git: Git,
  hint: FileHint,
  suspects: FileVersion[],
  refused: ReadonlySet<string>,
  limit?: number,
): Promise<Fault | undefined> {
  const { guess = 'size', line } = hint;
  const [largest] = suspects.toSorted((a, b) => b.size - a.size);
  if (!largest) return undefined;
  if (guess === 'size' || (guess === 'content' && !line && largest.size >= BULKY_BYTES))
    return largeFault(largest, limit);
  const binaries = (versions: FileVersion[]): Promise<FileVersion[]> =>
    versionsWhere(git, versions, (text) => text?.slice(0, BINARY_PROBE).includes('\0') ?? true);
  const [binary] = guess === 'binary' ? await binaries(suspects) : [];
  if (binary) return { named: { ...binary, kind: 'binary' }, alsoIn: binaries };

  if (guess === 'name') return { named: { ...(suspects[0] ?? largest), kind: guess }, alsoIn: (all) => all };
  // It may well be a secret, so it is followed like one.
  const fault = await secretFault(git, hint, suspects, refused);
  return fault && { ...fault, named: { ...fault.named, kind: 'content' } };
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

function largeFault(named: FileVersion, limit = Infinity): Fault {
  // With no limit to go by, a version counts as large until it has lost half of its size.
  const allowed = named.size > limit ? limit : named.size / 2;
  return { named: { ...named, kind: 'size' }, alsoIn: (versions) => versions.filter(({ size }) => size > allowed) };
}

/** The versions with this fault: under the named path, in exact copies, and under the names that the file got later. */
async function spread(git: Git, { named, alsoIn, elsewhere }: Fault, sent: SentFiles): Promise<FileVersion[]> {
  const found: FileVersion[] = [];
  const paths = new Set([named.path]);
  for (const path of paths) {
    const here = await alsoIn(sent.versions.filter((version) => version.path === path));
    if (here.length === 0) continue;
    found.push(...here);
    if (named.kind === 'name') break;
    const blobs = new Set(here.filter(({ size }) => size > 0).map(({ blob }) => blob));
    for (const version of sent.versions) if (blobs.has(version.blob)) paths.add(version.path);
    for (const name of await laterNames(git, path, sent)) paths.add(name);
  }
  return found.concat((await elsewhere?.(sent.versions.filter(({ path }) => !paths.has(path)))) ?? []);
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
