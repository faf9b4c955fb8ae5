import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Question, Report } from '../../../src/engine';
import { isChange } from '../../../src/engine/model/report';
import { sandbox, type Repo, type Sandbox } from '../../support/git';
import { open, steps } from './support';

/** Between them these meet every relation and every answer. REFLEDGER_SEEDS=100 plays a hundred. */
const { REFLEDGER_SEEDS, REFLEDGER_FIRST_SEED = '0' } = process.env;
const SEEDS = Array.from({ length: Number(REFLEDGER_SEEDS ?? 12) }, (_, at) => at + Number(REFLEDGER_FIRST_SEED));
const ROUNDS = 5;
const BRANCHES = ['main', 'topic', 'topic', 'topic'];
/** Everybody changes it, so that there are conflicts. Every other change adds or removes a file that is made once. */
const SHARED = 'README.md';

const met = new Set<string>();

interface Clone {
  name: string;
  repo: Repo;
  repository: Awaited<ReturnType<typeof open>>;
  /** `<branch> <file>`: it was published, and this person has amended or reset it away. */
  givenUp: Set<string>;
  /** `<branch> <change>`: this clone has seen such a commit on the server. */
  seen: Set<string>;
}

/** By commit, what it does: `A <file>`, `D <file>`, or the new content of the shared file. Merges do nothing. */
type History = Map<string, string[]>;

function historyOf(repo: Repo, ...revisions: string[]): History {
  const args = ['--ignore-missing', '--no-merges', '--raw', '--no-renames', '--format=%H', ...revisions, '--'];
  const history: History = new Map();
  let changes: string[] = [];
  for (const line of repo.git('log', ...args).split('\n')) {
    const [, blob, letter, file] = /(\w+) (\w)\t(.*)/.exec(line) ?? [];
    if (file) changes.push(file === SHARED ? `M ${blob}` : `${letter} ${file}`);
    else if (line) history.set(line, (changes = []));
  }
  return history;
}

const changesIn = (history: History) => new Set([...history.values()].flat());
const filesOf = (repo: Repo, ref: string) =>
  repo
    .tryGit('ls-tree', '--name-only', ref)
    .stdout.split('\n')
    .filter((file) => file && file !== SHARED);
const without = (all: string[], some: string[]) => all.filter((one) => !some.includes(one));

/** Three people at work on one server. */
class Story {
  readonly told: string[] = [];
  readonly clones: Clone[] = [];
  /** `<branch> <change>`: a force took such a commit off the server. */
  readonly forcedAway = new Set<string>();
  /** The changes of commits that were amended, and so may have a successor with nothing in common. */
  readonly amended = new Set<string>();
  private readonly onServer = new Map<string, History>();
  private count = 0;

  constructor(
    readonly box: Sandbox,
    private state: number,
  ) {}

  pick<T>(choices: readonly T[]): T {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((this.state / 2 ** 32) * choices.length)]!;
  }

  private work(branch: string) {
    const subject = `${branch}-${++this.count}`;
    return [subject, { [this.pick([...Array(7).fill(subject), SHARED])]: `${subject}\n` }] as const;
  }

  act(clone: Clone, branch: string, chosen?: string): void {
    const { repo } = clone;
    const commit = () => repo.commit(...this.work(branch));
    const pull = () => repo.tryGit('pull', '--ff-only', 'origin', branch);
    const push = (...flags: string[]) => repo.tryGit('push', ...flags, 'origin', branch);
    const tip = () => repo.git('log', '-1', '--format=%an %s');
    const isOwn = () => tip().startsWith(`${clone.name} ${branch}-`);
    const rewrite = (work: () => unknown) => {
      const before = filesOf(repo, 'HEAD');
      work();
      const published = filesOf(this.box.remote, branch);
      for (const file of without(before, filesOf(repo, 'HEAD')))
        if (published.includes(file) && file.startsWith(branch) && clone.seen.has(`${branch} A ${file}`))
          clone.givenUp.add(`${branch} ${file}`);
    };
    const amend = () => {
      const [changes = []] = historyOf(repo, '-1').values();
      for (const change of changes) this.amended.add(change);
      if (this.pick([true, false])) repo.git('read-tree', '--reset', '-u', 'HEAD~');
      repo.write(this.work(branch)[1]);
      repo.git('add', '--all');
      repo.git('commit', '--quiet', '--amend', '--no-edit');
    };
    const actions = {
      commit,
      push: () => (pull(), commit(), push()),
      force: () => (commit(), push('--force')),
      amend: () => isOwn() && rewrite(amend),
      reset: () => isOwn() && rewrite(() => repo.git('reset', '--hard', 'HEAD~')),
      unpull: () => (pull(), !isOwn() && tip().includes(` ${branch}-`) && repo.git('reset', '--hard', 'HEAD~')),
      revert: () =>
        tip().includes(` ${branch}-`) && !tip().includes('Merge') && repo.git('revert', '--no-edit', 'HEAD'),
      'amend beneath': () => {
        this.act(clone, branch, 'push');
        this.act(this.pick(this.clones.filter((other) => other !== clone)), branch, 'push');
        rewrite(amend);
      },
      'push and have it removed': () => {
        this.act(clone, branch, 'push');
        if (this.box.remote.refs()[`refs/heads/${branch}`] === repo.oid('HEAD'))
          this.box.remote.setRefs([`refs/heads/${branch}`], repo.oid('HEAD~'));
      },
      rebase: () => {
        repo.git('fetch', 'origin', 'main');
        if (branch !== 'main' && repo.tryGit('rebase', 'origin/main').status !== 0) repo.git('rebase', '--abort');
      },
      squash: () => this.squashTopic(),
      delete: () => this.box.remote.tryGit('branch', '--delete', '--force', 'topic'),
    };
    const name = chosen ?? this.pick([...Object.keys(actions), 'commit', 'push', 'push', 'push', 'amend', 'force']);
    this.told.push(`${clone.name} on ${branch}: ${name}`);
    repo.git('switch', '--quiet', branch);
    actions[name]();
    this.watch(clone);
  }

  leaveUncommitted(repo: Repo): void {
    const file = this.pick(['', '', 'notes.txt', 'notes.txt', SHARED]);
    if (!file) return;
    repo.write({ [file]: 'staged\n' });
    repo.git('add', file);
    repo.write({ [file]: 'unstaged\n', 'untracked.txt': 'untracked\n' });
  }

  /** Notes what has become of the server's branches, and what this clone has seen of them. */
  watch(clone: Clone): void {
    for (const branch of ['main', 'topic']) {
      const [before, now] = [this.onServer.get(branch), historyOf(this.box.remote, `refs/heads/${branch}`)];
      this.onServer.set(branch, now);
      const present = changesIn(now);
      for (const changes of before?.values() ?? [])
        if (now.size > 0 && !changes.some((one) => present.has(one))) this.forcedAway.add(`${branch} ${changes}`);
      for (const { givenUp } of this.clones)
        for (const key of givenUp)
          if (key.startsWith(`${branch} `) && !present.has(key.replace(branch, 'A'))) givenUp.delete(key);
      for (const changes of historyOf(clone.repo, `refs/remotes/origin/${branch}`).values())
        clone.seen.add(`${branch} ${changes}`);
    }
  }

  private squashTopic(): void {
    const forge = this.box.remote.worktree(`forge-${++this.count}`, 'main');
    if (forge.tryGit('merge', '--squash', 'topic').status === 0) {
      forge.commit(`Squash ${this.count}`, {});
      forge.git('branch', '--delete', '--force', 'topic');
    }
    this.box.remote.git('worktree', 'remove', '--force', forge.path);
  }
}

const uncommitted = (repo: Repo) => [
  repo.git('status', '--porcelain', '--untracked-files'),
  repo.git('diff'),
  repo.git('diff', '--cached'),
];
const moved = (reports: Report[]) => reports.flatMap(({ refs }) => refs).filter(({ status }) => isChange(status));
const sideOf = (repo: Repo, branch: string) => ({
  files: filesOf(repo, branch),
  history: historyOf(repo, `refs/heads/${branch}`),
});

/** A commit is called lost only if a change of its own is missing, and always if all of them are. */
function checkForce(story: Story, { lost = [], commits }: Question, there: History, here: History): void {
  const kept = changesIn(here);
  const isTakenBack = (change: string) => change[0] === 'M' || changesIn(there).has(`D${change.slice(1)}`);
  for (const { oid, subject } of commits) {
    const changes = there.get(oid) ?? [];
    const missing = changes.filter((change) => !kept.has(change));
    if (lost.some((one) => one.oid === oid)) {
      assert.ok(missing.length > 0 || subject.startsWith('Squash'), `${subject} is called lost`);
      met.add('a loss');
    } else if (changes.length > 0 && missing.length === changes.length)
      assert.ok(
        changes.every((change) => story.amended.has(change) || isTakenBack(change)),
        `${subject} is not called lost`,
      );
  }
  if (lost.length === 0) met.add('a harmless force');
}

async function syncAndCheck(story: Story, clone: Clone, branch: string): Promise<void> {
  const { remote } = story.box;
  const { repo, repository } = clone;
  repo.git('switch', '--quiet', branch);
  repo.config('pull.rebase', story.pick(['true', 'false']));
  story.leaveUncommitted(repo);
  await repository.fetch();
  const { relation, conflicts } = await repository.standing(`refs/heads/${branch}`);
  met.add(relation);
  story.watch(clone);
  if (story.pick([true, false, false, false])) {
    story.told.push(`${clone.name} expires the reflogs, and clears the history`);
    repo.git('reflog', 'expire', '--expire=all', '--all');
    await repository.clearHistory();
  }
  const state = () => [repo.refs(), remote.refs(), uncommitted(repo)];
  const start = state();
  const [here, there, anywhere] = [sideOf(repo, branch), sideOf(remote, branch), historyOf(remote, '--branches')];

  const answered = new Map<string, Question>();
  const ask = async (question: Question) => {
    const answer = story.pick([...question.choices, ...question.choices, ...question.choices, undefined]);
    answered.set(`${question.kind} ${answer}`, question);
    met.add(`${question.kind} ${answer}`);
    return answer;
  };
  const reports = await repository.sync({ ask });
  story.told.push(`${clone.name} syncs ${branch}, ${relation}: ${[...answered.keys(), ...steps(reports)].join(', ')}`);
  const [hereNow, thereNow] = [sideOf(repo, branch), sideOf(remote, branch)];
  const changesOf = (commits: { oid: string }[] = []) =>
    commits.flatMap(({ oid }) => here.history.get(oid) ?? there.history.get(oid) ?? []);
  const shownIn = (...answers: string[]) => answers.flatMap((answer) => changesOf(answered.get(answer)?.commits));
  const force = answered.get('force proceed');
  const rewritten = shownIn('rewritten-here on-top', 'rewritten-here replace');

  for (const file of without(there.files, thereNow.files)) {
    const isAgreed = [...shownIn('force proceed'), ...rewritten].includes(`A ${file}`);
    assert.ok(isAgreed || changesIn(here.history).has(`D ${file}`), `${file} is lost there`);
  }
  for (const file of without(here.files, hereNow.files)) {
    const isAgreed = shownIn('removed-there drop').includes(`A ${file}`);
    assert.ok(isAgreed || changesIn(there.history).has(`D ${file}`), `${file} is lost here`);
  }
  for (const file of without(hereNow.files, here.files))
    assert.ok(!clone.givenUp.has(`${branch} ${file}`), `${file} is revived here`);
  const mayReturn = [...shownIn('removed-there keep'), ...changesOf(force?.returning)];
  for (const changes of here.history.values()) {
    const wasRemoved = ['main', 'topic'].some((name) =>
      [story.forcedAway, clone.seen].every((known) => known.has(`${name} ${changes}`)),
    );
    for (const change of wasRemoved ? changes : []) {
      const isBack = change[0] === 'A' && thereNow.files.includes(change.slice(2)) && !changesIn(anywhere).has(change);
      assert.ok(!isBack || mayReturn.includes(change), `${change} is revived there`);
    }
  }
  const forced = reports.find(({ side }) => side === 'remote')?.refs.find(({ status }) => status === 'forced');
  if (forced) assert.ok(force ?? answered.has('rewritten-here replace'), 'a force without an answer');
  if (force) checkForce(story, force, there.history, here.history);
  if (force && forced) assert.equal(forced.lost, force.lost?.length, 'the row and the question');

  const stop = reports.flatMap(({ refs }) => refs).find(({ stopped }) => stopped);
  const forecast = answered.get('conflict proceed')?.files ?? [];
  if (reports.at(-1)?.outcome !== 'cancelled') {
    assert.equal(stop !== undefined, forecast.length > 0, 'the forecast');
    if (relation === 'diverged' || relation === 'behind')
      assert.deepEqual(conflicts, rewritten.length > 0 ? undefined : forecast, 'the standing');
  }

  story.watch(clone);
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
      const forcedAway = [...story.forcedAway];
      await repository.undoAll(reports);
      assert.deepEqual(state(), start, 'the undo');
      story.watch(clone);
      // An undo restores the start, when the server had never had what the Sync sent.
      for (const key of without([...story.forcedAway], forcedAway)) story.forcedAway.delete(key);
      repo.git('reset', '--quiet', '--hard');
      repo.git('clean', '--quiet', '--force');
      if (story.pick([true, false])) return syncAndCheck(story, clone, branch);
    }
  }
  repo.git('reset', '--quiet', '--hard');
  repo.git('clean', '--quiet', '--force');
}

for (const seed of SEEDS) {
  test(`three clones work at random, and Sync loses and revives nothing unasked: seed ${seed}`, async (t) => {
    const box = sandbox(t);
    box.remote.git('branch', 'topic');
    const story = new Story(box, Math.imul(seed + 1, 0x9e3779b1));
    for (const [name, repo] of Object.entries({ Me: box.mine, Mia: box.teammate, Tom: box.clone('third') })) {
      repo.config('user.name', name);
      repo.config('user.email', `${name}@example.com`);
      repo.git('fetch');
      repo.git('branch', '--track', 'topic', 'origin/topic');
      story.clones.push({ name, repo, repository: await open(repo), givenUp: new Set(), seen: new Set() });
    }
    try {
      for (let round = 0; round < ROUNDS; round++) {
        const [branch, clone] = [story.pick(BRANCHES), story.pick(story.clones)];
        for (const one of [story.pick(story.clones), story.pick(story.clones), clone]) story.act(one, branch);
        await syncAndCheck(story, clone, branch);
      }
      // Chance seldom leaves an amend alone for long enough to be forced.
      if (seed % 4 === 0) {
        const clone = story.pick(story.clones);
        for (const action of ['force', 'amend']) story.act(clone, 'main', action);
        await syncAndCheck(story, clone, 'main');
      }
    } catch (error) {
      t.diagnostic(story.told.join('\n'));
      throw error;
    }
  });
}

test('the stories met every relation that a published branch can have, and every answer', () => {
  const relations = ['ahead', 'behind', 'diverged', 'gone', 'landed', 'level', 'rewritten-here', 'rewritten-there'];
  const answers = ['removed-there drop', 'removed-there keep', 'rewritten-here on-top', 'rewritten-here replace'];
  assert.deepEqual(without([...relations, ...answers, 'a loss', 'a harmless force'], [...met]), []);
});
