// Makes a rebase's or a merge's commits away from the user's branch, index and files.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { Config } from '../../git/config';
import type { Environment } from '../../git/environment';
import { hasHook, runnableHookFile, type HookEvent } from '../../git/hooks';
import { shortName } from '../../git/refspec';
import { NOBODY, PLAIN_INDEX, withScratchFile } from '../../git/scratch';
import { readStatus } from '../../git/status';
import { usesReftable, type Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import type { Controls } from '../../model/requests';
import { todoList, type ReplayStep } from './replay';
import { failureOfUpdate, runAndListen, type Said } from './run-git';

/** How a branch gets to its new commits. Only a rebase and a merge have yet to make them. */
export type Route =
  | { action: 'fast-forward' | 'reset' | 'rewrite'; target: string; keptFiles?: string[] }
  /** `keepsFiles`: the target brings nothing new, and is only to be joined. */
  | { action: 'merge'; target: string; message: string; keepsFiles?: boolean }
  /** `keepsLabels`: the build tells which commit each label of the list came to name. */
  | { action: 'rebase'; target: string; steps: ReplayStep[]; keepsLabels?: boolean };

export interface Built {
  /** Absent if git met a conflict. */
  oid?: string;
  conflicts: string[];
  messages: string[];
  /** For the `post-rewrite` hook: a line `<old id> <new id>` for each replayed commit. */
  rewritten?: string;
  /** Those that git had got to. */
  labels?: Map<string, string>;
}

export interface BuildOptions extends Controls {
  /** A forecast signs nothing, copies no note and runs no hook. */
  isForecast?: boolean;
  /** The branch is checked out in this worktree, where its `pre-merge-commit` hook will run. */
  isCheckedOut?: boolean;
}

/** Git deletes a rebase's labels when it ends, so the last line of the list saves them. */
const LIST_LABELS = ['for-each-ref', '--format=%(objectname)%(refname)', 'refs/rewritten'];
const SAVE_LABELS = `exec git '${LIST_LABELS.join("' '")}' >"$REFLEDGER_BUILD/labels"\n`;

/** What a forecast turns off. */
const WITHOUT_TRACES = { 'commit.gpgSign': 'false', 'notes.rewrite.rebase': 'false' };

/** An include may depend on the git directory or the branch, and the scratch one has neither of the user's. */
const SECTIONS_THAT_SHAPE_COMMITS = [
  'user',
  'author',
  'committer',
  'gpg',
  'commit',
  'merge',
  'filter',
  'notes',
  'i18n',
];

/** Sh, which git brings on every system. It takes a program of the user's back to where git would have run it. */
const TO_WORKTREE = 'cd "$REFLEDGER_ROOT" || exit;';
const LEAVE_BUILD = 'unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_CONFIG_PARAMETERS;';

/**
 * Runs git's own rebase or merge in a scratch git directory that shares the repository's objects and configuration.
 * Its HEAD is detached, and its sparse work tree holds little more than the attributes.
 */
export function buildAside(
  worktree: Worktree,
  config: Config,
  branch: { ref: string; oid: string },
  route: Route,
  options: BuildOptions,
): Promise<Built> {
  // `git pull` checks the signature of a fast-forward too.
  const mustVerify = route.action === 'fast-forward' && config.flag('merge.verifysignatures');
  if (route.action !== 'rebase' && route.action !== 'merge' && !mustVerify)
    return Promise.resolve({ oid: route.target, conflicts: [], messages: [] });

  return withScratchFile(worktree, async (folder) => {
    const scratch = await openScratchWorktree(worktree, config, folder, branch, route, options);
    const said = await startRoute(scratch, route, options);
    const { messages } = said;
    const read = (name: string): string | undefined => orUndefined(() => readFileSync(join(folder, name), 'utf8'));
    if (said.exitCode === 0) {
      const oid = usesReftable(worktree) ? await scratch.git.readLine(['rev-parse', 'HEAD']) : read('git/HEAD')?.trim();
      return { oid, conflicts: [], messages, rewritten: read('rewritten'), labels: parseLabels(read('labels')) };
    }
    if (options.signal?.aborted || !hasMetConflict(said)) throw failureOfUpdate(said, options.signal);
    const { unmerged } = await readStatus(scratch.git);
    const labels = route.action === 'rebase' && route.keepsLabels ? await scratch.git.read(LIST_LABELS) : undefined;
    // A conflict between renamed folders names no file.
    return { conflicts: unmerged.length > 0 ? unmerged : ['.'], messages, labels: parseLabels(labels) };
  });
}

function parseLabels(listing = ''): Map<string, string> {
  return new Map([...listing.matchAll(/^(\w+)refs\/rewritten\/(\S+)/gm)].map(([, oid = '', name = '']) => [name, oid]));
}

export function hasMetConflict({ messages }: Said): boolean {
  return messages.some((line) => /^CONFLICT ?\(/.test(line));
}

/**
 * Has git take a worktree's HEAD along a route. With `only`, that is the user's worktree: a rebase then starts only on
 * that branch at that commit, and a merge makes no commit.
 */
export function startRoute(
  worktree: Worktree,
  route: Route,
  controls: Controls,
  only?: { ref: string; oid: string },
): Promise<Said> {
  const { target } = route;
  // Killed with us, git would leave the user's files half switched.
  const diesWithUs = !only;
  if (route.action !== 'rebase') {
    const commit = only ? '--no-commit' : '--commit';
    const how =
      route.action === 'merge' ? ['--no-ff', commit, '--no-edit', `--message=${route.message}`] : ['--ff-only'];
    if (route.action === 'merge' && route.keepsFiles) how.push('--strategy=ours');
    const flags = ['--no-squash', '--no-autostash', '--no-overwrite-ignore', '--no-stat'];
    return runAndListen(worktree, ['merge', ...how, ...flags, target], controls, { diesWithUs });
  }
  return withScratchFile(worktree, (todo) => {
    writeFileSync(todo, todoList(route.steps) + (route.keepsLabels ? SAVE_LABELS : ''));
    const flags = ['--no-verify', '--no-autostash', '--no-autosquash', '--no-fork-point', '--reapply-cherry-picks'];
    // Git has noted where it starts by the time it runs its editor, and gives up if that fails.
    const guard =
      'test "$(cat "$REFLEDGER_STATE/head-name") $(cat "$REFLEDGER_STATE/orig-head")" = "$REFLEDGER_START" &&';
    return runAndListen(
      worktree,
      ['rebase', '--interactive', ...flags, '--empty=drop', '--onto', target, target],
      controls,
      {
        diesWithUs,
        env: {
          GIT_SEQUENCE_EDITOR: `${only ? guard : ''} cp "$REFLEDGER_TODO"`,
          REFLEDGER_TODO: todo,
          REFLEDGER_STATE: join(worktree.gitDir, 'rebase-merge'),
          REFLEDGER_START: `${only?.ref} ${only?.oid}`,
        },
        // Other branches are not ours to move, and the list leaves commits out on purpose.
        config: {
          'rebase.updateRefs': 'false',
          'rebase.missingCommitsCheck': 'ignore',
          'rebase.rebaseMerges': 'false',
        },
      },
    );
  });
}

async function openScratchWorktree(
  worktree: Worktree,
  config: Config,
  folder: string,
  branch: { ref: string; oid: string },
  route: Route,
  options: BuildOptions,
): Promise<Worktree> {
  const [gitDir, root] = [join(folder, 'git'), join(folder, 'tree')];
  const isReftable = usesReftable(worktree);
  for (const name of ['', 'tree', 'hooks', 'git', 'git/info', ...(isReftable ? ['git/reftable'] : [])])
    mkdirSync(join(folder, name));
  writeFileSync(join(gitDir, 'commondir'), `${forSh(worktree.commonDir)}\n`);
  writeFileSync(join(gitDir, 'HEAD'), isReftable ? 'ref: refs/heads/.invalid\n' : `${branch.oid}\n`);

  const hooks = options.isForecast ? new Map<HookEvent, string>() : hooksFor(worktree, config, route, options);
  for (const [event, script] of hooks)
    writeFileSync(join(folder, 'hooks', event), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  // A cone would leave out a subfolder's attributes, and its merge drivers with them. Hook managers read a top file.
  const patterns = hooks.has('pre-merge-commit')
    ? ['/*']
    : [...(hooks.size > 0 ? ['/*', '!/*/'] : []), '.gitattributes'];
  writeFileSync(join(gitDir, 'info', 'sparse-checkout'), `${patterns.join('\n')}\n`);

  const env: Environment = {
    ...(options.isForecast ? { ...NOBODY, GIT_LFS_SKIP_SMUDGE: '1' } : {}),
    GIT_DIR: gitDir,
    GIT_WORK_TREE: root,
    // Our settings then go into this one variable, which a program of the user's can be rid of.
    GIT_CONFIG_PARAMETERS: process.env.GIT_CONFIG_PARAMETERS || "'refledger.build'='true'",
    REFLEDGER_ROOT: forSh(worktree.root),
    REFLEDGER_BUILD: forSh(folder),
  };
  const git = worktree.git.in(root, [worktree.commonDir]).with(env, {
    ...usersSettings(config, branch.ref, [...hooks.keys()]),
    ...(options.isForecast ? WITHOUT_TRACES : {}),
    ...PLAIN_INDEX,
    'core.sparseCheckout': 'true',
    'core.sparseCheckoutCone': 'false',
    'core.bare': 'false',
    'core.hooksPath': join(folder, 'hooks'),
    'maintenance.auto': 'false',
    // Git stops on a conflict that rerere knows too. Its resolution is used in the user's worktree.
    'rerere.enabled': 'false',
  });
  if (isReftable) await git.run(['update-ref', '--no-deref', 'HEAD', branch.oid]);
  await git.run(['read-tree', '-m', '-u', '--no-recurse-submodules', branch.oid], { signal: options.signal });
  return { ...worktree, git, root, gitDir };
}

/** The scripts for the hooks that take part in making a commit. The others run around the landing. */
function hooksFor(
  worktree: Worktree,
  config: Config,
  route: Route,
  { isCheckedOut }: BuildOptions,
): Map<HookEvent, string> {
  const isMergeHere = route.action === 'merge' && isCheckedOut;
  const scripts = new Map<HookEvent, string>();
  const forward = (event: HookEvent, prelude: string): void => {
    if (!hasHook(worktree, config, event)) return;
    const file = runnableHookFile(worktree, config, event);
    scripts.set(event, file ? `${prelude} exec '${forSh(file).replaceAll("'", "'\\''")}' "$@"` : '');
  };
  // A hook tells a rebase from a commit by git's state, so there it keeps seeing the scratch directory.
  for (const event of ['prepare-commit-msg', 'commit-msg', 'post-commit'] as const)
    forward(event, isMergeHere ? `${TO_WORKTREE} ${LEAVE_BUILD}` : TO_WORKTREE);
  // It judges the merged files, and for a branch that is not checked out they are nowhere else.
  if (route.action === 'merge' && !isCheckedOut) forward('pre-merge-commit', '');
  if (route.action === 'rebase' && hasHook(worktree, config, 'post-rewrite'))
    scripts.set('post-rewrite', 'cat >"$REFLEDGER_BUILD/rewritten"');
  return scripts;
}

/** The user's settings that would not hold, or not work, in a scratch directory. */
function usersSettings(config: Config, ref: string, hookEvents: readonly string[]): Record<string, string> {
  const settings: Record<string, string> = {};
  const set = (key: string, from = key, change = (value: string): string => value): void => {
    const value = config.get(from);
    if (value) settings[key] = change(value);
  };
  if (config.variablesOf('includeif').length > 0 || config.flag('extensions.worktreeconfig'))
    for (const section of SECTIONS_THAT_SHAPE_COMMITS)
      for (const variable of config.variablesOf(section)) set(`${section}.${variable}`);
  set('branch.HEAD.mergeOptions', `branch.${shortName(ref)}.mergeoptions`);

  // A driver's or a filter's own script may lie in the user's worktree. A driver's three files stay here.
  const inWorktree = (command: string): string => `${TO_WORKTREE} ${LEAVE_BUILD} ${command}`;
  const withFullPaths = (command: string): string =>
    command.replace(/(["']?)%([OAB])\1/g, '"$REFLEDGER_BUILD/tree/%$2"');
  for (const name of config.subsections('merge', 'driver'))
    set(`merge.${name}.driver`, undefined, (command) => inWorktree(withFullPaths(command)));
  for (const kind of ['clean', 'smudge', 'process'])
    for (const name of config.subsections('filter', kind)) set(`filter.${name}.${kind}`, undefined, inWorktree);

  for (const name of config.subsections('hook', 'event')) {
    const takesPart = config
      .all(`hook.${name}.event`)
      .some((event) => event !== 'post-rewrite' && hookEvents.includes(event));
    if (!takesPart) settings[`hook.${name}.enabled`] = 'false';
  }
  return settings;
}

function forSh(path: string): string {
  return path.replaceAll(sep, '/');
}
