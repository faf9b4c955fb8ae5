import type { RefResult, Report, Status } from '../../engine';
import { tallyOf } from '../wording/tally';
import type { Icon } from './item';

export const ERROR = 'list.errorForeground';
export const WARNING = 'list.warningForeground';
export const SUCCESS = 'charts.green';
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

export function refIcon({ status, settled }: RefResult): Icon {
  return settled ? [STATUS_ICONS[status][0], MUTED] : STATUS_ICONS[status];
}

export function reportIcon(report: Report): Icon {
  const { openProblems, isOpen, wasSettled, counts } = tallyOf(report);
  if (report.request.dryRun)
    return report.problem && report.outcome === 'failed' ? ['error', ERROR] : ['eye', 'editorInfo.foreground'];
  if (openProblems > 0) return report.outcome === 'failed' ? ['error', ERROR] : ['warning', WARNING];
  if (report.outcome === 'cancelled') return ['circle-slash', MUTED];
  if (wasSettled) return ['history', MUTED];
  if (isOpen) return STATUS_ICONS.deferred;
  if (report.operation === 'undo') return ['discard', SUCCESS];
  return counts.forced > 0 && report.side === 'local' ? STATUS_ICONS.forced : ['pass', SUCCESS];
}
