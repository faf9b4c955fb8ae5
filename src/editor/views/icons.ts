import {
  isChange,
  isDeletion,
  needsAttention,
  type OperationKind,
  type RefResult,
  type Report,
  type Status,
} from '../../engine';
import type { Fate } from '../../wording/fates';
import { tallyOf, tellingStep } from '../../wording/tally';
import type { Icon } from './item';

export const ERROR = 'list.errorForeground';
export const WARNING = 'list.warningForeground';
export const SUCCESS = 'charts.green';
export const LINK = 'textLink.foreground';
export const MUTED = 'descriptionForeground';

/** Colour is for what needs the user. Each status has a shape of its own, so that colour is never the only signal. */
export const STATUS_ICONS: Record<Status, Icon> = {
  new: ['add'],
  'fast-forward': ['check'],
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

/** The warning's shape is kept for a force that has lost work, or may have. */
const HARMLESS_FORCE: Icon = ['git-compare'];

const OPERATION_ICONS: Record<OperationKind, string> = {
  fetch: 'arrow-down',
  push: 'arrow-up',
  update: 'git-branch',
  undo: 'discard',
};

export function refIcon({ operation }: Report, row: RefResult): Icon {
  const { status, settled } = row;
  if (row.stopped) return ['debug-pause', WARNING];
  if (isDeletion(row) && status === 'deferred') return STATUS_ICONS.deleted;
  if (status === 'forced' && row.lost === 0) return HARMLESS_FORCE;
  if (row.blockedBy) return STATUS_ICONS['atomic-push-failed'];
  if (row.awaitsPush && !settled) return ['cloud-upload', WARNING];
  // The user asked for these, so a forced move is no warning.
  const isWanted = status === 'forced' && (operation === 'update' || operation === 'undo');
  const icon = STATUS_ICONS[isWanted ? 'fast-forward' : status];
  if (isChange(status) && icon[1] === WARNING && !needsAttention(row)) return [icon[0]];
  return settled && !isChange(status) ? [icon[0], MUTED] : icon;
}

export function reportIcon(report: Report): Icon {
  const { openProblems, isOpen, wasSettled, byStatus } = tallyOf(report);
  if (report.request.dryRun)
    return report.problem && report.outcome === 'failed' ? ['error', ERROR] : ['eye', 'editorInfo.foreground'];
  if (openProblems > 0) return report.outcome === 'failed' ? ['error', ERROR] : ['warning', WARNING];
  if (report.outcome === 'cancelled') return ['circle-slash', MUTED];
  if (wasSettled) return ['history', MUTED];
  if (report.notStarted) return ['error', ERROR];
  if (isOpen) return STATUS_ICONS.deferred;
  const mayHaveLost = byStatus.forced.some(({ lost }) => lost !== 0);
  if (mayHaveLost && report.operation !== 'update' && report.operation !== 'undo' && report.flow !== 'takeTheirs')
    return [STATUS_ICONS.forced[0]];
  return [report.startedBy === 'terminal' ? 'terminal' : OPERATION_ICONS[report.operation]];
}

/** A flow that reached its end did not fail, whatever an earlier step has left open. */
export function flowIcon(steps: readonly Report[], fate?: Fate): Icon {
  const step = tellingStep(steps);
  if (step !== steps.at(-1) && steps.at(-1)?.outcome === 'ok') return ['warning', WARNING];
  if (fate === 'undone' && !tallyOf(step).isOpen) return ['history', MUTED];
  const icon = reportIcon(step);
  const isSync = step.flow === 'sync' || new Set(steps.map(({ side }) => side)).size > 1;
  return isSync && icon[0] === OPERATION_ICONS[step.operation] && step.operation !== 'undo' ? ['sync'] : icon;
}
