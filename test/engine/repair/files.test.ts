import assert from 'node:assert/strict';
import { test } from 'node:test';
import { listChanges, listCommits, readFileAt } from '../../../src/engine/git/commits';
import { retryRequest } from '../../../src/engine/operations/push/retry';
import type { Repo } from '../../support/git';
import { MAIN, open, publish, stage, TOPIC } from '../journal/ledger';
import { examine, refuseWith, subjects } from './evidence';

const LARGE = 'x'.repeat(5000);
const tooLarge = (path: string) =>
  `error: File ${path} is 120.00 MB; this exceeds GitHub's file size limit of 100.00 MB`;
const GH001 = 'error: GH001: Large files detected.';
const missingObjects = (repo: Repo) => repo.git('rev-list', '--objects', '--all', '--missing=print').match(/^\?.*/gm);

for (const [named, words] of [
  ['its path', () => [tooLarge('assets/vidéo 1.mp4'), GH001]],
  [
    'its id',
    (blob: string) => [
      'GitLab: You are attempting to check in one or more blobs which exceed the 100MiB limit:',
      `- ${blob} (120 MiB)`,
    ],
  ],
  ['nothing', () => [GH001]],
] as const) {
  test(`a large file that a later commit removed is found by ${named}`, async (t) => {
    const { mine, remote, repository } = await stage(t);
    const path = 'assets/vidéo 1.mp4';
    publish(mine, 'Larger, but on the remote already', 'main', { 'old.bin': LARGE + LARGE });
    const commit = mine.commit('Add the video', { [path]: LARGE });
    mine.commit('Shrink it', { [path]: 'small' });
    mine.commit('Remove it', { [path]: null });
    refuseWith(remote, ...words(mine.oid(`${commit}:${path}`)));
    const report = await repository.push();

    const { row, evidence, remedies } = await examine(repository, report, MAIN);

    assert.deepEqual(
      [row.cause, remedies],
      ['large-file', ['removeFile', 'moveToLfs', 'squashOutgoing', 'openFile', 'retry']],
    );
    assert.deepEqual(
      evidence.files?.map((file) => [file.path, file.commit, file.size]),
      [[path, commit, 5000]],
    );
    mine.git('reset', '--quiet', '--soft', 'origin/main');
    const squashed = mine.commit('Without the video');
    remote.removeHook('pre-receive');
    await repository.push(retryRequest(report));
    assert.equal(remote.oid('main'), squashed);
  });
}

test('a large file that came in with a merge is found', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.git('merge', '--no-ff', '--no-commit', mine.git('commit-tree', '-m', 'Side', '-p', 'HEAD', 'HEAD^{tree}'));
  const merge = mine.commit('Merge', { 'big.bin': LARGE });
  refuseWith(remote, tooLarge('big.bin'), GH001);

  const { evidence } = await examine(repository, await repository.push(), MAIN);

  assert.equal(evidence.files?.[0]?.commit, merge);
});

test('a secret opens at its commit and line, under the ref that has it', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.setRefs([TOPIC], mine.commit('Harmless'));
  const commit = mine.commit('Configure', { '.env': 'A=1\nTOKEN=example\n' });
  mine.commit('Remove the token', { '.env': 'A=1\n' });
  refuseWith(remote, '- Push cannot contain secrets', `  - commit: ${commit}`, '    path: .env:2');
  const report = await repository.push({ refspecs: ['main', 'topic'] });

  const { row, evidence } = await examine(repository, report, MAIN);

  assert.deepEqual(
    [row.cause, evidence.files],
    ['secret', [{ path: '.env', commit, line: 2, isGone: true, isFixed: true }]],
  );
  assert.equal(String((await readFileAt(repository.worktree.git, commit, '.env')).content), 'A=1\nTOKEN=example\n');
  assert.deepEqual((await examine(repository, report, TOPIC)).remedies, ['retry']);
});

test('a review in a partial clone downloads no file, and opening one does', async (t) => {
  const { box, remote, teammate } = await stage(t);
  remote.config('uploadpack.allowFilter', 'true');
  publish(teammate, 'A later README', 'main', { 'README.md': 'later\n' });
  const partial = box.clone('partial', '--filter=blob:none');
  const theirs = publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n' });
  partial.commit('Mine', { 'both.txt': LARGE });
  const repository = await open(partial);
  const fork = box.init('fork.git', '--bare');
  const diverged = await repository.push();
  const refused = { ...diverged, remote: fork.path, refs: [{ ...diverged.refs[0]!, cause: 'large-file' as const }] };

  assert.deepEqual(subjects((await examine(repository, diverged, MAIN)).evidence.dropped), ['Theirs']);
  assert.equal((await examine(repository, refused, MAIN)).evidence.files?.[0]?.path, 'both.txt');

  partial.setRefs([TOPIC], theirs);
  assert.equal(missingObjects(partial)?.length, 2);
  assert.equal(String((await readFileAt(repository.worktree.git, theirs, 'both.txt')).content), 'theirs\n');
  assert.equal(missingObjects(partial)?.length, 1);
});

test('a commit lists its changes against its first parent, and its files read byte for byte', async (t) => {
  const { mine, repository } = await stage(t);
  const { git } = repository.worktree;
  const binary = Buffer.of(0, 255, 13, 10, 128);
  mine.commit('Before', { 'old name.txt': LARGE, 'gone.txt': 'gone' });
  const files = { 'old name.txt': null, '-né.txt': LARGE, 'gone.txt': null, 'README.md': '', 'a.bin': binary };
  const oid = mine.commit('Every kind', { ...files, 'huge.bin': Buffer.alloc(6 * 1024 * 1024) });
  const [commit, , root] = await listCommits(git, [oid]);

  assert.deepEqual(
    (await listChanges(git, commit!)).map(({ status, oldPath, path }) => [status, oldPath, path].join()),
    [
      'changed,old name.txt,-né.txt',
      'changed,README.md,README.md',
      'added,a.bin,a.bin',
      'deleted,gone.txt,gone.txt',
      'added,huge.bin,huge.bin',
    ],
  );
  assert.deepEqual(await listChanges(git, root!), [{ status: 'added', path: 'README.md', oldPath: 'README.md' }]);
  assert.deepEqual(await readFileAt(git, oid, 'a.bin'), { size: 5, content: binary });
  assert.deepEqual(await readFileAt(git, oid, 'README.md'), { size: 0, content: Buffer.alloc(0) });
  assert.deepEqual(await readFileAt(git, oid, 'huge.bin'), { size: 6 * 1024 * 1024 });
  assert.deepEqual(await readFileAt(git, oid, 'gone.txt'), {});
});
