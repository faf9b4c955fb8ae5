import { isChange, type RefResult, type Report, type Status } from '../../engine';
import { tallyOf, tellingStep } from '../../wording/tally';
import type { Icon } from './item';

export const ERROR = 'list.errorForeground';
export const WARNING = 'list.warningForeground';
export const SUCCESS = 'charts.green';
export const LINK = 'textLink.foreground';
export const MUTED = 'descriptionForeground';

/** Each status has a shape of its own, so that colour is never the only signal. */
export const STATUS_ICONS: Record<Status, Icon> = {
  new: ['add', SUCCESS],
  'fast-forward': ['check', SUCCESS],
  forced: ['warning', WARNING],
  deleted: ['trash', MUTED],
  'up-to-date': ['dash', MUTED],
  rejected: ['error', ERROR],
  'remote-rejected': ['error', ERROR],
  'remote-failure': ['question', ERROR],
  'atomic-push-failed': ['circle-slash', MUTED],
  'atomic-fetch-failed': ['circle-slash', MUTED],
  deferred: ['watch', 'editorInfo.foreground'],
};

export function refIcon({ operation }: Report, row: RefResult): Icon {
  const { status, settled } = row;
  if (row.stopped) return ['debug-pause', WARNING];
  if (row.blockedBy) return STATUS_ICONS['atomic-push-failed'];
  if (row.awaitsPush && !settled) return ['cloud-upload', WARNING];
  // The user asked for these, so a forced move is no warning.
  const isWanted = status === 'forced' && (operation === 'update' || operation === 'undo');
  const icon = STATUS_ICONS[isWanted ? 'fast-forward' : status];
  return settled && !isChange(status) ? [icon[0], MUTED] : icon;
}

export function reportIcon(report: Report): Icon {
  const { openProblems, isOpen, wasSettled, counts } = tallyOf(report);
  if (report.request.dryRun)
    return report.problem && report.outcome === 'failed' ? ['error', ERROR] : ['eye', 'editorInfo.foreground'];
  if (openProblems > 0) return report.outcome === 'failed' ? ['error', ERROR] : ['warning', WARNING];
  if (report.outcome === 'cancelled') return ['circle-slash', MUTED];
  if (wasSettled) return ['history', MUTED];
  if (report.notStarted) return ['error', ERROR];
  if (isOpen) return STATUS_ICONS.deferred;
  if (report.operation === 'undo') return ['discard', SUCCESS];
  const bringsForce = counts.forced > 0 && report.operation === 'fetch' && report.flow !== 'takeTheirs';
  return bringsForce ? STATUS_ICONS.forced : ['pass', SUCCESS];
}

/** A flow that reached its end did not fail, whatever an earlier step has left open. */
export function flowIcon(steps: readonly Report[]): Icon {
  const step = tellingStep(steps);
  return step !== steps.at(-1) && steps.at(-1)?.outcome === 'ok' ? ['warning', WARNING] : reportIcon(step);
}
