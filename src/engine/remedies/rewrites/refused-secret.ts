// A server that refuses a secret has received it. This keeps a flow from uploading it a second time.
import type { Git } from '../../git/git';
import { resolveObjects } from '../../git/objects';
import { isRefused, type Findings, type RefResult, type Report } from '../../model/report';
import type { Engine } from '../../operations/engine';
import type { PushPlan } from '../../operations/push/plan';
import { historyOf, recordedTips, trackedTips } from '../../operations/update/rewrite/outgoing';
import { unsentRows } from './before-upload';
import { findFaultyFiles } from './faulty-files';
import { listSentFiles } from './sent-files';

const NOT_SENT = 'not sent: the remote has refused these commits before';

interface Refusal {
  report: Report;
  row: RefResult;
  /** The ids that the server was sent. */
  tips: string[];
}

/** The push as refused here, in the server's earlier words. It starts no git unless such a refusal is recorded. */
export async function findRefusedSecret({ worktree, journal }: Engine, plan: PushPlan): Promise<Findings | undefined> {
  const history = (await journal.list()).filter(({ remote }) => remote === plan.remote.name);
  const refusals = refusalsInForce(history);
  if (refusals.length === 0) return undefined;

  const { git } = worktree;
  const { config } = plan.setup;
  const rows = await unsentRows(worktree, plan);
  const without = [...(await trackedTips(git, config, [plan.remote.name])), ...recordedTips(config, history)];
  for (const refusal of refusals) {
    const carried = await findCarried(git, refusal, rows, without);
    if (carried.size === 0) continue;
    const reason = [NOT_SENT, refusal.row.reason].filter(Boolean).join('\n');
    const blockedBy = [...new Set([...carried.keys()].map(({ ref }) => ref))];
    const refs = rows.map((row): RefResult => {
      const refusedBefore = carried.get(row);
      return refusedBefore
        ? { ...row, cause: 'secret', reason, refusedBefore }
        : { ...row, status: 'atomic-push-failed', blockedBy };
    });
    return { refs, messages: refusal.report.messages };
  }
  return undefined;
}

/** One that was resolved still counts, since another branch may be on the old commits. */
function refusalsInForce(newestFirst: readonly Report[]): Refusal[] {
  // Each repeat of a refusal has the same words, and the user can dismiss only the latest.
  const dismissed = new Set<string>();
  const refusals = new Map<string, Refusal>();
  for (const report of newestFirst.filter(({ side }) => side === 'remote')) {
    const rows = report.refs.filter(({ cause, blockedBy }) => cause === 'secret' && !blockedBy);
    if (rows.length === 0) continue;
    const words = report.messages.join('\n');
    const row = rows.find(({ settled }) => settled !== 'dismissed');
    if (!row) dismissed.add(words);
    if (!row || row.refusedBefore || dismissed.has(words)) continue;
    const tips = report.refs.flatMap(({ status, newOid }) => (isRefused(status) && newOid) || []);
    if (tips.length > 0) refusals.set(`${tips.join()} ${words}`, { report, row, tips });
  }
  return [...refusals.values()];
}

/** For each row that would send the secret, the commits that bring it in. A rebase may have given them new ids. */
async function findCarried(
  git: Git,
  { report, row: refused, tips }: Refusal,
  rows: readonly RefResult[],
  without: readonly string[],
): Promise<Map<RefResult, string[]>> {
  const commitOf = (oid = ''): string => `${oid}^{commit}`;
  const commits = await resolveObjects(git, [...tips, ...rows.flatMap(({ newOid }) => newOid ?? [])].map(commitOf));
  const refusedBefore = tips.flatMap((oid) => commits.get(commitOf(oid)) ?? []);
  const carried = new Map<RefResult, string[]>();
  if (refusedBefore.length === 0) return carried;

  const sent = await listSentFiles(git, { tips: [...commits.values()], without });
  const { versions } = await findFaultyFiles(git, report, { ...refused, refusedBefore }, sent);
  if (versions.length === 0) return carried;
  const seen = historyOf(sent.commits, refusedBefore);
  const seenBlobs = new Set(versions.filter(({ commit }) => seen.has(commit)).map(({ blob }) => blob));
  for (const row of rows) {
    const history = historyOf(sent.commits, [commits.get(commitOf(row.newOid)) ?? '']);
    const own = versions.filter(({ commit }) => history.has(commit));
    // The row's remedies judge later versions by these, so they are the very ones that the server saw, if it has any.
    const same = own.filter(({ blob }) => seenBlobs.has(blob));
    if (own.length > 0) carried.set(row, [...new Set((same.length > 0 ? same : own).map(({ commit }) => commit))]);
  }
  return carried;
}
