import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { orUndefined } from '../model/problem';
import { fetchOfArguments, fetchOfPsLine, fetchOfWindowsLine, type FetchCall } from './command-lines';

export interface RunningFetch {
  command: FetchCall['command'];
  /** Its worktree or its git directory. Absent where the system does not tell. */
  folder?: string;
}

/** The most that a slow listing may delay a click. */
const CLICK_PATIENCE_MS = 1900;
const LISTING_TIMEOUT_MS = 15_000;
/** A policy that blocks PowerShell does not go away soon, and each try may raise an alert. */
const REST_AFTER_FAILURE_MS = 10 * 60_000;
const GIT_DIR_OPTION = /\0--git-dir[=\0]([^\0]*)/;
const GIT_DIR_VARIABLE = /(?:^|\0)GIT_DIR=([^\0]*)/;

/** Finds every `git fetch` and `git pull` on this machine that can move a ref. */
export class FetchFinder {
  /** Reading /proc starts no process, so Linux can afford to look every time. */
  readonly isCheap: boolean;
  private listing?: { startedAt: number; found: Promise<RunningFetch[] | undefined> };
  private failedAt = -Infinity;

  constructor(private readonly platform: NodeJS.Platform) {
    this.isCheap = platform === 'linux';
  }

  /** Nothing if the system will not say, or not soon enough for a click. `isFresh`: the listing began with this call. */
  async list(background: boolean): Promise<{ fetches: RunningFetch[]; isFresh: boolean } | undefined> {
    if (this.isCheap) return { fetches: fetchesAmong(this.processIds()), isFresh: true };
    if (performance.now() - this.failedAt < REST_AFTER_FAILURE_MS) return undefined;
    const isFresh = !this.listing;
    const { startedAt, found } = (this.listing ??= { startedAt: performance.now(), found: this.askSystem() });
    // Counted from the start of the listing, so that a click waits once however often it looks.
    const patience = Math.max(0, startedAt + CLICK_PATIENCE_MS - performance.now());
    const fetches = await (background ? found : Promise.race([found, sleep(patience, undefined, { ref: false })]));
    return fetches && { fetches, isFresh };
  }

  /** Returns a function that lists the fetches started since this call, without waiting. Only Linux can tell. */
  watchForNew(): () => RunningFetch[] {
    const known = new Set(this.processIds());
    return () => fetchesAmong(this.processIds().filter((pid) => !known.has(pid)));
  }

  private async askSystem(): Promise<RunningFetch[] | undefined> {
    try {
      return await (this.platform === 'win32' ? fromPowerShell() : fromPs());
    } catch {
      if (this.platform === 'win32') this.failedAt = performance.now();
      return undefined;
    } finally {
      this.listing = undefined;
    }
  }

  private processIds(): string[] {
    const names = this.isCheap ? orUndefined(() => readdirSync('/proc')) : undefined;
    return names?.filter((name) => /^\d+$/.test(name)) ?? [];
  }
}

export const SYSTEM_FETCHES = new FetchFinder(process.platform);

function fetchesAmong(pids: readonly string[]): RunningFetch[] {
  return pids.flatMap((pid) => {
    const read = (name: string): string => orUndefined(() => readFileSync(`/proc/${pid}/${name}`, 'utf8')) ?? '';
    const call = read('comm') === 'git\n' ? fetchOfArguments(read('cmdline').split('\0').slice(1)) : undefined;
    if (!call) return [];
    const cwd = orUndefined(() => readlinkSync(`/proc/${pid}/cwd`));
    // One that ended just now has no folder either, and must not pass for a fetch that could be anywhere.
    if (cwd === undefined) return read('cmdline') === '' ? [] : [{ command: call.command }];
    const gitDir = call.namesGitDir ? GIT_DIR_OPTION.exec(read('cmdline')) : GIT_DIR_VARIABLE.exec(read('environ'));
    return [{ command: call.command, folder: resolve(cwd, gitDir?.[1] ?? '') }];
  });
}

async function fromPs(): Promise<RunningFetch[]> {
  const found: RunningFetch[] = [];
  for (const line of await readOutputOf('ps', ['-axww', '-o', 'pid=', '-o', 'ucomm=', '-o', 'args='])) {
    const call = fetchOfPsLine(line);
    if (call) found.push({ command: call.command, folder: call.namesGitDir ? undefined : await cwdByLsof(call.pid) });
  }
  return found;
}

async function cwdByLsof(pid: string): Promise<string | undefined> {
  const fields = await readOutputOf('lsof', ['-a', '-d', 'cwd', '-Fn', '-p', pid]).catch(() => []);
  const cwd = fields.find((field) => field.startsWith('n'))?.slice(1);
  // Lsof escapes the bytes that it cannot print, and such a path would match no repository.
  return cwd?.includes('\\') ? undefined : cwd;
}

async function fromPowerShell(): Promise<RunningFetch[]> {
  const query = `(Get-CimInstance Win32_Process -Filter 'Name=''git.exe''').CommandLine`;
  const lines = await readOutputOf('powershell.exe', ['-NoProfile', '-NonInteractive', '-Command', query]);
  return lines.flatMap((line) => fetchOfWindowsLine(line) ?? []).map(({ command }) => ({ command }));
}

async function readOutputOf(program: string, args: string[]): Promise<string[]> {
  const options = { timeout: LISTING_TIMEOUT_MS, windowsHide: true, maxBuffer: 16 * 1024 * 1024 };
  return (await promisify(execFile)(program, args, options)).stdout.split(/\r?\n/);
}
