import * as vscode from 'vscode';
import { hideCredentials, shortName, type PushOptions, type PushOutline } from '../../engine';
import { dotted, firstOf, inert } from '../../wording/text';
import { pushPolicy } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { splitWords } from './arguments';
import type { Command, Context } from './context';
import { chooseRemote } from './pickers';
import { previewPush, sendPush } from './push';
import { chooseRefs, type RefChoice } from './push-picker-refs';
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
      label: vscode.l10n.t('Atomic'),
      description: vscode.l10n.t('all refs or none'),
      on: { atomic: true },
      off: { atomic: false },
    },
    {
      label: vscode.l10n.t('Follow tags'),
      description: vscode.l10n.t('also annotated tags on these commits'),
      on: { followTags: true },
      off: { followTags: false },
    },
    {
      label: vscode.l10n.t('Set upstream'),
      description: vscode.l10n.t('follow the branch that is pushed to'),
      on: { setUpstream: true },
    },
    {
      label: vscode.l10n.t('Prune'),
      description: vscode.l10n.t('delete remote refs that match a pattern and are not here'),
      on: { prune: true },
    },
    { label: vscode.l10n.t('Skip the pre-push hook'), description: '--no-verify', on: { noVerify: true } },
    { label: vscode.l10n.t('Sign'), description: vscode.l10n.t('send a push certificate'), on: { signed: true } },
    {
      label: vscode.l10n.t('Check submodules'),
      description: vscode.l10n.t('refuse if their commits are not pushed'),
      on: { recurseSubmodules: 'check' },
    },
    {
      label: vscode.l10n.t('Push submodules'),
      description: vscode.l10n.t('push their commits first'),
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
  if (!repo) return undefined;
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
      : { label: vscode.l10n.t('what git push would send'), options: {} };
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
    switch (await pickStep(outline, refs, options)) {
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
        remote = (await chooseRemote(repo, vscode.l10n.t('Push to'))) ?? remote;
        break;
      case 'flags':
        flags = (await chooseFlags(options)) ?? flags;
        break;
      case 'pushOptions': {
        const value = remembered
          .get()
          .map((option) => (/\s/.test(option) ? `"${option}"` : option))
          .join(' ');
        const prompt = vscode.l10n.t(
          'Push options for the server, with spaces between them. They are remembered for this remote.',
        );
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

async function pickStep(outline: PushOutline, refs: RefChoice, options: PushOptions): Promise<Step | undefined> {
  const none = vscode.l10n.t('none');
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
    ? [item('refs', 'error', vscode.l10n.t('Cannot push yet'), '', outline.problem.message)]
    : [
        item(
          'push',
          'repo-push',
          vscode.l10n.t('Push to {0}', remote),
          outline.urls.join(', '),
          describeUpdates(outline, options),
        ),
        item('preview', 'eye', vscode.l10n.t('Preview'), vscode.l10n.t('see what would happen first')),
      ];
  const picked = await vscode.window.showQuickPick<vscode.QuickPickItem & { step?: Step }>(
    [
      ...go,
      { label: vscode.l10n.t('change'), kind: vscode.QuickPickItemKind.Separator },
      item('refs', 'git-branch', vscode.l10n.t('Refs…'), refs.label),
      item('remote', 'cloud', vscode.l10n.t('Remote…'), remote),
      item('flags', 'settings', vscode.l10n.t('Options…'), flags.map(({ label }) => label).join(', ') || none),
      item('pushOptions', 'server', vscode.l10n.t('Push options…'), options.pushOptions?.join(' ') || none),
    ],
    {
      title: vscode.l10n.t('Push'),
      placeHolder: vscode.l10n.t('Check the destination, then push'),
      ignoreFocusOut: true,
    },
  );
  return picked?.step;
}

function describeUpdates({ updates, unguarded }: PushOutline, { prune, mirror }: PushOptions): string {
  const described = updates
    .slice(0, 6)
    .map(({ source, ref, force }) =>
      source
        ? `${force ? '+' : ''}${shortName(source)} → ${shortName(ref)}`
        : vscode.l10n.t('delete {0}', shortName(ref)),
    );
  return dotted(
    firstOf(described, 6, updates.length).join(', ') || vscode.l10n.t('no ref here matches'),
    updates.some(({ ifPresent }) => ifPresent) && vscode.l10n.t('those that the remote has'),
    (prune ?? mirror) && vscode.l10n.t('deletes what is not here'),
    unguarded && vscode.l10n.t('you confirm any loss first'),
  );
}

async function chooseFlags(current: PushOptions): Promise<PushOptions | undefined> {
  const items = allFlags().map((flag) => ({ ...flag, picked: isOn(flag, current) }));
  const picked = await vscode.window.showQuickPick(items, {
    canPickMany: true,
    placeHolder: vscode.l10n.t('Choose options'),
  });
  return (
    picked &&
    items.reduce<PushOptions>(
      (all, flag) => ({ ...all, ...(picked.includes(flag) ? flag.on : flag.picked ? flag.off : {}) }),
      current.atomic ? {} : { atomic: false },
    )
  );
}
