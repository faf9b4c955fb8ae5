import type { ServerWords } from '../../diagnose/server-words';
import { compact, isRefused, type PushRow } from '../../model/report';
import type { PushUrl } from './push-url';
import { unansweredRows } from './unanswered';

const HELD_BACK_HERE = 'atomic push failed';
const HOOK_FAILED = 'fail to run proc-receive hook';
/** That hook has one answer for the whole push, atomic or not. */
const REFUSED_TOGETHER = 'pre-receive hook declined';
/** The refs that a server is unlikely to hand to its proc-receive hook. */
const ORDINARY_REF = /^refs\/(heads|tags|notes)\//;
/** After its own atomic refusal git drops the connection, and what follows reads like a network fault. */
const HANG_UP = /the remote end hung up unexpectedly$|^fatal: protocol error: bad line length character/;

/** Gives `blockedBy` to the refs that failed only because of others. */
export function blameCulprits(answered: PushRow[], words: ServerWords, pushUrl: PushUrl): PushRow[] {
  return pushUrl.request.atomic ? blameAtomicFailure(answered, words, pushUrl) : blameJointRefusal(answered, words);
}

/** The others keep their status: the server did refuse them. */
function blameJointRefusal(rows: PushRow[], words: ServerWords): PushRow[] {
  const refused = rows.filter(({ reason }) => reason === REFUSED_TOGETHER);
  const blockedBy = refused.filter(({ ref }) => words.objectsTo(ref)).map(({ ref }) => ref);
  if (blockedBy.length === 0) return rows;
  return rows.map((row) =>
    row.reason === REFUSED_TOGETHER && !words.objectsTo(row.ref) ? { ...row, blockedBy } : row,
  );
}

/** Git has several wordings for a ref that an atomic push held back, and three of them it also uses for the culprit. */
function blameAtomicFailure(answered: PushRow[], words: ServerWords, pushUrl: PushUrl): PushRow[] {
  // Over HTTP, an older git has no line at all for the refs that it held back itself.
  const lacksLines = wasRefusedHere(answered) && !answered.some(({ reason }) => reason === HELD_BACK_HERE);
  const rows = lacksLines
    ? answered.concat(unansweredRows(pushUrl, answered, { cause: 'unknown', message: HELD_BACK_HERE }))
    : answered;
  const hookNamedOne = rows.some(({ status, reason }) => isRefused(status) && reason !== HOOK_FAILED);
  const isBystander = ({ ref, reason }: PushRow): boolean =>
    reason === HELD_BACK_HERE ||
    reason === 'atomic push failure' ||
    (reason === 'atomic transaction failed' && !words.names(ref)) ||
    (reason === REFUSED_TOGETHER && !words.objectsTo(ref)) ||
    (reason === HOOK_FAILED && (hookNamedOne || ORDINARY_REF.test(ref)));
  const blockedBy = rows.filter((row) => isRefused(row.status) && !isBystander(row)).map((row) => row.ref);
  // With no ref to blame, as when the server's whole ref store is locked, each keeps the server's refusal.
  if (blockedBy.length === 0) return rows;
  return rows.map((row) =>
    isBystander(row)
      ? compact({ ...row, status: 'atomic-push-failed', cause: undefined, detail: undefined, blockedBy })
      : row,
  );
}

export function withoutHangUp(messages: string[], rows: readonly PushRow[], { request }: PushUrl): string[] {
  return request.atomic && wasRefusedHere(rows) ? messages.filter((line) => !HANG_UP.test(line)) : messages;
}

function wasRefusedHere(rows: readonly PushRow[]): boolean {
  return rows.some(({ status }) => status === 'rejected');
}
