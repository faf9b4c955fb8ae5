import { spawn, type ChildProcess } from 'node:child_process';

/**
 * Runs in a Node of its own. Its input ends unwritten only if we have died. Windows has then ended the process that
 * we started, so `taskkill` cannot find the tree by it, but the children still carry its id as their parent's.
 * Ids are reused: a process that is older than ours had another parent.
 */
const WATCH = String.raw`
const { spawnSync } = require('node:child_process');
const [parent, startedAt] = process.argv.slice(1).map(Number);
const run = (program, ...args) => spawnSync(program, args, { encoding: 'utf8', windowsHide: true, timeout: 60000 });
process.stdin.on('data', () => process.exit()).on('error', () => {}).on('close', () => {
  const query = "Get-CimInstance Win32_Process -Filter 'ParentProcessId=" + parent + "' | ForEach-Object { " +
    "'{0} {1}' -f $_.ProcessId, $_.CreationDate.ToUniversalTime().ToString('o') }";
  const { stdout } = run('powershell.exe', '-NoProfile', '-NonInteractive', '-Command', query);
  for (const [, pid, created] of (stdout ?? '').matchAll(/^(\d+) (\S+)/gm))
    if (Date.parse(created) >= startedAt) run('taskkill', '/pid', pid, '/t', '/f');
});`;

/** Windows dates a process by a coarser clock than Node's. */
const CLOCK_SLACK_MS = 100;

/**
 * Ends what `child` has started if this process dies first. Node ends only `child` itself, and that is usually
 * Git for Windows' launcher, whose real git and ssh would live on.
 */
export function watchOnWindows(child: ChildProcess, startedAt: number): void {
  if (child.pid === undefined) return;
  const watcher = spawn(process.execPath, ['-e', WATCH, String(child.pid), String(startedAt - CLOCK_SLACK_MS)], {
    // Windows looks for a program in the current folder first, so that must not be a repository.
    cwd: process.env.SystemRoot,
    // In desktop VS Code, execPath is Electron.
    env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    // Otherwise it would be ended together with us.
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    windowsHide: true,
  });
  // A transfer is worth running without its watcher.
  watcher.on('error', () => undefined).unref();
  watcher.stdin?.on('error', () => undefined);
  child.on('exit', () => watcher.stdin?.end('\n'));
}
