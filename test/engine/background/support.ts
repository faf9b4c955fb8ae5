import { once } from 'node:events';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { openRepository, type FetchRequest, type Report, type Repository } from '../../../src/engine';
import { gate, until, type Repo, type Sandbox } from '../../support/git';
import { bundled } from '../../support/git/bundle';

export const MAIN = 'refs/remotes/origin/main';
export const BACKGROUND = { background: true };

export function open(box: Sandbox, repo: Repo = box.mine, env: Record<string, string> = {}): Promise<Repository> {
  return openRepository(repo.path, { env: { ...box.env, ...env } });
}

export function teammatePushes({ teammate }: Sandbox, files?: Record<string, Buffer>): string {
  const oid = teammate.commit('Their work', files);
  teammate.git('push', '--quiet', 'origin', 'HEAD');
  return oid;
}

/** Each row that is not up to date, as its status and then its cause. */
export function news({ refs }: Report): Record<string, string> {
  const rows = refs.filter(({ status }) => status !== 'up-to-date');
  return Object.fromEntries(rows.map(({ ref, status, cause }) => [ref, cause ? `${status}: ${cause}` : status]));
}

/** Starts a terminal command and holds it once it has connected. `finish` lets it go on, and throws if it fails. */
export async function heldInTerminal(box: Sandbox, repo: Repo, ...args: string[]) {
  const connection = gate(box);
  const done = repo.gitAsync(...args, `--upload-pack=${connection.uploadPack}`);
  await Promise.race([connection.reached, done]);
  return {
    finish: () => {
      connection.open();
      return done;
    },
  };
}

/** Starts a fetch. `waiting` resolves when it says that another one is in its way. */
export function watchedFetch(repository: Repository, request: FetchRequest = {}) {
  let isWaiting = false;
  const report = repository.fetch({ ...request, onProgress: ({ kind }) => (isWaiting ||= kind === 'waiting') });
  return { report, waiting: () => until(() => isWaiting, 'the fetch to wait'), hasWaited: () => isWaiting };
}

/** Makes FETCH_HEAD an hour old, so that only a process can tell of a live fetch. */
export function ageFetchHead(repo: Repo): void {
  const anHourAgo = new Date(Date.now() - 3600_000);
  utimesSync(join(repo.gitDir, 'FETCH_HEAD'), anHourAgo, anHourAgo);
}

/** The engine in a process of its own, as in another window. It takes one call at a time. */
export function otherWindow(box: Sandbox, repo: Repo = box.mine) {
  const child = box.spawn(process.execPath, [bundled(join(__dirname, 'window.ts')), repo.path]);
  child.stderr.pipe(process.stderr);
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async call(method: 'fetch' | 'push', request: object = {}): Promise<Report | undefined> {
      child.stdin.write(`${JSON.stringify({ method, request })}\n`);
      const { value } = await answers.next();
      return value && JSON.parse(value);
    },
    async kill(): Promise<void> {
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
  };
}
