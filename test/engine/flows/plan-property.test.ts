import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { openRepository, type Question, type Report } from '../../../src/engine';
import { applyFlow } from '../../../src/engine/flows/run-steps';
import { sandbox, type Repo } from '../../support/git';
import { open, steps, subjects, teammatePushes } from '../sync/support';

const SEEDS = [...Array(Number(process.env.REFLEDGER_SEEDS ?? 6)).keys()];
const NAMES = ['a', 'b', 'c'];
const BRANCHES = NAMES.map((name) => `refs/heads/${name}`);

function picker(seed: number) {
  let state = Math.imul(seed + 1, 2654435761);
  return <T>(choices: readonly T[]): T => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)]!;
  };
}

/** What I do on a branch, and what a teammate does. Both start from one pushed commit of mine. */
const STORIES: Record<string, (mine: Repo, theirs: Repo, name: string) => unknown> = {
  level: () => undefined,
  ahead: (mine) => mine.commit('Mine'),
  behind: (_, theirs) => theirs.commit('Theirs'),
  diverged: (mine, theirs) => [mine.commit('Mine'), theirs.commit('Theirs')],
  conflict: (mine, theirs) => [mine.commit('Mine', { both: 'mine\n' }), theirs.commit('Theirs', { both: 'theirs\n' })],
  amended: (mine) => mine.amend('Amended', { amended: 'yes\n' }),
  dropped: (mine, theirs) => [mine.commit('Mine'), theirs.git('reset', '--quiet', '--hard', 'HEAD~')],
  ignored(mine, theirs, name) {
    mine.commit('Mine');
    theirs.commit('Theirs', { [`${name}.local`]: 'theirs\n' });
    mine.write({ [`${name}.local`]: 'mine\n', '.git/info/exclude': '*.local\n' });
  },
  forked(mine, theirs, name) {
    mine.commit('Mine');
    mine.config(`branch.${name}.pushRemote`, 'fork');
    mine.git('push', '--quiet', 'fork', name);
    theirs.commit('Theirs');
  },
};

function stage(t: TestContext, stories: string[], current: string) {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const fork = box.clone('fork.git', '--bare');
  mine.git('remote', 'add', 'fork', fork.path);
  mine.git('switch', '--quiet', '--detach');
  mine.commit('Start');
  for (const name of NAMES) mine.git('branch', name);
  mine.git('push', '--quiet', '--set-upstream', 'origin', ...NAMES);
  teammate.git('fetch', '--quiet');
  for (const [index, name] of NAMES.entries()) {
    for (const repo of [mine, teammate]) repo.git('switch', '--quiet', name);
    STORIES[stories[index]!]!(mine, teammate, name);
  }
  teammate.git('push', '--quiet', '--force', 'origin', ...NAMES);
  mine.git('switch', '--quiet', current);
  return { box, mine, remote: box.remote, teammate, fork };
}

const met = new Set<string>();

for (const seed of SEEDS) {
  test(`a preview names the same steps, ids and questions as the real run: seed ${seed}`, async (t) => {
    const pick = picker(seed);
    // The stories take turns on the branch that is checked out, so that a few seeds meet every question.
    const stories = NAMES.map(() => pick(Object.keys(STORIES)));
    const current = seed % 3;
    stories[current] = ['ignored', 'forked', 'conflict', 'dropped', 'amended', 'diverged'][seed] ?? stories[current]!;
    const { mine, remote, fork } = stage(t, stories, NAMES[current]!);
    const answers = { strategy: pick(['rebase', 'merge']), 'removed-there': pick(['drop', 'keep']) };
    const asked: Question[] = [];
    const ask = async (question: Question) => {
      asked.push(question);
      return answers[question.kind as keyof typeof answers] ?? 'proceed';
    };
    const request = { ask, ...pick([{ branches: BRANCHES }, { branches: BRANCHES }, { all: true }]) };
    const repository = await open(mine);
    const state = () => [mine.refs(), remote.refs(), fork.refs(), mine.git('status', '--porcelain', '--ignored')];
    const before = state();
    const known = new Set([mine, remote].flatMap((repo) => repo.git('rev-list', '--all').split('\n')));

    const preview = await repository.sync({ ...request, dryRun: true });
    assert.deepEqual(state(), before);
    asked.length = 0;
    const isApplied = pick([true, false]);
    const real = await (isApplied ? applyFlow(repository.engine, preview, { ask }) : repository.sync(request));

    // Nobody can know the id of a commit that the run will make.
    const outline = ({ operation, remote: name, request: { action }, outcome, refs }: Report) => ({
      step: [operation, name, action, outcome].join(' '),
      rows: refs.map(({ ref, source, status, cause, oldOid, newOid = '' }) =>
        [ref, source, status, cause, oldOid, known.has(newOid) ? newOid : 'to be made'].join(' '),
      ),
    });
    const story = JSON.stringify({ stories, current, answers, request });
    // A preview shows an ignored file as in the way, where the real run asks and goes on.
    const asksToOverwrite = preview.map(({ questions = [] }) => questions.at(-1)?.kind === 'overwrite');
    for (const { problem } of preview.filter((_, index) => asksToOverwrite[index]))
      assert.equal(problem?.cause, 'files-in-the-way');
    const compared = (report: Report, index: number) =>
      asksToOverwrite[index]
        ? [report.request.action, report.refs[0]?.oldOid, report.refs[0]?.upstream]
        : outline(report);
    assert.deepEqual(preview.map(compared), real.map(compared), story);
    const foreseen = preview.flatMap(({ questions = [] }) => questions);
    for (const { kind } of foreseen) met.add(kind);
    assert.deepEqual(
      foreseen.filter(({ kind }) => !isApplied || kind !== 'strategy'),
      asked,
      story,
    );
  });
}

test('those seeds met each question that a Sync can ask about them', () => {
  assert.deepEqual([...met].sort(), ['conflict', 'force', 'overwrite', 'removed-there', 'strategy']);
});

for (const seed of SEEDS.slice(0, Math.ceil(SEEDS.length / 2))) {
  test(`a Sync of three branches survives each conflict and a restart: seed ${seed}`, async (t) => {
    const pick = picker(seed);
    const stories = NAMES.map((_, index) => (index === seed % 3 ? 'conflict' : pick(['diverged', 'conflict'])));
    const { box, mine, remote, teammate } = stage(t, stories, pick(NAMES));
    const start = mine.refs('refs/heads');
    const restart = () => openRepository(mine.path, { env: box.env });
    const ask = async () => 'proceed';
    const strategy = pick(['rebase', 'merge'] as const);

    let reports = await (await restart()).sync({ branches: BRANCHES, strategy, ask });
    const first = reports[0]!.id;
    for (const name of NAMES.filter((_, index) => stories[index] === 'conflict')) {
      const { id, refs } = reports.at(-1)!;
      assert.equal(refs[0]?.ref, `refs/heads/${name}`, steps(reports).join());
      const { worktree } = refs[0]!.stopped!;
      mine.git('-C', worktree, 'checkout', '--theirs', 'both');
      mine.git('-C', worktree, 'add', 'both');
      // The server does not stand still while I resolve.
      if (name !== 'c') teammatePushes(box, `While ${name} waited`);
      reports = await (await restart()).repair(id, { remedy: 'continueUpdate', ask });
    }

    assert.equal(steps(reports).at(-1), 'push ok');
    assert.deepEqual(remote.refs('refs/heads'), mine.refs('refs/heads'));
    for (const name of NAMES) {
      remote.git('merge-base', '--is-ancestor', teammate.oid(name), name);
      assert.ok(subjects(remote, name).includes('Mine'), name);
    }
    const undone = await (await restart()).undoFlow(first, { ask });
    assert.deepEqual([steps(undone).at(-1), mine.refs('refs/heads')], ['undo ok', start]);
  });
}
