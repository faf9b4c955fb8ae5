import assert from 'node:assert/strict';
import { cpSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { FetchRequest, Report } from '../../../src/engine';
import { gitAtLeast, httpServer, sandbox } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { advance, news, open, stateOf, tracking } from './clicked';

const MAIN = tracking('main');

/** The project has a submodule `lib`, which I have checked out. */
async function withLibrary(t: TestContext) {
  const box = sandbox(t);
  const { mine, teammate } = box;
  box.globalConfig('protocol.file.allow', 'always');
  box.globalConfig('maintenance.auto', 'false');
  const library = box.clone('library.git', '--bare');
  mine.git('submodule', '--quiet', 'add', library.url, 'lib');
  mine.commit('Add the library', {});
  mine.git('push', '--quiet');
  teammate.git('pull', '--quiet');
  const repository = await open(mine);
  const reports: Report[] = [];
  repository.onDidReport((report) => reports.push(report));
  const teammatePoints = (oid: string, branch = 'main') => {
    teammate.git('update-index', '--cacheinfo', `160000,${oid},lib`);
    teammate.commit('Move the library', {});
    teammate.git('push', '--quiet', 'origin', `HEAD:refs/heads/${branch}`);
  };
  return { ...box, box, library, lib: new Repo(box, join(mine.path, 'lib')), repository, reports, teammatePoints };
}

test('after auto-fetch a terminal pull merges the submodule, as it would without it', async (t) => {
  const { mine, library, lib, repository, reports, teammatePoints } = await withLibrary(t);
  const first = advance(library, 'main');
  lib.git('pull', '--quiet');
  mine.git('commit', '--quiet', '--all', '--message=Move the library');
  const second = advance(library, 'main');
  teammatePoints(second);
  const fetchHead = lib.fetchHead();

  const report = await repository.fetch({ background: true });

  assert.deepEqual(
    reports.map((one) => [one.submodule, news(one)]),
    [
      ['lib', { [MAIN]: 'fast-forward' }],
      [undefined, { [MAIN]: 'fast-forward' }],
    ],
  );
  assert.deepEqual([lib.oid('HEAD'), lib.fetchHead()], [first, fetchHead]);
  mine.git('pull', '--quiet', '--no-rebase', '--no-edit');
  assert.equal(mine.oid('HEAD:lib'), second);

  const ids = (history: Report[]) => history.filter((one) => !one.fromReflog).map(({ id }) => id);
  const own = await open(lib);
  assert.deepEqual([ids(await repository.history()), ids(await own.history())], [[report.id], [reports[0]!.id]]);
  assert.equal((await repository.undo(reports[0]!.id)).problem?.cause, 'cannot-undo');
  assert.deepEqual([(await own.undo(reports[0]!.id)).outcome, lib.oid(MAIN)], ['ok', first]);
});

test('a submodule is fetched exactly when git fetch would fetch it', async (t) => {
  const { box, mine, library, lib, repository, teammatePoints } = await withLibrary(t);
  const twin = new Repo(box, join(box.root, 'twin'));
  cpSync(mine.path, twin.path, { recursive: true });
  const twinLib = new Repo(box, join(twin.path, 'lib'));
  const own = 'submodule.lib.fetchRecurseSubmodules';
  const cases: [settings: string[][], isPointedAt: boolean, isFetched: boolean, FetchRequest?][] = [
    [[], false, false],
    [[], true, true],
    [[], true, true, { remote: 'origin', refspecs: ['main'] }],
    [[['submodule.recurse', 'true']], false, true],
    [
      [
        ['submodule.recurse', 'true'],
        ['fetch.recurseSubmodules', 'on-demand'],
      ],
      false,
      false,
    ],
    [[[own, 'true']], false, true],
    [[['--file=.gitmodules', own, 'true']], false, true],
    [
      [
        ['--file=.gitmodules', own, 'true'],
        [own, 'false'],
      ],
      true,
      false,
    ],
    [
      [
        [own, 'true'],
        ['fetch.recurseSubmodules', 'false'],
      ],
      true,
      false,
    ],
  ];
  for (const [settings, isPointedAt, isFetched, request = {}] of cases) {
    for (const clone of [mine, twin]) for (const setting of settings) clone.git('config', ...setting);
    const tip = advance(library, 'main');
    if (isPointedAt) teammatePoints(tip);
    await repository.fetch(request);
    twin.git('fetch', '--quiet', ...(request.refspecs ? ['origin', ...request.refspecs] : []));
    assert.deepEqual([lib.oid(MAIN) === tip, stateOf(lib)], [isFetched, stateOf(twinLib)], JSON.stringify(settings));
    for (const clone of [mine, twin])
      for (const setting of settings) clone.git('config', '--unset', ...setting.slice(0, -1));
  }
});

test('a commit that no branch of the submodule holds comes by its id, and a preview only downloads', async (t) => {
  const { library, lib, repository, teammatePoints } = await withLibrary(t);
  const underReview = advance(library, 'review', 'main');
  library.git('update-ref', 'refs/changes/1', underReview);
  library.git('update-ref', '-d', 'refs/heads/review');
  advance(library, 'main');
  teammatePoints(underReview);
  const before = stateOf(lib);

  assert.equal((await repository.fetch({ dryRun: true })).outcome, 'ok');

  assert.deepEqual([lib.git('cat-file', '-t', underReview), stateOf(lib)], ['commit', before]);
});

test('a submodule of a submodule is fetched too, and named by its whole path', async (t) => {
  const { box, library, lib, repository, reports, teammatePoints } = await withLibrary(t);
  const inner = box.clone('inner.git', '--bare');
  lib.git('submodule', '--quiet', 'add', inner.url, 'inner');
  lib.commit('Add the inner library', {});
  lib.git('push', '--quiet');
  const author = box.init('author');
  author.git('pull', '--quiet', library.url, 'main');
  const tip = advance(inner, 'main');
  author.git('update-index', '--cacheinfo', `160000,${tip},inner`);
  const pointing = author.commit('Move the inner library', {});
  author.git('push', '--quiet', library.url, 'main');
  teammatePoints(pointing);

  await repository.fetch();

  assert.deepEqual(
    reports.map(({ submodule }) => submodule),
    ['lib/inner', 'lib', undefined],
  );
  assert.equal(lib.git('-C', 'inner', 'rev-parse', MAIN), tip);
});

test('a submodule that only another branch has is fetched where git would', async (t) => {
  const { box, mine, library, repository, teammatePoints } = await withLibrary(t);
  mine.git('switch', '--quiet', '--recurse-submodules', '--detach', 'HEAD~');
  const twin = new Repo(box, join(box.root, 'twin'));
  cpSync(mine.path, twin.path, { recursive: true });
  const tip = advance(library, 'main');
  teammatePoints(tip);

  await repository.fetch();
  twin.git('fetch', '--quiet');

  const isFetched = (clone: Repo) => clone.git('--git-dir=.git/modules/lib', 'rev-parse', MAIN) === tip;
  assert.deepEqual([isFetched(mine), isFetched(twin)], [gitAtLeast('2.36'), gitAtLeast('2.36')]);
});

test('.gitmodules cannot send a fetch to a repository outside this one', async (t) => {
  const { mine, remote, teammate, repository } = await withLibrary(t);
  mine.git('config', '--file=.gitmodules', 'submodule.../../../teammate.path', '../teammate');
  mine.config('submodule.../../../teammate.active', 'true');
  mine.config('submodule.recurse', 'true');
  const before = stateOf(teammate);
  advance(remote, 'main');
  assert.equal((await repository.fetch()).outcome, 'ok');
  assert.deepEqual(stateOf(teammate), before);
});

test('while a submodule is out of reach, auto-fetch leaves only the refs that need it, and a click goes on', async (t) => {
  const { remote, library, repository, reports, teammatePoints } = await withLibrary(t);
  advance(remote, 'docs', 'main');
  teammatePoints(advance(library, 'main'));
  advance(remote, 'main');
  renameSync(library.path, `${library.path}.away`);

  const waiting = await repository.fetch({ background: true });
  assert.deepEqual(news(waiting), { [tracking('docs')]: 'new', [MAIN]: 'deferred: submodule-not-fetched' });
  const clicked = await repository.fetch();
  assert.deepEqual([news(clicked), reports.at(-2)?.problem?.cause], [{ [MAIN]: 'fast-forward' }, 'no-such-repository']);
  assert.match(clicked.messages.at(-1)!, /^Submodule lib: /);
});

test('auto-fetch fails to sign in to a submodule once, and then waits for a click', async (t) => {
  const { box, library, lib, repository, reports, teammatePoints } = await withLibrary(t);
  const server = await httpServer(box, { auth: { username: 'me', password: 'secret' } });
  lib.config('remote.origin.url', server.url(library));
  teammatePoints(advance(library, 'main'));
  for (let poll = 0; poll < 2; poll++)
    assert.deepEqual(news(await repository.fetch({ background: true })), { [MAIN]: 'deferred: submodule-not-fetched' });
  assert.deepEqual(
    reports.flatMap(({ submodule, problem }) => (submodule ? [problem?.cause] : [])),
    ['authentication'],
  );
});
