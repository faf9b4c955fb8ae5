import { fail } from '../../model/problem';
import type { NewQuestion, RunningFlow } from '../flow';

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
  static async gather<T>(flow: RunningFlow, attempt: (answers: Answers, isAgain: boolean) => Promise<T>): Promise<T> {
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

  /** Whether a question was answered whose stakes begin with these. */
  cover(stakes: readonly string[]): boolean {
    const start = stakes.join('\0');
    return [...this.given.keys()].some((key) => key.startsWith(start));
  }
}
