import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { Ledger, type Report } from '../../../src/engine';
import { Fates } from '../../../src/wording/fates';
import { sandbox } from '../../support/git';

const MAIN = 'refs/heads/main';
const TRUNK = 'refs/remotes/origin/main';

async function open(t: TestContext) {
  const box = sandbox(t);
  const ledger = await Ledger.open(box.mine.path, { env: box.env });
  const { repository, commits } = ledger;
  const gainOf = (report: Report, name: string) => {
    const row = report.refs.find(({ ref }) => ref.endsWith(`/${name}`));
    assert.ok(row, name);
    return commits.gains.of(report, row, TRUNK);
  };
  const gained = async (report: Report, name: string) =>
    (await gainOf(report, name)).commits.map(({ subject }) => subject);
  const fateOf = async ({ id, partOf = id }: Report) => {
    const history = await repository.history();
    return new Fates(history).ofSteps(history.filter((step) => (step.partOf ?? step.id) === partOf).reverse());
  };
  return { ...box, ledger, repository, gains: commits.gains, gainOf, gained, fateOf };
}

test('a new branch has only its own commits, also on top of another, and after it was merged', async (t) => {
  const { teammate, repository, gains, gainOf, gained } = await open(t);
  const fork = teammate.commit('On main');
  teammate.git('switch', '--create', 'lower');
  teammate.commit('One', { 'one.txt': '1' });
  const tip = teammate.commit('Two', { 'two.txt': '2' });
  teammate.git('switch', '--create', 'upper');
  teammate.commit('Three');
  teammate.git('push', 'origin', 'main', 'lower', 'upper', 'main:empty');
  const fetched = await repository.fetch();
  teammate.git('push', 'origin', 'upper:main');
  await repository.fetch();

  assert.deepEqual(await gained(fetched, 'lower'), ['Two', 'One']);
  assert.deepEqual(await gained(fetched, 'upper'), ['Three']);
  assert.deepEqual(await gained(fetched, 'empty'), []);
  assert.equal((await gainOf(fetched, 'lower')).base, fork);
  assert.deepEqual(
    (await gains.filesBetween(fork, tip)).map(({ path }) => path),
    ['one.txt', 'two.txt'],
  );
});

test('a branch that I publish is compared with the default branch, and a force names its committer', async (t) => {
  const { mine, teammate, repository, gainOf, gained } = await open(t);
  mine.git('switch', '--create', 'topic');
  mine.commit('Mine');
  assert.deepEqual(await gained(await repository.push({ refspecs: ['topic'] }), 'topic'), ['Mine']);

  teammate.git('fetch');
  teammate.git('switch', 'topic');
  teammate.with({ env: { GIT_COMMITTER_NAME: 'Noor Haddad' } }).git('commit', '--amend', '--message=Reworded');
  teammate.git('push', '--force');
  assert.equal((await gainOf(await repository.fetch(), 'topic')).committer, 'Noor Haddad');
});

test('my files are those uncommitted and those of my own commits, and what I have taken in meets none', async (t) => {
  const { mine, teammate, repository, gains, gainOf } = await open(t);
  teammate.commit('Theirs', { 'theirs.txt': 'theirs' });
  teammate.git('push');
  const { oids } = await gainOf(await repository.fetch(), 'main');
  mine.commit('Mine', { 'committed.txt': 'mine' });
  mine.write({ 'picked.txt': 'picked' });
  mine.git('add', 'picked.txt');
  mine.git('commit', '--message=Picked', '--author=Other <other@example.com>');
  mine.write({ 'README.md': 'Not committed\n' });

  assert.deepEqual([...(await gains.filesInProgress([TRUNK]))].sort(), ['README.md', 'committed.txt']);
  assert.deepEqual(await gains.filesStillToCome(oids), ['theirs.txt']);
  mine.git('merge', '--no-edit', 'origin/main');
  assert.deepEqual(await gains.filesStillToCome(oids), []);
});

test('a repair that was undone says so, and so does the refusal that it had resolved', async (t) => {
  const { mine, teammate, repository, fateOf } = await open(t);
  teammate.commit('Theirs');
  teammate.git('push');
  mine.commit('Mine');
  const refused = await repository.push();
  const [step] = await repository.repair(refused.id, { remedy: 'rebaseAndPush', ref: MAIN });
  assert.ok(step);
  assert.deepEqual([await fateOf(refused), await fateOf(step)], [undefined, undefined]);

  await repository.undoFlow(step.id, { ask: async () => 'proceed' });
  assert.deepEqual([await fateOf(refused), await fateOf(step)], ['repair-undone', 'undone']);
});

test('an aborted update is told from one that was dismissed', async (t) => {
  const { mine, teammate, ledger, repository, fateOf } = await open(t);
  teammate.commit('Theirs', { 'README.md': 'Theirs\n' });
  teammate.git('push');
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  const declined = (await repository.sync({ strategy: 'rebase', ask: async () => undefined })).at(-1);
  assert.ok(declined);
  await ledger.history.dismiss(declined);
  assert.equal(await fateOf(declined), undefined);

  const agreeing = { ask: async () => 'proceed' };
  const stopped = (await repository.sync({ strategy: 'rebase', ...agreeing })).at(-1);
  assert.ok(stopped?.refs[0]?.stopped);
  await repository.repair(stopped.id, { remedy: 'abortUpdate', ref: MAIN, ...agreeing });
  assert.equal(await fateOf(stopped), 'aborted');
});

test('a push under another name resolves its refusal, and each link of a server names its branch', async (t) => {
  const { mine, remote, ledger, repository, fateOf } = await open(t);
  remote.hook(
    'update',
    'test "$1" != refs/heads/main || { echo "GH006: Protected branch update failed for $1."; exit 1; }',
  );
  mine.commit('Mine');
  const refused = await repository.push();
  await repository.repair(refused.id, { remedy: 'pushToNewBranch', ref: MAIN, name: 'proposal' });
  assert.equal(await fateOf(refused), 'sent-elsewhere');

  const pushed = await repository.push({ refspecs: ['main:refs/heads/login', 'main:refs/heads/fix/login'] });
  const branchesIn = (...messages: string[]) =>
    ledger.history.linksIn({ ...pushed, messages }).map(({ branch }) => branch);
  assert.deepEqual(
    branchesIn(
      "Create a new pull request for 'login':",
      '  https://example.com/o/r/pulls/new/1',
      'https://example.com/o/r/pull/new/fix/login',
      'https://example.com/o/r/-/merge_requests/new?merge_request%5Bsource_branch%5D=fix%2Flogin',
      'https://example.com/help',
    ),
    ['login', 'fix/login', 'fix/login', undefined],
  );
});
