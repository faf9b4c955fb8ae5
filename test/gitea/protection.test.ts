import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MAIN, open, rowOf, TOPIC, verdicts } from '../engine/push/support';
import { checked, TRANSPORTS, useGitea } from './support';

const gitea = useGitea();
const TAG = 'refs/tags/v1';
const PROTECTED = 'remote-rejected protected-branch';

for (const transport of TRANSPORTS) {
  test(`a protected branch holds back the refs beside it, and the rest can go, over ${transport}`, async (t) => {
    const { mine, hosted } = await gitea.project(t, { transport });
    await hosted.protect('main');
    mine.commit('Mine');
    const repository = await open(mine);
    const refspecs = ['main:topic', 'main', `main:${TAG}`];

    // No preview can foresee a server's hook.
    const preview = await checked(hosted, () => repository.push({ refspecs, dryRun: true }));
    assert.equal(preview.outcome, 'ok');
    for (const [atomic, other] of [
      [true, 'atomic-push-failed'],
      [false, 'remote-rejected hook-declined'],
    ] as const) {
      const report = await checked(hosted, () => repository.apply(preview, { atomic }));
      assert.deepEqual(verdicts(report), { main: PROTECTED, topic: other, [TAG]: other });
      assert.deepEqual([rowOf(report, TOPIC).blockedBy, rowOf(report, MAIN).forge], [[MAIN], 'gitea']);
      assert.deepEqual(report.messages, ['error: Not allowed to push to protected branch main']);
    }
    const [refused] = await repository.history();
    assert.deepEqual(await repository.remedies(refused!.id, MAIN), ['pushToNewBranch', 'pushForReview', 'pushTheRest']);
    const rest = await checked(hosted, async () =>
      (await repository.repair(refused!.id, { remedy: 'pushTheRest' })).at(-1)!,
    );
    assert.deepEqual(verdicts(rest), { topic: 'new', [TAG]: 'new' });
  });

  test(`each kind of rule, over ${transport}`, async (t) => {
    const { mine, hosted } = await gitea.project(t, {
      transport,
      seed: ({ remote }) => remote.setRefs(['stable', 'signed', 'files'].map((name) => `refs/heads/${name}`)),
    });
    await hosted.protect('stable', { enable_push: true });
    await hosted.protect('signed', { enable_push: true, require_signed_commits: true });
    await hosted.protect('files', { enable_push: true, protected_file_patterns: '*.txt' });
    await hosted.protect('release/*');
    await hosted.api('POST', '/tag_protections', { name_pattern: 'v*', whitelist_usernames: [gitea.admin.name] });
    mine.commit('Mine');
    const unrelated = mine.git('commit-tree', '-m', 'Unrelated', 'main^{tree}');
    const repository = await open(mine);

    for (const [refspec, cause, words] of [
      [`+${unrelated}:refs/heads/stable`, 'protected-branch', /protected from force push/],
      [':stable', 'protected-branch', /protected from deletion/],
      ['main:signed', 'unsigned-commits', /unverified commit/],
      ['main:files', 'protected-branch', /changing file/],
      ['main:release/1.0', 'protected-branch', /protected branch release\/1\.0/],
      [`main:${TAG}`, 'protected-branch', /Tag v1/],
      [':main', 'delete-denied', /default branch/],
    ] as const) {
      const { refs } = await checked(hosted, () => repository.push({ refspecs: [refspec, 'main:topic'] }));
      const [culprit, ...others] = refs.filter((row) => !row.blockedBy);
      assert.deepEqual([culprit?.status, culprit?.cause, others], ['remote-rejected', cause, []], refspec);
      assert.match(culprit!.detail!, words);
      assert.deepEqual(refs.find(({ ref }) => ref === TOPIC)?.blockedBy, [culprit!.ref]);
    }
  });
}

test('an undo is a force, which a protected branch refuses until its rule allows it', async (t) => {
  const { mine, hosted } = await gitea.project(t);
  await hosted.protect('main', { enable_push: true });
  const before = mine.oid('main');
  mine.commit('Mine');
  const repository = await open(mine);
  const pushed = await checked(hosted, () => repository.push());
  assert.deepEqual(verdicts(await checked(hosted, () => repository.undo(pushed.id))), { main: PROTECTED });

  await hosted.api('PATCH', '/branch_protections/main', { enable_push: true, enable_force_push: true });
  assert.deepEqual(verdicts(await checked(hosted, () => repository.undo(pushed.id))), { main: 'forced' });
  assert.equal(hosted.disk.oid(MAIN), before);
});
