import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withoutSeverity } from '../../diagnose/sentences';
import { HEADS, REMOTES, shortName, sourceOf, TAGS } from '../../git/refspec';
import { defaultFetchRemote, describeRemote, remoteNames, type Remote } from '../../git/remotes';
import { decode } from '../../git/text';
import { cleanLine, startOfLine } from '../../model/foreign-text';
import { compact, isChange, notMoved, type RefResult } from '../../model/report';
import { markAffectedBranches } from '../../operations/fetch/commit';
import { fetchHeadNote } from '../../operations/fetch/fetch-head';
import { survey } from '../../refs/survey';
import type { TypedFetch } from './arguments';
import { transcriptOf, type Block, type PrintedRef } from './blocks';
import { expandIds, idsOf, type Scene, type Sighting } from './sighting';

export function remoteOfFetch({ worktree, setup }: Scene, { request }: TypedFetch): Remote {
  return describeRemote(setup.config, request.remote ?? defaultFetchRemote(worktree, setup));
}

/** The remote that a block is about, if this command fetched from it. The heading is translated, but for its URL. */
export function remoteOfBlock(scene: Scene, typed: TypedFetch, { heading, refs }: Block): Remote | undefined {
  const { config } = scene.setup;
  const takesAll = typed.hasManyRemotes || (!typed.request.remote && config.flag('fetch.all'));
  const remotes = takesAll
    ? remoteNames(config).map((name) => describeRemote(config, name))
    : [remoteOfFetch(scene, typed)];
  const named = remotes.filter(({ url }) => ` ${heading} `.includes(` ${fetchHeadNote('HEAD', url)} `));
  // Two remotes can share a URL.
  return named.find((remote) => refs.some(({ to }) => sourceOf(REMOTES + to, remote.fetchRefspecs))) ?? named[0];
}

/** Turns one block of a fetch or pull into rows. Its words may be in any language, so flags and refs decide. */
export async function readFetch(
  scene: Scene,
  typed: TypedFetch,
  { remote, block, lines }: { remote: Remote; block: Block; lines: readonly string[] },
): Promise<Sighting> {
  const { worktree, now, before, isLastTransfer } = scene;
  const ids = await expandIds(worktree.git, block.refs);
  const errors = errorsByRef(lines);
  const fetched = isLastTransfer ? await readFetchHead(worktree.gitDir) : new Map<string, string>();

  /** What git set out to do. */
  const plannedRow = (line: PrintedRef): RefResult | undefined => {
    const { flag, from, to, reason } = line;
    const ref = localRefOf(scene, remote, line);
    if (!ref || flag === '=' || to === 'FETCH_HEAD') return undefined;
    const sources = [sourceOf(ref, remote.fetchRefspecs), ref.startsWith(TAGS) ? TAGS + from : HEADS + from];
    const source = from.startsWith('refs/')
      ? from
      : sources.find((name) => name && (flag === '-' || shortName(name) === from));
    const wanted = source && fetched.get(fetchHeadNote(source, remote.url));
    const [oldOid, newOid] = idsOf(line).map((short) => ids.get(short));
    if (oldOid && newOid)
      return { ref, source, oldOid, newOid, status: line.summary.includes('...') ? 'forced' : 'fast-forward' };
    if (idsOf(line).length > 0) return undefined;
    if (flag === '-')
      return { ref, source: ref.startsWith(TAGS) ? ref : sources[0], oldOid: before.get(ref), status: 'deleted' };
    const arrived = wanted ?? (isLastTransfer && flag !== '!' ? now.get(ref) : undefined);
    if (flag === '*' || !now.has(ref)) return { ref, source, newOid: arrived, status: 'new' };
    const earlier = flag === '!' ? now.get(ref) : before.get(ref);
    const row: RefResult = {
      ref,
      source,
      oldOid: earlier === arrived ? undefined : earlier,
      newOid: arrived,
      status: 'forced',
    };
    if (flag !== '!' || errors.has(ref)) return row;
    const cause = ref.startsWith(TAGS) ? 'tag-exists' : 'non-fast-forward';
    return { ...row, status: 'rejected', reason: reason && cleanLine(reason), cause };
  };

  const rows: RefResult[] = [];
  const unmoved: RefResult[] = [];
  for (const line of block.refs) {
    const row = plannedRow(line);
    if (!row) continue;
    // Git prints some lines before it knows that the ref cannot be stored, and a failed `--atomic` prints them all.
    const isInPlace =
      row.status === 'deleted' ? !now.has(row.ref) : now.has(row.ref) && now.get(row.ref) === row.newOid;
    const hasFailed = isChange(row.status) && (line.flag === '!' || (isLastTransfer && !isInPlace));
    (hasFailed ? unmoved : rows).push(compact(row));
  }
  const refs = await markAffectedBranches(worktree, rows.concat(await explainUnmoved(scene, unmoved, errors)));
  return {
    heading: {
      operation: 'fetch',
      side: 'local',
      remote: remote.name,
      request: { ...typed.request, remote: remote.name },
    },
    findings: { refs, messages: transcriptOf(block.serverLines).messages },
  };
}

/** A tracking ref, a tag or a branch. Nothing if the short name fits several. */
function localRefOf({ now, before }: Scene, remote: Remote, { to, from }: PrintedRef): string | undefined {
  if (to.startsWith('refs/')) return to;
  if (sourceOf(REMOTES + to, remote.fetchRefspecs)) return REMOTES + to;
  const known = [REMOTES + to, TAGS + to, HEADS + to].filter((ref) => now.has(ref) || before.has(ref));
  if (known.length === 1) return known[0];
  // Without a refspec that says otherwise, only a tag keeps its name.
  return from === to && known.includes(TAGS + to) && !sourceOf(HEADS + to, remote.fetchRefspecs)
    ? TAGS + to
    : undefined;
}

/** The repository itself shows a lock or a name in the way. A ref with no such sign and no error gets no row. */
async function explainUnmoved(
  { worktree }: Scene,
  rows: RefResult[],
  errors: Map<string, string>,
): Promise<RefResult[]> {
  const whole = rows.filter(({ status, newOid }) => status === 'deleted' || newOid);
  const verdicts = whole.length > 0 ? await survey(worktree, whole) : undefined;
  return whole.flatMap((row) => {
    const verdict = verdicts?.get(row.ref);
    if (typeof verdict === 'object' && verdict.cause !== 'ref-moved')
      return notMoved(row, { status: 'rejected', ...verdict });
    const error = errors.get(row.ref);
    return error ? notMoved(row, { status: 'rejected', cause: 'unknown', reason: withoutSeverity(error) }) : [];
  });
}

/** Git names a ref in full only when it cannot store it. */
function errorsByRef(lines: readonly string[]): Map<string, string> {
  const errors = new Map<string, string>();
  for (const line of lines.map(startOfLine)) {
    const ref = /^(?!remote:)\S+ ?: .*? '(refs\/[^ ]+)'/.exec(line)?.[1];
    if (ref && !errors.has(ref)) errors.set(ref, line);
  }
  return errors;
}

/** By its note, the id of each ref that the last fetch wanted, stored or not. */
async function readFetchHead(gitDir: string): Promise<Map<string, string>> {
  const text = await readFile(join(gitDir, 'FETCH_HEAD')).then(decode, () => '');
  return new Map(
    [...text.matchAll(/^([0-9a-f]{40,64})\t[^\t\n]*\t([^\n]*)/gm)].map(([, oid = '', note = '']) => [note, oid]),
  );
}
