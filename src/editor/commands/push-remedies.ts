import * as vscode from 'vscode';
import type { Outcome } from '../../engine';
import {
  culpritsOf,
  HEADS,
  isBlocked,
  isRefused,
  needsAttention,
  outlinePush,
  planPush,
  pushArguments,
  readSetup,
  retryRequest,
  shortName,
  TAGS,
  type PushOptions,
  type RetryChanges,
} from '../../engine/internal';
import { openFileAt } from '../views/documents';
import { reportTitle } from '../wording/reports';
import { commits, lines, refNames, shortId } from '../wording/text';
import { confirm, confirmLosses, listCommitsAsText } from './confirm';
import type { Context } from './context';
import { askRefName, askReviewRef } from './pickers';
import { requestsFor } from './push';
import { onRef, reviewNow, runRepair, type Case, type Remedy } from './repairing';
import { tellProblem } from './runner';
import { canLoseCommits, planAndConfirm, sendPush } from './send-push';

function requestOf({ report, ref }: Case, changes: RetryChanges = {}): PushOptions {
  return { atomic: false, ...retryRequest(report, { only: ref?.ref, ...changes }) };
}

export function retryPush(
  context: Context,
  subject: Case,
  changes?: RetryChanges,
  options?: PushOptions,
): Promise<Outcome | undefined> {
  return sendPush(context, subject.repo, { ...requestOf(subject, changes), ...options });
}

/** The option was refused for the whole push, so the whole push goes again without it. */
const retryWith =
  (options: PushOptions): Remedy =>
  (context, subject) =>
    retryPush(context, { ...subject, ref: undefined }, {}, options);

const integrateAndPush = (how: 'rebase' | 'merge'): Remedy =>
  onRef(async (context, subject) => {
    const { repo, report, ref } = subject;
    const title =
      how === 'rebase'
        ? vscode.l10n.t('Rebasing {0}', shortName(ref.source ?? ''))
        : vscode.l10n.t('Merging into {0}', shortName(ref.source ?? ''));
    const outcome = await runRepair(context, subject, title, (controls) =>
      repo.engine.repairs.integrate(report, ref, how, controls),
    );
    return outcome === 'ok' ? retryPush(context, subject, { unforced: ref.ref }) : outcome;
  });

const forceWithLease = onRef(async (context, subject) => {
  const { repo, report, ref } = subject;
  const evidence = await reviewNow(context, subject);
  if (!evidence) return undefined;
  const { current, wanted, dropped } = evidence;
  const name = shortName(ref.ref);
  const isTag = ref.ref.startsWith(TAGS);
  const loss = !wanted
    ? lines(vscode.l10n.t('{0} will be deleted. Its latest commits:', name), listCommitsAsText(dropped))
    : dropped.total
      ? lines(vscode.l10n.t('{0} will lose {1}:', name, commits(dropped.total)), listCommitsAsText(dropped))
      : vscode.l10n.t('No commit will be lost.');
  const lease = current
    ? vscode.l10n.t('The push goes through only if {0} still has it at {1}.', report.remote, shortId(current))
    : vscode.l10n.t('It is not on {0} now, and will be created.', report.remote);
  const question = isTag
    ? vscode.l10n.t('Replace the tag {0} on {1}?', name, report.remote)
    : vscode.l10n.t('Force {0} on {1}?', name, report.remote);
  if (
    !(await confirm(
      question,
      `${loss}\n\n${lease}`,
      isTag ? vscode.l10n.t('Replace Tag') : vscode.l10n.t('Force Push'),
    ))
  )
    return undefined;
  const changes = { leases: { [ref.ref]: current ?? '' } };
  // Another ref of the set may force or delete too, and has not been confirmed.
  const others = requestOf(subject, { without: [ref.ref] });
  if (canLoseCommits(await outlinePush(repo.engine.worktree, others), others))
    return retryPush(context, subject, changes);
  return runRepair(context, subject, vscode.l10n.t('Pushing to {0}', report.remote), (controls) =>
    repo.engine.repairs.forceWithLease(report, ref, evidence, controls),
  );
});

/** Sends a ref under another name. Once it has arrived there, the refusal is dealt with. */
const pushElsewhere = (askName: (name: string) => Promise<string | undefined>): Remedy =>
  onRef(async (context, subject) => {
    const { repo, report, ref } = subject;
    const to = await askName(ref.pushedAs ?? ref.ref);
    const outcome = to
      ? await retryPush(context, subject, { rename: { from: ref.pushedAs ?? ref.ref, to } }, { setUpstream: false })
      : undefined;
    if (outcome === 'ok') await repo.dismiss(report, [ref.ref]);
    return outcome;
  });

const pushTheRest: Remedy = async (context, subject) => {
  const culprits = culpritsOf(subject.report);
  return retryPush(context, { ...subject, ref: undefined }, { without: culprits });
};

const skip = onRef(async (context, subject) => {
  const { repo, report, ref } = subject;
  const freesOthers =
    report.refs.some((row) => isBlocked(row.status) && needsAttention(row)) &&
    report.refs.every((row) => row === ref || isBlocked(row.status) || !needsAttention(row));
  const outcome = freesOthers ? await retryPush(context, { ...subject, ref: undefined }, { without: [ref.ref] }) : 'ok';
  if (outcome) await repo.dismiss(report, [ref.ref]);
  return outcome;
});

const runInTerminal: Remedy = async (context, subject) => {
  const { repo, report } = subject;
  const { worktree } = repo.engine;
  const request = requestOf({ ...subject, ref: undefined });
  if (canLoseCommits(await outlinePush(worktree, request), request)) {
    const plan = await planAndConfirm(context, repo, vscode.l10n.t('Looking at {0}', report.remote), request);
    if (!plan) return undefined;
    if (plan.problem) return tellProblem(reportTitle(report), report, plan.problem);
    const agreed = plan.refs.filter(({ status }) => !isRefused(status));
    request.leases = { ...Object.fromEntries(agreed.map(({ ref, oldOid = '' }) => [ref, oldOid])), ...request.leases };
  }
  const args = pushArguments(
    await planPush(worktree, await readSetup(worktree), report.remote, request),
    request,
  ).filter((word) => word !== '--porcelain');
  // No shell sees these words, but VS Code would expand a variable in them and has no way to escape one.
  if (args.some((word) => word.includes('${')))
    throw new Error(
      vscode.l10n.t('A name in this push looks like a VS Code variable, so it cannot be run in a terminal safely.'),
    );
  const execution = new vscode.ProcessExecution(context.workspace.git?.git.path ?? 'git', args, { cwd: worktree.root });
  await vscode.tasks.executeTask(
    new vscode.Task({ type: 'process' }, vscode.TaskScope.Workspace, 'git push', 'RefLedger', execution, []),
  );
  return undefined;
};

export const pruneRemoteBlocker = onRef(async (context, subject) => {
  const { repo, report, ref } = subject;
  const { repairs } = repo.engine;
  const title = vscode.l10n.t('Pruning on {0}', report.remote);
  const refs = await context.runner.run(repo, title, (controls) => repairs.blockersOf(report, ref, controls));
  if (refs.length === 0) return retryPush(context, subject);
  if (!(await confirmLosses(context, repo, { ...report, refs }))) return undefined;
  const outcome = await context.runner.report(repo, title, (controls) => repairs.prune(report, refs, controls));
  return outcome === 'ok' ? retryPush(context, subject) : outcome;
});

export const PUSH_REMEDIES = {
  rebaseAndPush: integrateAndPush('rebase'),
  mergeAndPush: integrateAndPush('merge'),
  forceWithLease,
  replaceTag: forceWithLease,
  reviewAgain: onRef(async (context, subject) => ((await reviewNow(context, subject)) ? 'ok' : 'failed')),
  skip,
  pushTheRest,
  pushToNewBranch: pushElsewhere(async (refused) => {
    const suggestion = `${shortName(refused).replaceAll('/', '-')}-changes`;
    const name = await askRefName(
      vscode.l10n.t('The name on the remote'),
      suggestion,
      (typed) => typed === shortName(refused),
    );
    return name && (refused.startsWith(TAGS) ? TAGS : HEADS) + name;
  }),
  pushForReview: pushElsewhere((refused) => askReviewRef(shortName(refused))),
  openFile: onRef(async (context, subject) => {
    const [file] = (await reviewNow(context, subject))?.files ?? [];
    if (!file) throw new Error(vscode.l10n.t('The server did not say which file.'));
    await openFileAt(subject.repo, file);
    return undefined;
  }),
  runInTerminal,
  pushWithoutHook: async (context, subject) => {
    const detail = vscode.l10n.t(
      'Its checks will not run for {0}.',
      refNames(subject.report.refs.map(({ ref }) => ref)),
    );
    return (await confirm(vscode.l10n.t('Push without the pre-push hook?'), detail, vscode.l10n.t('Skip the Hook')))
      ? retryWith({ noVerify: true })(context, subject)
      : undefined;
  },
  pushWithoutAtomic: retryWith({ atomic: false }),
  pushWithoutOptions: retryWith({ pushOptions: [] }),
  pushUnsigned: retryWith({ signed: false }),
  pushSubmodules: retryWith({ recurseSubmodules: 'on-demand' }),
  publish: async (context, { repo }) => {
    // The row may be about a branch that is no longer the current one. Only a push that asks first may follow.
    if ((await outlinePush(repo.engine.worktree, {})).problem?.cause !== 'no-upstream')
      throw new Error(vscode.l10n.t('Push that branch from its row in the Branches view.'));
    const [request] = await requestsFor(repo, repo.overview?.branches.filter(({ isCurrent }) => isCurrent) ?? []);
    return request && sendPush(context, repo, request);
  },
  unshallow: async (context, subject) => {
    const { engine, overview } = subject.repo;
    const outcome = await runRepair(context, subject, vscode.l10n.t('Fetching the full history'), (controls) =>
      engine.repairs.unshallow(overview?.defaultRemote ?? 'origin', controls),
    );
    return outcome === 'ok' ? retryPush(context, subject) : outcome;
  },
  askRemote: (context, subject) =>
    runRepair(context, subject, vscode.l10n.t('Asking {0}', subject.report.remote), (controls) =>
      subject.repo.engine.repairs.askRemote(subject.report, controls),
    ),
} satisfies Record<string, Remedy>;
