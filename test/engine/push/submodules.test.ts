import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import type { Report } from '../../../src/engine';
import { sandbox } from '../../support/git';
import { MAIN, open, steps } from '../sync/support';

/** My commit points at a commit of the library that is not pushed. */
async function stage(t: TestContext, recursion: string) {
  const box = sandbox(t);
  const { mine, remote } = box;
  const library = box.clone('library.git', '--bare');
  box.globalConfig('protocol.file.allow', 'always');
  mine.git('submodule', '--quiet', 'add', library.url, 'library');
  mine.git('-C', 'library', 'commit', '--quiet', '--allow-empty', '--message=Inside');
  mine.git('commit', '--quiet', '--all', '--message=Add the library');
  mine.config('push.recurseSubmodules', recursion);
  const repository = await open(mine);
  const told: Report[] = [];
  repository.onDidReport((report) => told.push(report));
  return { mine, remote, library, repository, told, start: remote.oid('main'), inside: mine.oid('main:library') };
}

for (const verb of ['push', 'sync'] as const) {
  test(`on demand, the ${verb} of a superproject gives its submodule's push a report of its own`, async (t) => {
    const { mine, remote, library, repository, told, start, inside } = await stage(t, 'on-demand');
    const pushes = () =>
      told
        .splice(0)
        .filter(({ operation }) => operation === 'push')
        .map(({ submodule, outcome, refs }) => [submodule, outcome, refs.map(({ ref, newOid }) => [ref, newOid])]);
    const expected = [
      ['library', 'ok', [[MAIN, inside]]],
      [undefined, 'ok', [[MAIN, mine.oid('main')]]],
    ];

    await repository[verb]({ dryRun: true });
    assert.deepEqual([pushes(), library.oid('main'), remote.oid('main')], [expected, start, start]);
    await repository[verb]();
    assert.deepEqual([pushes(), library.oid('main'), remote.oid('main')], [expected, inside, mine.oid('main')]);
  });
}

test('a superproject is not pushed when its submodule is refused', async (t) => {
  const { remote, library, repository, told, start } = await stage(t, 'on-demand');
  library.hook('pre-receive', 'exit 1');

  await repository.push();

  assert.deepEqual(steps(told), ['push failed hook-declined', 'push failed unpushed-submodule']);
  assert.equal(remote.oid('main'), start);
});

test('with `only`, the submodule is pushed and the superproject is not, which is no failure', async (t) => {
  const { remote, library, repository, told, start, inside } = await stage(t, 'only');

  await repository.push();

  assert.deepEqual([steps(told), library.oid('main'), remote.oid('main')], [['push ok', 'push ok'], inside, start]);
});

test('a Sync does not send back what was forced off the remote of a submodule', async (t) => {
  const { mine, remote, library, repository, start } = await stage(t, 'on-demand');
  const inLibrary = (...args: string[]) => mine.git('-C', 'library', ...args);
  inLibrary('push', '--quiet');
  library.setRefs([MAIN], 'main~');
  inLibrary('fetch', '--quiet');

  const reports = await repository.sync();

  assert.deepEqual(
    [steps(reports).at(-1), remote.oid('main'), library.oid('main')],
    ['push failed unpushed-submodule', start, start],
  );
});
