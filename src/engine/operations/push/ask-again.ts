import { readConfig } from '../../git/config';
import { addressOf, requireRemote } from '../../git/remotes';
import { isRefused, revise, type PushRow, type Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import type { Engine } from '../engine';
import { followsTags } from './plan';
import { pushUrlOf } from './push-by-id';
import { setUpstreams, updateTrackingRefs } from './tracking';
import { askRemote, isUnanswered } from './unanswered';

/** Asks the remote about the refs of a push that got no answer, and corrects its record. Throws if it cannot be reached. */
export async function askAgain({ worktree, journal }: Engine, report: Report, controls: Controls): Promise<Report> {
  const unanswered = report.refs.filter(isUnanswered);
  if (unanswered.length === 0) return report;
  const config = await readConfig(worktree.git);
  const remote = requireRemote(worktree, config, report.remote);
  const asking = { ...controls, withTags: followsTags({ config }, report.request) };
  const answers = new Map<string, PushRow>();
  for (const [url, anyRow] of new Map(unanswered.map((row) => [row.url, row]))) {
    const rows = report.refs.filter((row) => row.url === url);
    for (const answer of await askRemote(worktree, addressOf(config, remote, pushUrlOf(remote, anyRow)), rows, asking))
      answers.set(keyOf(answer), answer);
  }
  const settled = unanswered.flatMap((row) => answers.get(keyOf(row)) ?? []);
  const tracked = new Map(unanswered.map((row) => [row.ref, row.trackedOid]));
  await updateTrackingRefs(worktree, remote, settled, ({ ref }) => tracked.get(ref));
  if (report.request.setUpstream) await setUpstreams(worktree, report.remote, settled);
  const correct = (stale: Report): Report => {
    const known = new Set(stale.refs.map(keyOf));
    const refs = stale.refs
      .map((row) => (isUnanswered(row) && answers.get(keyOf(row))) || row)
      .concat([...answers.values()].filter((row) => !known.has(keyOf(row))));
    return revise(stale, { refs, problem: refs.some((row) => isRefused(row.status)) ? stale.problem : undefined });
  };
  await journal.amend(report.id, correct);
  return (await journal.find(report.id)) ?? correct(report);
}

function keyOf({ ref, url }: PushRow): string {
  return `${ref} ${url}`;
}
