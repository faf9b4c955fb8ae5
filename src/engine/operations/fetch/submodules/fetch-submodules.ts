import type { Config } from '../../../git/config';
import { OFFLINE } from '../../../git/environment';
import { missingObjects } from '../../../git/objects';
import { TAGS } from '../../../git/refspec';
import { openNested, type Worktree } from '../../../git/worktree';
import { cleanLine } from '../../../model/foreign-text';
import { NAMES_PER_COMMAND } from '../../../model/limits';
import { ProblemError } from '../../../model/problem';
import {
  isChange,
  isRefused,
  notMoved,
  type Findings,
  type Problem,
  type FetchRow,
  type Report,
} from '../../../model/report';
import { controlsOf, type FetchRequest } from '../../../model/requests';
import { chunksOf, mapInSlices } from '../../../model/slices';
import type { Engine } from '../../engine';
import type { Plan } from '../plan';
import { needsSignIn } from '../sign-in-needed';
import { chooseSubmodules, type Recursion, type Submodule } from './choose';
import { withDescendants } from './gitlinks';

export type FetchSubmodule = (engine: Engine, request: FetchRequest, recursion: Recursion) => Promise<Report>;

/** The fetch of the superproject. */
interface Parent {
  engine: Engine;
  config: Config;
  request: FetchRequest;
  /** What it inherited, if it is a submodule itself. */
  recursion?: Recursion;
  fetchSubmodule: FetchSubmodule;
}

/** By git directory. Trying again every few minutes can lock an account, so the background waits for a click. */
const failedSignIns = new Map<string, Problem>();

/**
 * Fetches the submodules that `git fetch` would, each with a report of its own, and gives the plan to go on with.
 * If one fails in the background, the refs that need it stay: the next `git pull` then fetches it, and can prompt.
 */
export async function fetchSubmodules(parent: Parent, plan: Plan): Promise<Findings> {
  const { engine, config, request, recursion } = parent;
  const findings = { refs: plan.refs, messages: [...plan.messages] };
  if (request.mode === 'atomic' && plan.refs.some((row) => isRefused(row.status))) return findings;
  const { submodules, commits } = await chooseSubmodules(engine.worktree, config, recursion, () => newTips(plan));
  for (const submodule of submodules) {
    const worktree = await openNested(engine.worktree, submodule.folder);
    const lacksCommits = worktree !== undefined && !(await holdsAll(worktree, submodule));
    if (!worktree || (submodule.recursion === 'on-demand' && !lacksCommits)) continue;

    const reports =
      request.background && failedSignIns.has(worktree.commonDir) ? [] : await fetchOne(parent, submodule, worktree);
    const [first] = reports;
    if (first?.problem && needsSignIn(first.problem)) failedSignIns.set(worktree.commonDir, first.problem);
    else if (first) failedSignIns.delete(worktree.commonDir);
    const problem = first ? reports.find((report) => report.problem)?.problem : failedSignIns.get(worktree.commonDir);
    if (problem?.cause === 'cancelled' || problem?.cause === 'other-fetch') throw new ProblemError(problem);
    const why = problem?.message ?? first?.refs.find(({ cause }) => cause === 'submodule-not-fetched')?.reason;
    if (why === undefined) continue;

    const reason = cleanLine(`Submodule ${submodule.path}: ${why}`);
    findings.messages.push(reason);
    // A commit that the submodule's remote does not have would not come with a pull either.
    if (!request.background || !lacksCommits || reports.length > 1) continue;
    const needy = submodule.gitlinks?.map(({ commit }) => commit) ?? commits.keys();
    findings.refs = await deferRefsTo(withDescendants(commits, needy), findings.refs, reason);
  }
  return findings;
}

/** Also those of deferred refs, which are later applied without the network. */
function newTips({ refs, fetchHead }: Plan): string[] {
  const moving = refs.filter(({ status }) => isChange(status) || status === 'deferred');
  const unnamed = fetchHead?.entries.filter(({ destination }) => !destination) ?? [];
  return [...moving.flatMap(({ newOid }) => newOid ?? []), ...unnamed.map(({ oid }) => oid)];
}

/** Git's test: every commit is there, and some ref holds it. */
async function holdsAll({ git }: Worktree, { gitlinks }: Submodule): Promise<boolean> {
  if (!gitlinks?.length) return gitlinks !== undefined;
  const { exitCode, stdout } = await git.run(['rev-list', '--max-count=1', '--stdin', '--not', '--all'], {
    env: OFFLINE,
    input: gitlinks.map(({ oid }) => oid),
    mayExitWith: [128],
  });
  return exitCode === 0 && stdout === '';
}

/** A fetch of its default remote and then, as in git, one by id of the commits that no branch there holds. */
async function fetchOne(parent: Parent, submodule: Submodule, worktree: Worktree): Promise<Report[]> {
  const { mode, prune, tags, dryRun, background, downloadOnly } = parent.request;
  const request = { mode, prune, tags, dryRun, background, downloadOnly, ...controlsOf(parent.request) };
  const engine = engineIn(parent.engine, worktree, submodule.path);
  const first = await parent.fetchSubmodule(engine, request, submodule.recursion);
  const reports = [first];
  const wanted = first.problem ? [] : (submodule.gitlinks ?? []).map(({ oid }) => oid);
  for (const refspecs of chunksOf([...(await missingObjects(worktree.git, wanted))], NAMES_PER_COMMAND))
    reports.push(await parent.fetchSubmodule(engine, { ...request, remote: first.remote, refspecs }, 'on-demand'));
  return reports;
}

/** Records in the submodule's own journal, and tells the superproject's listeners whose report it is. */
export function engineIn(parent: Engine, worktree: Worktree, path: string): Engine {
  const own = parent.inSubmodule(worktree);
  const publish = async (report: Report): Promise<void> => {
    await own.publish(report);
    await parent.publish({ ...report, submodule: report.submodule ? `${path}/${report.submodule}` : path });
  };
  return { ...own, publish };
}

/** Tags wait too: any ref that holds those commits would make git take them for fetched. */
function deferRefsTo(commits: ReadonlySet<string>, rows: FetchRow[], reason: string): Promise<FetchRow[]> {
  return mapInSlices(rows, (row) =>
    isChange(row.status) && row.newOid && (commits.has(row.newOid) || row.ref.startsWith(TAGS))
      ? notMoved(row, { status: 'deferred', cause: 'submodule-not-fetched', reason })
      : row,
  );
}
