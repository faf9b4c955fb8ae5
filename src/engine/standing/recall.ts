import type { Worktree } from '../git/worktree';
import { problemOf } from '../model/problem';

/** Git's failure, as for a file that a partial clone lacks, only means that there is no verdict. */
export function unlessUnknown<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => void problemOf(error));
}

export interface Question {
  branch: { ref: string };
  /** Everything that its answer depends on. */
  inputs: unknown;
}

/** For each branch, the last answer on each topic. */
type Memory = Map<string, Record<string, { inputs: string; answer: unknown }>>;

const memories = new WeakMap<Worktree, Memory>();

/** The views ask after every change, so only questions with new inputs are worked out. One that git fails on is left out. */
export async function recall<Q extends Question, A>(
  worktree: Worktree,
  topic: string,
  questions: readonly Q[],
  work: (fresh: Q[]) => Promise<(A | Error)[]>,
): Promise<Map<Q, A>> {
  const memory = memories.get(worktree) ?? (new Map() as Memory);
  memories.set(worktree, memory);
  const answers = new Map<Q, A>();
  for (const question of questions) {
    const known = memory.get(question.branch.ref)?.[topic];
    if (known?.inputs === JSON.stringify(question.inputs)) answers.set(question, known.answer as A);
  }
  const fresh = questions.filter((question) => !answers.has(question));
  const found = fresh.length > 0 ? await unlessUnknown(work(fresh)) : [];
  for (const [index, answer] of found?.entries() ?? []) {
    const question = fresh[index];
    if (!question || answer instanceof Error) continue;
    const { ref } = question.branch;
    memory.set(ref, { ...memory.get(ref), [topic]: { inputs: JSON.stringify(question.inputs), answer } });
    answers.set(question, answer);
  }
  return answers;
}

export function forgetAllBut(worktree: Worktree, kept: readonly { ref: string }[]): void {
  const memory = memories.get(worktree);
  const present = new Set(kept.map(({ ref }) => ref));
  for (const ref of memory?.keys() ?? []) if (!present.has(ref)) memory?.delete(ref);
}
