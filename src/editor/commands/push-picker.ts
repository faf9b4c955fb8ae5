import * as vscode from 'vscode';
import { HEADS, hideCredentials, shortName, TAGS, type PushOptions, type PushOutline } from '../../engine';
import { pushWords } from '../../wording/push';
import { dotted, firstOf, inert, refNames } from '../../wording/text';
import { pushPolicy } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { splitWords } from './arguments';
import type { Command, Context } from './context';
import { askReviewRef, chooseRemote } from './pickers';
import { previewPush, sendPush } from './push';
import { tellProblem } from './runner';
import { chooseRepo, subjectOfItem, subjectsOfItems } from './subjects';

type Step = 'push' | 'preview' | 'refs' | 'remote' | 'flags' | 'pushOptions';

interface Flag {
  label: string;
  description: string;
  on: PushOptions;
  /** What unticking means, where git's configuration or ours could turn it on. */
  off?: PushOptions;
}

function allFlags(): Flag[] {
  return [
    {
      label: pushWords.atomic(),
      description: pushWords.aboutAtomic(),
      on: { atomic: true },
      off: { atomic: false },
    },
    {
      label: pushWords.followTags(),
      description: pushWords.aboutFollowTags(),
      on: { followTags: true },
      off: { followTags: false },
    },
    {
      label: pushWords.setUpstream(),
      description: pushWords.aboutSetUpstream(),
      on: { setUpstream: true },
    },
    {
      label: pushWords.prune(),
      description: pushWords.aboutPrune(),
      on: { prune: true },
    },
    { label: pushWords.skipHook(), description: '--no-verify', on: { noVerify: true } },
    { label: pushWords.sign(), description: pushWords.aboutSign(), on: { signed: true } },
    {
      label: pushWords.checkSubmodules(),
      description: pushWords.aboutCheckSubmodules(),
      on: { recurseSubmodules: 'check' },
    },
    {
      label: pushWords.pushSubmodules(),
      description: pushWords.aboutPushSubmodules(),
      on: { recurseSubmodules: 'on-demand' },
    },
  ];
}

function isOn({ on }: Flag, options: PushOptions): boolean {
  return Object.entries(on).every(([key, value]) => options[key as keyof PushOptions] === value);
}

/** "Push…": one list that shows where the push would go, and lets each part be changed until it is right. */
export const pushWithOptions: Command = async (context, argument, selection) => {
  const repo = await chooseRepo(context, argument);
  const branches = subjectsOfItems(argument, selection).flatMap((subject) =>
    subject.repo === repo ? (subject.branch ?? []) : [],
  );
  let remote = subjectOfItem(argument)?.remote ?? branches[0]?.pushRemote;
  let refs: RefChoice =
    branches.length > 0
      ? {
          label: branches.map(({ ref }) => shortName(ref)).join(', '),
          options: { refspecs: branches.map(({ ref }) => ref) },
        }
      : { label: pushWords.defaultRefs(), options: {} };
  let flags: PushOptions = {};

  for (;;) {
    const chosen = { ...flags, ...refs.options, remote };
    const outline = await repo.ledger.pushes.outline(chosen, pushPolicy(repo));
    const remembered = rememberedPushOptions(context, repo, outline.remote);
    const options: PushOptions = {
      atomic: outline.atomic,
      followTags: outline.followsTags || undefined,
      ...chosen,
      pushOptions: remembered.get().length > 0 ? remembered.get() : undefined,
    };
    switch (await pickStep(repo, outline, refs, options)) {
      case undefined:
        return undefined;
      case 'push':
        return sendPush(context, repo, options);
      case 'preview':
        return previewPush(context, repo, options);
      case 'refs':
        refs = (await chooseRefs(context, repo, outline.remote)) ?? refs;
        break;
      case 'remote':
        remote = (await chooseRemote(repo, pushWords.chooseRemote())) ?? remote;
        break;
      case 'flags':
        flags = (await chooseFlags(options)) ?? flags;
        break;
      case 'pushOptions': {
        const value = remembered
          .get()
          .map((option) => (/\s/.test(option) ? `"${option}"` : option))
          .join(' ');
        const prompt = pushWords.typePushOptions();
        const typed = await vscode.window.showInputBox({
          prompt,
          value,
          placeHolder: 'ci.skip merge_request.title="Fix the parser"',
        });
        if (typed !== undefined) await remembered.set(splitWords(typed, { quotes: true }));
      }
    }
  }
};

function rememberedPushOptions(
  { extension }: Context,
  repo: OpenRepository,
  remote: string,
): { get(): string[]; set(options: string[]): Thenable<void> } {
  const key = `pushOptions ${repo.api.commonDir} ${hideCredentials(remote)}`;
  return {
    get: () => extension.workspaceState.get<string[]>(key, []),
    set: (options) => extension.workspaceState.update(key, options),
  };
}

async function pickStep(
  repo: OpenRepository,
  outline: PushOutline,
  refs: RefChoice,
  options: PushOptions,
): Promise<Step | undefined> {
  const none = pushWords.none();
  const remote = hideCredentials(outline.remote);
  const item = (
    step: Step,
    icon: string,
    label: string,
    description: string,
    detail?: string,
  ): vscode.QuickPickItem & { step: Step } => ({
    step,
    label: `$(${icon}) ${inert(label)}`,
    description: inert(description),
    detail: detail && inert(detail),
  });
  const flags = allFlags().filter((flag) => isOn(flag, options));
  const go = outline.problem
    ? [item('refs', 'error', pushWords.cannotPushYet(), '', outline.problem.message)]
    : [
        item('push', 'repo-push', pushWords.pushTo(remote), outline.urls.join(', '), describeUpdates(outline, options)),
        item('preview', 'eye', pushWords.preview(), pushWords.aboutPreview()),
      ];
  const picked = await vscode.window.showQuickPick<vscode.QuickPickItem & { step?: Step }>(
    [
      ...go,
      { label: pushWords.change(), kind: vscode.QuickPickItemKind.Separator },
      item('refs', 'git-branch', pushWords.refs(), refs.label),
      item('remote', 'cloud', pushWords.remote(), remote),
      item('flags', 'settings', pushWords.options(), flags.map(({ label }) => label).join(', ') || none),
      item('pushOptions', 'server', pushWords.pushOptions(), options.pushOptions?.join(' ') || none),
    ],
    {
      title: inert(repo.titled(pushWords.push())),
      placeHolder: pushWords.checkDestination(),
      ignoreFocusOut: true,
    },
  );
  return picked?.step;
}

function describeUpdates({ updates, unguarded }: PushOutline, { prune, mirror }: PushOptions): string {
  const described = updates
    .slice(0, 6)
    .map(({ source, ref, force }) =>
      source ? `${force ? '+' : ''}${shortName(source)} → ${shortName(ref)}` : pushWords.deletes(shortName(ref)),
    );
  return dotted(
    firstOf(described, 6, updates.length).join(', ') || pushWords.noMatch(),
    updates.some(({ ifPresent }) => ifPresent) && pushWords.onlyPresent(),
    (prune ?? mirror) && pushWords.deletesTheRest(),
    unguarded && pushWords.confirmsLosses(),
  );
}

async function chooseFlags(current: PushOptions): Promise<PushOptions | undefined> {
  const items = allFlags().map((flag) => ({ ...flag, picked: isOn(flag, current) }));
  const picked = await vscode.window.showQuickPick(items, {
    canPickMany: true,
    placeHolder: pushWords.chooseOptions(),
  });
  return (
    picked &&
    items.reduce<PushOptions>(
      (all, flag) => ({ ...all, ...(picked.includes(flag) ? flag.on : flag.picked ? flag.off : {}) }),
      current.atomic ? {} : { atomic: false },
    )
  );
}

/** Which refs a push is about, and how to say so. */
interface RefChoice {
  label: string;
  options: PushOptions;
}

async function chooseRefs(context: Context, repo: OpenRepository, remote: string): Promise<RefChoice | undefined> {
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
  return (await vscode.window.showQuickPick(choices, { placeHolder: repo.titled(pushWords.chooseWhat()) }))?.choose();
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
  const refspecs = await pickRefs(await repo.ledger.pushes.localRefs(), repo.titled(pushWords.chooseRefs()));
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
  const refspecs = await pickRefs(listed, repo.titled(pushWords.chooseDeletions()));
  return refspecs && { label: pushWords.deletes(refNames(refspecs)), options: { refspecs, delete: true } };
}
