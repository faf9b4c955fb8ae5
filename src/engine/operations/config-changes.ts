import { isDeepStrictEqual } from 'node:util';
import { Config, removeSectionsAtOnce } from '../git/config';
import type { Git } from '../git/git';
import { HEADS } from '../git/refspec';
import { hideCredentials } from '../model/foreign-text';
import type { ConfigChange } from '../model/report';
import type { Operation } from './operate';

/** Git takes a process for each. */
const MAX_KEYS_ONE_BY_ONE = 10;

/** Sets these keys, and notes each change in the report so that its undo can take it back. */
export async function changeConfig(
  operation: Operation,
  changes: readonly Pick<ConfigChange, 'key' | 'after'>[],
): Promise<void> {
  if (changes.length === 0) return;
  const { worktree, heading } = operation;
  const { git } = worktree;
  const local = await readLocalConfig(git);
  const note = (done: typeof changes): void => {
    const noted = done.map(({ key, after }) => ({
      key,
      before: local.all(key).map(hideCredentials),
      after: after.map(hideCredentials),
    }));
    const { configChanges = [] } = operation.heading;
    operation.heading = { ...operation.heading, configChanges: [...configChanges, ...noted] };
  };
  const needed = changes.filter(({ key, after }) => !isDeepStrictEqual(local.all(key), after));
  if (needed.length === 0) return;
  if (heading.request.dryRun) return note(needed);
  const isBulk = needed.length > MAX_KEYS_ONE_BY_ONE && needed.every(({ after }) => after.length === 0);
  const keys = needed.map(({ key }) => key);
  if (isBulk && (await removeSectionsAtOnce(worktree, keys))) return note(needed);
  for (const change of needed) {
    const { key, after } = change;
    const before = local.all(key);
    const isAddition = isDeepStrictEqual(after.slice(0, before.length), before);
    if (!isAddition) await git.run(['config', '--local', '--unset-all', '--', key]);
    for (const value of after.slice(isAddition ? before.length : 0))
      await git.run(['config', '--local', '--add', '--', key, value]);
    note([change]);
  }
}

/** Takes back the changes to those keys that nobody has touched since. */
export async function undoConfigChanges(operation: Operation, changes: readonly ConfigChange[]): Promise<void> {
  if (changes.length === 0) return;
  const local = await readLocalConfig(operation.worktree.git);
  const untouched = changes.filter(({ key, after }) => isDeepStrictEqual(local.all(key).map(hideCredentials), after));
  await changeConfig(
    operation,
    untouched.map(({ key, before }) => ({ key, after: before })),
  );
}

/** The repository's own file, without the user's and the system's. Keys are as git lists them. */
export async function readLocalConfig(git: Git): Promise<Config> {
  return new Config(await git.read(['config', '--local', '--list', '-z']));
}

/** Every key of these branches in the repository's own file. */
export async function configKeysOf(git: Git, branches: readonly string[]): Promise<string[]> {
  if (branches.length === 0) return [];
  const keys = await git.readFields(['config', '--local', '--list', '--name-only', '-z']);
  const wanted = new Set(branches);
  return [...new Set(keys)].filter((key) => wanted.has(branchOfKey(key) ?? ''));
}

/** `refs/heads/topic` for `branch.topic.merge`. */
export function branchOfKey(key: string): string | undefined {
  const name = /^branch\.(.+)\.[^.]+$/.exec(key)?.[1];
  return name && HEADS + name;
}
