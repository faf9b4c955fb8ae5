import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buildSync } from 'esbuild';
import type { Report } from '../../../src/engine';
import type { Owner, Repo } from '../../support/git';
import { Workspace } from '../../support/git/workspace';

export type Call = ['sync' | 'push' | 'autoFetch'] | ['repair', reportId: string, remedy: string];

/** Gives a function that starts the engine in a process of its own. Bundled, it starts in a fraction of the time. */
export function bundleWindow(owner: Owner) {
  const outfile = join(new Workspace(owner, 'files').root, 'window.cjs');
  buildSync({ entryPoints: [join(__dirname, 'window-process.ts')], bundle: true, platform: 'node', outfile });
  return (repo: Repo) => {
    const child = repo.workspace.spawn(process.execPath, [outfile, repo.path]);
    child.stderr.pipe(process.stderr);
    const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    return {
      /** No reports if the process ends first. */
      async call(...call: Call): Promise<Report[]> {
        child.stdin.write(`${JSON.stringify(call)}\n`);
        return JSON.parse((await answers.next()).value ?? '[]');
      },
      async kill(): Promise<void> {
        child.kill('SIGKILL');
        await once(child, 'exit');
      },
    };
  };
}
