import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { until } from '../../support/git';
import { endProcess, mustRun, outputOf, resultOf } from '../../support/git/process';

export const HOST = '127.0.0.1';

/** Gitea will not run as root. */
const ACCOUNT =
  process.getuid?.() === 0
    ? {
        username: 'nobody',
        uid: Number(mustRun('id', ['-u', 'nobody'])),
        gid: Number(mustRun('id', ['-g', 'nobody'])),
      }
    : userInfo();

/** One Gitea process with its own folder: HTTP, its built-in ssh server and LFS, on loopback only. */
export class GiteaServer {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'gitea-')));
  readonly knownHosts = join(this.folder, 'known_hosts');
  url = '';
  sshPort = 0;
  private readonly program = findGitea();
  private readonly settingsFile = join(this.folder, 'app.ini');
  private child?: ChildProcess;

  async start(): Promise<void> {
    const [httpPort = 0, sshPort = 0] = await freePorts(2);
    this.url = `http://${HOST}:${httpPort}`;
    this.sshPort = sshPort;
    // Left to itself, Gitea spends seconds on making an RSA key.
    const hostKey = join(this.folder, 'host-key');
    writeFileSync(this.knownHosts, `[${HOST}]:${sshPort} ${generateKey(hostKey)}\n`);
    writeFileSync(this.settingsFile, settings(this.folder, httpPort, sshPort, hostKey));
    this.handOver(this.folder);

    const child = (this.child = this.spawn(this.program, ['--config', this.settingsFile, 'web']));
    process.once('exit', () => child.kill('SIGKILL'));
    let log = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
    await until(async () => {
      if (child.exitCode !== null) throw new Error(`Gitea ended at once:\n${log}`);
      return (await fetch(`${this.url}/api/healthz`).catch(() => undefined))?.ok;
    }, 'Gitea to start');
  }

  async stop(): Promise<void> {
    if (this.child) await endProcess(this.child);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 10 });
  }

  /** Runs one of Gitea's own commands. */
  async command(...args: string[]): Promise<string> {
    return outputOf(args, await resultOf(this.spawn(this.program, ['--config', this.settingsFile, ...args])));
  }

  /** Makes files Gitea's own. */
  handOver(path: string): void {
    mustRun('chown', ['-R', `${ACCOUNT.uid}:${ACCOUNT.gid}`, path]);
  }

  /** Nothing is inherited: Gitea keeps its git configuration under HOME, and uses the git of its own package. */
  private spawn(program: string, args: string[]) {
    const PATH = [dirname(this.program), '/usr/bin', '/bin'].join(delimiter);
    const env = { HOME: this.folder, USER: ACCOUNT.username, PATH };
    return spawn(program, args, { cwd: this.folder, env, uid: ACCOUNT.uid, gid: ACCOUNT.gid });
  }
}

/** Writes an ssh key without a passphrase, and returns its public half. */
export function generateKey(path: string): string {
  mustRun('ssh-keygen', ['-q', '-t', 'ed25519', '-C', 'test', '-N', '', '-f', path]);
  return readFileSync(`${path}.pub`, 'utf8').trim();
}

function findGitea(): string {
  const program = process.env.REFLEDGER_GITEA;
  if (!program) throw new Error('Run these tests with `npm run test:gitea`, which installs Gitea.');
  return realpathSync(program);
}

async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, HOST));
  await Promise.all(listeners.map((listener) => once(listener, 'listening')));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), 'close')));
  return ports;
}

/** Everything that would reach beyond this machine is off. */
function settings(folder: string, httpPort: number, sshPort: number, hostKey: string): string {
  return `WORK_PATH = ${folder}
RUN_USER = ${ACCOUNT.username}
[server]
DOMAIN = ${HOST}
HTTP_ADDR = ${HOST}
HTTP_PORT = ${httpPort}
ROOT_URL = http://${HOST}:${httpPort}/
LOCAL_ROOT_URL = http://${HOST}:${httpPort}/
OFFLINE_MODE = true
LFS_START_SERVER = true
START_SSH_SERVER = true
BUILTIN_SSH_SERVER_USER = git
SSH_LISTEN_HOST = ${HOST}
SSH_PORT = ${sshPort}
SSH_SERVER_HOST_KEYS = ${hostKey}
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[repository]
ROOT = ${join(folder, 'repositories')}
ENABLE_PUSH_CREATE_USER = true
[security]
INSTALL_LOCK = true
IMPORT_LOCAL_PATHS = true
DISABLE_WEBHOOKS = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[service]
DISABLE_REGISTRATION = true
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[queue]
TYPE = channel
[log]
LEVEL = Error
`;
}
