import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine';
import { changeEveryWay, EVERY_WAY, ORIGIN_MAIN, publish, rowOf, stage, verdicts } from '../journal/ledger';
import { GERMAN, type, wrapAt } from './terminal';

const V1 = 'refs/tags/v1';
const changes = ({ refs }: Report) =>
  refs
    .filter(({ status }) => status !== 'up-to-date')
    .map((row) => ({ ...row, reason: undefined }))
    .sort((a, b) => a.ref.localeCompare(b.ref));

const WAYS = {
  'a pull': ['git pull --prune --tags --ff-only', {}],
  'a fetch in German': ['git fetch -p -t', { env: GERMAN }],
  'a compact, wrapped fetch': ['git -c fetch.output=compact fetch --all -pt', { through: wrapAt(30) }],
} as const;

for (const [name, [line, options]] of Object.entries(WAYS)) {
  test(`${name} has the rows of our own fetch, once, and is undone`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, repository } = scene;
    changeEveryWay(scene);
    mine.git('tag', 'v1');
    remote.setRefs([V1, 'refs/tags/v2'], 'main');
    const before = mine.refs();
    const ours = await repository.fetch({ prune: true, tags: true, dryRun: true });

    const { report, output } = await type(scene, line, options);

    assert.deepEqual(verdicts(report), { ...EVERY_WAY, [V1]: 'rejected: tag-exists', 'refs/tags/v2': 'new' }, output);
    assert.deepEqual(changes(report), changes(ours));
    assert.deepEqual([await repository.history(), report.startedBy], [[report], 'terminal']);
    await repository.undo(report.id);
    assert.deepEqual(mine.refs(), before);
  });
}

test('a ref that git could not store is refused with its cause, and a fetch without news makes no report', async (t) => {
  const scene = await stage(t, { refFormat: 'files' });
  const { mine, teammate, remote, repository } = scene;
  assert.deepEqual((await type(scene, 'git pull origin main')).reports, []);
  mine.setRefs(['refs/remotes/origin/a', ORIGIN_MAIN]);
  publish(teammate, 'Theirs');
  remote.setRefs(['refs/heads/a/b'], 'main');
  writeFileSync(join(mine.commonDir, `${ORIGIN_MAIN}.lock`), '');
  const ours = await repository.fetch();

  const { report, output } = await type(scene, 'git fetch');

  assert.deepEqual(
    verdicts(report),
    { [ORIGIN_MAIN]: 'rejected: ref-locked', 'refs/remotes/origin/a/b': 'rejected: name-conflict' },
    output,
  );
  assert.deepEqual(changes(report), changes(ours));
});

test('a fetch that reaches no repository is a problem, and a merge that fails is not', async (t) => {
  const scene = await stage(t);
  const { box, mine, teammate } = scene;
  publish(teammate, 'Theirs');
  mine.commit('Mine');

  const { reports } = await type(scene, 'git pull --ff-only');
  assert.deepEqual(
    reports.map((report) => [report.outcome, rowOf(report, ORIGIN_MAIN).status]),
    [['ok', 'fast-forward']],
  );
  assert.deepEqual((await type(scene, 'git pull --ff-only')).reports, []);

  mine.config('remote.origin.url', join(box.root, 'gone.git'));
  assert.equal((await type(scene, 'git pull')).report.problem?.cause, 'no-such-repository');
});
