import type { RemoteStatus } from '../engine';
import { explainProblem } from './reports';
import { ago, dateAndTime, dotted, lines } from './text';
import { phrases, t } from './translate';

/** The scheduler's phases, and two reasons of the editor's own for standing still. */
export type Phase = RemoteStatus['phase'] | 'built-in-is-on' | 'preview-is-open';

export interface ShownStatus extends Omit<RemoteStatus, 'phase'> {
  remote: string;
  phase: Phase;
}

export function phaseWords(phase: Phase): string {
  switch (phase) {
    case 'off':
      return t('off');
    case 'fresh':
      return t('on');
    case 'fetching':
      return t('fetching');
    case 'failing':
      return t('failing');
    case 'paused':
      return t('paused');
    case 'needs-sign-in':
      return t('paused: sign in');
    case 'broken-downloads':
      return t('paused: downloads keep breaking');
    case 'built-in-is-on':
      return t('paused: git.autofetch is on');
    case 'preview-is-open':
      return t('paused: a preview is open');
  }
}

/** The most telling first. */
export function remoteStatusWords({
  phase,
  lastSuccess,
  problem,
  remote,
}: ShownStatus): (string | false | undefined)[] {
  return [
    !['off', 'fresh', 'fetching'].includes(phase) && phaseWords(phase),
    phase === 'failing' && problem && explainProblem({ remote, side: 'local' }, problem).why,
    lastSuccess !== undefined && t('fetched {0}', ago(lastSuccess)),
  ];
}

export function describeRemoteStatus(status: ShownStatus): string {
  return dotted(...remoteStatusWords(status));
}

export function remoteStatusDetails({ phase, lastAttempt, lastSuccess, problem }: ShownStatus): string {
  return lines(
    autoFetchWords.status(phaseWords(phase)),
    (phase === 'needs-sign-in' || phase === 'broken-downloads') && t('A fetch by hand that succeeds resumes it.'),
    lastAttempt !== undefined && t('Last attempt: {0}', dateAndTime(lastAttempt)),
    lastSuccess !== undefined && t('Last success: {0}', dateAndTime(lastSuccess)),
    problem?.message,
  );
}

/** The menu, the status bar and the notice about `git.autofetch`. */
export const autoFetchWords = phrases({
  turnOffBuiltIn: 'Turn Off git.autofetch',
  builtInRaces:
    "VS Code's own auto-fetch (git.autofetch) races with a git pull in your terminal and can break it. RefLedger's does not, and stays off while the other is on.",
  keepBuiltIn: 'Keep It',
  signInTo: 'Sign In to {0}',
  fetchFromNow: 'Fetch from {0} Now',
  fetchNow: 'Fetch Now',
  resume: 'Resume Auto-Fetch',
  pause: 'Pause Auto-Fetch',
  showActivity: 'Show Activity',
  settings: 'Auto-Fetch Settings',
  menu: 'Auto-fetch',
  statusBarName: 'RefLedger Auto-Fetch',
  status: 'Auto-fetch: {0}',
  notFetchedYet: 'not fetched yet',
});
