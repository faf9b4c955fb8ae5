import * as vscode from 'vscode';
import { shortName, type Outcome } from '../../engine';
import { baseWords } from '../../wording/stacks';
import { inert } from '../../wording/text';
import { pruneOnFetch } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { isByHand, readArguments, readSyncOptions } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { inEach } from './outcomes';
import { chooseRepo, subjectOfItem } from './subjects';
import { branchesOfItems, confirmingWorktrees } from './sync';

const updateFromBase: Command = async (context, argument, selection) => {
  const run = (repo: OpenRepository, branches?: string[]): Promise<Outcome | undefined> =>
    runEditorFlow(context, repo, baseWords.updating(), async (asking, withoutProgress) => {
      const reports = await repo.ledger.branches.updateFromBase(
        { branches, ...readSyncOptions(argument), prune: pruneOnFetch(repo) },
        isByHand(argument) ? confirmingWorktrees(repo, asking, withoutProgress) : asking,
      );
      if (reports.length > 0 && reports.every(({ operation, outcome }) => operation === 'fetch' && outcome === 'ok'))
        void vscode.window.showInformationMessage(inert(repo.titled(baseWords.nothingToUpdate())));
      return reports;
    });
  if (!subjectOfItem(argument)?.branch) return run(await chooseRepo(context, argument));
  return inEach(branchesOfItems(argument, selection), ([repo, branches]) => run(repo, branches));
};

const setBase: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const given = readArguments(argument);
  const ref =
    subjectOfItem(argument)?.branch?.ref ??
    given.ref ??
    repo.overview?.branches.find(({ isCurrent }) => isCurrent)?.ref;
  if (!ref) throw new Error(baseWords.needsBranch());
  const chosen = given.base === undefined ? await pickBase(repo, ref) : { base: given.base || undefined };
  return chosen && record(context, repo, ref, chosen.base);
};

function record(context: Context, repo: OpenRepository, ref: string, base?: string): Promise<Outcome | undefined> {
  return runEditorFlow(context, repo, baseWords.settingBase(), async () => [await repo.api.setBase(ref, base)]);
}

/** Without `base`, it is to be worked out again. */
function pickBase(repo: OpenRepository, ref: string): Thenable<{ base?: string } | undefined> {
  const items = repo.ledger.branches.possibleBases(ref).then(({ current, refs }) => {
    const offered: (vscode.QuickPickItem & { base?: string })[] = refs.map((base) => ({
      label: inert(shortName(base)),
      description: base === current?.ref ? baseWords.current() : undefined,
      base,
    }));
    return current && !current.guessed ? offered.toSpliced(1, 0, { label: baseWords.workItOut() }) : offered;
  });
  return vscode.window.showQuickPick(items, { placeHolder: inert(repo.titled(baseWords.chooseBase(shortName(ref)))) });
}

export const BASE_COMMANDS = { updateFromBase, setBase };
