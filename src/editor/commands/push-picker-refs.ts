import * as vscode from 'vscode';
import { HEADS, shortName, TAGS, type PushOptions } from '../../engine';
import { pushWords } from '../../wording/push';
import { inert, refNames } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { splitWords } from './arguments';
import type { Context } from './context';
import { askReviewRef } from './pickers';
import { tellProblem } from './runner';

/** Which refs a push is about, and how to say so. */
export interface RefChoice {
  label: string;
  options: PushOptions;
}

export async function chooseRefs(
  context: Context,
  repo: OpenRepository,
  remote: string,
): Promise<RefChoice | undefined> {
  const fixed = (label: string, description: string, options: PushOptions): Choice => ({
    label,
    description,
    choose: () => Promise.resolve({ label, options }),
  });
  const choices: Choice[] = [
    { label: pushWords.branchesAndTags(), choose: () => chooseLocalRefs(repo) },
    {
      label: pushWords.refspecs(),
      description: 'src:dst  +main  :old  HEAD~2:topic  tag v1',
      choose: typeRefspecs,
    },
    { label: pushWords.forReview(), description: 'refs/for/…', choose: () => chooseReview(repo) },
    fixed(pushWords.allBranches(), '--all', { all: true }),
    fixed(pushWords.allTags(), '--tags', { tags: true }),
    {
      label: pushWords.deleteOnRemote(),
      description: '--delete',
      choose: () => chooseDeletions(context, repo, remote),
    },
    fixed(pushWords.mirror(), '--mirror', { mirror: true }),
    fixed(pushWords.asGitPush(), '', {}),
  ];
  return (await vscode.window.showQuickPick(choices, { placeHolder: pushWords.chooseWhat() }))?.choose();
}

interface Choice extends vscode.QuickPickItem {
  choose: () => Promise<RefChoice | undefined>;
}

async function pickRefs(refs: string[], placeHolder: string): Promise<string[] | undefined> {
  const items = refs
    .filter((ref) => ref.startsWith(HEADS) || ref.startsWith(TAGS))
    .map((ref) => ({
      label: inert(shortName(ref)),
      iconPath: new vscode.ThemeIcon(ref.startsWith(TAGS) ? 'tag' : 'git-branch'),
      description: ref.startsWith(TAGS) ? pushWords.tag() : undefined,
      ref,
    }));
  const picked = await vscode.window.showQuickPick(items, { canPickMany: true, placeHolder });
  return picked?.length ? picked.map(({ ref }) => ref) : undefined;
}

async function chooseLocalRefs(repo: OpenRepository): Promise<RefChoice | undefined> {
  const refspecs = await pickRefs(await repo.ledger.pushes.localRefs(), pushWords.chooseRefs());
  return refspecs && { label: refNames(refspecs), options: { refspecs } };
}

async function typeRefspecs(): Promise<RefChoice | undefined> {
  const refspecs = splitWords((await vscode.window.showInputBox({ prompt: pushWords.typeRefspecs() })) ?? '');
  return refspecs.length > 0 ? { label: refspecs.join(' '), options: { refspecs } } : undefined;
}

async function chooseReview({ overview }: OpenRepository): Promise<RefChoice | undefined> {
  const current = overview?.branches.find(({ isCurrent }) => isCurrent);
  const ref = await askReviewRef(shortName(current?.upstream?.ref ?? current?.ref ?? ''));
  return ref ? { label: ref, options: { refspecs: [`HEAD:${ref}`] } } : undefined;
}

async function chooseDeletions(
  { runner }: Context,
  repo: OpenRepository,
  name: string,
): Promise<RefChoice | undefined> {
  const title = pushWords.listingRefs(name);
  const listed = await runner.run(repo, title, (controls) => repo.ledger.pushes.remoteRefs(name, controls));
  if (!Array.isArray(listed)) return void tellProblem(title, { remote: name, side: 'remote' }, listed);
  const refspecs = await pickRefs(listed, pushWords.chooseDeletions());
  return refspecs && { label: pushWords.deletes(refNames(refspecs)), options: { refspecs, delete: true } };
}
