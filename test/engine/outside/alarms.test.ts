import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needsAttention, type Report } from '../../../src/engine';
import { takeUntoldAlarms } from '../../../src/engine/attention/alarms';
import type { Files, Repo } from '../../support/git';
import {
  MAIN,
  open,
  ORIGIN_MAIN,
  ORIGIN_TOPIC,
  publish,
  recorded,
  rowOf,
  stage,
  TOPIC,
  type Scene,
} from '../journal/ledger';
import { type } from './terminal';

const subjects = (repo: Repo, revision: string) => repo.git('log', '--format=%s', revision).split('\n').sort();
const force = (repo: Repo, refspec = 'HEAD:refs/heads/main') =>
  repo.git('push', '--quiet', '--force', 'origin', refspec);
const latest = async ({ repository }: Scene) => (await repository.history())[0] as Report;
const restore = ({ repository }: Scene, { id }: Report, more = {}) =>
  repository.repair(id, { remedy: 'restore', ...more });

/** Another program forces my commit over a hotfix that was fetched and never merged. */
async function forceOverHotfix(scene: Scene, files?: { theirs: Files; mine: Files }) {
  const hotfix = publish(scene.teammate, 'Hotfix', 'main', files?.theirs);
  scene.mine.git('fetch', '--quiet');
  const own = scene.mine.commit('Mine', files?.mine);
  force(scene.mine);
  return { hotfix, own, push: await latest(scene) };
}

test("a force over a teammate's commit is an alarm, Restore keeps what came since, and Undo takes it back", async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const { hotfix, own, push } = await forceOverHotfix(scene);
  const { lost, alarm } = rowOf(push, MAIN);
  assert.deepEqual(
    [lost, alarm, await repository.remedies(push.id, MAIN)],
    [1, { authors: ['Teammate'] }, ['restore']],
  );
  const since = publish(scene.box.clone('third'), 'Since');
  mine.write({ 'README.md': 'Unsaved work\n' });

  assert.equal((await restore(scene, push, { dryRun: true })).at(-1)?.outcome, 'ok');
  assert.deepEqual([remote.oid('main'), needsAttention(rowOf(await recorded(repository, push), MAIN))], [since, true]);
  const [restored] = await restore(scene, push);

  assert.deepEqual([remote.oid('main^1'), remote.oid('main^2')], [since, hotfix]);
  assert.equal(rowOf(await recorded(repository, push), MAIN).settled, 'resolved');
  assert.deepEqual([mine.oid('main'), readFileSync(join(mine.path, 'README.md'), 'utf8')], [own, 'Unsaved work\n']);
  await repository.undoFlow(restored!.id, { ask: async () => 'proceed' });
  assert.equal(remote.oid('main'), since);
});

test('where the force also rewrote commits, only the lost ones are replayed', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, remote } = scene;
  publish(mine, 'Draft', 'main', { 'draft.txt': 'one\ntwo\nthree\n' });
  teammate.git('pull', '--quiet');
  publish(teammate, 'Hotfix');
  mine.git('fetch', '--quiet');
  const amended = mine.amend('Final', { 'draft.txt': 'one\ntwo\nthree\nfour\n' });
  force(mine);

  await restore(scene, await latest(scene));

  assert.deepEqual([subjects(remote, 'main'), remote.oid('main^')], [['Final', 'First commit', 'Hotfix'], amended]);
  assert.equal(remote.git('log', '-1', '--format=%an', 'main'), 'Teammate');
});

test('a conflict changes nothing, and the alarm ends when the commits are back by other means', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const { hotfix, own, push } = await forceOverHotfix(scene, {
    theirs: { 'a.txt': 'theirs\n' },
    mine: { 'a.txt': 'mine\n' },
  });

  const { problem } = (await restore(scene, push)).at(-1)!;
  assert.deepEqual([problem?.cause, remote.oid('main'), mine.git('status', '--short')], ['conflict', own, '']);
  publish(mine, 'Unrelated');
  assert.equal(rowOf(await recorded(repository, push), MAIN).settled, undefined);

  mine.git('merge', '--quiet', '--no-edit', '-Xtheirs', hotfix);
  mine.git('push', '--quiet');
  assert.equal(rowOf(await recorded(repository, push), MAIN).settled, 'resolved');
});

test('Restore is refused if the branch is forced again between its look and its push', async (t) => {
  const scene = await stage(t);
  const { mine, remote } = scene;
  const first = mine.oid('HEAD');
  const { push } = await forceOverHotfix(scene);
  mine.hook('commit-msg', `git --git-dir='${remote.path}' update-ref ${MAIN} ${first}`);

  const reports = await restore(scene, push);

  assert.deepEqual([reports.at(-1)?.refs[0]?.cause, remote.oid('main')], ['stale-lease', first]);
  assert.equal(rowOf(await recorded(scene.repository, push), MAIN).settled, undefined);
});

test('my own commit raises the alarm only on the default branch, and one that another branch keeps raises none', async (t) => {
  const scene = await stage(t);
  const { mine, teammate } = scene;
  const first = mine.oid('HEAD');
  publish(teammate, 'Theirs', 'base');
  teammate.git('push', '--quiet', 'origin', 'HEAD:refs/heads/stacked');
  publish(mine, 'Mine', 'topic');
  mine.git('push', '--quiet');
  mine.git('fetch', '--quiet');
  for (const branch of ['topic', 'stacked', 'main']) force(mine, `${first}:refs/heads/${branch}`);

  const forces = (await scene.repository.history())
    .flatMap(({ refs }) => refs)
    .filter(({ status }) => status === 'forced');
  assert.deepEqual(Object.fromEntries(forces.map((row) => [row.ref, [row.lost, needsAttention(row)]])), {
    [MAIN]: [1, true],
    [TOPIC]: [1, false],
    'refs/heads/stacked': [1, false],
  });
});

test('a fetch raises it for the default branch and those that I follow, and a clean rebase is only news', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, remote, repository } = scene;
  const first = mine.oid('HEAD');
  for (const branch of ['main', 'topic', 'other', 'rebased']) {
    teammate.git('switch', '--quiet', '--detach', first);
    publish(teammate, `On ${branch}`, branch);
  }
  const hotfix = remote.oid('main');
  mine.git('fetch', '--quiet');
  mine.git('branch', '--quiet', 'rebased', 'origin/rebased');
  mine.git('switch', '--quiet', 'topic');
  mine.git('branch', '--quiet', '--delete', '--force', 'main');
  teammate.git('switch', '--quiet', '--detach', first);
  teammate.commit('New base');
  teammate.git('cherry-pick', 'origin/rebased');
  force(teammate, 'HEAD:refs/heads/rebased');
  remote.setRefs([MAIN, TOPIC, 'refs/heads/other'], first);

  const report = await repository.fetch();

  assert.deepEqual(
    [
      report.outcome,
      report.refs
        .filter(needsAttention)
        .map(({ ref }) => ref)
        .sort(),
    ],
    ['ok', [ORIGIN_MAIN, ORIGIN_TOPIC]],
  );
  assert.deepEqual(await repository.remedies(report.id, 'refs/remotes/origin/rebased'), [
    'rebaseOwnCommits',
    'resetWithBackup',
  ]);
  await restore(scene, report, { ref: ORIGIN_MAIN });
  assert.equal(remote.oid('main'), hotfix);
  // Agreeing to drop them is an answer too.
  await repository.sync({ ask: async () => 'drop' });
  assert.deepEqual([mine.oid('topic'), (await recorded(repository, report)).refs.filter(needsAttention)], [first, []]);
});

test('a terminal force over commits that were never fetched says who may have them', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  const hotfix = publish(teammate, 'Hotfix');
  mine.commit('Mine');

  const { report } = await type(scene, 'git push --force');

  const row = rowOf(report, MAIN);
  assert.ok(hotfix.startsWith(row.unfetchedOid ?? 'absent'));
  assert.deepEqual(
    [row.alarm, await repository.remedies(report.id, MAIN)],
    [{ authors: [], mayHave: ['Teammate'] }, []],
  );
  teammate.git('pull', '--quiet', '--no-rebase', '--no-edit');
  teammate.git('push', '--quiet');
  mine.git('fetch', '--quiet');
  assert.equal(rowOf(await recorded(repository, report), MAIN).settled, 'resolved');
});

test('an alarm is told once, whatever the windows and however often the branch is forced meanwhile', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const { push } = await forceOverHotfix(scene);
  const other = await open(mine);

  const told = await Promise.all([repository, other].map(({ engine }) => takeUntoldAlarms(engine)));
  assert.deepEqual(
    told.flat().map(({ report }) => report.id),
    [push.id],
  );
  force(mine, 'HEAD~:refs/heads/main');
  assert.ok(rowOf(await latest(scene), MAIN).alarm);
  assert.deepEqual(await takeUntoldAlarms((await open(mine)).engine), []);
});

test('a terminal push claims no commit that the server already had', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, remote, repository } = scene;
  const pullByUrl = (message: string) => {
    const oid = publish(teammate, message);
    mine.git('pull', '--quiet', `file://${remote.path}`, 'main');
    return oid;
  };
  const theirs = pullByUrl('Theirs');
  const { output } = await type(scene, 'git push', { beforeEnd: () => repository.history() });
  assert.match(output, /Everything up-to-date/);
  assert.deepEqual([mine.oid('origin/main'), await repository.history()], [theirs, []]);

  pullByUrl('Theirs too');
  await type(scene, 'git push origin main main:topic');
  assert.deepEqual(
    (await repository.history()).flatMap(({ refs }) => refs.map(({ ref }) => ref)),
    [TOPIC],
  );

  publish(mine, 'Really pushed');
  await type(scene, 'git push');
  assert.equal((await repository.history()).length, 2);
});

test('a refused push is settled by a reset to the remote, and any problem by the removal of its remote', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  publish(mine, 'Published');
  remote.config('receive.denyNonFastForwards', 'true');
  mine.amend('Amended');
  const refused = await repository.push({ refspecs: ['+main'] });
  mine.git('remote', 'add', 'old', join(box.root, 'nowhere'));
  const [failed, byPath] = [
    await repository.fetch({ remote: 'old' }),
    await repository.fetch({ remote: join(box.root, 'x') }),
  ];
  const states = async () => [
    rowOf(await recorded(repository, refused), MAIN).settled,
    (await recorded(repository, failed)).problem?.settled,
    (await recorded(repository, byPath)).problem?.settled,
  ];
  assert.deepEqual(await states(), [undefined, undefined, undefined]);

  mine.git('reset', '--quiet', '--hard', 'origin/main');
  mine.git('remote', 'remove', 'old');

  assert.deepEqual(await states(), ['resolved', 'resolved', undefined]);
});
