import { l10n } from 'vscode';
import type { Report } from '../../engine';
import { HEADS, shortName, type OperationKind, type UpdateAction } from '../../engine/internal';
import { commandName } from './commands';
import { figure } from './text';

export interface Title {
  /** Enough where the room is short. */
  brief: string;
  /** With the name of the remote or the branch. */
  full: string;
}

const only = (text: string): Title => ({ brief: text, full: text });
const from = (brief: string, remote: string): Title => ({
  brief,
  full: remote ? l10n.t('{0} from {1}', brief, remote) : brief,
});
const to = (brief: string, remote: string): Title => ({
  brief,
  full: remote ? l10n.t('{0} to {1}', brief, remote) : brief,
});

type Starter = NonNullable<Report['startedBy']>;

const STARTERS: Record<Starter, () => { fetch: string; push: string; sentence: string }> = {
  'source-control': () => ({
    fetch: l10n.t('VS Code fetch'),
    push: l10n.t('VS Code push'),
    sentence: l10n.t("Started by VS Code's own Source Control."),
  }),
  terminal: () => ({
    fetch: l10n.t('Terminal fetch'),
    push: l10n.t('Terminal push'),
    sentence: l10n.t('Started in a terminal.'),
  }),
  'other-program': () => ({
    fetch: l10n.t('Outside fetch'),
    push: l10n.t('Outside push'),
    sentence: l10n.t("Started outside RefLedger, and read from git's reflog."),
  }),
};

/** Who started it, if RefLedger did not. */
export function starterOf({ startedBy, fromReflog }: Report): ReturnType<(typeof STARTERS)[Starter]> | undefined {
  // A record from a later release can name a starter that this one does not know.
  if (startedBy && Object.hasOwn(STARTERS, startedBy)) return STARTERS[startedBy]();
  return startedBy || fromReflog ? STARTERS['other-program']() : undefined;
}

const UPDATES: Record<UpdateAction, (branches: string) => string> = {
  'fast-forward': (branches) => l10n.t('Update {0}', branches),
  rebase: (branches) => l10n.t('Rebase {0}', branches),
  merge: (branches) => l10n.t('Merge into {0}', branches),
  reset: (branches) => l10n.t('Reset {0}', branches),
  rewrite: (branches) => l10n.t('Rewrite {0}', branches),
  rename: (branches) => l10n.t('Rename {0}', branches),
  delete: (branches) => l10n.t('Delete {0}', branches),
  create: (branches) => l10n.t('Create {0}', branches),
};

function ofBranches(title: (branches: string) => string, { refs, problem }: Report): Title {
  const renamed = refs.find(({ renamedFrom }) => renamedFrom)?.renamedFrom;
  if (refs.length > 1 && !renamed) return only(title(l10n.t('{0} branches', figure(refs.length))));
  const ref = renamed ?? refs[0]?.ref ?? problem?.branch;
  const brief = title(l10n.t('branch'));
  return { brief, full: ref ? title(shortName(ref)) : brief };
}

const TITLES: Record<OperationKind, (report: Report) => Title> = {
  fetch: (report) => {
    if (report.submodule) return { brief: l10n.t('Submodule'), full: l10n.t('Fetch in {0}', report.submodule) };
    const ours = report.request.background ? l10n.t('Auto-fetch') : l10n.t('Fetch');
    return from(starterOf(report)?.fetch ?? ours, report.remote);
  },
  push: (report) => to(starterOf(report)?.push ?? l10n.t('Push'), report.remote),
  update: (report) => {
    const { action = 'fast-forward' } = report.request;
    return ofBranches(UPDATES[Object.hasOwn(UPDATES, action) ? action : 'fast-forward'], report);
  },
  undo: (report) => {
    if (report.side === 'remote') return to(l10n.t('Undo push'), report.remote);
    if (report.refs.length > 0 && report.refs.every(({ ref }) => ref.startsWith(HEADS)))
      return ofBranches((branches) => l10n.t('Restore {0}', branches), report);
    return report.remote && report.refs.length > 0 ? from(l10n.t('Undo fetch'), report.remote) : only(l10n.t('Undo'));
  },
};

export function titleOf(report: Report): Title {
  return TITLES[report.operation](report);
}

/** These only run an operation again, and its own title says more. */
const UNTITLED_FLOWS = ['retry', 'apply', 'undo'];

/** A flow goes by the command that started it. */
export function flowTitle(steps: readonly Report[]): string | undefined {
  const flow = steps[0]?.flow;
  if (!flow || (steps.length === 1 && UNTITLED_FLOWS.includes(flow))) return undefined;
  // A flow from a later release has no command here.
  return commandName(flow) ?? (steps.length > 1 ? l10n.t('{0} steps', steps.length) : undefined);
}

export function asPreview(title: string): string {
  return l10n.t('Preview: {0}', title);
}
