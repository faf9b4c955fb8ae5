import { areAncestors, resolveObjects } from '../git/objects';
import { sourceOf } from '../git/refspec';
import type { Remote } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import { hideCredentials } from '../model/foreign-text';
import { isObjectId } from '../model/object-id';
import { compact, createReport, nextStamp, stampAt, type RefResult, type Report } from '../model/report';
import { markAffectedBranches } from '../operations/fetch/commit';
import type { Move } from './tracking-reflogs';

/** The moves of one push or fetch, by tracking ref. */
interface Group {
  operation: Move['operation'];
  time: number;
  remote?: Remote;
  moves: Map<string, Move>;
}

/** A report for each push and fetch behind these moves, oldest first. `latestTimeOf` is in milliseconds. */
export async function reportsOfMoves(
  worktree: Worktree,
  moves: readonly Move[],
  remotes: readonly Remote[],
  latestTimeOf: (move: Move) => number,
): Promise<Report[]> {
  const rows = await rowsOf(worktree, moves);
  const reports: Report[] = [];
  for (const { operation, remote, moves: byRef } of groupsOf(moves, remotes)) {
    const own = [...byRef.values()];
    const moved = own.flatMap((move) => rows.get(move) ?? []);
    const refs =
      operation === 'push'
        ? moved.flatMap((row) => asPushed(row, remote))
        : await markAffectedBranches(
            worktree,
            moved.map((row) => compact({ ...row, source: sourceOf(row.ref, remote?.fetchRefspecs ?? []) })),
          );
    if (refs.length === 0) continue;
    const now = nextStamp();
    const time = own.reduce((earliest, move) => Math.min(earliest, latestTimeOf(move)), now.time);
    const side = operation === 'push' ? 'remote' : 'local';
    reports.push(
      createReport(
        { operation, side, remote: remote?.name ?? '', request: {}, startedBy: 'other-program', fromReflog: true },
        { refs, messages: [] },
        stampAt(time, String(now.time)),
      ),
    );
  }
  return reports;
}

/** Git gives all the entries of one command the same second, and moves no ref twice. */
function groupsOf(moves: readonly Move[], remotes: readonly Remote[]): Group[] {
  const groups: Group[] = [];
  for (const move of moves) {
    const { operation, time, ref } = move;
    // The refs of a remote named `a/b` also fit the refspec of one named `a`.
    const [remote] = remotes
      .filter(({ fetchRefspecs }) => sourceOf(ref, fetchRefspecs))
      .sort((a, b) => b.name.length - a.name.length);
    let group = groups.find(
      (one) => one.time === time && one.operation === operation && one.remote === remote && !one.moves.has(ref),
    );
    if (!group) groups.push((group = { operation, time, remote, moves: new Map() }));
    group.moves.set(ref, move);
  }
  return groups;
}

/** What happened to each tracking ref. */
async function rowsOf({ git }: Worktree, moves: readonly Move[]): Promise<Map<Move, RefResult>> {
  const revisions = moves.flatMap(({ before }) => (before && !isObjectId(before) ? before : []));
  const resolved = await resolveObjects(git, revisions);
  const oldOidOf = ({ before = '', oid }: Move): string | undefined => {
    const old = isObjectId(before) ? before : resolved.get(before);
    // Asked for the value before a ref's first, some gits answer with the first.
    return old === oid ? undefined : old;
  };
  const updates = moves.filter((move) => move.operation === 'push' && oldOidOf(move));
  const answers = await areAncestors(
    git,
    updates.map((move) => [oldOidOf(move) ?? '', move.oid]),
  );
  const fastForwards = new Set(updates.filter((_, index) => answers[index]));
  return new Map(
    moves.map((move) => {
      const oldOid = oldOidOf(move);
      const status = fastForwards.has(move) ? 'fast-forward' : move.operation === 'push' && !oldOid ? 'new' : 'forced';
      return [move, compact({ ref: move.ref, oldOid, newOid: move.oid, status })];
    }),
  );
}

/** The reflog has the tracking ref's old value, never the server's, and does not say which of several URLs took the push. */
function asPushed(row: RefResult, remote: Remote | undefined): RefResult[] {
  const ref = remote && sourceOf(row.ref, remote.fetchRefspecs);
  if (!ref) return [];
  const [only, another] = remote.pushUrls;
  const url = only && !another ? hideCredentials(only) : undefined;
  return [compact({ ...row, ref, url, oldOidUnsure: true })];
}
