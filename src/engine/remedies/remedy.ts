import { dismiss, settle } from '../attention/settle';
import type { RunningFlow } from '../flows/flow';
import type { Destination, RepairRequest } from '../model/flows';
import { fail } from '../model/problem';
import { createReport, type RefResult, type Report } from '../model/report';
import type { Step } from '../model/steps';
import type { Engine } from '../operations/engine';
import { updateHeading } from '../operations/update/move-branches';
import type { Evidence } from './evidence';
import type { Fork, Picture } from './pictures';
import type { PlanRepair } from './rewrites/commit-repair';

/** A problem that is still open, and the ref if the remedy is for one. */
export interface Case {
  report: Report;
  row?: RefResult;
  request: RepairRequest;
}

export type RefCase = Case & { row: RefResult };

/** What the user has to type or pick before a remedy can run. */
export type RemedyPrompt =
  | { kind: 'new-name'; suggested: string; refused: string }
  | { kind: 'review-target'; suggested: string }
  | { kind: 'branch'; among: string[] }
  | RewritePrompt;

/** What a rewrite needs to know, and what else it can do. */
export interface RewritePrompt {
  kind: 'rewrite';
  /** The refused addresses, a suggestion for the new one, and the value of `user.email`. */
  emails?: { from: string[]; to: string; configured?: string };
  /** Removed files that can be added to `.gitignore`. */
  ignorable: string[];
  /** Other branches and tags on the old commits. */
  leftBehind: string[];
}

/** What a user confirms before a remedy discards or skips something. A program that calls `repair` is not asked. */
export type RemedyConfirmation =
  | { kind: 'abort'; ref: string }
  | { kind: 'reset'; branch: string; to: string }
  | { kind: 'skip-hook'; refs: string[] }
  | { kind: 'exclude'; ref: string; source: string; remote: string };

/** One way to put a problem right. Its command, menu entries, item in the view and card are made from this. */
export type Remedy<Subject extends Case = Case> = RemedyFace & {
  /** Whether it can work here. Without `evidence`, say yes where that would decide. Default: always. */
  isOffered?: (report: Report, row: Subject['row'], evidence: Evidence | undefined) => boolean;
  prompt?: (subject: Subject, engine: Engine) => RemedyPrompt | Promise<RemedyPrompt | undefined>;
  confirmation?: (subject: Subject) => RemedyConfirmation;
} & (
    | { steps: (subject: Subject, engine: Engine) => Step[] | Promise<Step[]>; run?: never }
    /** For one that is no fixed sequence. It looks at the present state first: a row can be days old. */
    | { run: (flow: RunningFlow, subject: Subject) => Promise<unknown>; steps?: never }
  );

export interface RemedyFace {
  /** The command's id without `refledger.`. */
  id: string;
  /** It ends in an ellipsis if something is always asked first. */
  title: string;
  /** A codicon's name. */
  icon: string;
  /** What its card says that it does, where the title does not say it all. */
  effect?: (remote: string) => string;
  /** How it leaves the two lines of commits. Absent if it moves no commit, or that cannot be foretold. */
  picture?: (fork: Fork) => Picture;
  /** How it joins the two lines, and so which forecast of conflicts its card shows. */
  strategy?: 'rebase' | 'merge';
  /** For one that rewrites the refused commits: how it would change them. */
  planRepair?: PlanRepair;
  /** Throws the problem that would keep it from working. It moves nothing and uses no network. */
  rehearse?: (subject: RefCase, engine: Engine) => Promise<unknown>;
  /** It repairs every refused ref of the push at once, so any of their rows will do. */
  coversAllRefs?: true;
}

/** A remedy that makes sense only on a ref's row. */
export function forRef(remedy: Remedy<RefCase>): Remedy {
  const withRow = (subject: Case): RefCase => ({
    ...subject,
    row: subject.row ?? fail('bad-request', `${remedy.id} needs a ref.`),
  });
  const { isOffered, prompt, confirmation, steps, run, ...face } = remedy;
  return {
    ...face,
    isOffered: (report, row, evidence) => row !== undefined && (isOffered?.(report, row, evidence) ?? true),
    prompt: prompt && ((subject, engine) => prompt(withRow(subject), engine)),
    confirmation: confirmation && ((subject) => confirmation(withRow(subject))),
    ...(steps
      ? { steps: (subject, engine) => steps(withRow(subject), engine) }
      : { run: (flow, subject) => run(flow, withRow(subject)) }),
  };
}

/** Ends a remedy that only looks or leads somewhere. Its report is not recorded, since nothing has happened. */
export async function leadTo(
  flow: RunningFlow,
  { report, request }: Case,
  destination: Destination | undefined,
  ...messages: string[]
): Promise<void> {
  if (destination && !flow.dryRun) await request.show?.(destination);
  flow.reports.push(
    createReport({ ...updateHeading(report.remote, {}), flow: request.remedy }, { refs: [], messages }),
  );
}

export async function settleRow(
  flow: RunningFlow,
  { report, row }: RefCase,
  settlement: 'resolved' | 'dismissed',
): Promise<void> {
  const { journal } = flow.engine;
  if (flow.dryRun) return;
  if (settlement === 'dismissed') await dismiss(journal, report.id, [row.ref]);
  else await settle(journal, report.id, ({ ref }) => (ref === row.ref ? settlement : undefined));
}
