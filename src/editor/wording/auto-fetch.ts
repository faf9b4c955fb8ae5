import { l10n } from 'vscode';
import type { AutoFetchStatus, Phase } from '../auto-fetch';
import { explainProblem } from './reports';
import { ago, dateAndTime, dotted, lines } from './text';

export function phaseWords(phase: Phase): string {
  switch (phase) {
    case 'off':
      return l10n.t('off');
    case 'fresh':
      return l10n.t('on');
    case 'fetching':
      return l10n.t('fetching');
    case 'failing':
      return l10n.t('failing');
    case 'paused':
      return l10n.t('paused');
    case 'needs-sign-in':
      return l10n.t('paused: sign in');
    case 'broken-downloads':
      return l10n.t('paused: downloads keep breaking');
    case 'built-in-is-on':
      return l10n.t('paused: git.autofetch is on');
    case 'preview-is-open':
      return l10n.t('paused: a preview is open');
  }
}

/** The most telling first. */
export function remoteStatusWords({
  phase,
  lastSuccess,
  problem,
  remote,
}: AutoFetchStatus): (string | false | undefined)[] {
  return [
    !['off', 'fresh', 'fetching'].includes(phase) && phaseWords(phase),
    phase === 'failing' && problem && explainProblem({ remote, side: 'local' }, problem).why,
    lastSuccess !== undefined && l10n.t('fetched {0}', ago(lastSuccess)),
  ];
}

export function describeRemoteStatus(status: AutoFetchStatus): string {
  return dotted(...remoteStatusWords(status));
}

export function remoteStatusDetails({ phase, lastAttempt, lastSuccess, problem }: AutoFetchStatus): string {
  return lines(
    l10n.t('Auto-fetch: {0}', phaseWords(phase)),
    (phase === 'needs-sign-in' || phase === 'broken-downloads') && l10n.t('A fetch by hand that succeeds resumes it.'),
    lastAttempt !== undefined && l10n.t('Last attempt: {0}', dateAndTime(lastAttempt)),
    lastSuccess !== undefined && l10n.t('Last success: {0}', dateAndTime(lastSuccess)),
    problem?.message,
  );
}
