import { setTimeout as sleep } from 'node:timers/promises';
import { fail, ProblemError } from '../../model/problem';
import type { Problem } from '../../model/report';
import type { NewQuestion, StepContext } from '../step-context';

/** Enough for each kind of question twice. More means that the branch or the remote keeps moving. */
const MAX_ROUNDS = 10;

class Unanswered extends Error {
  constructor(
    readonly key: string,
    readonly question: () => Promise<NewQuestion>,
  ) {
    super(key);
  }
}

/** What the user has agreed to. An answer holds for what was shown, and for nothing else. */
export class Answers {
  private readonly given = new Map<string, string>();

  /**
   * Runs `attempt` until it needs no new answer. After each answer it starts again with a fresh look, since the
   * repository and the remote may both have moved while the question was open.
   */
  static async gather<T>(flow: StepContext, attempt: (answers: Answers, isAgain: boolean) => Promise<T>): Promise<T> {
    const answers = new Answers();
    for (let round = 0; round < MAX_ROUNDS; round++) {
      try {
        return await attempt(answers, round > 0);
      } catch (error) {
        if (!(error instanceof Unanswered)) throw error;
        answers.given.set(error.key, await flow.ask(await error.question()));
      }
    }
    return fail('ref-moved', 'Things kept changing while you were being asked, so nothing was done.');
  }

  /** The answer to the question about `stakes`. Without one the attempt ends here, and the question is asked. */
  to(stakes: readonly string[], question: () => Promise<NewQuestion> | NewQuestion): string {
    const key = stakes.join('\0');
    const answer = this.given.get(key);
    if (answer === undefined) throw new Unanswered(key, async () => question());
    return answer;
  }
}

/** The user has committed, switched, staged or saved since we looked, and nothing has changed on our side. */
export class LookAgain extends ProblemError {
  constructor(
    problem: Problem = { cause: 'ref-moved', message: 'The branch or its files kept changing, so nothing was done.' },
  ) {
    super(problem);
  }
}

/** Runs `attempt` again while it throws `LookAgain`. The pauses grow, and add up to about two seconds. */
export async function lookingAgain<T>(attempt: (isAgain: boolean) => Promise<T>): Promise<T> {
  for (let round = 0; ; round++) {
    try {
      return await attempt(round > 0);
    } catch (error) {
      if (!(error instanceof LookAgain) || round === MAX_ROUNDS) throw error;
      await sleep(round * 40);
    }
  }
}
