import type { ReplayStep } from './replay';

/** How a branch gets to its new commits. */
export type Route =
  | { action: 'fast-forward' | 'reset' | 'rewrite'; target: string; keptFiles?: string[] }
  | { action: 'merge'; target: string; message: string }
  | { action: 'rebase'; target: string; steps: ReplayStep[] };

/** Whether git has yet to make the new commits. Otherwise the branch ends at `target`. */
export function makesCommits({ action }: Route): boolean {
  return action === 'rebase' || action === 'merge';
}

export function keptFilesOf(route: Route): string[] | undefined {
  return 'keptFiles' in route ? route.keptFiles : undefined;
}
