import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import type { Report } from '../model/report';

/** What every operation works with. */
export interface Engine {
  readonly worktree: Worktree;
  readonly journal: Journal;
  /** Takes every finished report: records it if it is news, settles what it answers, and tells the listeners. */
  readonly publish: (report: Report) => Promise<void>;
  /** Within a flow: what ties the next report to it. */
  readonly flowFields?: () => Pick<Report, 'flow' | 'partOf'>;
}
