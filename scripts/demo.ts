import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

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

/**
 * Builds three repositories under `root`, staged for a first click.
 *
 * Fetch: origin/main fast-forwards by 2 commits, origin/topic is forced and drops 2, origin/docs is new, and
 * the tag `nightly` is rejected. Push: main has diverged, without a conflict, and holds back `release` and v1.4.0.
 * Sync: `search` is behind, `backoff` would conflict once origin/main is fetched, and `login` has landed by a squash.
 * Update from Base: `export` and `export-pdf` are a published stack, which that fetch leaves behind.
 * The server refuses `assets` for its large file.
 */
export function createDemo(root: string): Demo {
  const demo = { folder: join(root, 'demo'), remote: join(root, 'origin.git'), teammate: join(root, 'teammate') };
  mkdirSync(root, { recursive: true });
  git(root, 'init', '--bare', '--initial-branch=main', demo.remote);
  // A hooks folder from the user's own configuration must not have a say in the demo.
  git(demo.remote, 'config', 'core.hooksPath', 'hooks');
  writeFileSync(withFolder(join(demo.remote, 'hooks', 'pre-receive')), REFUSE_LARGE_FILES, { mode: 0o755 });

  clone(demo.remote, demo.teammate, 'Teammate');
  publishSharedHistory(demo.teammate);
  clone(demo.remote, demo.folder, 'You');
  startSideBranches(demo.folder);
  publishStack(demo.folder);
  workLocally(demo.folder);
  moveTheRemote(demo.teammate);
  configureFirstClick(demo.folder);
  return demo;
}

function publishSharedHistory(teammate: string): void {
  git(teammate, 'symbolic-ref', 'HEAD', 'refs/heads/main');
  commit(teammate, 'README.md', 'Start the project');
  commit(teammate, 'src/parser.txt', 'Add the parser');
  git(teammate, 'switch', '--create', 'login');
  commit(teammate, 'src/login.txt', 'Add a login form');
  commit(teammate, 'src/login.txt', 'Check the password');
  git(teammate, 'switch', 'main');
  git(teammate, 'merge', '--squash', '--ff', 'login');
  git(teammate, 'commit', '--message=Add login (#12)');
  commit(teammate, 'src/retry.txt', 'Retry failed requests');
  git(teammate, 'tag', 'nightly');
  git(teammate, 'branch', 'release');
  git(teammate, 'switch', '--create', 'team/search');
  commit(teammate, 'src/search.txt', 'Add a search box');
  commit(teammate, 'src/search.txt', 'Rank the results');
  git(teammate, 'switch', '--create', 'topic', 'main');
  commit(teammate, 'src/cache.txt', 'Sketch a cache');
  commit(teammate, 'src/cache.txt', 'Expire old cache entries');
  git(teammate, 'push', '--set-upstream', 'origin', 'main', 'release', 'topic', 'login', 'team/search', 'nightly');
}

/** The server has no branch by any of these names, so the first Push, of matching names, leaves them out. */
function startSideBranches(you: string): void {
  git(you, 'branch', '--no-track', 'search', 'origin/team/search~');
  git(you, 'branch', '--set-upstream-to=origin/team/search', 'search');

  git(you, 'branch', '--track', 'login', 'origin/login');
  git(you, 'push', 'origin', '--delete', 'login');

  git(you, 'switch', '--create', 'backoff', '--track', 'origin/main');
  commit(you, 'src/retry.txt', 'Wait longer after each retry');

  git(you, 'switch', '--create', 'assets', '--no-track', 'main');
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
  git(you, 'switch', '--track', 'origin/release');
  commit(you, 'CHANGELOG.md', 'Prepare release 1.4.0');
  git(you, 'tag', '--annotate', '--message=Release 1.4.0', 'v1.4.0');
  git(you, 'switch', 'main');
  commit(you, 'src/timeout.txt', 'Add a request timeout');
}

function moveTheRemote(teammate: string): void {
  git(teammate, 'reset', '--hard', 'main');
  commit(teammate, 'src/cache.txt', 'Add a cache with expiry');
  git(teammate, 'switch', 'main');
  commit(teammate, 'src/parser.txt', 'Bump the parser');
  commit(teammate, 'src/retry.txt', 'Fix the retry loop');
  git(teammate, 'tag', '--force', 'nightly');
  git(teammate, 'switch', '--create', 'docs');
  commit(teammate, 'docs/guide.md', 'Write the user guide');
  git(teammate, 'push', '--set-upstream', 'origin', 'main', 'docs', '+topic', '+nightly');
  git(teammate, 'switch', 'main');
}

function configureFirstClick(you: string): void {
  // Tag following never looks at a tag we already have, so it would not notice that `nightly` moved.
  git(you, 'config', 'remote.origin.tagOpt', '--tags');
  git(you, 'config', 'push.default', 'matching');
  git(you, 'config', 'push.followTags', 'true');
  // A background fetch would take the news before the first click does.
  const settings = { 'refledger.autoFetch.enabled': false, 'git.autofetch': false };
  writeFileSync(withFolder(join(you, '.vscode', 'settings.json')), `${JSON.stringify(settings, null, 2)}\n`);
  appendFileSync(withFolder(join(you, '.git', 'info', 'exclude')), '/.vscode/\n');
}

function clone(remote: string, folder: string, author: string): void {
  const config = {
    'user.name': author,
    'user.email': `${author.toLowerCase()}@example.com`,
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

function commit(repository: string, file: string, subject: string): void {
  appendFileSync(withFolder(join(repository, file)), `${subject}\n`);
  git(repository, 'add', '--force', '--', file);
  git(repository, 'commit', `--message=${subject}`);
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
