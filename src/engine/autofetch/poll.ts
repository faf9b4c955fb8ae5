import type { Config } from '../git/config';
import { listRemote, type Advertisement } from '../git/ls-remote';
import { resolveObjects } from '../git/objects';
import type { RefValues } from '../git/refs';
import { fullNamesOf, isPattern, TAGS } from '../git/refspec';
import type { Connection } from '../git/transfer';
import type { Worktree } from '../git/worktree';
import type { FetchRow } from '../model/report';
import { forEachInSlices } from '../model/slices';
import type { Plan } from '../operations/fetch/plan';
import { mapRefs, vanishedSourceOf } from '../operations/fetch/selection';
import type { FetchScope } from '../operations/fetch/scope';
import { readSpellings, respell } from '../refs/spellings';

/**
 * Compares what the remote advertises with what we hold, which costs far less than a fetch that finds nothing.
 * Gives the plan if everything is up to date, and nothing if git has to look.
 */
export async function pollUnchanged(
  worktree: Worktree,
  { config, remote, selection, localRefs }: FetchScope,
  connection: Connection,
): Promise<Plan | undefined> {
  const positive = selection.refspecs.filter((refspec) => !refspec.negative);
  const sources = positive.map(({ source }) => source);
  const asking = listRemote(worktree, remote.name, sources, connection);
  // Read while git connects.
  const listing = localRefs();
  listing.catch(() => undefined);
  const advertisement = await asking;
  const listed = await listing;
  // Respelling changes the values, and a plan needs them as they were listed.
  const local = config.refNamesIgnoreCase ? { ...listed, values: new Map(listed.values) } : listed;
  const { values, symbolic } = local;
  const advertised = advertisement.refs;
  if (
    positive.some((refspec) => !isPattern(refspec) && !fullNamesOf(refspec.source).some((name) => advertised.has(name)))
  )
    return undefined;

  const wanted = await mapRefs(selection, advertised);
  if (config.refNamesIgnoreCase) {
    const tags = [...advertised.keys()].filter((ref) => ref.startsWith(TAGS));
    const names = wanted.flatMap(({ destination }) => destination ?? []).concat(tags);
    const spellings = await readSpellings(worktree.git, values, names);
    const respelt = new Set(spellings.aliases.values());
    // Another ref has the file of such a name, and a whole plan has to say so.
    if ([...spellings.found.keys()].some((name) => !values.has(name) && !respelt.has(name))) return undefined;
    respell(values, spellings);
  }
  const rows: FetchRow[] = [];
  let differs = false;
  await forEachInSlices(wanted, ({ destination: ref, source, oid }) => {
    if (ref && values.get(ref) === oid) rows.push({ ref, source, oldOid: oid, newOid: oid, status: 'up-to-date' });
    else differs = true;
  });
  await forEachInSlices(selection.prune && values.size > rows.length ? values.keys() : [], (ref) => {
    differs ||=
      !ref.startsWith(TAGS) && !symbolic.has(ref) && vanishedSourceOf(ref, selection, advertised) !== undefined;
  });
  return differs || (selection.tags === 'follow' && (await mayFollowTag(worktree, config, advertisement, values)))
    ? undefined
    : { refs: rows, messages: [], seen: { advertised, local } };
}

/** Git follows a tag that we lack if we have what it points at. */
async function mayFollowTag(
  worktree: Worktree,
  config: Config,
  { refs, peeled }: Advertisement,
  local: RefValues,
): Promise<boolean> {
  const remotes: string[] = [];
  await forEachInSlices(
    refs,
    ([ref, oid]) => ref.startsWith(TAGS) && !local.has(ref) && remotes.push(peeled.get(ref) ?? oid),
  );
  // In a partial clone, each question about a missing object can cost a process.
  return remotes.length > 0 && (config.isPartialClone || (await resolveObjects(worktree.git, remotes)).size > 0);
}
