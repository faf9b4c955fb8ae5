// One operation of the engine in a process of its own. It is bundled, so that no loader adds to the time or the memory.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Branch, FetchRequest, PushRequest, Report, SyncRequest } from '../../src/engine';
import { openEngine, type OpenEngine } from '../../src/engine/open';
import { readOverview } from '../../src/engine/standing/overview';
import { standingByCounts } from '../../src/engine/standing/standing';

export type Action =
  | { fetch: FetchRequest }
  | { push: PushRequest }
  | { undo: string }
  | { history: true }
  | { sync: SyncRequest }
  | { branches: 'counts' | 'verdicts' }
  | { repair: string; remedy: string };

export interface Job {
  path: string;
  action: Action;
  /** A repository in which to do the action first, so that the code is compiled, as in a window that has been used. */
  rehearseIn?: string;
}

export interface Run {
  ms: number;
  processes: number;
  addedMb: number;
  longestBlockMs: number;
  reportId: string;
  /** How many rows have each status, or how many branches each relation. */
  statuses: Record<string, number>;
}

const TICK_MS = 10;

async function perform(engine: OpenEngine, action: Action): Promise<Report | Branch[]> {
  const { api } = engine;
  if ('fetch' in action) return api.fetch(action.fetch);
  if ('push' in action) return api.push(action.push);
  if ('undo' in action) return api.undo(action.undo);
  if ('sync' in action) return (await api.sync({ ...action.sync, ask: async () => 'proceed' })).at(-1)!;
  if ('branches' in action) return action.branches === 'counts' ? readForView(engine) : api.branches();
  if ('repair' in action)
    return (await api.repair(action.repair, { remedy: action.remedy, ask: async () => 'proceed' })).at(-1)!;
  return (await api.history())[0]!;
}

/** All that the editor waits for before it draws the Branches view. */
async function readForView(engine: OpenEngine): Promise<Branch[]> {
  await engine.tidyUp();
  await engine.api.history();
  return (await readOverview(engine.worktree)).branches.map(standingByCounts);
}

function summarize(result: Report | Branch[]): Pick<Run, 'reportId' | 'statuses'> {
  const isReport = 'refs' in result;
  if (isReport && result.problem) throw new Error(result.problem.message);
  const statuses: Run['statuses'] = {};
  for (const word of isReport ? result.refs.map(({ status }) => status) : result.map(({ relation }) => relation))
    statuses[word] = (statuses[word] ?? 0) + 1;
  return { reportId: isReport ? result.id : '', statuses };
}

/** Watches this process until the returned function is called. */
function watch(): () => Promise<Pick<Run, 'addedMb' | 'longestBlockMs'>> {
  const highWater = () => process.resourceUsage().maxRSS * 1024;
  const before = { rss: process.memoryUsage.rss(), highWater: highWater() };
  let peak = before.rss;
  let longestBlockMs = 0;
  let lastTick = performance.now();
  const timer = setInterval(() => {
    longestBlockMs = Math.max(longestBlockMs, performance.now() - lastTick);
    peak = Math.max(peak, process.memoryUsage.rss());
    lastTick = performance.now();
  }, TICK_MS);
  return async () => {
    await sleep(2 * TICK_MS);
    clearInterval(timer);
    // The kernel's mark misses no peak, but starts at the size of the process that started this one.
    if (highWater() > before.highWater) peak = Math.max(peak, highWater());
    return { addedMb: (peak - before.rss) / 1e6, longestBlockMs };
  };
}

async function measure({ path, action, rehearseIn }: Job): Promise<Run> {
  let processes = 0;
  const engine = await openEngine(path, { onCommand: () => processes++ });
  if (rehearseIn) await perform(rehearseIn === path ? engine : await openEngine(rehearseIn), action);

  processes = 0;
  const endWatch = watch();
  const started = performance.now();
  const result = await perform(engine, action);
  const ms = performance.now() - started;
  const load = await endWatch();
  return { ms, processes, ...load, ...summarize(result) };
}

void measure(JSON.parse(process.argv[2]!) as Job).then((run) => console.log(JSON.stringify(run)));
