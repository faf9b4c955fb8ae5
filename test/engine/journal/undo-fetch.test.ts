import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { isChange } from '../../../src/engine/model/report';
import { createBranchAt } from '../../../src/engine/remedies/create-branch';
import { remediesFor } from '../../../src/engine/remedies/table';
import { quote, refFormats, type Repo } from '../../support/git';
import {
  changeEveryWay,
  open,
  ORIGIN_MAIN,
  ORIGIN_TOPIC,
  publish,
  recorded,
  republish,
  rowOf,
  stage,
  verdicts,
} from './ledger';

for (const refFormat of refFormats) {
  test(`an undo puts every ref back in one transaction, and can be undone (${refFormat})`, async (t) => {
    const scene = await stage(t, { refFormat });
    const { box, mine, repository } = scene;
    changeEveryWay(scene);
    const before = mine.refs();
    const fetched = await repository.fetch({ prune: true });
    const [afterFetch, fetchHead] = [mine.refs(), mine.fetchHead()];
    const log = join(box.root, 'committed');
    mine.hook('reference-transaction', `count=$(grep -vc HEAD); [ "$1" != committed ] || echo $count >>${quote(log)}`);

    const dryRun = await repository.undo(fetched.id, { dryRun: true });
    assert.deepEqual([mine.refs(), await repository.history()], [afterFetch, [fetched]]);
    const undone = await repository.undo(fetched.id);

    assert.deepEqual([undone.outcome, undone.undoes, undone.refs], ['ok', fetched.id, dryRun.refs]);
    assert.deepEqual([mine.refs(), mine.fetchHead()], [before, fetchHead]);
    assert.equal(readFileSync(log, 'utf8').trim().split('\n').at(-1), '4');
    assert.deepEqual(verdicts(await repository.undo(undone.id)), verdicts(fetched));
    assert.deepEqual(mine.refs(), afterFetch);
  });

  test(`any fetch followed by its undo restores every ref (${refFormat})`, async (t) => {
    const { mine, remote, teammate, repository } = await stage(t, { refFormat });
    const commits = [teammate.commit('One'), teammate.commit('Two'), teammate.amend('Two again')];
    teammate.git('tag', '--message=Annotated', 'annotated', commits[0]!);
    const objects = [...commits, teammate.oid('annotated')];
    teammate.git('push', '--quiet', 'origin', ...objects.map((oid, index) => `${oid}:refs/kept/${index}`));
    const branch = fc.tuple(fc.constantFrom('heads/a', 'heads/a/b', 'heads/a/c', 'heads/d', 'heads/é'), fc.nat(2));
    const tag = fc.tuple(fc.constantFrom('tags/v', 'tags/v/1', 'tags/w'), fc.nat(3));
    const request = fc.record({
      mode: fc.constantFrom('partial', 'atomic', 'per-ref'),
      prune: fc.constantFrom(true, true, false),
      refspecs: fc.constantFrom(undefined, ['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*']),
    });
    const seen = new Set<string>();

    const property = fc.asyncProperty(fc.array(fc.oneof(branch, tag), { minLength: 3 }), request, async (refs, how) => {
      replaceRefs(remote, new Map(refs.map(([name, index]) => [`refs/${name}`, objects[index]!])));
      const before = mine.refs();
      const fetched = await repository.fetch(how);
      const afterFetch = mine.refs();
      const undone = await repository.undo(fetched.id);
      assert.deepEqual(mine.refs(), before);
      if (!fetched.refs.some(({ status }) => isChange(status))) return;
      await repository.undo(undone.id);
      assert.deepEqual(mine.refs(), afterFetch);
      for (const { status } of fetched.refs) seen.add(status);
    });
    await fc.assert(property, { seed: 5, numRuns: 12, endOnFailure: true });

    for (const status of ['new', 'forced', 'deleted', 'rejected']) assert.ok(seen.has(status), status);
    mine.fsck();
  });
}

/** Leaves main, and of the wanted refs those that no other stands in the way of. */
function replaceRefs(remote: Repo, wanted: Map<string, string>): void {
  const run = (lines: string[]) => remote.with({ input: lines.join('') }).git('update-ref', '--stdin');
  const old = Object.keys(remote.refs('refs/heads', 'refs/tags')).filter((ref) => ref !== 'refs/heads/main');
  run(old.map((ref) => `delete ${ref}\n`));
  const free = [...wanted].filter(([ref]) => !wanted.has(ref.slice(0, ref.lastIndexOf('/'))));
  run(free.map(([ref, oid]) => `create ${ref} ${oid}\n`));
}

test('one ref is undone alone', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  changeEveryWay(scene);
  const draft = mine.oid(ORIGIN_TOPIC);
  const fetched = await repository.fetch({ prune: true });
  const afterFetch = mine.refs();

  await repository.undo(fetched.id, { refs: [ORIGIN_TOPIC] });

  assert.deepEqual(mine.refs(), { ...afterFetch, [ORIGIN_TOPIC]: draft });
});

test('the background does not redo what was undone, and a click does', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  changeEveryWay(scene);
  const before = mine.refs();
  const fetched = await repository.fetch({ prune: true });
  const afterFetch = mine.refs();
  await repository.undo(fetched.id);

  await repository.fetch({ background: true, prune: true });
  await (await open(mine)).fetch({ background: true, prune: true });
  assert.deepEqual(mine.refs(), before);

  await repository.fetch({ prune: true });
  assert.deepEqual(mine.refs(), afterFetch);
});

test('a ref that has moved since stops the whole undo, and its dry run says so', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  changeEveryWay(scene);
  const fetched = await repository.fetch({ prune: true });
  publish(teammate, 'Later');
  mine.git('fetch', '--quiet');
  const before = mine.refs();

  const dryRun = await repository.undo(fetched.id, { dryRun: true });
  const refused = await repository.undo(fetched.id);

  assert.equal(verdicts(refused)[ORIGIN_MAIN], 'rejected: ref-moved');
  assert.deepEqual(rowOf(refused, ORIGIN_TOPIC).blockedBy, [ORIGIN_MAIN]);
  assert.deepEqual([mine.refs(), verdicts(dryRun)], [before, verdicts(refused)]);
  assert.deepEqual(remediesFor(refused, rowOf(refused, ORIGIN_MAIN)), []);

  publish(teammate, 'Later still', 'topic');
  await repository.fetch();
  await repository.catchUp();
  assert.deepEqual(await recorded(repository, refused), refused);
});

for (const [old, fresh] of [
  ['a', 'a/b'],
  ['a/b', 'a'],
]) {
  test(`${old} comes back in place of ${fresh}, but not if another ref refuses`, async (t) => {
    const { mine, remote, teammate, repository } = await stage(t);
    mine.setRefs([`refs/remotes/origin/${old}`]);
    remote.setRefs([`refs/heads/${fresh}`]);
    const theirs = publish(teammate, 'Theirs');
    const before = mine.refs();
    const fetched = await repository.fetch({ prune: true });
    mine.setRefs([ORIGIN_MAIN], mine.git('commit-tree', '-m', 'Elsewhere', 'HEAD^{tree}'));
    const moved = mine.refs();

    assert.equal((await repository.undo(fetched.id)).outcome, 'failed');
    assert.deepEqual(mine.refs(), moved);

    mine.setRefs([ORIGIN_MAIN], theirs);
    assert.equal((await repository.undo(fetched.id, { dryRun: true })).outcome, 'ok');
    assert.equal((await repository.undo(fetched.id)).outcome, 'ok');
    assert.deepEqual(mine.refs(), before);
  });
}

test('an undo does not move a branch that has been checked out since', async (t) => {
  const { mine, repository } = await stage(t);
  const fetched = await repository.fetch({ refspecs: ['main:copy'] });
  mine.git('switch', '--quiet', 'copy');

  for (const dryRun of [true, false]) {
    const report = await repository.undo(fetched.id, { dryRun });
    assert.deepEqual(verdicts(report), { 'refs/heads/copy': 'rejected: checked-out' });
  }
  assert.equal(mine.oid('copy'), mine.oid('main'));
});

for (const gone of ['', '~', '~:early.txt']) {
  test(`with <old tip>${gone} gone, neither an undo nor a new branch changes anything`, async (t) => {
    const { mine, teammate, repository } = await stage(t);
    teammate.commit('Early', { 'early.txt': 'early' });
    const old = publish(teammate, 'Late', 'topic', { 'early.txt': 'late' });
    mine.git('fetch', '--quiet');
    teammate.git('reset', '--quiet', '--hard', 'origin/main');
    republish(teammate, 'Something else', 'topic');
    const fetched = await repository.fetch();
    const oid = mine.oid(old + gone);
    rmSync(join(mine.commonDir, 'objects', oid.slice(0, 2), oid.slice(2)));
    const before = mine.refs();

    const { problem } = await repository.undo(fetched.id);

    assert.equal(problem?.cause, 'cannot-undo');
    assert.match(problem.message, /origin\/topic/);
    assert.equal((await createBranchAt(repository.engine, 'rescue', old))[0]?.problem?.cause, 'missing-objects');
    assert.deepEqual(mine.refs(), before);
  });
}

for (const flag of ['--filter=blob:none', '--depth=1']) {
  test(`what a clone made with ${flag} never had does not stop an undo`, async (t) => {
    const { box, remote, teammate } = await stage(t);
    remote.config('uploadpack.allowFilter', 'true');
    publish(teammate, 'Before the clone');
    const clone = box.clone('slim', flag);
    const old = publish(teammate, 'Draft', 'main', { 'a.txt': 'draft' });
    clone.git('fetch', '--quiet');
    republish(teammate, 'Final', 'main', { 'a.txt': 'final' });
    const repository = await open(clone);

    assert.equal((await repository.undo((await repository.fetch()).id)).outcome, 'ok');
    assert.equal(clone.oid(ORIGIN_MAIN), old);
  });
}

test('an unknown operation, and one that moved nothing, cannot be undone', async (t) => {
  const { repository } = await stage(t);
  const failed = await repository.fetch({ remote: 'nowhere' });

  for (const id of ['', '../../config', failed.id])
    assert.equal((await repository.undo(id)).problem?.cause, 'cannot-undo');
});

test('a new branch rescues an old tip, and never takes the place of another', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  changeEveryWay(scene);
  const old = rowOf(await repository.fetch({ prune: true }), ORIGIN_TOPIC).oldOid!;
  const before = mine.refs();

  const create = async (name: string) => (await createBranchAt(repository.engine, name, old))[0]?.outcome;
  assert.equal(await create('rescue'), 'ok');
  for (const name of ['main', 'main/sub', '--force', 'a b', '@{-1}', 'HEAD', ''])
    assert.equal(await create(name), 'failed', name);

  assert.deepEqual(mine.refs(), { ...before, 'refs/heads/rescue': old });
  assert.equal(mine.git('branch', '--show-current'), 'main');
});
