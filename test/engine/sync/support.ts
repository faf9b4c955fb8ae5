import type { Question, Report } from '../../../src/engine';
import { openForTest } from '../../support/engine';
import type { Files, Repo, Sandbox } from '../../support/git';

export const MAIN = 'refs/heads/main';
export const TOPIC = 'refs/heads/topic';

export async function open(repo: Repo) {
  const commands: string[][] = [];
  const repository = await openForTest(repo.path, {
    env: repo.workspace.env,
    onCommand: ({ args }) => commands.push(args),
  });
  return {
    ...repository,
    commands,
    standing: async (ref = MAIN) => (await repository.branches()).find((branch) => branch.ref === ref)!,
    relations: async () =>
      Object.fromEntries((await repository.branches()).map(({ ref, relation }) => [short(ref), relation])),
    undoAll: (reports: Report[]) => repository.undoFlow(reports[0]!.id, { ask: async () => 'proceed' }),
  };
}

/** An `ask` that gives these answers, and none to any other question. */
export function answering(answers: Partial<Record<Question['kind'], string>> = {}) {
  const questions: Question[] = [];
  return {
    questions,
    kinds: () => questions.map(({ kind }) => kind),
    ask: async (question: Question) => {
      questions.push(question);
      return answers[question.kind];
    },
  };
}

/** Each step as "<operation> <outcome>", with its cause if it has one. */
export function steps(reports: Report[]): string[] {
  return reports.map(({ operation, outcome, problem, refs }) => {
    const cause = outcome === 'cancelled' ? undefined : (refs.find((row) => row.cause)?.cause ?? problem?.cause);
    return [operation, outcome, cause].filter(Boolean).join(' ');
  });
}

/** Newest first, without the first commit. */
export function subjects(repo: Repo, revision = 'main'): string[] {
  return repo.git('log', '--topo-order', '--format=%s', revision, '--').split('\n').slice(0, -1);
}

export function teammatePushes({ teammate }: Sandbox, subject = 'Theirs', files?: Files): string {
  const oid = teammate.commit(subject, files);
  teammate.git('push', '--quiet', 'origin', 'HEAD');
  return oid;
}

/** A pushed branch of mine with two commits. It is left checked out. */
export function publish(repo: Repo, name: string, remote = 'origin'): string {
  repo.git('switch', '--quiet', '--create', name, '--no-track', 'main');
  repo.commit(`Start ${name}`);
  const tip = repo.commit(`Finish ${name}`);
  repo.git('push', '--quiet', '--set-upstream', remote, name);
  return tip;
}

/** What a forge does to a pull request: one commit on main, and the branch is deleted. */
export function squashOnServer({ teammate }: Sandbox, name: string, remote = 'origin'): string {
  teammate.git('fetch', '--quiet', remote, name);
  teammate.git('merge', '--quiet', '--squash', 'FETCH_HEAD');
  const oid = teammate.commit(`Squash ${name}`, {});
  teammate.git('push', '--quiet', 'origin', 'main');
  teammate.git('push', '--quiet', remote, `:${name}`);
  return oid;
}

function short(ref: string): string {
  return ref.replace('refs/heads/', '');
}
