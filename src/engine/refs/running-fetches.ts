import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { orUndefined } from '../model/problem';
import { fetchOfArguments, fetchOfPsLine, fetchOfWindowsLine, type FetchCall } from './command-lines';

export interface RunningFetch {
  command: FetchCall['command'];
  /** Its worktree or its git directory. Absent where the system does not tell. */
  folder?: string;
}

/** Reading /proc starts no process, so Linux can afford to look every time. */
export const LISTING_IS_CHEAP = process.platform === 'linux';
/** Within the 2 s by which a leftover FETCH_HEAD may delay a click. */
const LISTING_TIMEOUT_MS = 1900;
const BACKGROUND_LISTING_TIMEOUT_MS = 15_000;
const GIT_DIR_OPTION = /\0--git-dir[=\0]([^\0]*)/;
const GIT_DIR_VARIABLE = /(?:^|\0)GIT_DIR=([^\0]*)/;

/**
 * Every `git fetch` and `git pull` on this machine that can move a ref. If the system will not say, a click goes
 * ahead, and the background assumes that there is one.
 */
export async function listRunningFetches(background: boolean): Promise<RunningFetch[]> {
  if (LISTING_IS_CHEAP) return fetchesAmong(processIds());
  const timeout = background ? BACKGROUND_LISTING_TIMEOUT_MS : LISTING_TIMEOUT_MS;
  const unknown: RunningFetch[] = background ? [{ command: 'fetch' }] : [];
  return (process.platform === 'win32' ? fromPowerShell(timeout) : fromPs(timeout)).catch(() => unknown);
}

/** Returns a function that lists the fetches started since this call, without waiting. Only Linux can tell. */
export function watchForNewFetches(): () => RunningFetch[] {
  const known = new Set(processIds());
  return () => fetchesAmong(processIds().filter((pid) => !known.has(pid)));
}

function processIds(): string[] {
  const names = LISTING_IS_CHEAP ? orUndefined(() => readdirSync('/proc')) : undefined;
  return names?.filter((name) => /^\d+$/.test(name)) ?? [];
}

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

async function fromPs(timeout: number): Promise<RunningFetch[]> {
  const found: RunningFetch[] = [];
  for (const line of await linesOf('ps', ['-axww', '-o', 'pid=', '-o', 'ucomm=', '-o', 'args='], timeout)) {
    const call = fetchOfPsLine(line);
    if (call) found.push({ command: call.command, folder: call.namesGitDir ? undefined : await cwdByLsof(call.pid) });
  }
  return found;
}

async function cwdByLsof(pid: string): Promise<string | undefined> {
  const fields = await linesOf('lsof', ['-a', '-d', 'cwd', '-Fn', '-p', pid]).catch(() => []);
  const cwd = fields.find((field) => field.startsWith('n'))?.slice(1);
  // Lsof escapes the bytes that it cannot print, and such a path would match no repository.
  return cwd?.includes('\\') ? undefined : cwd;
}

async function fromPowerShell(timeout: number): Promise<RunningFetch[]> {
  const query = `(Get-CimInstance Win32_Process -Filter 'Name=''git.exe''').CommandLine`;
  const lines = await linesOf('powershell.exe', ['-NoProfile', '-NonInteractive', '-Command', query], timeout);
  return lines.flatMap((line) => fetchOfWindowsLine(line) ?? []).map(({ command }) => ({ command }));
}

async function linesOf(program: string, args: string[], timeout = LISTING_TIMEOUT_MS): Promise<string[]> {
  const options = { timeout, windowsHide: true, maxBuffer: 16 * 1024 * 1024 };
  return (await promisify(execFile)(program, args, options)).stdout.split(/\r?\n/);
}
