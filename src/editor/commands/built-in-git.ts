// What a row offers that is no ref update. VS Code's own Git does the work.
import * as vscode from 'vscode';
import { HEADS, REMOTES, shortName } from '../../engine';
import { branchWords } from '../../wording/branches';
import { inert } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Command, Context } from './context';
import { askRefName } from './pickers';
import { chooseRepo, refOfItem } from './subjects';

/** The Git extension's `Status` for a file that only one side has. */
const [INDEX_ADDED, DELETED] = [1, 6];

/** For the ref of an item, or the full name in `ref`, in a repository that has just been read. */
function ofRef(act: (repo: OpenRepository, ref: string, context: Context) => Promise<unknown>): Command {
  return async (context, argument) => {
    const repo = await chooseRepo(context, argument);
    const ref = refOfItem(argument) ?? readArguments(argument).ref;
    if (!ref?.startsWith('refs/')) throw new Error(branchWords.needsRef());
    await repo.refresh();
    await act(repo, ref, context);
  };
}

async function switchTo(repo: OpenRepository, ref: string): Promise<unknown> {
  const branch = repo.overview?.branches.find((candidate) => candidate.ref === ref);
  const name = ref.slice(HEADS.length);
  // `git checkout` would take a missing branch for a path, and `-f` for an option. Either discards changes.
  if (!branch || name.startsWith('-')) throw new Error(branchWords.cannotSwitch(shortName(ref)));
  if (branch.isCurrent) return undefined;
  if (branch.checkedOutAt) return openWorktree(repo, ref);
  await vscode.commands.executeCommand('git.checkout', repo.uri, name);
  return repo.refresh();
}

/** A remote's branch is checked out as the local branch of its name, which is made if there is none. */
async function checkOut(repo: OpenRepository, ref: string): Promise<unknown> {
  if (!ref.startsWith(REMOTES)) return switchTo(repo, ref);
  const { remotes = [], branches = [] } = repo.overview ?? {};
  const folder = remotes.map(({ name }) => `${REMOTES}${name}/`).findLast((prefix) => ref.startsWith(prefix));
  const suggested = ref.slice((folder ?? REMOTES).length);
  const named = (name: string): (typeof branches)[number] | undefined =>
    branches.find((branch) => branch.ref === HEADS + name);
  const namesake = named(suggested);
  if (namesake && [namesake.upstream?.tracking, namesake.pushTracking].includes(ref))
    return switchTo(repo, namesake.ref);
  const name =
    namesake || suggested.startsWith('-')
      ? await askRefName(repo.titled(branchWords.nameFor(shortName(ref))), suggested, (typed) => !!named(typed))
      : suggested;
  if (!name) return undefined;
  try {
    await repo.builtIn.createBranch(name, true, ref);
    await repo.builtIn.setBranchUpstream(name, ref);
  } catch (error) {
    // Its own message is only "Failed to execute git".
    throw new Error((error as { stderr?: string }).stderr ?? (error as Error).message, { cause: error });
  }
  return repo.refresh();
}

/** What a ref has changed since it parted from the current branch, or the current branch from the default one. */
async function compare(repo: OpenRepository, ref: string, { workspace: { git } }: Context): Promise<unknown> {
  const { currentBranch, remotes = [], defaultRemote } = repo.overview ?? {};
  const current = currentBranch ? HEADS + currentBranch : 'HEAD';
  const other = ref === current ? remotes.find(({ name }) => name === defaultRemote)?.defaultTracking : current;
  const [tip, fork] = await Promise.all([repo.builtIn.getCommit(ref), other && repo.builtIn.getMergeBase(other, ref)]);
  const names = [shortName(ref), shortName(other ?? '')] as const;
  if (!git || !fork) return void vscode.window.showInformationMessage(inert(branchWords.nothingInCommon(...names)));
  const changes = await repo.builtIn.diffBetween(fork, tip.hash);
  if (changes.length === 0) return void vscode.window.showInformationMessage(inert(branchWords.addsNothing(...names)));
  const resources = changes.map(({ uri, originalUri, status }) => [
    uri,
    status === INDEX_ADDED ? undefined : git.toGitUri(originalUri, fork),
    status === DELETED ? undefined : git.toGitUri(uri, tip.hash),
  ]);
  return vscode.commands.executeCommand('vscode.changes', inert(branchWords.comparison(...names)), resources);
}

async function openWorktree({ overview }: OpenRepository, ref: string): Promise<unknown> {
  const folder = overview?.branches.find((branch) => branch.ref === ref)?.checkedOutAt;
  if (!folder) throw new Error(branchWords.noWorktree(shortName(ref)));
  return await vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(folder), { forceNewWindow: true });
}

export const BUILT_IN_GIT_COMMANDS = {
  checkOut: ofRef(checkOut),
  switchToBranch: ofRef(checkOut),
  compare: ofRef(compare),
  openWorktree: ofRef(openWorktree),
};
