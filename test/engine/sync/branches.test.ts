import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readOverview } from '../../../src/engine/standing/overview';
import { numbered, sandbox } from '../../support/git';
import { open, publish, squashOnServer, teammatePushes, TOPIC } from './support';

test('each branch has its relation, with no network and no prune', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  for (const name of ['level', 'gone', 'topic', 'ahead']) publish(mine, name);
  mine.commit('Unpushed');
  mine.git('switch', '--create', 'diverged', '--track', 'origin/main');
  mine.commit('Mine');
  mine.git('branch', 'unpublished');
  const squashed = squashOnServer(box, 'topic');
  remote.git('branch', '--delete', '--force', 'gone');
  await repository.fetch();
  mine.config('remote.origin.url', `${remote.path}-moved`);

  assert.deepEqual(await repository.relations(), {
    ahead: 'ahead',
    diverged: 'diverged',
    gone: 'gone',
    level: 'level',
    main: 'behind',
    topic: 'landed',
    unpublished: 'unpublished',
  });
  const { landedAs, upstream } = await repository.standing(TOPIC);
  assert.deepEqual([landedAs, upstream], [squashed, 'refs/remotes/origin/topic']);
});

test('a branch has landed also when a reviewer added to it before the squash', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const repository = await open(mine);
  publish(mine, 'topic');
  teammate.git('fetch');
  teammate.git('switch', 'topic');
  teammatePushes(box, 'A suggestion');
  teammate.git('switch', 'main');
  await repository.fetch();
  const squashed = squashOnServer(box, 'topic');
  await repository.fetch();

  assert.equal((await repository.standing(TOPIC)).landedAs, squashed);
});

test('a commit and its revert after the squash mean that the branch has not landed', async (t) => {
  const box = sandbox(t);
  const repository = await open(box.mine);
  publish(box.mine, 'topic');
  squashOnServer(box, 'topic');
  await repository.fetch();
  box.mine.commit('An experiment');
  box.mine.git('revert', '--no-edit', 'HEAD');

  assert.equal((await repository.standing(TOPIC)).relation, 'gone');
});

test('a forecast follows the strategy and the uncommitted work, and touches neither', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  mine.commit('Try', { 'README.md': 'mine\n' });
  mine.git('revert', '--no-edit', 'HEAD');
  await repository.fetch();
  const forecast = async () => (await repository.standing()).conflicts;

  mine.config('pull.rebase', 'true');
  assert.deepEqual(await forecast(), ['README.md']);
  mine.config('pull.rebase', 'false');
  assert.deepEqual(await forecast(), []);
  mine.write({ 'README.md': 'not committed\n' });
  assert.deepEqual(await forecast(), ['README.md']);
  mine.write({ 'README.md': 'theirs\n' });
  assert.deepEqual(await forecast(), []);
  assert.deepEqual([mine.git('status', '--porcelain'), mine.git('stash', 'list')], [' M README.md', '']);
});

test('no verdict is worked out again while its tips stay, however many branches there are', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  publish(mine, 'topic');
  for (const name of numbered('work', 5)) {
    mine.git('switch', '--create', name, '--track', 'origin/main');
    mine.commit(name);
  }
  mine.git('switch', '--detach');
  squashOnServer(box, 'topic');
  await repository.fetch();
  const first = await repository.branches();
  repository.commands.length = 0;

  assert.deepEqual(await repository.branches(), first);

  const started = repository.commands.map(([name]) => name).filter((name) => name !== 'symbolic-ref');
  assert.deepEqual(started.sort(), ['cat-file', 'config', 'for-each-ref', 'for-each-ref']);
});

test('a partial clone downloads nothing for a verdict, and then claims none', async (t) => {
  const box = sandbox(t);
  box.remote.config('uploadpack.allowFilter', 'true');
  const partial = box.clone('partial', '--filter=blob:none');
  const repository = await open(partial);
  partial.commit('Mine', { 'README.md': 'mine\n' });
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  await repository.fetch();

  const { relation, conflicts } = await repository.standing();

  assert.deepEqual([relation, conflicts], ['diverged', undefined]);
  assert.match(partial.git('rev-list', '--objects', '--missing=print', 'origin/main'), /^\?/m);
});

test('an overview after refs have moved shows them, without reading the configuration again', async (t) => {
  const { mine } = sandbox(t);
  const { worktree, commands } = await open(mine);
  const earlier = await readOverview(worktree);
  mine.commit('Unpushed');
  commands.length = 0;

  const overview = await readOverview(worktree, earlier);

  assert.ok(!commands.some(([name]) => name === 'config'));
  assert.deepEqual(overview.branches[0]?.distance, { ahead: 1, behind: 0 });
  assert.deepEqual(overview, await readOverview(worktree));
});
