import type { Problem } from '../../model/report';

/** Trying again cannot help, and can lock the account. */
export function needsSignIn(problem: Problem | undefined): boolean {
  return problem?.cause === 'authentication' || problem?.cause === 'untrusted-host';
}
