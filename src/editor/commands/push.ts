import * as vscode from 'vscode';
import {
  addTo,
  ATOMIC_CHOICES,
  shortName,
  TAGS,
  type AtomicChoice,
  type BranchPush,
  type LocalBranch,
  type Outcome,
  type PushOptions,
} from '../../engine';
import { commandWords } from '../../wording/commands';
import { pushWords } from '../../wording/push';
import { inert, refNames, upstreamName } from '../../wording/text';
import { atomicChoice, pushPolicy, updateSetting } from '../settings';
import type { RefSubject } from '../views/branches-view';
import type { OpenRepository } from '../workspace/open-repository';
import { readPushOptions } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { worstOf } from './outcomes';
import { showPreview } from './preview';
import { tellProblem } from './runner';
import { chooseRepo, subjectOfItem, subjectsOfItems } from './subjects';

type Send = (context: Context, repo: OpenRepository, options: PushOptions) => Promise<Outcome | undefined>;

export const sendPush: Send = async (context, repo, options) => {
  const { pushes } = repo.ledger;
  const { remote, atomic } = await pushes.outline(options, pushPolicy(repo));
  return runEditorFlow(context, repo, pushWords.pushingTo(remote), (asking) =>
    pushes.run({ ...options, atomic }, asking),
  );
};

export const previewPush: Send = async (context, repo, options) => {
  const { pushes } = repo.ledger;
  const { remote, atomic } = await pushes.outline(options, pushPolicy(repo));
  return showPreview(context, repo, pushWords.previewingTo(remote), (controls) =>
    pushes.preview({ ...options, atomic }, controls),
  );
};

/** Pushes the selected branches together, or else does what `git push` would. */
function pushCommand(send: Send, { force = false } = {}): Command {
  return async (context, argument, selection) => {
    const selected = new Map<OpenRepository, LocalBranch[]>();
    for (const { repo, branch } of subjectsOfItems(argument, selection)) if (branch) addTo(selected, repo, branch);
    if (selected.size === 0) {
      const repo = await chooseRepo(context, argument);
      const options = readPushOptions(argument);
      const { problem, remote } = await repo.ledger.pushes.outline(options, pushPolicy(repo));
      if (problem && ['detached-head', 'empty-repository', 'no-remote'].includes(problem.cause))
        return tellProblem(repo.titled(pushWords.push()), { remote, side: 'remote' }, problem);
      if (force && (options.refspecs ?? options.remote))
        return send(context, repo, { ...options, refspecs: repo.ledger.pushes.forced(options.refspecs ?? ['HEAD']) });
      if (problem?.cause !== 'no-upstream' && !force) return send(context, repo, options);
      await repo.refresh();
      selected.set(repo, repo.overview?.branches.filter(({ isCurrent }) => isCurrent) ?? []);
    }
    const outcomes: (Outcome | undefined)[] = [];
    for (const [repo, branches] of selected) {
      for (const request of await requestsFor(repo, branches, force))
        outcomes.push(await send(context, repo, { ...readPushOptions(argument), ...request }));
    }
    return worstOf(outcomes);
  };
}

/** As their rows' button would. `tags` go along, in the same push. */
export async function pushBranches(
  context: Context,
  repo: OpenRepository,
  branches: readonly LocalBranch[],
  tags: readonly string[] = [],
): Promise<Outcome | undefined> {
  const outcomes: (Outcome | undefined)[] = [];
  for (const { refspecs = [], ...request } of await requestsFor(repo, branches, false))
    outcomes.push(await sendPush(context, repo, { ...request, refspecs: [...refspecs, ...tags] }));
  return worstOf(outcomes);
}

function tagCommand({ withBranch }: { withBranch: boolean }): Command {
  return async (context, argument, selection) => {
    const { repo, remote } = subjectOfItem(argument) ?? {};
    if (!repo) return undefined;
    const subjects: Partial<RefSubject>[] = subjectsOfItems(argument, selection);
    const tags = subjects.flatMap(({ repo: own, ref }) => (own === repo && ref?.startsWith(TAGS) ? ref : []));
    if (!withBranch) return sendPush(context, repo, { remote, refspecs: tags });
    return pushBranches(context, repo, repo.overview?.branches.filter(({ isCurrent }) => isCurrent) ?? [], tags);
  };
}

/** One request for each remote that the branches go to. None if the user backs out. */
async function requestsFor(
  repo: OpenRepository,
  branches: readonly LocalBranch[],
  force: boolean,
): Promise<PushOptions[]> {
  const unpublished = branches.filter(({ upstream }) => !upstream || upstream.remote === '.');
  const destinations = unpublished.length > 0 ? await offerToPublish(repo, unpublished) : [];
  if (!destinations) return [];
  for (const branch of branches.filter((candidate) => !unpublished.includes(candidate))) {
    const destination = await destinationOf(repo, branch);
    if (!destination) return [];
    destinations.push(destination);
  }
  return repo.ledger.pushes.requestsFor(branches, destinations, force);
}

async function offerToPublish(
  repo: OpenRepository,
  branches: readonly LocalBranch[],
): Promise<BranchPush[] | undefined> {
  const preferred = branches[0]?.pushRemote;
  const items = (repo.overview?.remotes ?? [])
    .toSorted((a, b) => Number(b.name === preferred) - Number(a.name === preferred))
    .map(({ name, url }) => ({
      label: inert(pushWords.publishTo(name)),
      description: inert(url),
      remote: name,
    }));
  const placeHolder = repo.titled(pushWords.noUpstream(refNames(branches.map(({ ref }) => ref))));
  const picked = await vscode.window.showQuickPick(items, { placeHolder });
  return picked && branches.map(({ ref }) => ({ remote: picked.remote, refspec: `${ref}:${ref}`, publishes: true }));
}

/** Where git would refuse to guess, the user says. */
async function destinationOf(repo: OpenRepository, branch: LocalBranch): Promise<BranchPush | undefined> {
  const { ref, upstream, pushRemote } = branch;
  const destinations = await repo.ledger.pushes.destinationsOf(branch);
  if (destinations.length === 1 || !upstream) return destinations[0];
  const items = destinations.map((destination) => ({
    label: inert(
      destination.publishes
        ? pushWords.publishAs(`${pushRemote}/${shortName(ref)}`)
        : pushWords.pushTo(upstreamName(upstream)),
    ),
    description: destination.publishes ? pushWords.aboutPublishAs() : pushWords.itsUpstream(),
    ...destination,
  }));
  return vscode.window.showQuickPick(items, { placeHolder: repo.titled(pushWords.followsAnother(shortName(ref))) });
}

const chooseAtomicPush: Command = async ({ workspace }) => {
  const [repo] = workspace.repos.length === 1 ? workspace.repos : [];
  const labels: Record<AtomicChoice, string> = {
    severalRefs: pushWords.forSeveralRefs(),
    always: pushWords.always(),
    never: pushWords.never(),
  };
  const items = ATOMIC_CHOICES.map((choice) => ({
    label: labels[choice],
    description: choice === atomicChoice(repo) ? commandWords.current() : undefined,
    choice,
  }));
  const picked = await vscode.window.showQuickPick(items, {
    placeHolder: pushWords.chooseAtomic(),
  });
  if (picked) await updateSetting('refledger.push.atomic', picked.choice, repo);
};

export const PUSH_COMMANDS = {
  push: pushCommand(sendPush),
  pushBranch: pushCommand(sendPush),
  forcePush: pushCommand(sendPush, { force: true }),
  previewPushBranch: pushCommand(previewPush),
  previewPush: pushCommand(previewPush),
  pushTag: tagCommand({ withBranch: false }),
  pushTagWithBranch: tagCommand({ withBranch: true }),
  chooseAtomicPush,
};
