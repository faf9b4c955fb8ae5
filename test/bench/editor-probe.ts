// An extension that shares the extension host with RefLedger, and notes what happens there.
import { ChildProcess } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { RefLedgerApi } from '../../src/editor/api';

export interface ProbeEvent {
  /**
   * `block`: milliseconds without a turn of the event loop. `memory`: bytes. `process`: how many of ours run now.
   * `listing`: the bytes that another extension has just got from `git for-each-ref`.
   */
  kind: 'block' | 'memory' | 'process' | 'other-process' | 'report' | 'listing';
  time: number;
  value: number;
  /** For `process`: git's subcommand. */
  command?: string;
}

const TICK_MS = 10;
const NOTABLE_BLOCK_MS = 20;
const SAVE_MS = 250;
const PROFILE_MS = 10_000;

const unsaved: ProbeEvent[] = [];
const note = (kind: ProbeEvent['kind'], value: number, command?: string) =>
  unsaved.push({ kind, time: Date.now(), value, command });

function watchEventLoop(): void {
  let lastTick = performance.now();
  setInterval(() => {
    const gap = performance.now() - lastTick;
    if (gap > NOTABLE_BLOCK_MS) note('block', gap);
    lastTick = performance.now();
  }, TICK_MS);
}

/** A transfer's git is started through a shell. */
function subcommandOf(args: string[]): string | undefined {
  return args.slice(args.findIndex((arg) => basename(arg, '.exe') === 'git') + 1).find((arg) => !arg.startsWith('-'));
}

/** Every extension's processes start through this one method. The stack tells whose each is. */
function watchProcesses(): void {
  const prototype = ChildProcess.prototype as unknown as { spawn(this: ChildProcess, options: unknown): unknown };
  const { spawn } = prototype;
  let running = 0;
  prototype.spawn = function (options) {
    const result = spawn.call(this, options);
    if (new Error().stack?.includes('refledger.refledger-')) {
      note('process', ++running, subcommandOf(this.spawnargs));
      this.once('exit', () => running--);
    } else {
      note('other-process', 1);
      if (!this.spawnargs.includes('for-each-ref')) return result;
      let bytes = 0;
      this.stdout?.on('data', (chunk: Buffer) => (bytes += chunk.length));
      this.once('exit', () => note('listing', bytes));
    }
    return result;
  };
}

/** Saves a CPU profile of the whole extension host every so often, because the host is ended without warning. */
async function keepProfiling(folder: string): Promise<void> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  for (;;) {
    await session.post('Profiler.start');
    await sleep(PROFILE_MS);
    const { profile } = await session.post('Profiler.stop');
    writeFileSync(join(folder, `host-${Date.now()}.cpuprofile`), JSON.stringify(profile));
  }
}

export function activate(): void {
  if (process.env.REFLEDGER_BENCH_PROFILES) void keepProfiling(process.env.REFLEDGER_BENCH_PROFILES);
  watchEventLoop();
  watchProcesses();
  setInterval(() => {
    note('memory', process.memoryUsage.rss());
    const lines = unsaved.splice(0).map((event) => `${JSON.stringify(event)}\n`);
    appendFileSync(process.env.REFLEDGER_PROBE_FILE!, lines.join(''));
  }, SAVE_MS);
  // Activating it from here would change what VS Code measures as its start.
  const connect = setInterval(() => {
    const refledger = vscode.extensions.getExtension<RefLedgerApi>('refledger.refledger');
    if (!refledger?.isActive) return;
    clearInterval(connect);
    refledger.exports.onDidReport(({ report }) => note('report', report.refs.length));
  }, 50);
}
