import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MAIN, stage } from '../journal/ledger';
import { inspectWith, large, pathsEverIn, repair, repairAndPush, TOKEN } from './support';

/** `words` is an awk expression, in which `$1` is the commit, `$2` the path and `$3` the line. */
const onSecret = (words: string) => `git grep -n ${TOKEN} $c | awk -F : '{ print ${words} }'`;

test("GitLab's refusal of a secret leads to its file", async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Configure', { '.env': `TOKEN=${TOKEN}\n`, 'a.txt': 'a' });
  const heading = 'PUSH BLOCKED: Secrets detected in code changes\\nSecret push protection found the following secrets';
  inspectWith(remote, onSecret(`"${heading} in commit: " $1 "\\n\\n-- " $2 ":" $3 " | GitLab Personal Access Token"`));
  const refused = await repository.push();
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['removeFile', 'openFile', 'retry']);

  await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'a.txt']);
});

test('a line without a commit means the version that has a secret there', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const innocent = mine.commit('Explain', { 'README.md': large() });
  mine.commit('Leak', { 'README.md': `${TOKEN}\n` });
  mine.commit('Fix', { 'README.md': large('y') });
  inspectWith(remote, onSecret('"error: secret detected in " $2 ":" $3'));

  await repairAndPush(repository, await repository.push(), { remedy: 'squashOutgoing' });

  assert.equal(remote.oid('main^'), innocent);
});

test('a secret without a line is squashed away after a fix, and one without a file is not guessed at', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Leak', { 'README.md': `${TOKEN}\n` });
  inspectWith(remote, onSecret('"Secrets detected"'));
  const { last } = await repair(repository, await repository.push(), { remedy: 'removeFile' });
  assert.match(last.problem!.message, /^The server names no file/);

  inspectWith(remote, onSecret('"Secrets detected in " $2'));
  const refused = await repository.push();
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['openFile', 'retry']);
  mine.commit('Fix', { 'README.md': 'Ask for a token.\n' });

  await repairAndPush(repository, refused, { remedy: 'squashOutgoing' });

  assert.equal(remote.git('show', 'main:README.md'), 'Ask for a token.');
});

for (const [named, words] of [
  ['each file', 'GitLab: File \\"" $5 "\\" is larger than the allowed size of 1 MiB.'],
  ['only the limit', 'Files larger than 4000 bytes are not allowed.'],
]) {
  test(`several large files go at once when the server names ${named}`, async (t) => {
    const { mine, remote, repository } = await stage(t);
    mine.commit('Data', { 'a.bin': large('a'), 'b.bin': large('bbbb'), 'fits.bin': 'c'.repeat(4000) });
    inspectWith(remote, `git ls-tree -rl $c | awk '$4 > 4000 { print "${words}" }'`);

    await repairAndPush(repository, await repository.push(), { remedy: 'removeFile' });

    assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'fits.bin']);
  });
}
