import { HEADS, shortName } from '../git/refspec';
import type { Flow, Question } from '../model/flows';
import { controlsOf, type Controls } from '../model/requests';
import type { RemedyConfirmation } from '../remedies/remedy';
import type { OversizedPush } from '../remedies/rewrites/before-upload';

export const ATOMIC_CHOICES = ['severalRefs', 'always', 'never'] as const;
export type AtomicChoice = (typeof ATOMIC_CHOICES)[number];

/** The user's settings for what may be pushed. */
export interface PushPolicy {
  forbidsForce?: boolean;
  /** Branch names in which `*` stands for anything. A leading `!` makes an exception. */
  protectedBranches?: readonly string[];
  warnAboveMegabytes?: number;
  /** Default: `severalRefs`. */
  atomic?: AtomicChoice;
}

/** A flow's question. One about a force or a deletion also names the branches that the user's settings protect. */
export type FlowQuestion = Question & { protectedRefs?: string[] };

/** What the ledger asks before a flow begins. The answer that goes on is `proceed`. */
type Confirmation = RemedyConfirmation | { kind: 'clear-history' };

export type LedgerQuestion =
  | FlowQuestion
  | Confirmation
  | (Omit<Question, 'kind'> & { kind: 'clean-up' })
  /** The answer is one of the remedies, or `proceed` to send the files as they are. */
  | (Pick<OversizedPush, 'files' | 'limit' | 'host'> & { kind: 'large-files'; remedies: string[] })
  /** It only says why the push stops. No answer lets it go on. */
  | { kind: 'force-forbidden' };

/** How a caller takes part in a verb of the ledger. */
export interface Asking extends Controls {
  ask: (question: LedgerQuestion) => Promise<string | undefined>;
  policy: PushPolicy;
}

/** Every flow of the ledger is started with this, so none can force past the user's policy. */
export function underPolicy(asking: Asking): Flow {
  const { forbidsForce, protectedBranches = [] } = asking.policy;
  const ask = async (question: Question): Promise<string | undefined> => {
    const { side, losses = [], isUndo, builtOn } = question;
    if (side !== 'remote' && !builtOn) return asking.ask(question);
    const refuse = (): Promise<undefined> => asking.ask({ kind: 'force-forbidden' }).then(() => undefined);
    if (forbidsForce && !isUndo && losses.some(({ newOid }) => newOid)) return refuse();
    const protectedRefs = (builtOn ? [builtOn] : losses)
      .map(({ ref }) => ref)
      .filter((ref) => isProtected(protectedBranches, ref));
    const answer = await asking.ask({ ...question, protectedRefs });
    return forbidsForce && answer === 'replace' ? refuse() : answer;
  };
  return { ...controlsOf(asking), ask };
}

function isProtected(patterns: readonly string[], ref: string): boolean {
  const matches = (pattern: string): boolean => {
    const escaped = pattern.trim().replace(/[^\w*]/g, '\\$&');
    return new RegExp(`^${escaped.replace(/\*+/g, '.*')}$`).test(shortName(ref));
  };
  const isExcepted = patterns.some((pattern) => pattern.startsWith('!') && matches(pattern.slice(1)));
  return ref.startsWith(HEADS) && patterns.some(matches) && !isExcepted;
}

/** Asks outside a flow. A cancel counts as no answer, even while the dialog stays open. */
export function askFirst(
  { ask, signal }: Omit<Asking, 'policy'>,
  question: LedgerQuestion,
): Promise<string | undefined> {
  if (signal?.aborted) return Promise.resolve(undefined);
  return new Promise((resolve, reject) => {
    signal?.addEventListener('abort', () => resolve(undefined), { once: true });
    ask(question).then(resolve, reject);
  });
}
