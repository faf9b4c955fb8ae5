import { readSetup, type Config } from '../../git/config';
import { hasHook } from '../../git/hooks';
import { borrowSignIn } from '../../git/lent-sign-in';
import { listRefs, type LocalRefs } from '../../git/refs';
import { defaultFetchRemote, requireRemote } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import { isChange, type Findings, type Problem, type FetchRow, type Report } from '../../model/report';
import { controlsOf, type FetchRequest } from '../../model/requests';
import { Guard } from '../../refs/guard';
import type { Engine } from '../engine';
import { operate, type Operation } from '../operate';
import { commitPlan, requireMode } from './commit';
import type { FetchHead } from './fetch-head';
import { asClick } from './give-way-to-clicks';
import { runMaintenance } from './maintenance';
import { planFetch, type Plan } from './plan';
import { foresee } from './preview';
import { allRemotes, configuredRemotes } from './remote-groups';
import { isWholeFetch, noteSeenRefs } from './seen-refs';
import type { FetchScope } from './scope';
import { localScope, select } from './selection';
import type { Recursion } from './submodules/choose';
import { fetchSubmodules, type FetchSubmodule } from './submodules/fetch-submodules';

export interface Fetched {
  report: Report;
  /** What this fetch put into FETCH_HEAD or, for a preview, would. */
  fetchHead?: FetchHead;
}

/** Where auto-fetch has its say in a fetch. */
export interface FetchPolicy {
  /** Runs the work, and may end it through the signal that it passes on. */
  supervise(signal: AbortSignal | undefined, work: (signal?: AbortSignal) => Promise<Findings>): Promise<Findings>;
  /** Gives the plan if a quick look shows that there is nothing to fetch. */
  poll?: (worktree: Worktree, scope: FetchScope, connection: Connection) => Promise<Plan | undefined>;
  /** Takes out of the plan what may not move unasked. */
  defer?: (operation: Operation, scope: FetchScope, planned: FetchRow[]) => Promise<FetchRow[]>;
  /** The same policy for another repository. */
  inSubmodule(submodule: Worktree): FetchPolicy;
}

/** What a fetch takes over from a larger one, or from its flow. */
interface Inheritance {
  /** What other remotes put into FETCH_HEAD. */
  earlier?: readonly FetchHead[];
  /** How the superproject recursed into this repository. */
  recursion?: Recursion;
  /** The configuration, if it has just been read. */
  knownConfig?: Config;
}

/** Plan, fetch the submodules, prepare, commit. */
export async function runFetch(
  engine: Engine,
  request: FetchRequest,
  policy: FetchPolicy,
  { earlier = [], recursion, knownConfig }: Inheritance = {},
): Promise<Fetched> {
  const { worktree } = engine;
  const { background, dryRun, mode = 'partial' } = request;
  let config: Config | undefined;
  let fetchHead: FetchHead | undefined;

  const fetchSubmodule: FetchSubmodule = async (submodule, subRequest, subRecursion) => {
    const subPolicy = policy.inSubmodule(submodule.worktree);
    return (await runFetch(submodule, subRequest, subPolicy, { recursion: subRecursion })).report;
  };

  const work = async (operation: Operation, signal?: AbortSignal): Promise<Findings> => {
    requireMode(mode);
    const scope = await scopeOf(operation, request, knownConfig);
    ({ config } = scope);
    const controls = { ...controlsOf(request), signal, background };
    const signIn = background ? await borrowSignIn(worktree, scope.remote.url, signal) : undefined;
    const connection = { ...controls, silent: background, signIn };
    // A plan made while another fetch runs would be out of date when that one ends.
    if (!dryRun) await new Guard(worktree, controls).waitUntilClear();

    const askedAt = Date.now();
    const plan = (await policy.poll?.(worktree, scope, connection)) ?? (await planFetch(worktree, scope, connection));
    if (plan.problem) return plan;
    ({ fetchHead } = plan);
    const refs = (fetchHead && (await policy.defer?.(operation, scope, plan.refs))) ?? plan.refs;
    // Once our refs have moved, no later `git pull` would see that the submodules lack something.
    const parent = { engine, config, request: { ...request, signal }, recursion, fetchSubmodule };
    let findings = await fetchSubmodules(parent, { ...plan, refs });
    if (fetchHead && dryRun) {
      findings = await foresee(worktree, findings, mode);
    } else if (fetchHead) {
      findings = await commitPlan(operation, findings, {
        ...controls,
        mode,
        hasNoHook: !hasHook(worktree, config, 'reference-transaction'),
        fetchHead: background ? undefined : [...earlier, fetchHead],
      });
    }
    if (plan.seen && !dryRun && !findings.problem && isWholeFetch(scope)) {
      const leftBehind = await noteSeenRefs(operation, scope, plan.seen, findings.refs, askedAt);
      if (leftBehind.length > 0) findings = { ...findings, refs: findings.refs.concat(leftBehind) };
    }
    return { ...findings, problem: findings.problem ?? whyNoBranchCame(worktree, scope) };
  };

  const report = await operate(
    engine,
    { operation: 'fetch', side: 'local', remote: request.remote ?? '', request },
    (operation) => policy.supervise(request.signal, (signal) => work(operation, signal)),
  );
  if (config && !background && !dryRun && report.refs.some((row) => isChange(row.status)))
    await runMaintenance(worktree, config, request.signal);
  return { report, fetchHead };
}

/** A fetch that somebody waits for. */
export async function fetch(engine: Engine, request: FetchRequest): Promise<Report> {
  return (await runFetch(engine, request, clickPolicy(engine.worktree))).report;
}

export function clickPolicy({ commonDir }: Worktree): FetchPolicy {
  return { supervise: (signal, work) => asClick(commonDir, () => work(signal)), inSubmodule: clickPolicy };
}

/** One remote after another, as `git fetch --all` does, with a report for each. */
export async function fetchAll(
  engine: Engine,
  request: Omit<FetchRequest, 'remote' | 'refspecs'>,
  policy: FetchPolicy,
): Promise<Report[]> {
  return fetchEach(engine, await allRemotes(engine.worktree), request, policy);
}

/** The Fetch button. Like `git fetch`, it follows `fetch.all`, and takes a remote group in place of a remote. */
export async function fetchAsConfigured(engine: Engine, request: FetchRequest): Promise<Report[]> {
  const remotes = request.refspecs?.length ? undefined : await configuredRemotes(engine.worktree, request.remote);
  return fetchEach(engine, remotes, request, clickPolicy(engine.worktree));
}

/** Without `remotes` it is a plain fetch, which also says why there is nothing to fetch from. */
async function fetchEach(
  engine: Engine,
  remotes: string[] | undefined,
  request: FetchRequest,
  policy: FetchPolicy,
): Promise<Report[]> {
  const reports: Report[] = [];
  const earlier: FetchHead[] = [];
  for (const remote of remotes ?? [request.remote]) {
    const { report, fetchHead } = await runFetch(engine, { ...request, remote }, policy, { earlier });
    reports.push(report);
    if (report.outcome === 'cancelled') break;
    const isListed = report.outcome !== 'failed' || report.problem?.cause === 'no-fetch-refspec';
    if (fetchHead && isListed) earlier.push(fetchHead);
  }
  return reports;
}

async function scopeOf(operation: Operation, request: FetchRequest, knownConfig?: Config): Promise<FetchScope> {
  const { worktree, heading } = operation;
  const setup = await readSetup(worktree, knownConfig);
  heading.remote = request.remote ?? defaultFetchRemote(worktree, setup);
  const remote = requireRemote(worktree, setup.config, heading.remote);
  const selection = select(setup, remote, request);
  let listing: Promise<LocalRefs> | undefined;
  const localRefs = (): Promise<LocalRefs> => (listing ??= listRefs(worktree.git, localScope(selection)));
  return { config: setup.config, remote, selection, localRefs };
}

/** `git clone --bare` sets no refspec, so git fills FETCH_HEAD alone. That is a surprise only in a worktree of it. */
function whyNoBranchCame({ root, gitDir }: Worktree, { config, remote, selection }: FetchScope): Problem | undefined {
  const isForPushing = config.flag(`remote.${remote.name}.mirror`) || config.get(`remote.${remote.name}.push`);
  const asksForRefs = remote.fetchRefspecs.length > 0 || selection.arguments.length > 0 || selection.tags === 'all';
  if (!remote.configured || asksForRefs || isForPushing || root === gitDir) return undefined;
  return {
    cause: 'no-fetch-refspec',
    message: `${remote.name} has no fetch refspec, so git tracks none of its branches.`,
  };
}
