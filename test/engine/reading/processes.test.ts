// What many branches cost, counted in git processes.
import assert from 'node:assert/strict';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { settleSolved } from '../../../src/engine/attention/solved';
import { Reading } from '../../../src/engine/reading/reading';
import { gitAtLeast, numbered, sandbox, type Repo } from '../../support/git';
import { answering, open, teammatePushes } from '../sync/support';
import { importCommits } from './support';

const ORIGIN_MAIN = 'refs/remotes/origin/main';

function followNamesakes(repo: Repo, names: string[]): void {
  const sections = names.map((name) => `[branch "${name}"]\n\tremote = origin\n\tmerge = refs/heads/${name}\n`);
  appendFileSync(join(repo.commonDir, 'config'), sections.join(''));
}

function assertAtMost(commands: string[][], limit: number): void {
  assert.ok(commands.length <= limit, `${commands.length}: ${commands.map((args) => args.slice(0, 2).join(' '))}`);
}

test('of 40 diverged branches, only one that shares a file with its upstream gets a trial merge', async (t) => {
  const { mine } = sandbox(t);
  const names = numbered('b', 40);
  const parents = [mine.oid('main')];
  importCommits(
    mine,
    names.flatMap((name) => [
      { ref: `refs/remotes/origin/${name}`, parents, files: { [`src/theirs-${name}`]: name } },
      { ref: `refs/heads/${name}`, parents, files: { [`src/mine-${name}`]: name } },
      { ref: `refs/heads/${name}`, files: { 'README.md': name } },
    ]),
  );
  followNamesakes(mine, names);
  const first = await open(mine);
  first.commands.length = 0;
  assert.equal((await first.branches()).filter(({ conflicts }) => conflicts?.length === 0).length, 40);
  assertAtMost(first.commands, 20);

  mine.git('merge', '--quiet', '--ff-only', 'origin/main');
  mine.git('switch', '--quiet', 'b00');
  mine.git('merge', '--quiet', '--no-edit', 'origin/b00');
  importCommits(mine, [{ ref: 'refs/remotes/origin/b00', parents: [mine.oid('origin/b00')], files: { later: '' } }]);
  mine.write({ 'README.md': 'not committed\n' });
  const repository = await open(mine);
  repository.commands.length = 0;

  const diverged = (await repository.branches()).filter(({ relation }) => relation === 'diverged');

  assert.deepEqual(
    diverged.map(({ conflicts }) => conflicts),
    names.map(() => []),
  );
  // The current branch gets a trial merge now. Without `merge-tree --write-tree`, that is several processes.
  assertAtMost(repository.commands, gitAtLeast('2.38') ? 20 : 22);

  const clash = { ref: 'refs/remotes/origin/b07', parents: [mine.oid('origin/b07')], files: { 'README.md': 'x' } };
  importCommits(mine, [clash]);
  assert.deepEqual(
    (await repository.branches()).flatMap(({ ref, conflicts = [] }) => conflicts.map((path) => [ref, path])),
    [['refs/heads/b07', 'README.md']],
  );
});

test('200 merged, squashed and rebased branches are listed and cleaned up without a process for each', async (t) => {
  const { mine } = sandbox(t);
  const names = numbered('b', 200);
  const parents = [mine.oid('main')];
  const ways = names.flatMap((name, index) => {
    const [ref, first, second] = [`refs/heads/${name}`, { [`${name}/a`]: name }, { [`${name}/b`]: name }];
    const own = [
      { ref, parents, files: first },
      { ref, files: second },
    ];
    const both = { ...first, ...second };
    const landing = [[both], [first, second], [both]][index % 3]!.map((files) => ({ ref: ORIGIN_MAIN, files }));
    return [...own, ...landing.map((commit) => ({ ...commit, merges: index % 3 === 2 ? ref : undefined }))];
  });
  const commits = [{ ref: ORIGIN_MAIN, parents }, ...ways];
  const lastOn = (ref: string, before: number) =>
    `:${commits.slice(0, before).findLastIndex((c) => c.ref === ref) + 1}`;
  importCommits(mine, [
    ...commits.map((commit, index) =>
      'merges' in commit && commit.merges
        ? { ...commit, parents: [lastOn(ORIGIN_MAIN, index), lastOn(commit.merges, index)] }
        : commit,
    ),
    { ref: 'refs/heads/open', parents, files: { 'b000/a': 'other' } },
  ]);
  mine.git('symbolic-ref', 'refs/remotes/origin/HEAD', ORIGIN_MAIN);
  followNamesakes(mine, ['open']);
  const file = join(mine.commonDir, 'config');
  const config = readFileSync(file, 'utf8');
  followNamesakes(mine, names);
  const [listing, cleaning] = [await open(mine), await open(mine)];
  listing.commands.length = cleaning.commands.length = 0;

  const landed = (await listing.branches()).filter(({ relation }) => relation === 'landed');
  const [report] = await cleaning.cleanUp({ ask: answering({ delete: 'proceed' }).ask });

  assert.equal(new Set(landed.map(({ landedAs }) => landedAs)).size, 200);
  for (const { ref, landedAs } of landed.slice(0, 3))
    assert.equal(landedAs, mine.git('rev-list', '--first-parent', '-1', ORIGIN_MAIN, '--', ref.slice(-4)));
  assertAtMost(listing.commands, 25);
  assert.deepEqual(Object.keys(mine.refs('refs/heads')), ['refs/heads/main', 'refs/heads/open']);
  assert.deepEqual([readFileSync(file, 'utf8'), report?.configChanges?.length, mine.leftovers()], [config, 400, []]);
  assertAtMost(cleaning.commands, 45);
});

test('what 2,000 branches once held, and their ancestry, take a process for hundreds', async (t) => {
  const { mine } = sandbox(t);
  const refs = numbered('refs/heads/b', 2000);
  const start = mine.oid('main');
  importCommits(
    mine,
    refs.map((ref) => ({ ref: ref.replace('heads', 'remotes/origin'), parents: [start] })),
  );
  const tips = Object.values(mine.refs('refs/remotes/origin/b*'));
  mine.setRefs(refs);
  const beyond = mine.git('commit-tree', '-p', tips[7]!, '-m', 'Beyond', 'main^{tree}');
  for (const oid of [beyond, start]) mine.git('update-ref', refs[7]!, oid);
  const { engine, commands } = await open(mine);
  const reading = new Reading(engine);
  commands.length = 0;

  const held = await reading.onceHeldEach(refs.map((ref, index) => ({ ref, oid: tips[index]! })));
  const behind = await reading.areAncestors(tips.map((tip) => [start, tip]));

  assert.deepEqual([refs.filter((_, index) => held[index]), behind.filter(Boolean).length], [[refs[7]], 2000]);
  assertAtMost(commands, 18);
});

test('one divergence takes the configuration, the graph and the changed files', async (t) => {
  const box = sandbox(t, { refFormat: 'files' });
  const { mine } = box;
  for (const subject of numbered('Commit', 3)) {
    teammatePushes(box, subject);
    mine.commit(subject);
  }
  mine.git('fetch', '--quiet');
  const { engine, commands } = await open(mine);
  const reading = new Reading(engine);
  const branch = { ref: 'refs/heads/main', oid: mine.oid('main') };
  const upstream = { remote: 'origin', ref: branch.ref, oid: mine.oid('origin/main') };
  commands.length = 0;

  const { outgoing, incoming } = await reading.divergence(branch, upstream);
  await reading.divergence(branch, upstream);

  assert.deepEqual([outgoing.length, incoming], [3, 3]);
  assert.deepEqual(
    commands.map(([name]) => name),
    ['config', 'rev-list', 'diff-tree'],
  );
});

test('a catch-up reads the configuration and the refs once for all refused pushes', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const names = numbered('refs/heads/b', 4);
  teammate.commit('Theirs');
  teammate.git('push', '--quiet', 'origin', ...names.map((ref) => `HEAD:${ref}`));
  mine.commit('Mine');
  mine.setRefs(names);
  const { engine, commands, push } = await open(mine);
  for (const ref of names) await push({ remote: 'origin', refspecs: [ref] });
  mine.git('push', '--quiet', '--force', 'origin', ...names.slice(1));
  commands.length = 0;

  await settleSolved(engine);

  const stillOpen = (await engine.journal.listOpen()).map(({ refs }) => refs[0]?.ref);
  assert.deepEqual([stillOpen, commands.map(([name]) => name)], [[names[0]], ['config', 'for-each-ref']]);
});
