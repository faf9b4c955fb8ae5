// The packaged extension in real VS Code. Usage: npm run bench:editor [-- <any of: activation refs repositories>]
// With REFLEDGER_BENCH_PROFILES=<folder>, the extension host leaves CPU profiles there.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { createVSIX } from '@vscode/vsce';
import { buildSync } from 'esbuild';
import { packageExtension } from '../../scripts/lib/build';
import { main } from '../../scripts/lib/main';
import { startEditor, type Editor, type Workbench } from '../support/editor';
import { numbered, type Sandbox } from '../support/git';
import type { ProbeEvent } from './editor-probe';
import { chosen, count, describeMachine, inSandbox, median, printTable, requireKnown, type Line } from './harness';

const WINDOWS = 5;
const REFS = 100_000;
const REFUSED = 1000;
const REPOSITORIES = 50;
const MAX_PROCESSES = 500;
/** Longer than the views' clock and the scheduler's longest sleep, and shorter than the period. */
const IDLE_MS = 70_000;
const SETTLE_MS = 5000;
const PATIENCE_MS = 600_000;

interface Bench {
  box: Sandbox;
  editor: Editor;
  events(kind: ProbeEvent['kind'], since: number): ProbeEvent[];
}

const highest = (events: ProbeEvent[]) => Math.max(0, ...events.map(({ value }) => value));

function under(what: string, value: number, limit: number, unit: string): Line {
  return { what, measured: `${count(value)} ${unit}`, target: `under ${limit} ${unit}`, isMet: value < limit };
}

async function waitUntil(isDone: () => boolean, what: string): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; !isDone(); await sleep(1000))
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}.`);
}

async function openViews({ editor }: Bench, path: string, autoFetch = false): Promise<Workbench> {
  const window = await editor.open(path, { settings: { 'refledger.autoFetch.enabled': autoFetch } });
  await window.openRefLedger();
  return window;
}

/** VS Code's figure also counts the loading of the code, while the whole window starts on the same cores. */
async function activation(bench: Bench): Promise<Line[]> {
  const own: number[] = [];
  const times: number[] = [];
  while (times.length < WINDOWS) {
    const window = await openViews(bench, bench.box.mine.path);
    await window.branches.waitForRow('main');
    // The list draws only the extensions that fit.
    await window.page.setViewportSize({ width: 1000, height: 2000 });
    await window.runCommand('RefLedger: Show Log');
    await window.page.locator('.output-view .view-line', { hasText: 'git' }).last().click();
    await window.page.keyboard.press('ControlOrMeta+Home');
    const line = window.page.locator('.view-line', { hasText: /Activated.in/ });
    own.push(Number(/(\d+)\sms/.exec(await line.innerText())![1]));
    await window.runCommand('Developer: Show Running Extensions');
    const entry = window.page.locator('.runtime-extensions-editor .extension', { hasText: 'RefLedger' });
    times.push(Number(/(\d+) ?ms/.exec(await entry.locator('.activation-time').innerText())![1]));
    await window.close();
  }
  return [
    under('activation: our own function', median(own), 50, 'ms'),
    { what: "activation: with loading, by VS Code's count", measured: `${median(times)} ms (${times.join(', ')})` },
  ];
}

async function manyRefs(bench: Bench): Promise<Line[]> {
  const { mine, remote } = bench.box;
  const names = numbered('feature/topic-', REFS);
  remote.createPackedRefs(
    names.map((name) => `refs/heads/${name}`),
    'main',
  );
  const blocked = names.filter((_, index) => index % (REFS / REFUSED) === 0);
  mine.createPackedRefs(blocked.map((name) => `refs/remotes/origin/${name}/old`));
  const window = await openViews(bench, mine.path);
  await window.branches.waitForRow('main');
  await sleep(SETTLE_MS);

  const clicked = Date.now();
  const memoryBefore = bench.events('memory', 0).at(-1)!.value;
  await window.branches.clickTitleAction('Fetch');
  const machineStalls = monitorEventLoopDelay();
  machineStalls.enable();
  // Without DOM polling from outside, which would compete with what is measured.
  const shown = await window.page.evaluate<number>(`new Promise((resolve) => {
    const look = () => document.querySelector('[aria-label*="is in the way"]') && requestAnimationFrame(() => resolve(Date.now()));
    new MutationObserver(look).observe(document.querySelector('.part.sidebar'), { childList: true, subtree: true });
  })`);
  const idleBlockMs = machineStalls.max / 1e6;
  await window.activity.waitForRow({ label: /^Fetch/, description: /^1,000 rejected/ });
  // The Git extension then lists the refs for itself, and reads them in the same process.
  const listing = () => bench.events('listing', clicked).find(({ value }) => value > REFS);
  await waitUntil(() => listing() !== undefined, 'the Git extension to list the refs');
  await sleep(SETTLE_MS);
  await window.close();

  const isOurs = ({ time }: ProbeEvent) => time <= listing()!.time;
  const [blocks, memory] = [bench.events('block', clicked), bench.events('memory', clicked)];
  const addedMb = (events: ProbeEvent[]) => (highest(events) - memoryBefore) / 1e6;
  const [what, reported] = [`${count(REFS)} refs`, bench.events('report', clicked)[0]!.time];
  return [
    under(`${what}: from the report to its problems on screen`, shown - reported, 300, 'ms'),
    under(`${what}: longest block of the extension host`, highest(blocks.filter(isOurs)), 100, 'ms'),
    { what: `${what}: longest block of an idle process meanwhile`, measured: `${count(idleBlockMs)} ms` },
    under(`${what}: memory added to it`, addedMb(memory.filter(isOurs)), 150, 'MB'),
    {
      what: `${what}: the two with the Git extension's own reading`,
      measured: `${count(highest(blocks))} ms, ${count(addedMb(memory))} MB`,
    },
  ];
}

async function manyRepositories(bench: Bench): Promise<Line[]> {
  const { box } = bench;
  const clones = numbered('repository-', REPOSITORIES).map((name) => box.clone(name));
  const news = box.teammate.commit('News');
  box.teammate.git('push');
  const file = join(box.root, 'many.code-workspace');
  writeFileSync(file, JSON.stringify({ folders: clones.map(({ path }) => ({ path })) }));

  const opened = Date.now();
  const window = await openViews(bench, file, true);
  await waitUntil(() => bench.events('report', opened).length >= REPOSITORIES, 'auto-fetch to reach every repository');
  await window.activity.waitForRow({ label: /: Auto-fetch$/, description: /^1 updated/ });
  await sleep(SETTLE_MS);
  const idleSince = Date.now();
  await sleep(IDLE_MS);
  const whileIdle = bench.events('process', idleSince).length;
  await window.close();
  if (clones.some((clone) => clone.oid('origin/main') !== news)) throw new Error('A repository was not fetched.');

  const processes = bench.events('process', opened);
  const started = processes[0]!.time;
  const what = `${REPOSITORIES} repositories`;
  return [
    {
      what: `${what}: opened and auto-fetched`,
      measured: `${count(bench.events('report', opened).at(-1)!.time - started)} ms`,
    },
    {
      what: `${what}: longest block of the extension host`,
      measured: `${count(highest(bench.events('block', started)))} ms`,
    },
    {
      what: `${what}: our processes`,
      measured: `${count(processes.length)}, at most ${highest(processes)} at once`,
      target: `at most ${MAX_PROCESSES}`,
      isMet: processes.length <= MAX_PROCESSES,
    },
    ...[...new Set(processes.map(({ command }) => command))].map((command) => ({
      what: `  git ${command}`,
      measured: count(processes.filter((process) => process.command === command).length),
    })),
    { what: `${what}: processes of other extensions`, measured: count(bench.events('other-process', opened).length) },
    {
      what: `${what}: processes in ${IDLE_MS / 1000} s between polls`,
      measured: count(whileIdle),
      target: 'none',
      isMet: whileIdle === 0,
    },
  ];
}

async function packageProbe(folder: string): Promise<string> {
  const entryPoints = [join(__dirname, 'editor-probe.ts')];
  buildSync({ entryPoints, outfile: join(folder, 'probe.js'), bundle: true, platform: 'node', external: ['vscode'] });
  const identity = { name: 'probe', publisher: 'bench', version: '1.0.0', files: ['probe.js'] };
  const start = { main: 'probe.js', engines: { vscode: '^1.96.0' }, activationEvents: ['*'] };
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...identity, ...start }));
  const packagePath = join(folder, 'probe.vsix');
  const unpublished = { allowMissingRepository: true, allowStarActivation: true, skipLicense: true };
  await createVSIX({ cwd: folder, packagePath, dependencies: false, ...unpublished });
  return packagePath;
}

async function inEditor(box: Sandbox, scenario: (bench: Bench) => Promise<Line[]>): Promise<Line[]> {
  const folder = box.folder('probe');
  const file = join(folder, 'events.jsonl');
  const otherExtensions = [await packageProbe(folder)];
  writeFileSync(file, '');
  const editor = await startEditor({ env: { ...box.env, REFLEDGER_PROBE_FILE: file }, otherExtensions });
  const events: Bench['events'] = (kind, since) =>
    (readFileSync(file, 'utf8').match(/.+\n/g) ?? [])
      .map((line) => JSON.parse(line) as ProbeEvent)
      .filter((event) => event.kind === kind && event.time >= since);
  return scenario({ box, editor, events }).finally(() => editor.stop());
}

const SCENARIOS = { activation, refs: manyRefs, repositories: manyRepositories };

main(async (args) => {
  const known = Object.keys(SCENARIOS) as (keyof typeof SCENARIOS)[];
  requireKnown(args, known);
  await packageExtension();
  const machine = describeMachine();
  const lines: Line[] = [];
  for (const name of chosen(known, args)) lines.push(...(await inSandbox({}, (box) => inEditor(box, SCENARIOS[name]))));
  console.log(machine);
  printTable(lines);
});
