import type { Outcome } from '../../engine';
import { limitConcurrency } from '../workspace/concurrency';

/** Works through several repositories, two at a time, and stops at a cancel. Gives the worst outcome. */
export async function inEach<T>(
  items: readonly T[],
  work: (item: T) => Promise<Outcome | undefined>,
): Promise<Outcome | undefined> {
  const inTurn = limitConcurrency(2);
  const outcomes: (Outcome | undefined)[] = [];
  await Promise.all(
    items.map((item) => inTurn(async () => outcomes.includes('cancelled') || outcomes.push(await work(item)))),
  );
  return worstOf(outcomes);
}

export function worstOf(outcomes: readonly (Outcome | undefined)[]): Outcome | undefined {
  return (['cancelled', 'failed', 'partial', 'deferred', 'ok'] as const).find((outcome) => outcomes.includes(outcome));
}
