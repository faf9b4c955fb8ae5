import { readConfig, readSetup, type Config } from '../../git/config';
import { hasHook } from '../../git/hooks';
import { defaultFetchRemote, remoteNames, requireRemote } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import { isChange, type Findings, type RefResult, type Report } from '../../model/report';
import { controlsOf, type FetchRequest } from '../../model/requests';
import { Guard } from '../../refs/guard';
import type { Engine } from '../engine';
import { operate, type Operation } from '../operate';
import { commitPlan, requireMode } from './commit';
import type { FetchHead } from './fetch-head';
import { asClick } from './give-way-to-clicks';
import { planFetch, type Plan } from './plan';
import { foresee } from './preview';
import { select } from './selection';
import { isWholeFetch, noteSighting, type FetchScope } from './sighting';

export interface Fetched {
  report: Report;
  /** What this fetch put into FETCH_HEAD or, for a preview, would. */
  fetchHead?: FetchHead;
}

/** Where auto-fetch has its say in a fetch. */
export interface FetchPolicy {
  /** Runs the work, and may end it through the signal that it passes. */
  supervise(work: (signal?: AbortSignal) => Promise<Findings>): Promise<Findings>;
  /** Gives the plan if a quick look shows that there is nothing to fetch. */
  poll?: (worktree: Worktree, scope: FetchScope, connection: Connection) => Promise<Plan | undefined>;
  /** Takes out of the plan what may not move unasked. */
  defer?: (operation: Operation, planned: RefResult[]) => Promise<RefResult[]>;
}

/** Plan, prepare, commit. `earlier` is what other remotes put into FETCH_HEAD as part of the same fetch. */
export async function runFetch(
  engine: Engine,
  request: FetchRequest,
  policy: FetchPolicy,
  earlier: readonly FetchHead[] = [],
): Promise<Fetched> {
  const { worktree } = engine;
  const { background, dryRun, mode = 'partial' } = request;
  let config: Config | undefined;
  let fetchHead: FetchHead | undefined;

  const work = async (operation: Operation, signal = request.signal): Promise<Findings> => {
    requireMode(mode);
    const setup = await readSetup(worktree);
    ({ config } = setup);
    operation.heading.remote = request.remote ?? defaultFetchRemote(worktree, setup);
    const remote = requireRemote(worktree, config, operation.heading.remote);
    const scope = { config, remote, selection: select(setup, remote, request) };
    const controls = { ...controlsOf(request), signal, background };
    const connection = { ...controls, silent: background };
    // A plan made while another fetch runs would be out of date when that one ends.
    if (!dryRun) await new Guard(worktree, controls).waitUntilClear();

    const askedAt = Date.now();
    const plan = (await policy.poll?.(worktree, scope, connection)) ?? (await planFetch(worktree, scope, connection));
    ({ fetchHead } = plan);
    let findings: Findings = { refs: plan.refs, messages: plan.messages, problem: plan.problem };
    if (fetchHead) {
      findings.refs = (await policy.defer?.(operation, plan.refs)) ?? plan.refs;
      if (dryRun) return foresee(worktree, findings, mode);
      findings = await commitPlan(operation, findings, {
        ...controls,
        mode,
        hasNoHook: !hasHook(worktree, config, 'reference-transaction'),
        fetchHead: background ? undefined : [...earlier, fetchHead],
      });
    }
    if (plan.sighting && !dryRun && !findings.problem && isWholeFetch(scope))
      await noteSighting(operation, scope, plan.sighting, findings.refs, askedAt);
    return findings;
  };

  const report = await operate(
    engine,
    { operation: 'fetch', side: 'local', remote: request.remote ?? '', request },
    (operation) => policy.supervise((signal) => work(operation, signal)),
  );
  if (config && !background && !dryRun && report.refs.some((row) => isChange(row.status)))
    await runMaintenance(worktree, config);
  return { report, fetchHead };
}

/** A fetch that somebody waits for. */
export async function fetch(engine: Engine, request: FetchRequest): Promise<Report> {
  return (await runFetch(engine, request, clickPolicy(engine.worktree))).report;
}

export function clickPolicy({ commonDir }: Worktree): FetchPolicy {
  return { supervise: (work) => asClick(commonDir, work) };
}

/** One remote after another, as `git fetch --all` does, with a report for each. */
export async function fetchAll(
  engine: Engine,
  request: Omit<FetchRequest, 'remote' | 'refspecs'>,
  policy: FetchPolicy,
): Promise<Report[]> {
  const config = await readConfig(engine.worktree.git).catch((error: unknown) => void problemOf(error));
  const isSkipped = (name: string): boolean =>
    (config?.flag(`remote.${name}.skipfetchall`) ?? config?.flag(`remote.${name}.skipdefaultupdate`)) === true;
  const remotes = config ? remoteNames(config) : [];
  // A plain fetch says why there is nothing to fetch from.
  if (remotes.length === 0) return [(await runFetch(engine, request, policy)).report];
  const reports: Report[] = [];
  const published: FetchHead[] = [];
  for (const remote of remotes.filter((name) => !isSkipped(name))) {
    const { report, fetchHead } = await runFetch(engine, { ...request, remote }, policy, published);
    reports.push(report);
    if (report.outcome === 'cancelled') break;
    if (fetchHead && report.outcome !== 'failed') published.push(fetchHead);
  }
  return reports;
}

/** What git does at the end of a fetch. The refs have moved whatever comes of it. */
async function runMaintenance(worktree: Worktree, config: Config): Promise<void> {
  if (config.flag('maintenance.auto') === false) return;
  const detach =
    hasFeature(worktree.version, 'maintenanceDetach') &&
    (config.flag('maintenance.autodetach') ?? config.flag('gc.autodetach') ?? true);
  await worktree.git.run(['maintenance', 'run', '--auto', '--quiet', ...(detach ? ['--detach'] : [])]).catch(problemOf);
}
