import assert from 'node:assert/strict';
import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import type { CommandLog } from '../../../src/engine/git/git';
import { isChange } from '../../../src/engine/model/report';
import { loggingGit, quote, refFormats, type Files, type Repo } from '../../support/git';
import { MAIN, open, publish, republish, stage, type Scene } from '../journal/ledger';
import { disk } from '../update/support';
import { fix, stateOf, workOf } from './evidence';

// Random divergences, a random repair, and a random git call in it that fails or is cancelled.
// REFLEDGER_SEEDS and REFLEDGER_FIRST_SEED give more runs.

const FIRST_SEED = Number(process.env.REFLEDGER_FIRST_SEED ?? 1);
const SEEDS = Number(process.env.REFLEDGER_SEEDS ?? 12);

const MOVES = [
  'commit',
  'pushed commit',
  'amend',
  'merge a side branch',
  'pull',
  'fetch',
  'their commit',
  'their amend',
  'their rewind',
] as const;
const WORK = ['staged', 'unstaged', 'staged and edited', 'untracked', 'ignored', 'clashing edit', 'deleted'] as const;
/** Files whose bytes git does not keep, or whose edits it does not see. */
const ODDITIES = [
  'stripped',
  'stripped and incoming',
  'failing filter',
  'merge driver',
  'autocrlf',
  'mode',
  'assume-unchanged',
  'intent-to-add',
] as const;
const LINES = 'one\ntwo\nthree\nfour\nfive\n';
/** The last commit of theirs changes the first line of these, and I edit the end. */
const SHARED = ['shared.strip', 'shared.ours', 'shared.lf'];
const ATTRIBUTES = '*.strip filter=strip\n*.fail filter=fail\n*.ours merge=ours\n';

const story = fc.record({
  moves: fc.array(fc.constantFrom(...MOVES), { minLength: 2, maxLength: 6 }),
  work: fc.subarray([...WORK]),
  oddities: fc.subarray([...ODDITIES]),
  rebases: fc.constantFrom('true', 'merges'),
  remedy: fc.constantFrom(
    'rebaseAndPush',
    'mergeAndPush',
    'rebaseAndPush',
    'mergeAndPush',
    'forceWithLease',
    'resetWithBackup',
    'rebaseOwnCommits',
  ),
  removed: fc.constantFrom('drop', 'keep'),
  fault: fc.constantFrom('none', 'fail', 'fail', 'cancel'),
  /** The git call that the fault hits. The larger numbers lie past the end of a short repair. */
  call: fc.nat(45),
});
type Story = typeof story extends fc.Arbitrary<infer T> ? T : never;

/** Every commit adds a file of its own name, so a file in a tree stands for that commit's work. */
function play({ mine, teammate, remote }: Scene, { moves, rebases, remedy }: Story): void {
  let count = 0;
  const file = (who: string) => ({ [`${who}-${++count}.txt`]: `${who} ${count}\n` });
  const catchUp = () => (teammate.git('fetch', '--quiet'), teammate.git('reset', '--quiet', '--hard', 'origin/main'));
  const amendKeepingDate = (files: Files) => (
    mine.write(files),
    mine.git('add', '.'),
    mine.git('commit', '--quiet', '--amend', '--no-edit')
  );
  const isFirst = (repo: Repo) => repo.git('rev-list', '--count', 'HEAD') === '2';
  const act: Record<(typeof MOVES)[number], () => unknown> = {
    commit: () => mine.commit('Mine', file('mine')),
    'pushed commit': () => (mine.commit('Mine', file('mine')), mine.tryGit('push', '--quiet')),
    amend: () => isFirst(mine) || amendKeepingDate(file('mine')),
    'merge a side branch': () => {
      mine.git('switch', '--quiet', '--detach');
      const side = mine.commit('Side', file('mine'));
      mine.git('switch', '--quiet', 'main');
      mine.git('merge', '--quiet', '--no-ff', '--no-commit', side);
      mine.commit('Merge', file('mine'));
    },
    pull: () => mine.git('pull', '--quiet', '--no-rebase', '--no-edit'),
    fetch: () => mine.git('fetch', '--quiet'),
    'their commit': () => (catchUp(), publish(teammate, 'Theirs', 'main', file('theirs'))),
    'their amend': () => (catchUp(), isFirst(teammate) || republish(teammate, 'Amended', 'main', file('theirs'))),
    'their rewind': () => isFirst(remote) || remote.setRefs([MAIN], 'main~'),
  };
  publish(teammate, 'Base', 'main', {
    '.gitignore': '*.env\n',
    'a.txt': 'a\n',
    'b.txt': 'b\n',
    'c.txt': 'c\n',
    'd.txt': 'd\n',
    '.gitattributes': ATTRIBUTES,
    ...Object.fromEntries(
      [...SHARED, 'own.strip', 'own.fail', 'own.lf', 'private.txt', 'hidden.txt'].map((name) => [name, LINES]),
    ),
  });
  act['their commit']();
  mine.git('pull', '--quiet');
  mine.config('pull.rebase', rebases);
  for (const move of moves) act[move]();
  // Whatever came before, the two sides now differ, and after a force the fetch has something to show.
  act.commit();
  if (isAfterFetch(remedy)) for (const move of ['their commit', 'fetch', 'their amend'] as const) act[move]();
  catchUp();
  publish(teammate, 'Last', 'main', {
    ...file('theirs'),
    ...Object.fromEntries(SHARED.map((name) => [name, LINES.replace('one', 'ONE')])),
    'local.env': 'theirs\n',
    'README.md': 'Their project\n',
  });
}

function isAfterFetch(remedy: string): boolean {
  return remedy === 'resetWithBackup' || remedy === 'rebaseOwnCommits';
}

function leaveWork(mine: Repo, { work, oddities }: Story): void {
  const stageFile = (files: Files) => (mine.write(files), mine.git('add', ...Object.keys(files)));
  const leave: Record<(typeof WORK)[number], () => unknown> = {
    staged: () => stageFile({ 'a.txt': 'work: staged\n', 'new.txt': 'work: new\n' }),
    unstaged: () => mine.write({ 'b.txt': 'work: unstaged\n' }),
    'staged and edited': () => (stageFile({ 'c.txt': 'work: first\n' }), mine.write({ 'c.txt': 'work: second\n' })),
    untracked: () => mine.write({ 'notes.txt': 'work: untracked\n' }),
    ignored: () => mine.write({ 'local.env': 'work: ignored\n' }),
    'clashing edit': () => mine.write({ 'README.md': 'work: clashing\n' }),
    deleted: () => mine.write({ 'd.txt': null }),
  };
  const strip = (name: string) => {
    mine.config('filter.strip.clean', 'sed /local/d');
    mine.write({ [name]: `${LINES}local only\n` });
    // From here on git takes the file for unchanged.
    mine.git('add', name);
  };
  const make: Record<(typeof ODDITIES)[number], () => unknown> = {
    stripped: () => strip('own.strip'),
    'stripped and incoming': () => strip('shared.strip'),
    'failing filter': () => {
      mine.config('filter.fail.clean', 'cat');
      mine.config('filter.fail.smudge', 'false');
      mine.config('filter.fail.required', 'true');
      mine.write({ 'own.fail': `${LINES}edited\n` });
    },
    'merge driver': () => (mine.config('merge.ours.driver', 'true'), mine.write({ 'shared.ours': `${LINES}edited\n` })),
    autocrlf: () => (
      mine.config('core.autocrlf', 'true'),
      mine.write({ 'own.lf': `${LINES}edited\n`, 'shared.lf': `${LINES}edited\n` })
    ),
    mode: () => (mine.write({ 'private.txt': 'private\n' }), chmodSync(join(mine.path, 'private.txt'), 0o600)),
    'assume-unchanged': () => (
      mine.git('update-index', '--assume-unchanged', 'hidden.txt'),
      mine.write({ 'hidden.txt': 'hidden\n' })
    ),
    'intent-to-add': () => (
      mine.write({ 'intended.txt': 'intended\n' }),
      mine.git('add', '--intent-to-add', 'intended.txt')
    ),
  };
  for (const kind of work) leave[kind]();
  for (const kind of oddities) make[kind]();
}

/** A diff names the version that it starts from, and an update changes that for a shared file. */
const withoutPositions = (work: string[]) => work.map((text) => text.replace(/^(index|@@) .*$/gm, ''));

const treeOf = (repo: Repo, ...revisions: string[]) =>
  revisions.flatMap((revision) => repo.git('ls-tree', '--name-only', revision).split('\n'));

for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
  const [chosen] = fc.sample(story, { seed, numRuns: 1, unbiased: true }) as [Story];

  test(`seed ${seed}: ${chosen.remedy} loses nothing, revives nothing, and can be undone`, async (t) => {
    t.diagnostic(JSON.stringify(chosen));
    const scene = await stage(t, { refFormat: refFormats[seed % refFormats.length] });
    const { box, mine, remote, repository } = scene;
    remote.config('core.logAllRefUpdates', 'true');
    play(scene, chosen);
    leaveWork(mine, chosen);
    const problem = await (isAfterFetch(chosen.remedy) ? repository.fetch() : repository.push());
    const [before, work, tip, theirs] = [stateOf(mine), workOf(mine), mine.oid('main'), remote.oid('main')];
    const diskBefore = disk(mine);
    const everThere = remote.git('rev-list', '--reflog').split('\n');
    const dropped = everThere.filter((oid) => remote.tryGit('merge-base', '--is-ancestor', oid, theirs).status !== 0);
    const droppedFiles = treeOf(remote, ...dropped).filter((name) => !treeOf(remote, theirs).includes(name));

    // The git before the chosen one arms the fault, and the first git that finds it armed takes it.
    const armed = join(box.root, 'armed');
    const git = loggingGit(
      box,
      `if rmdir ${quote(armed)} 2>/dev/null; then echo 'fatal: out of luck' >&2; exit 128; fi`,
    );
    const cancel = new AbortController();
    let calls = -Infinity;
    let hadPushed = false;
    const onCommand = ({ args }: CommandLog) => {
      hadPushed ||= args[0] === 'push' && !cancel.signal.aborted;
      if (calls++ !== chosen.call) return;
      if (chosen.fault === 'fail') mkdirSync(armed);
      if (chosen.fault === 'cancel') cancel.abort();
    };
    const faulty = await open(mine, { gitPath: git.path, onCommand });
    calls = 0;
    const answers = { 'removed-there': chosen.removed, force: 'proceed', overwrite: 'proceed', rewrite: 'proceed' };
    const { steps, last, questions } = await fix(faulty, problem, chosen.remedy, { answers, signal: cancel.signal });
    const seen = JSON.stringify(steps, null, 1);

    assert.notEqual(last.problem?.cause, 'bad-request', seen);
    if (cancel.signal.aborted && !hadPushed) assert.equal(remote.oid('main'), theirs, seen);
    const moved = steps.filter((step) => step.refs.some(({ status }) => isChange(status)));
    assert.equal(
      moved.some(({ side }) => side === 'remote'),
      remote.oid('main') !== theirs,
      seen,
    );
    assert.equal(
      moved.some(({ side }) => side === 'local'),
      mine.oid('main') !== tip,
      seen,
    );

    // A fault can hit the way back too. The next look then finishes it.
    await repository.history();
    if (mine.oid('main') === tip) assert.deepEqual(stateOf(mine), before, seen);
    assert.deepEqual(withoutPositions(workOf(mine)), withoutPositions(work), seen);
    const changed = mine.git('diff', '--name-only', '--no-renames', tip, 'main').split('\n');
    const others = (files: object) => Object.entries(files).filter(([name]) => !changed.includes(name));
    assert.deepEqual(others(disk(mine)), others(diskBefore), seen);
    for (const name of SHARED.filter((one) => changed.includes(one) && before.files[one] !== LINES))
      assert.equal(disk(mine)[name]?.bytes, before.files[name]?.replace('one', 'ONE'), seen);

    const shown = questions.flatMap(({ commits, returning = [] }) => [...commits, ...returning]).map(({ oid }) => oid);
    const agreedToDrop =
      chosen.removed === 'drop' && shown.length > 0
        ? mine.git('show', '--cc', '--name-only', '--format=', ...shown).split('\n')
        : [];
    const held = treeOf(mine, ...Object.keys(mine.refs('refs/heads')));
    const lost = treeOf(mine, tip).filter((name) => !held.includes(name) && !agreedToDrop.includes(name));
    assert.deepEqual(lost, [], seen);
    const agreedToRevive =
      chosen.remedy === 'forceWithLease'
        ? questions[0]?.returning !== undefined
        : chosen.removed === 'keep' && shown.length > 0;
    if (!agreedToRevive)
      assert.deepEqual(
        treeOf(remote, 'main').filter((name) => droppedFiles.includes(name)),
        [],
        seen,
      );

    if (moved.length === 0) return;
    const undone = await repository.undoFlow(last.id, { ask: async () => 'proceed' });
    // Under `autocrlf`, git writes the files that it switches back with other line ends than they had.
    const isGits = (name: string) =>
      chosen.oddities.includes('autocrlf') && changed.includes(name) && name !== 'shared.lf';
    const after = stateOf(mine);
    for (const name of Object.keys(after.files).filter(isGits))
      after.files[name] = after.files[name]!.replaceAll('\r', '');
    assert.deepEqual([after, remote.oid('main')], [before, theirs], JSON.stringify(undone, null, 1));
    assert.deepEqual(mine.leftovers(), []);
  });
}
