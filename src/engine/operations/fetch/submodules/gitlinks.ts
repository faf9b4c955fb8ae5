import { OFFLINE } from '../../../git/environment';
import type { Git } from '../../../git/git';
import { orUndefined } from '../../../model/problem';

/** A commit of the superproject that points a submodule at another commit. */
export interface Gitlink {
  path: string;
  /** The submodule's commit. */
  oid: string;
  /** The superproject's. */
  commit: string;
}

/** The commits that no ref holds yet, each with its parents, and parents first. */
export type NewCommits = Map<string, string[]>;

/** `:<old mode> <new mode> <old id> <new id> <status> TAB <path>`. A merge has a colon, a mode and an id for each parent. */
const GITLINK_CHANGE = /^:+(?:\d{6} )+160000 (?:[0-9a-f]+ )+([0-9a-f]{40,}) [A-Z]+\t(.+)$/;

export async function listNewCommits(git: Git, tips: readonly string[], known = '--all'): Promise<NewCommits> {
  const commits: NewCommits = new Map();
  const args = ['rev-list', '--topo-order', '--reverse', '--parents', '--stdin', '--not', known];
  const note = (line: string): void => {
    const [commit = '', ...parents] = line.split(' ');
    commits.set(commit, parents);
  };
  if (tips.length > 0) await git.eachLine(args, note, tips);
  return commits;
}

/** Nothing if git cannot tell, as in a partial clone without trees. */
export async function changedGitlinks(git: Git, commits: NewCommits): Promise<Gitlink[] | undefined> {
  const gitlinks: Gitlink[] = [];
  if (commits.size === 0) return gitlinks;
  let commit = '';
  const args = ['diff-tree', '--stdin', '-r', '-c', '--root', '--raw', '--no-abbrev', '--ignore-submodules=none'];
  const { exitCode } = await git.run(args, {
    env: OFFLINE,
    config: { 'core.quotePath': 'false' },
    input: [...commits.keys()],
    mayExitWith: [128],
    onStdout: (line) => {
      const [, oid, path] = GITLINK_CHANGE.exec(line) ?? [];
      if (oid && path) gitlinks.push({ path: unquoted(path), oid, commit });
      else if (!line.startsWith(':')) commit = line;
    },
  });
  return exitCode === 0 ? gitlinks : undefined;
}

/** These commits, and the new ones that build on them. */
export function withDescendants(commits: NewCommits, some: Iterable<string>): Set<string> {
  const found = new Set(some);
  for (const [commit, parents] of commits) if (parents.some((parent) => found.has(parent))) found.add(commit);
  return found;
}

/** Git puts a path with a quote, a backslash or a tab in quotes, and escapes those as JSON does. */
function unquoted(path: string): string {
  return (path.startsWith('"') && orUndefined(() => JSON.parse(path) as string)) || path;
}
