import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Question, Report } from '../../../src/engine';
import { isChange } from '../../../src/engine/model/report';
import { gitAtLeast, sandbox, type Repo, type Sandbox } from '../../support/git';
import { open, steps } from './support';

/** Between them these three meet every relation. REFLEDGER_SEEDS=100 plays the first hundred. */
const SEEDS = process.env.REFLEDGER_SEEDS ? [...Array(Number(process.env.REFLEDGER_SEEDS)).keys()] : [8, 12, 17];
const ROUNDS = 8;
const BRANCHES = ['main', 'topic', 'topic', 'topic'];

const relationsMet = new Set<string>();

type Clone = { repo: Repo; repository: Awaited<ReturnType<typeof open>> };

/** Three people at work on one server. Every commit has a subject of its own, which starts with its branch. */
class Story {
  readonly told: string[] = [];
  /** `<branch> <commit>` for each commit that the server's branch has ever had. */
  readonly everOnServer = new Set<string>();
  private count = 0;

  constructor(
    readonly box: Sandbox,
    private state: number,
  ) {}

  pick<T>(choices: readonly T[]): T {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((this.state / 2 ** 32) * choices.length)]!;
  }

  /** A new file, or now and then the one file that everybody changes. */
  private work(branch: string) {
    const subject = `${branch} ${++this.count}`;
    return [subject, { [this.pick([subject, subject, subject, subject, 'README.md'])]: `${subject}\n` }] as const;
  }

  act(repo: Repo, branch: string): void {
    const actions = {
      commit: () => repo.commit(...this.work(branch)),
      push: () => repo.commit(...this.work(branch)) && repo.tryGit('push', 'origin', branch),
      amend: () => isOwn() && repo.amend(...this.work(branch)),
      reset: () => isOwn() && repo.git('reset', '--hard', 'HEAD~'),
      rebase: () => {
        repo.git('fetch', 'origin', 'main');
        if (repo.tryGit('rebase', 'origin/main').status !== 0) repo.git('rebase', '--abort');
      },
      force: () => repo.commit(...this.work(branch)) && repo.git('push', '--force', 'origin', branch),
      squash: () => this.squashTopic(),
      delete: () => this.box.remote.tryGit('branch', '--delete', '--force', 'topic'),
    };
    const isOwn = () => repo.git('log', '-1', '--format=%s').startsWith(`${branch} `);
    const often = ['commit', 'push', 'amend', 'force'] as const;
    const name = this.pick([...often, ...often, 'push', 'push', 'reset', 'rebase', 'squash', 'delete'] as const);
    this.told.push(`${repo.path.split(/[\\/]/).at(-1)} on ${branch}: ${name}`);
    repo.git('switch', '--quiet', branch);
    actions[name]();
    this.watchServer();
  }

  leaveUncommitted(repo: Repo): void {
    const file = this.pick(['', 'notes.txt', 'notes.txt', 'README.md']);
    if (!file) return;
    repo.write({ [file]: 'staged\n' });
    repo.git('add', file);
    repo.write({ [file]: 'unstaged\n', 'untracked.txt': 'untracked\n' });
  }

  watchServer(): void {
    for (const branch of ['main', 'topic'])
      for (const oid of commitsOf(this.box.remote, branch).keys()) this.everOnServer.add(`${branch} ${oid}`);
  }

  private squashTopic(): void {
    const forge = this.box.remote.worktree(`forge-${++this.count}`, 'main');
    if (forge.tryGit('merge', '--squash', 'topic').status === 0) {
      forge.commit(`main ${this.count}`, {});
      forge.git('branch', '--delete', '--force', 'topic');
    }
    this.box.remote.git('worktree', 'remove', '--force', forge.path);
  }
}

/** The id and subject of each commit that was made for this branch. */
function commitsOf(repo: Repo, branch: string): Map<string, string> {
  const { stdout } = repo.tryGit('log', '--format=%H %s', `--grep=^${branch} `, `refs/heads/${branch}`, '--');
  return new Map([...stdout.matchAll(/^(\w+) (.*)$/gm)].map(([, oid, subject]) => [oid!, subject!]));
}

const uncommitted = (repo: Repo) => [
  repo.git('status', '--porcelain', '--untracked-files'),
  repo.git('diff'),
  repo.git('diff', '--cached'),
];
const moved = (reports: Report[]) => reports.flatMap(({ refs }) => refs).filter(({ status }) => isChange(status));
const missingFrom = (after: Map<string, string>, before: Map<string, string>) =>
  [...before.values()].filter((subject) => ![...after.values()].includes(subject));

async function syncAndCheck(story: Story, { repo, repository }: Clone, branch: string): Promise<void> {
  const { remote } = story.box;
  repo.git('switch', '--quiet', branch);
  repo.config('pull.rebase', story.pick(['true', 'false']));
  story.leaveUncommitted(repo);
  await repository.fetch();
  const { relation, conflicts } = await repository.standing(`refs/heads/${branch}`);
  relationsMet.add(relation);
  const state = () => [repo.refs(), remote.refs(), uncommitted(repo)];
  const start = state();
  const [here, there] = [commitsOf(repo, branch), commitsOf(remote, branch)];

  const answered = new Map<string, Question>();
  const ask = async (question: Question) => {
    const answer = story.pick([...question.choices, ...question.choices, ...question.choices, undefined]);
    answered.set(`${question.kind} ${answer}`, question);
    return answer;
  };
  const reports = await repository.sync({ ask });
  story.told.push(`sync ${branch}, ${relation}: ${[...answered.keys(), ...steps(reports)].join(', ')}`);
  const shownIn = (answer: string) => answered.get(answer)?.commits.map(({ subject }) => subject) ?? [];
  const assertAllShown = (subjects: string[], answer: string, what: string) =>
    assert.deepEqual(
      subjects.filter((subject) => !shownIn(answer).includes(subject)),
      [],
      what,
    );

  const [hereNow, thereNow] = [commitsOf(repo, branch), commitsOf(remote, branch)];
  assertAllShown(missingFrom(hereNow, here), 'removed-there drop', 'lost here');
  assertAllShown(missingFrom(thereNow, there), 'force proceed', 'lost there');
  const removed = new Map([...here].filter(([oid]) => story.everOnServer.has(`${branch} ${oid}`)));
  const revived = missingFrom(there, removed).filter((subject) => [...thereNow.values()].includes(subject));
  const returning = answered.get('force proceed')?.returning?.map(({ subject }) => subject) ?? [];
  assertAllShown(
    revived.filter((subject) => !returning.includes(subject)),
    'removed-there keep',
    'revived there',
  );
  if (relation === 'rewritten-here') assert.deepEqual(hereNow, here, 'revived here');

  const stop = reports.flatMap(({ refs }) => refs).find(({ stopped }) => stopped);
  const forecast = answered.get('conflict proceed')?.files ?? [];
  if (gitAtLeast('2.38') && reports.at(-1)?.outcome !== 'cancelled') {
    assert.equal(stop !== undefined, forecast.length > 0, 'the forecast');
    if (relation === 'diverged' || relation === 'behind') assert.deepEqual(conflicts, forecast, 'the standing');
  }

  if (stop) {
    assert.ok(answered.has('conflict proceed'));
    if (stop.stopped?.during !== 'uncommitted') repo.git(stop.stopped!.during, '--abort');
  } else if (moved(reports).length === 0) {
    assert.deepEqual(state(), start);
  } else {
    assert.deepEqual(uncommitted(repo), start[2]);
    assert.equal(repo.oid(branch), remote.oid(branch));
    const again = await repository.sync({ ask: () => assert.fail('A second Sync asks nothing.') });
    assert.deepEqual([steps(again), moved(again)], [['fetch ok'], []]);
    if (story.pick([true, false, false])) {
      story.told.push('undo');
      await repository.undoAll(reports);
      assert.deepEqual(state(), start, 'the undo');
    }
  }
  repo.git('reset', '--quiet', '--hard');
  repo.git('clean', '--quiet', '--force');
  story.watchServer();
}

for (const seed of SEEDS) {
  test(`three clones work at random, and Sync loses and revives nothing unasked: seed ${seed}`, async (t) => {
    const box = sandbox(t);
    box.remote.git('branch', 'topic');
    const clones: Clone[] = [];
    for (const repo of [box.mine, box.teammate, box.clone('third')]) {
      repo.git('fetch');
      repo.git('branch', '--track', 'topic', 'origin/topic');
      clones.push({ repo, repository: await open(repo) });
    }
    const story = new Story(box, Math.imul(seed + 1, 0x9e3779b1));
    try {
      for (let round = 0; round < ROUNDS; round++) {
        const [branch, clone] = [story.pick(BRANCHES), story.pick(clones)];
        for (const { repo } of [story.pick(clones), story.pick(clones), clone]) story.act(repo, branch);
        await syncAndCheck(story, clone, branch);
      }
    } catch (error) {
      t.diagnostic(story.told.join('\n'));
      throw error;
    }
  });
}

test('the stories met every relation that a published branch can have', () => {
  const all = ['ahead', 'behind', 'diverged', 'gone', 'landed', 'level', 'rewritten-here', 'rewritten-there'];
  assert.deepEqual([...relationsMet].sort(), all);
});
