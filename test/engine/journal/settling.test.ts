import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { test } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import { remediesFor, remediesForReport } from '../../../src/engine/remedies/table';
import {
  MAIN,
  open,
  ORIGIN_MAIN,
  ORIGIN_TOPIC,
  publish,
  recorded,
  republish,
  rowOf,
  stage,
  TOPIC,
  type Scene,
} from './ledger';

/** Ref, or `problem`, to how it was settled. What is still open is left out. */
async function settled({ repository }: Scene, report: Report): Promise<Record<string, string>> {
  await repository.catchUp();
  const { refs, problem } = await recorded(repository, report);
  const entries = [...refs.map((row) => [row.ref, row.settled]), ['problem', problem?.settled]];
  return Object.fromEntries(entries.filter(([, settlement]) => settlement));
}

function refusedPush({ mine, teammate, repository }: Scene): Promise<Report> {
  publish(teammate, 'Theirs');
  mine.commit('Earlier');
  mine.commit('Mine');
  return repository.push();
}

test('a refusal is superseded by the next, and that is resolved by a push that works', async (t) => {
  const scene = await stage(t);
  const first = await refusedPush(scene);
  const second = await scene.repository.push();
  scene.mine.git('pull', '--quiet', '--rebase');
  await scene.repository.push();

  assert.deepEqual(await settled(scene, first), { [MAIN]: 'superseded' });
  assert.deepEqual(await settled(scene, second), { [MAIN]: 'resolved' });
  const now = await recorded(scene.repository, second);
  assert.deepEqual([remediesFor(now, rowOf(now, MAIN)), remediesForReport(now)], [[], []]);
});

test('pushing something else, somewhere else or nothing at all resolves no refusal', async (t) => {
  const scene = await stage(t);
  const { box, mine, repository } = scene;
  const refused = await refusedPush(scene);
  await repository.fetch();
  mine.git('branch', 'other', mine.git('commit-tree', '-m', 'Other', '-p', 'origin/main', 'origin/main^{tree}'));

  await repository.undo((await repository.push({ refspecs: ['other:main'] })).id);
  await repository.push({ remote: box.init('fork.git', '--bare').path, refspecs: ['main'] });
  await repository.push({ refspecs: ['+main'], dryRun: true });

  assert.deepEqual(await settled(scene, refused), {});
});

for (const commitsMore of [false, true]) {
  test(`a terminal resolves a refusal by pushing, not by pulling${commitsMore ? ', also with more commits since' : ''}`, async (t) => {
    const scene = await stage(t);
    const { mine } = scene;
    const refused = await refusedPush(scene);
    mine.git('pull', '--quiet', '--rebase');
    assert.deepEqual(await settled(scene, refused), {});

    mine.git('push', '--quiet');
    if (commitsMore) mine.commit('More');

    assert.deepEqual(await settled(scene, refused), { [MAIN]: 'resolved' });
  });
}

test('a terminal push of only the earlier commits resolves nothing', async (t) => {
  const scene = await stage(t);
  const refused = await refusedPush(scene);
  scene.mine.git('push', '--quiet', '--force', 'origin', 'main~:main');

  assert.deepEqual(await settled(scene, refused), {});
});

test('a refused deletion is resolved when a terminal deletes the branch', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  publish(mine, 'Mine', 'topic');
  remote.config('receive.denyDeletes', 'true');
  const refused = await repository.push({ refspecs: [':topic'] });
  assert.deepEqual(await settled(scene, refused), {});

  remote.config('receive.denyDeletes', 'false');
  mine.git('push', '--quiet', 'origin', ':topic');

  assert.deepEqual(await settled(scene, refused), { [TOPIC]: 'resolved' });
});

test('a failed push is resolved by the push of the same branch only', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  mine.git('switch', '--quiet', '--create', 'topic');
  const unpublished = await repository.push();
  renameSync(remote.path, `${remote.path}.away`);
  const unreachable = await repository.push({ refspecs: ['topic'] });
  renameSync(`${remote.path}.away`, remote.path);

  await repository.push({ refspecs: ['main'] });
  assert.deepEqual([await settled(scene, unpublished), await settled(scene, unreachable)], [{}, {}]);

  await repository.push({ refspecs: ['refs/heads/topic:refs/heads/topic'], setUpstream: true });
  for (const report of [unpublished, unreachable])
    assert.deepEqual(await settled(scene, report), { problem: 'resolved' });
});

test('a Sync of an unpublished branch is resolved by Publish Branch, and gives way to its refusal', async (t) => {
  const { mine, remote, repository } = await stage(t);
  for (const [name, settlement] of [
    ['accepted', 'resolved'],
    ['refused', 'superseded'],
  ] as const) {
    mine.git('switch', '--quiet', '--create', name);
    const [unpublished] = await repository.sync();
    await repository.push({ refspecs: ['main'], setUpstream: true });
    assert.deepEqual(await repository.remedies(unpublished!.id), ['publish']);

    await repository.repair(unpublished!.id, { remedy: 'publish' });

    assert.equal((await recorded(repository, unpublished!)).problem?.settled, settlement);
    remote.hook('pre-receive', 'exit 1');
  }
});

for (const command of ['push', 'sync'] as const) {
  test(`a ${command} of an unpublished branch is resolved when a terminal publishes or deletes it`, async (t) => {
    const scene = await stage(t);
    const { mine, repository } = scene;
    const failOn = async (name: string): Promise<Report> => {
      mine.git('switch', '--quiet', '--create', name);
      return [await repository[command]()].flat()[0]!;
    };
    const [deleted, published] = [await failOn('deleted'), await failOn('published')];
    assert.deepEqual([await settled(scene, deleted), await settled(scene, published)], [{}, {}]);

    mine.git('push', '--quiet', '--set-upstream', 'origin', 'published');
    assert.deepEqual([await settled(scene, deleted), await settled(scene, published)], [{}, { problem: 'resolved' }]);
    mine.git('branch', '-D', 'deleted');
    assert.deepEqual(await settled(scene, deleted), { problem: 'resolved' });
  });
}

test('a Pull that cannot fast-forward is resolved by a push that arrives, not by work on another branch', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  publish(teammate, 'Theirs', 'topic');
  mine.git('fetch', '--quiet');
  mine.git('branch', 'topic', 'main');
  mine.git('branch', '--set-upstream-to', 'origin/topic', 'topic');
  teammate.git('push', '--quiet');
  mine.commit('Mine');
  const refused = (await repository.sync({ push: false, strategy: 'ff-only' })).at(-1)!;
  assert.deepEqual([refused.problem?.cause, refused.problem?.branch], ['non-fast-forward', MAIN]);

  await repository.sync({ branches: [TOPIC] });
  await repository.push();
  assert.deepEqual([mine.oid('topic'), await settled(scene, refused)], [teammate.oid('HEAD'), {}]);

  mine.git('rebase', '--quiet');
  await repository.push();
  assert.deepEqual(await settled(scene, refused), { problem: 'resolved' });
});

test('a push that git refuses for an upstream of another name stays open', async (t) => {
  const scene = await stage(t);
  scene.mine.git('switch', '--quiet', '--create', 'topic', '--track', 'origin/main');
  const refused = await scene.repository.push();

  assert.deepEqual([refused.problem?.cause, await settled(scene, refused)], ['no-upstream', {}]);
});

test('a failed fetch is resolved by the background, unless it asked for other refs', async (t) => {
  const scene = await stage(t);
  const { remote, repository } = scene;
  const mistyped = await repository.fetch({ refspecs: ['mian'] });
  renameSync(remote.path, `${remote.path}.away`);
  const unreachable = await repository.fetch();
  await repository.fetch({ background: true });
  assert.deepEqual(await settled(scene, unreachable), {});
  renameSync(`${remote.path}.away`, remote.path);

  await repository.fetch({ background: true });

  assert.deepEqual([await settled(scene, unreachable), await settled(scene, mistyped)], [{ problem: 'resolved' }, {}]);
});

test('a refused tag is resolved by taking it in a terminal, not by a remote that agrees with mine', async (t) => {
  const scene = await stage(t);
  const { box, mine, remote, teammate, repository } = scene;
  mine.git('tag', 'v1');
  remote.setRefs(['refs/tags/v1'], publish(teammate, 'Theirs'));
  const refused = await repository.fetch({ tags: true });
  const fork = box.init('fork.git', '--bare');
  mine.git('push', '--quiet', fork.path, 'main', 'v1');

  await repository.fetch({ remote: fork.path, tags: true });
  assert.deepEqual(await settled(scene, refused), {});

  mine.git('fetch', '--quiet', '--tags', '--force');
  assert.deepEqual(await settled(scene, refused), { 'refs/tags/v1': 'resolved' });
});

test('a deferred ref is resolved when a terminal fetches past it, not when it moves elsewhere', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  publish(teammate, 'Theirs');
  const deferred = await repository.fetch({ background: true, downloadOnly: true });
  mine.setRefs([ORIGIN_MAIN], mine.commit('Elsewhere'));
  assert.deepEqual(await settled(scene, deferred), {});

  publish(teammate, 'More');
  mine.git('fetch', '--quiet');

  assert.deepEqual(await settled(scene, deferred), { [ORIGIN_MAIN]: 'resolved' });
});

test('a forced update stays flagged through later fetches until it is dismissed', async (t) => {
  const scene = await stage(t);
  const { teammate, repository } = scene;
  republish(teammate, 'Start again');
  const forced = await repository.fetch();
  publish(teammate, 'More');
  await repository.fetch();
  assert.deepEqual(await settled(scene, forced), {});

  await repository.dismiss(forced.id);

  assert.deepEqual(await settled(scene, forced), { [ORIGIN_MAIN]: 'dismissed' });
});

const WAYS_TO_FOLLOW: Record<string, (scene: Scene) => unknown> = {
  Sync: ({ repository }) => repository.sync({ strategy: 'rebase' }),
  'a rebase in a terminal': ({ mine }) => mine.git('rebase', '--quiet', '--onto', 'origin/topic', 'topic~'),
  'a reset to a later force': ({ mine, teammate }) => {
    republish(teammate, 'Really final', 'topic');
    mine.git('fetch', '--quiet');
    mine.git('reset', '--quiet', '--hard', 'origin/topic');
  },
  'deleting the branch': ({ mine }) => {
    mine.git('switch', '--quiet', 'main');
    mine.git('branch', '-D', 'topic');
  },
};

function forcedTopic({ mine, teammate, repository }: Scene): Promise<Report> {
  publish(teammate, 'Draft', 'topic');
  mine.git('fetch', '--quiet');
  mine.git('switch', '--quiet', 'topic');
  mine.commit('Mine');
  republish(teammate, 'Final', 'topic');
  return repository.fetch();
}

for (const [way, follow] of Object.entries(WAYS_TO_FOLLOW)) {
  test(`a forced update is resolved by ${way}`, async (t) => {
    const scene = await stage(t);
    const fetched = await forcedTopic(scene);
    assert.deepEqual(await settled(scene, fetched), {});

    await follow(scene);

    assert.deepEqual(await settled(scene, fetched), { [ORIGIN_TOPIC]: 'resolved' });
  });
}

test('a forced update is not resolved by a merge that keeps the dropped commit, nor by one of two branches', async (t) => {
  const scene = await stage(t);
  const { mine } = scene;
  publish(scene.teammate, 'Start', 'topic');
  mine.git('fetch', '--quiet');
  mine.git('branch', '--quiet', '--track', 'second', 'origin/topic');
  const fetched = await forcedTopic(scene);
  mine.git('reset', '--quiet', '--hard', 'origin/topic');
  assert.deepEqual(await settled(scene, fetched), {});

  mine.git('branch', '--quiet', '--force', 'second', 'origin/topic');
  mine.git('merge', '--quiet', '--no-edit', rowOf(fetched, ORIGIN_TOPIC).oldOid!);
  assert.deepEqual(await settled(scene, fetched), {});

  mine.git('reset', '--quiet', '--hard', 'origin/topic');
  assert.deepEqual(await settled(scene, fetched), { [ORIGIN_TOPIC]: 'resolved' });
});

test('two windows dismiss a culprit each at once, and the refs held back go with the last', async (t) => {
  const scene = await stage(t);
  const { mine, remote, teammate, repository } = scene;
  remote.setRefs([TOPIC], publish(teammate, 'Theirs'));
  const refused = await repository.push({ refspecs: ['main', 'main:topic', 'main:held'], atomic: true });
  const other = await open(mine);
  await other.history();

  await Promise.all([repository.dismiss(refused.id, [MAIN]), other.dismiss(refused.id, [TOPIC])]);

  const all = { [MAIN]: 'dismissed', [TOPIC]: 'dismissed', 'refs/heads/held': 'dismissed' };
  assert.deepEqual(await settled(scene, refused), all);
});
