// One operation of the engine in a process of its own. It is bundled, so that no loader adds to the time or the memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { openRepository, type FetchRequest, type PushRequest, type Report, type Repository } from '../../src/engine';

export type Action =
  | { fetch: FetchRequest }
  | { push: PushRequest }
  | { undo: string }
  | { history: true }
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
  /** How many rows have each status. */
  statuses: Record<string, number>;
}

const TICK_MS = 10;

async function perform(repository: Repository, action: Action): Promise<Report> {
  if ('fetch' in action) return repository.fetch(action.fetch);
  if ('push' in action) return repository.push(action.push);
  if ('undo' in action) return repository.undo(action.undo);
  if ('repair' in action)
    return (await repository.repair(action.repair, { remedy: action.remedy, ask: async () => 'proceed' })).at(-1)!;
  return (await repository.history())[0]!;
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
  const repository = await openRepository(path, { onCommand: () => processes++ });
  if (rehearseIn) await perform(rehearseIn === path ? repository : await openRepository(rehearseIn), action);

  processes = 0;
  const endWatch = watch();
  const started = performance.now();
  const report = await perform(repository, action);
  const ms = performance.now() - started;
  const load = await endWatch();
  if (report.problem) throw new Error(report.problem.message);
  const statuses: Run['statuses'] = {};
  for (const { status } of report.refs) statuses[status] = (statuses[status] ?? 0) + 1;
  return { ms, processes, ...load, reportId: report.id, statuses };
}

void measure(JSON.parse(process.argv[2]!) as Job).then((run) => console.log(JSON.stringify(run)));
