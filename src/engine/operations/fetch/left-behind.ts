// With its default settings, git keeps a branch that the remote has deleted and a tag that it has moved, without a word.
import { TAGS } from '../../git/refspec';
import { trackingRef } from '../../git/remotes';
import { compact, isLeftBehind, type FetchRow, type Report } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import { sortRows } from '../../reading/losses';
import { Reading } from '../../reading/reading';
import { lostIn } from '../../reading/sorting';
import type { Operation } from '../operate';
import type { RemoteMemory } from './remote-memory';
import type { FetchScope, SeenRefs } from './scope';

const MAX_MOVED_TAGS = 1000;

type Differences = Pick<RemoteMemory, 'gone' | 'movedTags'>;

/** The remote's id for each tag that we have at another, and that the fetch has no row for. */
export async function findMovedTags(
  { selection }: FetchScope,
  { advertised, local }: SeenRefs,
  rows: readonly FetchRow[],
): Promise<Record<string, string> | undefined> {
  const moved = new Map<string, string>();
  await forEachInSlices(selection.tags === 'follow' ? local.values : [], ([ref, oid]) => {
    const theirs = ref.startsWith(TAGS) ? advertised.get(ref) : undefined;
    if (theirs && theirs !== oid && moved.size < MAX_MOVED_TAGS) moved.set(ref, theirs);
  });
  await forEachInSlices(moved.size > 0 ? rows : [], ({ ref }) => moved.delete(ref));
  return moved.size > 0 ? Object.fromEntries(moved) : undefined;
}

/** A row for each difference that the last fetch did not see. They have no `planned`, so Apply passes them over. */
export async function rowsLeftBehind(
  operation: Operation,
  { config, remote, selection }: FetchScope,
  { local }: SeenRefs,
  before: Differences | undefined,
  now: Differences,
): Promise<FetchRow[]> {
  const branches = Object.entries(now.gone).flatMap(([source, oldOid]): FetchRow[] => {
    const ref = trackingRef(remote, source);
    const isNews = oldOid !== '' && before?.gone[source] !== oldOid;
    return ref && isNews && !selection.prune
      ? [{ ref, source, oldOid, status: 'deferred', cause: 'deleted-there' }]
      : [];
  });
  const tags = Object.entries(now.movedTags ?? {}).flatMap(([ref, newOid]): FetchRow[] =>
    before?.movedTags?.[ref] === newOid
      ? []
      : [{ ref, source: ref, oldOid: local.values.get(ref), newOid, status: 'deferred', cause: 'tag-moved' }],
  );
  if (branches.length === 0) return tags;
  const sortings = await sortRows(new Reading(operation, config), operation.heading, branches);
  const counted = branches.map((row, index) => {
    const sorting = sortings[index];
    return compact({ ...row, lost: sorting && lostIn(sorting).length });
  });
  return [...counted, ...tags];
}

const results = new WeakMap<Report, Report>();
const records = new WeakMap<Report, Report>();

/** A caller of the API finds in `refs` the refs that git's fetch would have dealt with, and no others. */
export function asResult(record: Report): Report {
  const known = results.get(record);
  if (known) return known;
  const leftBehind = record.refs.filter(isLeftBehind);
  const result =
    leftBehind.length > 0 ? { ...record, refs: record.refs.filter((row) => !isLeftBehind(row)), leftBehind } : record;
  results.set(record, result);
  records.set(result, record);
  return result;
}

/** The reverse, for the views. It is the same object each time, since they remember a report by that. */
export function asRecorded(result: Report): Report {
  return records.get(result) ?? result;
}
