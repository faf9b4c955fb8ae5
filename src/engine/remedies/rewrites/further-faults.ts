import { ServerWords } from '../../diagnose/server-words';
import type { Cause } from '../../model/causes';
import { isSigningSetUp } from '../../operations/update/rewrite/signing';
import { planChangeIds, planSignOffs } from './add-trailers';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { wordsAbout } from './server-hints';
import { planSigning } from './sign-commits';

interface FurtherRepair {
  cause: Cause;
  remedy: string;
  plan: (refused: RefusedCommits) => CommitRepair;
  isReady: (refused: RefusedCommits) => boolean;
}

/** The repairs that leave the user nothing to choose. */
const FURTHER_REPAIRS: FurtherRepair[] = [
  { cause: 'missing-change-id', remedy: 'addChangeId', plan: planChangeIds, isReady: () => true },
  { cause: 'missing-sign-off', remedy: 'signOff', plan: planSignOffs, isReady: ({ user }) => !!user },
  {
    cause: 'unsigned-commits',
    remedy: 'signCommits',
    plan: planSigning,
    isReady: ({ user, config }) => !!user && isSigningSetUp(config),
  },
];

/** Adds the repairs of the other faults that the same refusal states, so that one rewrite answers them all. */
export function withFurtherRepairs(refused: RefusedCommits, chosen: CommitRepair): CommitRepair {
  const { report, row, user } = refused;
  const stated = new ServerWords(wordsAbout(report, row)).causesFor(row.ref);
  // A sign-off must not bring back the address that is being replaced.
  const email = chosen.facts?.emails?.to;
  const afterwards = user && email ? { ...refused, user: { ...user, email } } : refused;
  let repair = chosen;
  for (const { cause, remedy, plan, isReady } of FURTHER_REPAIRS) {
    if (cause === row.cause || !stated.includes(cause) || !isReady(refused)) continue;
    const further = plan(afterwards);
    if (further.faults.size > 0) repair = combined(repair, further, remedy);
  }
  return repair;
}

function combined(first: CommitRepair, second: CommitRepair, remedy: string): CommitRepair {
  return {
    ...first,
    // Only the first can be about files, so its list of them wins.
    faults: new Map([...second.faults, ...first.faults]),
    facts: { ...first.facts, ...second.facts, also: [...(first.facts?.also ?? []), remedy] },
    signs: first.signs ?? second.signs,
    edit: (commit) => [first, second].reduce((sofar, { edit }) => ({ ...sofar, ...edit?.(sofar) }), commit),
    remainsIn: async (rewritten) => (await first.remainsIn(rewritten)) || second.remainsIn(rewritten),
  };
}
