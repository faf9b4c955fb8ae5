import * as vscode from 'vscode';
import { autoFetchWords, describeRemoteStatus } from '../../wording/auto-fetch';
import { inert } from '../../wording/text';
import { isStuck, type AutoFetchStatus } from '../auto-fetch';
import { setRemoteAutoFetch } from '../settings';
import { requestGitHubSignIn } from '../sign-in/github';
import { readArguments } from './arguments';
import type { Command } from './context';
import { runFetch } from './fetch';
import { chooseRepo, subjectOfItem } from './subjects';

/** What a click on the status bar offers: first whatever gets auto-fetch going again. */
const autoFetchMenu: Command = async (context) => {
  const { autoFetch } = context;
  const statuses = autoFetch.statuses();
  const fetchByHand = async ({ repo, remote, phase }: AutoFetchStatus): Promise<unknown> => {
    const url = repo.overview?.remotes.find(({ name }) => name === remote)?.url;
    // The click could sign in without this consent, but auto-fetch would then pause again.
    if (phase === 'needs-sign-in' && url) await requestGitHubSignIn(url);
    return runFetch(context, repo, { remote });
  };
  const items: (vscode.QuickPickItem & { run: () => unknown })[] = [
    ...(statuses.some(({ phase }) => phase === 'built-in-is-on')
      ? [{ label: autoFetchWords.turnOffBuiltIn(), run: () => autoFetch.turnOffBuiltIn() }]
      : []),
    ...statuses
      .filter(({ phase }) => isStuck(phase))
      .map((status) => ({
        label: inert(
          status.phase === 'needs-sign-in'
            ? autoFetchWords.signInTo(status.remote)
            : autoFetchWords.fetchFromNow(status.remote),
        ),
        description: inert(`${status.repo.name}: ${describeRemoteStatus(status)}`),
        run: () => fetchByHand(status),
      })),
    { label: autoFetchWords.fetchNow(), run: () => vscode.commands.executeCommand('refledger.fetch') },
    {
      label: autoFetch.isPaused ? autoFetchWords.resume() : autoFetchWords.pause(),
      run: () => autoFetch.setPaused(!autoFetch.isPaused),
    },
    { label: autoFetchWords.showActivity(), run: () => context.activity.reveal() },
    {
      label: autoFetchWords.settings(),
      run: () => vscode.commands.executeCommand('workbench.action.openSettings', 'refledger.autoFetch'),
    },
  ];
  await (await vscode.window.showQuickPick(items, { placeHolder: autoFetchWords.menu() }))?.run();
};

const setForRemote =
  (enabled: boolean): Command =>
  async (context, argument) => {
    const repo = await chooseRepo(context, argument);
    const remote = subjectOfItem(argument)?.remote ?? readArguments(argument).remote ?? repo.overview?.defaultRemote;
    if (remote) await setRemoteAutoFetch(repo, remote, enabled);
  };

export const AUTO_FETCH_COMMANDS: Record<string, Command> = {
  autoFetchMenu,
  pauseAutoFetch: ({ autoFetch }) => autoFetch.setPaused(true),
  resumeAutoFetch: ({ autoFetch }) => autoFetch.setPaused(false),
  enableRemoteAutoFetch: setForRemote(true),
  disableRemoteAutoFetch: setForRemote(false),
};
