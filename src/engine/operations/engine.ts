import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import type { Findings, Report } from '../model/report';
import type { PushPlan } from './push/plan';

/** What every operation works with. */
export interface Engine {
  readonly worktree: Worktree;
  readonly journal: Journal;
  /** Takes every finished report: records it if it is news, settles what it answers, and tells the listeners. */
  readonly publish: (report: Report) => Promise<void>;
  /** An engine on a submodule, with that repository's own journal. It tells no listener. */
  readonly inSubmodule: (submodule: Worktree) => Engine;
  /** Corrects a report, for a caller that knows more than the operation. */
  readonly correct?: (report: Report) => Promise<Report>;
  /** The refusal that a flow records in place of a push which would send a refused secret again. */
  readonly findRefusedSecret?: (plan: PushPlan) => Promise<Findings | undefined>;
  /** Within a flow: what ties the next report to it. */
  readonly flowFields?: () => Pick<Report, 'flow' | 'partOf' | 'plan' | 'rest'>;
  /** Within a flow's preview: the questions that have come up since its last report. */
  readonly takeQuestions?: () => Report['questions'];
}
