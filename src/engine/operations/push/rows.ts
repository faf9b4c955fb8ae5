import { LOCAL_REASONS } from '../../diagnose/refusals';
import { ServerWords } from '../../diagnose/server-words';
import { cleanLine } from '../../model/foreign-text';
import { isObjectId } from '../../model/object-id';
import { compact, isRefused, type PushRow } from '../../model/report';
import { addTo, mapInSlices } from '../../model/slices';
import { blameCulprits } from './blame';
import { isOtherReadingOf, type PushUpdate } from './plan';
import type { PushLine } from './porcelain';
import { knownOldOid, type PushUrl } from './push-url';
import { sourceName } from './sources';

const ABSENT_REF_WARNING = /deleting a non-existent ref/i;

/** Adds what the porcelain leaves out: full ids, a cause, and who is at fault when refs fail together. */
export async function readRows(
  lines: readonly PushLine[],
  pushUrl: PushUrl,
  serverLines: readonly string[],
): Promise<PushRow[]> {
  const words = new ServerWords(serverLines);
  const updateOf = matchUpdates(lines, pushUrl);
  const sawAbsence = pushUrl.request.dryRun === true || serverLines.some((line) => ABSENT_REF_WARNING.test(line));
  const rows = await mapInSlices(lines, (line) => {
    const source = sourceName(pushUrl.plan.setup, line.source) || undefined;
    const { update, pushedAs } = updateOf(line.ref, source);
    // Under another name, the server may have stored another commit.
    const newOid = source && !pushedAs ? pushUrl.plan.sources.get(source) : undefined;
    const row = {
      ref: line.ref,
      source,
      url: pushUrl.url,
      pushedAs,
      newOid,
      ...verdictOf(line, pushUrl, newOid, words),
    };
    // Git says "deleted" also of a ref that was not there.
    const wasAbsent = sawAbsence && !pushedAs && pushUrl.before?.has(line.ref) === false;
    if (row.status === 'deleted' && wasAbsent) row.status = 'up-to-date';
    return compact<PushRow>({ ...row, force: (isRefused(row.status) && update?.force) || undefined });
  });
  return blameCulprits(rows, words, pushUrl);
}

/** Finds the update that a line answers. A proc-receive hook can answer under other names, several for one ref. */
function matchUpdates(
  lines: readonly PushLine[],
  { plan, before }: PushUrl,
): (ref: string, source?: string) => { update?: PushUpdate; pushedAs?: string } {
  const printed = new Set(lines.map(({ ref }) => ref));
  const byRef = new Map(plan.updates.map((update) => [update.ref, update]));
  const withoutLine = new Map<string | undefined, PushUpdate[]>();
  const lastAnswered = new Map<string | undefined, PushUpdate>();
  for (const update of plan.updates)
    if (!printed.has(update.ref) && !update.ifPresent) addTo(withoutLine, update.source, update);

  return (ref, source) => {
    const named = byRef.get(ref);
    if (named && named.source === source) {
      lastAnswered.set(source, named);
      return { update: named };
    }
    const candidates = withoutLine.get(source) ?? [];
    const guessed = candidates.find((update) => isOtherReadingOf(update, ref, plan));
    const isPruned = !source && plan.prune && before?.has(ref) !== false;
    if (guessed || isPruned) return { update: guessed };
    // Git prints new refs in the order in which they were asked for, and all answers to one ref together.
    const update = candidates.shift() ?? lastAnswered.get(source);
    if (update) lastAnswered.set(source, update);
    return { update, pushedAs: update?.ref };
  };
}

function verdictOf(
  line: PushLine,
  pushUrl: PushUrl,
  newOid: string | undefined,
  words: ServerWords,
): Partial<PushRow> & Pick<PushRow, 'status'> {
  const { flag, ref, summary } = line;
  const reason = line.reason?.split('\n').map(cleanLine).join('\n');
  const [from = '', to = ''] = summary.split(/\.{2,3}/);
  if ((flag === ' ' || flag === '+') && isObjectId(from) && isObjectId(to))
    return { status: flag === '+' ? 'forced' : 'fast-forward', oldOid: from, newOid: to };
  if (flag === '*' && summary.startsWith('[new ')) return { status: 'new' };
  if (flag === '=' && summary === '[up to date]') return { status: 'up-to-date', oldOid: newOid };
  if (flag === '-' && summary === '[deleted]')
    return { status: 'deleted', oldOid: knownOldOid(pushUrl, ref), newOid: undefined };
  const oldOid = pushUrl.before?.get(ref);
  const local = reason !== undefined && Object.hasOwn(LOCAL_REASONS, reason) ? LOCAL_REASONS[reason] : undefined;
  if (flag === '!' && summary === '[rejected]')
    return { status: 'rejected', oldOid, reason, cause: local ?? 'unknown' };
  if (flag === '!' && summary === '[remote rejected]')
    return { status: 'remote-rejected', oldOid, reason, ...words.diagnose(ref, reason ?? '') };
  if (flag === '!' && summary === '[remote failure]')
    return { status: 'remote-failure', oldOid, reason, cause: 'connection-lost' };
  return {
    status: 'remote-failure',
    oldOid,
    reason: cleanLine(`${flag} ${summary} ${reason ?? ''}`),
    cause: 'unknown-output',
  };
}
