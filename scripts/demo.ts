import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openEngine, type RepositoryOptions } from '../src/engine/open';

export interface Demo {
  /** Your clone: the folder to open. */
  folder: string;
  /** The bare repository that both clones call `origin`. */
  remote: string;
  teammate: string;
}

const MEGABYTE = 1024 * 1024;

/** In GitHub's words, with a far lower limit. Git for Windows brings the shell and awk along. */
const REFUSE_LARGE_FILES = `#!/bin/sh
cut -d ' ' -f 2 | grep -v '^0*$' |
  git rev-list --objects --stdin --not --all |
  git cat-file --batch-check='%(objecttype) %(objectsize) %(rest)' |
  awk '$1 == "blob" && $2 > ${MEGABYTE} {
    size = $2 / ${MEGABYTE}
    sub(/^blob [0-9]+ /, "")
    printf "error: File %s is %.2f MB; this exceeds GitHub\\047s file size limit of 1.00 MB\\n", $0, size
    found = 1
  }
  END {
    if (found) print "error: GH001: Large files detected. You may want to try Git Large File Storage."
    exit found
  }' >&2
`;

/** The demo's branches, by the part that each plays. */
export const DEMO_BRANCHES = {
  release: 'release/1.4',
  landed: 'feature/PROJ-1234-add-login-form',
  behind: 'feature/PROJ-1301-search-ranking',
  conflicting: 'fix/PROJ-1288-retry-backoff',
  tooLarge: 'feature/PROJ-1310-intro-video',
  forced: 'feature/PROJ-1295-response-cache',
  brandNew: 'docs/user-guide',
} as const;
const { release, landed, behind, conflicting, tooLarge, forced, brandNew } = DEMO_BRANCHES;

const DOCS_TEAM = 'Docs Team';
const OPS_TEAM = 'Ops Team';
const HOUR_MS = 3_600_000;

/**
 * Builds three repositories under `root`, with git's default settings, staged for a first click.
 *
 * Fetch: origin/main fast-forwards by 2 commits, one branch is forced and drops 2, one is new, and the tag `nightly`
 * has moved. Push: main has diverged, without a conflict. Sync: one branch is behind, one would conflict once
 * origin/main is fetched, and one has landed by a squash. The server refuses another for its large file.
 * Update from Base: `export` and `export-pdf` are a published stack, which that fetch leaves behind.
 */
export function createDemo(root: string): Demo {
  return stageFirstClick(startProject(root));
}

/** The same, after a day of work with RefLedger, so that Activity has something to show. */
export async function createDemoWithHistory(root: string, env?: RepositoryOptions['env']): Promise<Demo> {
  const demo = startProject(root);
  await workForADay(demo, env);
  return stageFirstClick(demo);
}

function startProject(root: string): Demo {
  const demo = { folder: join(root, 'demo'), remote: join(root, 'origin.git'), teammate: join(root, 'teammate') };
  mkdirSync(root, { recursive: true });
  git(root, 'init', '--bare', '--initial-branch=main', demo.remote);
  // A hooks folder from the user's own configuration must not have a say in the demo.
  git(demo.remote, 'config', 'core.hooksPath', 'hooks');
  writeFileSync(withFolder(join(demo.remote, 'hooks', 'pre-receive')), REFUSE_LARGE_FILES, { mode: 0o755 });

  clone(demo.remote, demo.teammate, 'Dev Team');
  publishSharedHistory(demo.teammate);
  clone(demo.remote, demo.folder, 'You');
  return demo;
}

function stageFirstClick(demo: Demo): Demo {
  startSideBranches(demo.folder);
  publishStack(demo.folder);
  workLocally(demo.folder);
  moveTheRemote(demo.teammate);
  // A background fetch would take the news before the first click does.
  const settings = { 'refledger.autoFetch.enabled': false, 'git.autofetch': false };
  writeFileSync(withFolder(join(demo.folder, '.vscode', 'settings.json')), `${JSON.stringify(settings, null, 2)}\n`);
  appendFileSync(withFolder(join(demo.folder, '.git', 'info', 'exclude')), '/.vscode/\n');
  return demo;
}

function publishSharedHistory(teammate: string): void {
  const earlier = { time: Date.now() - 72 * HOUR_MS };
  git(teammate, 'symbolic-ref', 'HEAD', 'refs/heads/main');
  commit(teammate, 'README.md', 'Start the project', earlier);
  commit(teammate, 'src/parser.txt', 'Add the parser', earlier);
  git(teammate, 'switch', '--create', landed);
  commit(teammate, 'src/login.txt', 'Add a login form', earlier);
  commit(teammate, 'src/login.txt', 'Check the password', earlier);
  git(teammate, 'switch', 'main');
  git(teammate, 'merge', '--squash', '--ff', landed);
  git(teammate, 'commit', '--message=Add login (#12)');
  commit(teammate, 'src/retry.txt', 'Retry failed requests', earlier);
  git(teammate, 'tag', 'nightly');
  git(teammate, 'branch', release);
  git(teammate, 'switch', '--create', behind);
  commit(teammate, 'src/search.txt', 'Add a search box', earlier);
  commit(teammate, 'src/search.txt', 'Rank the results', earlier);
  git(teammate, 'switch', '--create', forced, 'main');
  commit(teammate, 'src/cache.txt', 'Sketch a cache', earlier);
  commit(teammate, 'src/cache.txt', 'Expire old cache entries', earlier);
  git(teammate, 'push', '--set-upstream', 'origin', 'main', release, forced, landed, behind, 'nightly');
  git(teammate, 'switch', 'main');
}

/** The operations are real. Only the times of their records are set back, to yesterday and this morning. */
async function workForADay({ folder: you, teammate }: Demo, env: RepositoryOptions['env']): Promise<void> {
  const [mine, exports, bump] = [
    'fix/PROJ-1318-session-expiry',
    'feature/PROJ-1322-export-reports-as-csv-files',
    'chore/bump-deps',
  ];
  git(teammate, 'push', 'origin', `main:refs/heads/${bump}`);
  git(teammate, 'push', 'origin', 'main:refs/heads/spike/graphql');
  git(you, 'fetch', 'origin');
  const { api, journal } = await openEngine(you, { env });
  const midnight = new Date().setHours(0, 0, 0, 0);
  const yesterday = (hour: number): number => midnight + (hour - 24) * HOUR_MS;
  const today = (share: number): number => Date.now() - (1 - share) * Math.min(Date.now() - midnight, 4 * HOUR_MS);
  const times = new Map<string, number>();
  const at = async (time: number, work: (time: number) => Promise<unknown>): Promise<void> => {
    await work(time - HOUR_MS / 6);
    for (const { id } of (await api.history()).reverse())
      if (!times.has(id)) times.set(id, Math.round(time) + times.size);
  };
  const theyPush =
    (branch: string, author: string | undefined, ...changes: [file: string, subject: string][]) =>
    (time: number): Promise<unknown> => {
      git(teammate, 'switch', branch);
      for (const [file, subject] of changes) commit(teammate, file, subject, { author, time });
      git(teammate, 'push', 'origin', `+${branch}`);
      return api.fetch({ background: true });
    };

  await at(yesterday(9.2), (time) => {
    git(you, 'switch', '--create', mine);
    commit(you, 'src/session.txt', 'Expire idle sessions', { time });
    return api.push({ remote: 'origin', refspecs: [mine], setUpstream: true });
  });
  await at(
    yesterday(10.6),
    theyPush('main', undefined, ['src/log.txt', 'Log slow queries'], ['README.md', 'Explain the setup']),
  );
  await at(yesterday(11.9), theyPush('main', OPS_TEAM, ['src/health.txt', 'Add a health check']));
  git(teammate, 'branch', exports, 'main');
  await at(
    yesterday(14.1),
    theyPush(
      exports,
      DOCS_TEAM,
      ['src/export.txt', 'Export a report as CSV'],
      ['src/export.txt', 'Quote commas in cells'],
      ['src/timeout.txt', 'Give exports more time'],
    ),
  );
  await at(yesterday(16.7), (time) => {
    commit(you, 'src/session.txt', 'Warn before a session expires', { time });
    return api.sync({});
  });
  git(you, 'switch', 'main');
  await at(today(0.1), theyPush(bump, OPS_TEAM, ['package.txt', 'Bump the dependencies']));
  git(teammate, ...identityOf(DOCS_TEAM), 'commit', '--amend', '--message=Bump the dependencies (PROJ-1325)');
  await at(today(0.3), theyPush(bump, DOCS_TEAM, ['lock.txt', 'Update the lock file']));
  await at(today(0.5), theyPush('main', DOCS_TEAM, ['src/log.txt', 'Rotate the log']));
  git(teammate, 'push', 'origin', '--delete', 'spike/graphql');
  await at(today(0.9), () => api.sync({}));
  // Only now: a push in the reflog is known for RefLedger's own by the time of its record.
  for (const [id, time] of times) await journal.amend(id, (report) => ({ ...report, time }));
}

function startSideBranches(you: string): void {
  git(you, 'branch', '--no-track', behind, `origin/${behind}~`);
  git(you, 'branch', `--set-upstream-to=origin/${behind}`, behind);

  git(you, 'branch', '--track', landed, `origin/${landed}`);
  git(you, 'push', 'origin', '--delete', landed);

  git(you, 'switch', '--create', conflicting, '--track', 'origin/main');
  commit(you, 'src/retry.txt', 'Wait longer after each retry');

  git(you, 'switch', '--create', tooLarge, '--no-track', 'main');
  writeFileSync(withFolder(join(you, 'media', 'intro.mp4')), Buffer.alloc(2 * MEGABYTE));
  git(you, 'add', '--force', '--', 'media/intro.mp4');
  commit(you, 'media/credits.txt', 'Add the intro video');
  commit(you, 'README.md', 'Link to the intro video');
}

function publishStack(you: string): void {
  git(you, 'switch', '--create', 'export', '--no-track', 'main');
  commit(you, 'src/export.txt', 'Export a report');
  commit(you, 'src/export.txt', 'Export it as CSV');
  git(you, 'switch', '--create', 'export-pdf');
  commit(you, 'src/export.txt', 'Export it as PDF');
  git(you, 'push', '--set-upstream', 'origin', 'export', 'export-pdf');
  // Activity would open with this push, which it finds in the reflogs.
  git(you, 'reflog', 'expire', '--expire=all', 'refs/remotes/origin/export', 'refs/remotes/origin/export-pdf');
}

function workLocally(you: string): void {
  git(you, 'switch', '--track', `origin/${release}`);
  commit(you, 'CHANGELOG.md', 'Prepare release 1.4.0');
  git(you, 'tag', '--annotate', '--message=Release 1.4.0', 'v1.4.0');
  git(you, 'switch', 'main');
  commit(you, 'src/timeout.txt', 'Add a request timeout');
}

function moveTheRemote(teammate: string): void {
  git(teammate, 'switch', '--force-create', forced, 'main');
  commit(teammate, 'src/cache.txt', 'Add a cache with expiry');
  git(teammate, 'switch', 'main');
  commit(teammate, 'src/parser.txt', 'Bump the parser', { author: OPS_TEAM });
  commit(teammate, 'src/retry.txt', 'Fix the retry loop');
  git(teammate, 'tag', '--force', 'nightly');
  git(teammate, 'switch', '--create', brandNew);
  commit(teammate, 'docs/guide.md', 'Write the user guide', { author: DOCS_TEAM });
  git(teammate, 'push', '--set-upstream', 'origin', 'main', brandNew, `+${forced}`, '+nightly');
  git(teammate, 'switch', 'main');
}

function clone(remote: string, folder: string, author: string): void {
  const config = {
    'user.name': author,
    'user.email': emailOf(author),
    // The user's signing key and hooks are not for these commits.
    'commit.gpgSign': 'false',
    'tag.gpgSign': 'false',
    'push.gpgSign': 'false',
    'core.hooksPath': '.git/hooks',
    'core.autocrlf': 'false',
  };
  const flags = Object.entries(config).map(([key, value]) => `--config=${key}=${value}`);
  git(dirname(folder), 'clone', '--origin=origin', ...flags, '--', remote, folder);
}

function emailOf(name: string): string {
  return `${name.toLowerCase().replace(' ', '.')}@example.com`;
}

/** The teammate's clone stands in for the whole team. */
function identityOf(name: string | undefined): string[] {
  return name ? ['-c', `user.name=${name}`, '-c', `user.email=${emailOf(name)}`] : [];
}

function commit(repository: string, file: string, subject: string, by: { author?: string; time?: number } = {}): void {
  const { author, time = Date.now() } = by;
  appendFileSync(withFolder(join(repository, file)), `${subject}\n`);
  git(repository, 'add', '--force', '--', file);
  git(repository, ...identityOf(author), 'commit', `--message=${subject}`, `--date=${new Date(time).toISOString()}`);
}

function withFolder(file: string): string {
  mkdirSync(dirname(file), { recursive: true });
  return file;
}

function git(cwd: string, ...args: string[]): void {
  // Inside a git hook, variables such as GIT_DIR would point these commands at the user's own repository.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !name.startsWith('GIT_') || name === 'GIT_EXEC_PATH',
  );
  execFileSync('git', args, { cwd, env: Object.fromEntries(inherited), stdio: 'pipe' });
}
