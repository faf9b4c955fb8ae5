import type { RefFormat } from '../support/git';
import { count, median, type Line } from './harness';
import { gitCommitsRefByRef, PUSHED, REFUSED, REWRITTEN, SIZES, type Heats } from './speed-scenarios';
import { BRANCHES, DIVERGED, HISTORY, OUTGOING, STACKED } from './speed-sync';
import type { Heat } from './speed-track';

/** By the name of the scenario. */
export type Results = Map<string, Heats>;

const oursMs = ({ ours }: Heat) => median(ours.map((run) => run.ms));
const processesOf = ({ ours }: Heat) => Math.max(...ours.map((run) => run.processes));

function ratio(what: string, heat: Heat, limit?: number): Line {
  const ms = oursMs(heat);
  if (heat.gitMs.length === 0) return { what, measured: `${count(ms)} ms; plain git is too slow to run` };
  const gitMs = median(heat.gitMs);
  const measured = `${(ms / gitMs).toFixed(2)}x (${count(ms)} ms, git ${count(gitMs)} ms)`;
  return limit ? { what, measured, target: `at most ${limit}x`, isMet: ms / gitMs <= limit } : { what, measured };
}

function overhead(what: string, heat: Heat): Line {
  const [ms, gitMs] = [oursMs(heat), median(heat.gitMs)];
  const measured = `${count(ms - gitMs)} ms over (${count(ms)} ms, git ${count(gitMs)} ms)`;
  return { what, measured, target: 'at most 50 ms over', isMet: ms - gitMs <= 50 };
}

function tenfold(what: string, smaller: Heat, larger: Heat): Line {
  const [from, to] = [oursMs(smaller), oursMs(larger)];
  const measured = `${(to / from).toFixed(1)}x (${count(from)} ms to ${count(to)} ms)`;
  return { what, measured, target: 'at most 12x', isMet: to / from <= 12 };
}

function cost(what: string, heat: Heat): Line {
  return { what, measured: `${count(oursMs(heat))} ms, ${count(processesOf(heat))} git processes` };
}

function* newBranches(results: Results, format: RefFormat): Generator<Line> {
  const limit = format === 'files' ? 1.4 : gitCommitsRefByRef(format) ? 0.2 : undefined;
  for (const size of SIZES) {
    const heat = results.get(String(size))?.get('first fetch');
    if (!heat) continue;
    const line = ratio(`${count(size)} new branches`, heat, size === 10_000 ? limit : undefined);
    yield line.target && format === 'files' ? { ...line, target: `${line.target}, aim 1.1x` } : line;
  }
}

function* polls(results: Results): Generator<Line> {
  for (const size of SIZES) {
    const heats = results.get(String(size));
    const [warm, fresh] = [heats?.get('poll'), heats?.get('poll, freshly opened')];
    const what = `empty poll at ${count(size)}`;
    const [warmLimit, freshLimit] = size === 10_000 ? [0.5, 0.7] : [];
    if (warm) yield ratio(what, warm, warmLimit);
    if (fresh) yield ratio(`${what}, freshly opened`, fresh, freshLimit);
  }
}

function* transfers(results: Results): Generator<Line> {
  for (const [name, heat] of results.get('small') ?? []) yield overhead(name, heat);
  for (const [, heat] of results.get('push') ?? []) yield ratio(`push of ${count(PUSHED)} refs`, heat, 1.2);
}

function* rewrites(results: Results): Generator<Line> {
  for (const [, heat] of results.get('rewrite') ?? []) {
    yield ratio(`rewrite of ${count(REWRITTEN)} commits`, heat, 1);
    yield { what: 'git processes: rewrite', measured: count(processesOf(heat)) };
  }
}

function* syncs(results: Results): Generator<Line> {
  for (const [name, heat] of results.get('sync') ?? []) {
    yield { ...ratio(name, heat, 3), target: 'at most 3x, aim 1.5x' };
    yield { what: `git processes: ${name}`, measured: count(processesOf(heat)) };
  }
  const [few, many] = results.get('outgoing')?.values() ?? [];
  if (!few || !many) return;
  yield ratio(`Sync of ${OUTGOING[0]} outgoing commits`, few);
  yield ratio(`Sync of ${OUTGOING[1]} outgoing commits`, many);
  yield tenfold(`${OUTGOING.join(' to ')} outgoing commits`, few, many);
}

function* stacks(results: Results): Generator<Line> {
  for (const [name, heat] of results.get('stack') ?? []) {
    const line = ratio(name, heat, 2);
    yield line.target ? { ...line, target: `${line.target}, aim 1x` } : line;
    yield { what: `git processes: ${name}`, measured: count(processesOf(heat)) };
  }
}

function* branchesView(results: Results): Generator<Line> {
  const heats = results.get('branches');
  if (!heats) return;
  const [few, many] = BRANCHES;
  yield ratio(`first reading of ${few} branches`, heats.get(`first reading ${few}`)!, 3);
  yield ratio(`first reading of ${count(many)} branches`, heats.get(`first reading ${many}`)!);
  yield cost(`verdicts on ${few} branches`, heats.get(`verdicts ${few}`)!);
  yield cost('the same again', heats.get('verdicts again')!);
  for (const name of ['first reading', 'verdicts'])
    yield tenfold(
      `${few} to ${count(many)} branches: ${name}`,
      heats.get(`${name} ${few}`)!,
      heats.get(`${name} ${many}`)!,
    );
}

function* growth(results: Results): Generator<Line> {
  const sizes = SIZES.filter((size) => results.has(String(size)));
  const [smaller, larger] = [results.get('10000'), results.get('100000')];
  const names = [...(results.get(String(sizes[0]))?.keys() ?? [])].filter((name) => name !== 'poll');
  for (const name of names) {
    const counts = sizes.map((size) => processesOf(results.get(String(size))!.get(name)!));
    const what = `git processes: ${name}`;
    const measured = sizes.map((size, index) => `${counts[index]} at ${count(size)}`).join(', ');
    // A small repository may take another path: past 2,000 refs the history first asks which reflogs matter.
    const isMet = counts.at(-1)! <= counts.at(-2)!;
    yield smaller && larger ? { what, measured, target: 'no growth past 10,000', isMet } : { what, measured };
  }
  for (const name of smaller && larger ? names : [])
    yield tenfold(`10,000 to 100,000: ${name}`, smaller!.get(name)!, larger!.get(name)!);
}

function* load(results: Results): Generator<Line> {
  for (const [name, { ours }] of results.get('100000') ?? []) {
    const mb = Math.max(...ours.map((run) => run.addedMb));
    const ms = Math.max(...ours.map((run) => run.longestBlockMs));
    yield { what: `memory at 100,000: ${name}`, measured: `${count(mb)} MB`, target: 'under 200 MB', isMet: mb < 200 };
    yield {
      what: `longest block at 100,000: ${name}`,
      measured: `${count(ms)} ms`,
      target: 'under 100 ms',
      isMet: ms < 100,
    };
  }
}

export const NOTES = [
  'Times are medians, over file://. Each run of ours is a new process, timed from an open repository.',
  '"Freshly opened" is the first operation of that process, as are all first fetches and the large push.',
  `"Some refused" is ${count(REFUSED)} name conflicts among the new branches, or 1 among 10.`,
  'The rewrite is removeFile with its push, beside git rebase --force-rebase alone.',
  `Sync has ${DIVERGED} commits on each side, beside git pull --rebase and git push.`,
  `Update from Base has ${STACKED} branches, beside git fetch, git rebase --update-refs and one atomic push.`,
  `The branches are on a history of ${count(HISTORY)} commits, and are read beside git branch -vv.`,
];

/** Every target that these results can judge. */
export function judge(results: Results, format: RefFormat): Line[] {
  return [
    ...newBranches(results, format),
    ...polls(results),
    ...transfers(results),
    ...rewrites(results),
    ...syncs(results),
    ...stacks(results),
    ...branchesView(results),
    ...growth(results),
    ...load(results),
  ];
}
