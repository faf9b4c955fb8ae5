import { HEADS, shortName, type OperationKind, type Report, type UpdateAction } from '../engine';
import { commandName } from './commands';
import { figure } from './text';
import { t } from './translate';

export interface Title {
  /** Enough where the room is short. */
  brief: string;
  /** With the name of the remote or the branch. */
  full: string;
}

const only = (text: string): Title => ({ brief: text, full: text });
const from = (brief: string, remote: string): Title => ({
  brief,
  full: remote ? t('{0} from {1}', brief, remote) : brief,
});
const to = (brief: string, remote: string): Title => ({
  brief,
  full: remote ? t('{0} to {1}', brief, remote) : brief,
});

type Starter = NonNullable<Report['startedBy']>;

const STARTERS: Record<Starter, () => { fetch: string; push: string; sentence: string }> = {
  'source-control': () => ({
    fetch: t('VS Code fetch'),
    push: t('VS Code push'),
    sentence: t("Started by VS Code's own Source Control."),
  }),
  terminal: () => ({
    fetch: t('Terminal fetch'),
    push: t('Terminal push'),
    sentence: t('Started in a terminal.'),
  }),
  'other-program': () => ({
    fetch: t('Outside fetch'),
    push: t('Outside push'),
    sentence: t("Started outside RefLedger, and read from git's reflog."),
  }),
};

/** Who started it, if RefLedger did not. */
export function starterOf({ startedBy, fromReflog }: Report): ReturnType<(typeof STARTERS)[Starter]> | undefined {
  // A record from a later release can name a starter that this one does not know.
  if (startedBy && Object.hasOwn(STARTERS, startedBy)) return STARTERS[startedBy]();
  return startedBy || fromReflog ? STARTERS['other-program']() : undefined;
}

const UPDATES: Record<UpdateAction, (branches: string) => string> = {
  'fast-forward': (branches) => t('Update {0}', branches),
  rebase: (branches) => t('Rebase {0}', branches),
  merge: (branches) => t('Merge into {0}', branches),
  reset: (branches) => t('Reset {0}', branches),
  rewrite: (branches) => t('Rewrite {0}', branches),
  rename: (branches) => t('Rename {0}', branches),
  delete: (branches) => t('Delete {0}', branches),
  create: (branches) => t('Create {0}', branches),
};

function updateTitle({ request: { action = 'fast-forward' } }: Report): (branches: string) => string {
  return UPDATES[Object.hasOwn(UPDATES, action) ? action : 'fast-forward'];
}

function ofBranches(title: (branches: string) => string, { refs, problem }: Report): Title {
  const renamed = refs.find(({ renamedFrom }) => renamedFrom)?.renamedFrom;
  if (refs.length > 1 && !renamed) return only(title(t('{0} branches', figure(refs.length))));
  const ref = renamed ?? refs[0]?.ref ?? problem?.branch;
  const brief = title(t('branch'));
  return { brief, full: ref ? title(shortName(ref)) : brief };
}

const TITLES: Record<OperationKind, (report: Report) => Title> = {
  fetch: (report) => {
    if (report.submodule) return { brief: t('Submodule'), full: t('Fetch in {0}', report.submodule) };
    const ours = report.request.background ? t('Auto-fetch') : t('Fetch');
    return from(starterOf(report)?.fetch ?? ours, report.remote);
  },
  push: (report) => to(starterOf(report)?.push ?? t('Push'), report.remote),
  update: (report) => ofBranches(updateTitle(report), report),
  undo: (report) => {
    if (report.side === 'remote') return to(t('Undo push'), report.remote);
    // The undo of an update has an action, and may take along the tags that a rewrite moved.
    const branches = report.refs.filter(({ ref }) => ref.startsWith(HEADS));
    if (branches.length > 0 && (report.request.action || branches.length === report.refs.length))
      return ofBranches((names) => t('Restore {0}', names), { ...report, refs: branches });
    if (report.request.action) return only(t('Undo'));
    return report.remote && report.refs.length > 0 ? from(t('Undo fetch'), report.remote) : only(t('Undo'));
  },
};

export function titleOf(report: Report): Title {
  return TITLES[report.operation](report);
}

/** One word, to stand before a branch's name. */
export function verbOf(report: Report): string {
  const { operation } = report;
  if (operation === 'update') return updateTitle(report)('').trim();
  return { fetch: t('Fetch'), push: t('Push'), undo: t('Undo') }[operation];
}

/** These only run an operation again, and its own title says more. */
const UNTITLED_FLOWS = ['retry', 'apply', 'undo'];

/** A flow goes by the command that started it. */
export function flowTitle(steps: readonly Report[]): string | undefined {
  const flow = steps[0]?.flow;
  if (!flow || (steps.length === 1 && UNTITLED_FLOWS.includes(flow))) return undefined;
  // A flow from a later release has no command here.
  return commandName(flow) ?? (steps.length > 1 ? t('{0} steps', steps.length) : undefined);
}

export function asPreview(title: string): string {
  return t('Preview: {0}', title);
}
