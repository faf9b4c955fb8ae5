import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { Report } from '../../../src/engine';
import { CommandWatch, MAX_OUTPUT_LENGTH } from '../../../src/engine/outside/command-watch';
import { findBlocks, MAX_PRINTED_REFS } from '../../../src/engine/outside/printed/blocks';
import { onePush } from '../../../src/engine/outside/printed/command-line';
import { MAX_OUTPUT_LINES, screenLines } from '../../../src/engine/outside/printed/screen';
import { httpServer } from '../../support/git';
import { quotePath, writeScript } from '../../support/git/script';
import { journalFolder, MAIN, open, publish, rowOf, stage, TOPIC, verdicts, type Scene } from '../journal/ledger';
import { GERMAN, type, wrapAt } from './terminal';

const V1 = 'refs/tags/v1';
const byRef = ({ refs }: Report) => refs.toSorted((a, b) => a.ref.localeCompare(b.ref));

/** A push of main is refused here, one of v1 too, and one of topic by the server. */
async function refusals(t: TestContext): Promise<Scene> {
  const scene = await stage(t);
  const { mine, teammate, remote } = scene;
  publish(teammate, 'Theirs');
  remote.git('tag', 'v1', 'main');
  mine.commit('Mine');
  mine.git('tag', 'v1');
  mine.git('branch', 'topic');
  remote.hook(
    'update',
    `[ $1 != ${TOPIC} ] || { echo "GitLab: You are not allowed to push code to protected branches on this project."; exit 1; }`,
  );
  return scene;
}

test('a refusal in a terminal has the rows of our own push: in colour, in German and wrapped', async (t) => {
  const scene = await refusals(t);
  const ours = await scene.repository.push({ refspecs: ['main', 'topic', 'v1'] });
  assert.equal(Object.keys(verdicts(ours)).length, 3);
  const push = 'push origin main topic v1';

  const coloured = await type(scene, `git -c color.ui=always -c color.transport=always -c color.remote=always ${push}`);
  const german = await type(scene, `git ${push}`, { env: GERMAN });
  const wrapped = await type(scene, `git ${push}`, { through: wrapAt(31) });
  const porcelain = await type(scene, `git ${push} --porcelain`);

  assert.ok(coloured.output.includes('\x1b[31m'));
  assert.match(german.output, /Fehler beim Versenden/);
  for (const { report, output } of [coloured, german, wrapped, porcelain]) {
    assert.deepEqual([byRef(report), report.messages], [byRef(ours), ours.messages], output);
    assert.deepEqual([report.startedBy, report.remote, report.outcome], ['terminal', 'origin', 'failed']);
  }
  const refsIn = async (output: string) =>
    findBlocks(await screenLines(output))?.map(({ heading, refs }) => [heading, refs]);
  for (let width = 20; width <= 120; width++)
    for (const { output } of [coloured, german])
      assert.deepEqual(await refsIn(wrapAt(width)(output)), await refsIn(output), `${width} columns`);
  const settlements = (await scene.repository.history()).map((report) => rowOf(report, MAIN).settled);
  assert.deepEqual(settlements, [undefined, 'superseded', 'superseded', 'superseded', 'superseded']);
});

test("Gerrit's words for a large object count, although git prints them as its own", async (t) => {
  const scene = await stage(t);
  const { box, mine, remote } = scene;
  const words = 'Object too large (6,000 bytes), rejecting the pack. Max object size limit is 4,000 bytes.';
  const wrapper = join(box.folder('bin'), 'receive');
  writeScript(wrapper, `echo 'error: remote unpack failed: error ${words}' >&2; exec git receive-pack "$@"`);
  mine.config('remote.origin.receivePack', wrapper.replaceAll('\\', '/'));
  remote.hook('pre-receive', 'exit 1');
  mine.commit('Mine');

  const { report } = await type(scene, 'git push origin main');

  assert.deepEqual(verdicts(report), { [MAIN]: 'remote-rejected: large-file' });
  assert.match(report.messages.join(), /limit is 4,000 bytes/);
});

test('an atomic refusal names its culprit, over HTTP too, and no credential is kept', async (t) => {
  const scene = await refusals(t);
  const server = await httpServer(scene.box, { auth: { username: 'me', password: 's3cret' } });
  const url = server.url().replace('//', '//me:s3cret@');

  for (const remote of ['origin', url]) {
    const { report } = await type(scene, `TOKEN=s3cret git push --atomic ${remote} main topic`);
    assert.deepEqual(verdicts(report), { [MAIN]: 'rejected: fetch-first', [TOPIC]: 'atomic-push-failed' });
    assert.deepEqual([rowOf(report, TOPIC).blockedBy, report.request.atomic], [[MAIN], true]);
  }
  const { report } = await type(scene, `git push ${url.replace('s3cret', 's3cret2')} main`);
  assert.deepEqual([report.problem?.cause, report.remote, report.refs], ['authentication', server.url(), []]);

  const folder = journalFolder(scene.mine);
  assert.doesNotMatch(
    readdirSync(folder)
      .map((name) => readFileSync(join(folder, name), 'utf8'))
      .join(),
    /s3cret/,
  );
});

test('a new branch, a tag, a force and a deletion are one report, which is undone', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  mine.git('push', '--quiet', 'origin', 'main:old');
  await repository.clearHistory();
  const before = remote.refs();
  const oid = mine.amend('Again');
  mine.git('tag', 'v1');
  remote.hook('post-receive', 'echo Thank you');

  const { report } = await type(scene, 'git push origin +HEAD main:topic v1 :old');

  assert.deepEqual(
    byRef(report).map(({ ref, source, status, oldOid, newOid, oldOidUnsure }) => [
      ref,
      source,
      status,
      oldOid,
      newOid,
      oldOidUnsure,
    ]),
    [
      [MAIN, MAIN, 'forced', before[MAIN], oid, undefined],
      ['refs/heads/old', undefined, 'deleted', before[MAIN], undefined, true],
      [TOPIC, MAIN, 'new', undefined, oid, undefined],
      [V1, V1, 'new', undefined, oid, undefined],
    ],
  );
  assert.deepEqual([await repository.history(), report.messages], [[report], ['Thank you']]);
  await repository.undo(report.id);
  assert.deepEqual(remote.refs(), before);
});

test("the terminal's report takes the place of the one that another window made from the reflog", async (t) => {
  const scene = await stage(t);
  const { mine, teammate, repository } = scene;
  const other = await open(mine);
  const unfetched = publish(teammate, 'Never fetched');
  mine.commit('Mine');
  let early: Report[] = [];

  const { report } = await type(scene, 'git push --force', { beforeEnd: async () => (early = await other.history()) });

  assert.deepEqual(early.map(verdicts), [{ [MAIN]: 'fast-forward' }]);
  assert.deepEqual([await other.history(), report.id, report.fromReflog], [[report], early[0]?.id, undefined]);
  const { status, oldOid, detail = '' } = rowOf(report, MAIN);
  assert.deepEqual([status, oldOid, detail.startsWith(unfetched.slice(0, 7))], ['forced', undefined, true]);
  assert.equal((await repository.undo(report.id)).problem?.cause, 'cannot-undo');
});

test("a chain gives a report for each transfer, and keeps nothing of the others' output", async (t) => {
  const scene = await stage(t);
  const { box, mine, teammate, remote, repository } = scene;
  publish(teammate, 'Theirs');
  mine.commit('Mine');

  await type(scene, 'echo private; git -C mine push || cd mine && git pull --rebase && git push', { cwd: box.root });

  const history = await repository.history();
  assert.deepEqual(history.map(verdicts), [
    { [MAIN]: 'fast-forward' },
    { 'refs/remotes/origin/main': 'fast-forward' },
    { [MAIN]: 'rejected: fetch-first' },
  ]);
  assert.deepEqual(
    [rowOf(history[0]!, MAIN).newOid, rowOf(history[2]!, MAIN).settled],
    [remote.oid('main'), 'resolved'],
  );
  assert.doesNotMatch(JSON.stringify(history), /private/);
});

test('a push to the URL of a remote is one report', async (t) => {
  const scene = await stage(t);
  scene.mine.commit('Mine');

  const { report } = await type(scene, `git push ${quotePath(scene.remote.path)} main`);

  assert.deepEqual([verdicts(report), await scene.repository.history()], [{ [MAIN]: 'fast-forward' }, [report]]);
});

test('two clones of one remote on one line each get their own push', async (t) => {
  const scene = await stage(t);
  const theirs = await open(scene.teammate);
  scene.teammate.commit('Theirs');

  await type(scene, 'git push && git -C ../teammate push', { open: [scene.repository, theirs] });

  assert.deepEqual(await scene.repository.history(), []);
  assert.deepEqual(
    (await theirs.history()).map(({ startedBy }) => startedBy),
    ['terminal'],
  );
});

test('what cannot be read with confidence makes no report', async (t) => {
  const scene = await refusals(t);
  const { box, mine, repository } = scene;
  mine.write({ 'old.log': mine.tryGit('push').stderr });
  mine.git('clone', '--quiet', scene.remote.path, 'nested');
  box.globalConfig('alias.p', 'push');

  for (const line of [
    'cat old.log; git push origin origin/main:refs/heads/main --dry-run',
    'cat old.log && git push --quiet origin main:refs/other/ok',
    'git push --dry-run origin main:new',
    'git push origin HEAD; git switch --quiet topic',
    'git -C nested push --force origin HEAD:topic',
    'git push origin no-such-branch',
    'git push --no-such-option',
    'git push origin main 2>/dev/null',
    'git p origin main',
  ])
    assert.deepEqual((await type(scene, line)).reports, [], line);
  const flood = (output: string) => output + 'x'.repeat(MAX_OUTPUT_LENGTH);
  assert.deepEqual((await type(scene, 'git push origin main', { through: flood })).reports, []);
  for (const excess of [
    '\n'.repeat(MAX_OUTPUT_LINES),
    `To elsewhere\n${' * [new tag] v -> v\n'.repeat(MAX_PRINTED_REFS)}`,
  ])
    assert.deepEqual((await type(scene, 'git push origin main', { through: (output) => output + excess })).reports, []);
  assert.deepEqual(await repository.history(), []);
  assert.equal((await type(scene, 'git push origin main')).reports.length, 1);
});

test('a branch that moves on later in the line is recorded as it was pushed', async (t) => {
  const scene = await stage(t);
  const { remote, repository } = scene;

  await type(scene, 'git switch -c topic && git push -u origin HEAD && git commit --allow-empty -m Later');

  assert.deepEqual(
    (await repository.history()).map(({ startedBy, refs }) => [startedBy, refs]),
    [['terminal', [{ ref: TOPIC, url: remote.path, status: 'new', newOid: remote.oid('topic') }]]],
  );
});

test('a connection that breaks after the server took the push leaves a row to ask about', async (t) => {
  const scene = await stage(t);
  const { box, mine, repository } = scene;
  const server = await httpServer(box, { fault: 'cut-after-commit' });
  mine.config('remote.origin.url', server.url());
  mine.commit('Mine');

  const { report } = await type(scene, 'git push');

  assert.deepEqual(verdicts(report), { [MAIN]: 'remote-failure: connection-lost' });
  server.fault = undefined;
  await repository.repair(report.id, { remedy: 'askRemote' });
  assert.deepEqual((await repository.history()).map(verdicts), [{ [MAIN]: 'fast-forward' }]);
});

test('a refusal in a terminal is repaired like our own, and the repair is counted once', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, remote, repository } = scene;
  publish(teammate, 'Theirs');
  mine.git('switch', '--quiet', '--create', 'work');
  mine.commit('Mine');
  const { report } = await type(scene, 'git push origin HEAD:main');
  mine.git('switch', '--quiet', 'main');

  assert.equal((await repository.remedies(report.id, MAIN))[0], 'rebaseAndPush');
  const steps = await repository.repair(report.id, { remedy: 'rebaseAndPush', ref: MAIN });

  assert.deepEqual(
    [remote.git('log', '--format=%s', 'main'), remote.oid('main')],
    ['Mine\nTheirs\nFirst commit', mine.oid('work')],
  );
  const history = await repository.history();
  assert.deepEqual(
    history.map(({ id }) => id).reverse(),
    [report, ...steps].map(({ id }) => id),
  );
  assert.equal(rowOf(history.at(-1)!, MAIN).settled, 'resolved');
});

test('a push that fails as a whole has the problem and the rows of ours', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  mine.commit('Mine');
  mine.hook('pre-push', 'echo 2 tests failed; exit 1');
  const hooked = await repository.push();

  for (const env of [{}, GERMAN]) {
    const { report } = await type(scene, 'git push', { env });
    assert.deepEqual(
      [report.problem, report.refs, report.messages[0]],
      [hooked.problem, hooked.refs, '2 tests failed'],
    );
    assert.deepEqual(report.request.refspecs, hooked.request.refspecs);
  }
  assert.deepEqual((await type(scene, 'git push origin no-such-branch', { env: GERMAN })).reports, []);

  mine.git('switch', '--quiet', '--create', 'topic');
  const { problem } = await repository.push();
  const { report } = await type(scene, 'git commit --allow-empty -m Private && git push', { env: GERMAN });
  assert.deepEqual([report.problem, report.messages], [problem, []]);
});

test('a retry forces no more than was typed', async (t) => {
  const scene = await stage(t);
  const { mine, teammate, remote } = scene;
  const first = mine.oid('HEAD');
  mine.amend('Again');
  remote.hook('pre-receive', 'exit 1');
  const declined = await type(scene, 'git push --force-with-lease');
  assert.deepEqual(
    [declined.report.request.leases, rowOf(declined.report, MAIN).force],
    [{ [MAIN]: first }, undefined],
  );

  remote.removeHook('pre-receive');
  publish(teammate, 'Theirs');
  mine.git('fetch', '--quiet');
  const { report } = await type(scene, 'git push --force-with-lease --force-if-includes');
  assert.deepEqual([verdicts(report), report.request.leases], [{ [MAIN]: 'rejected: stale-lease' }, undefined]);
});

test("the stderr of Source Control's push gives one report with what arrived and what did not", async (t) => {
  const { mine, remote, repository } = await stage(t);
  remote.git('tag', 'v1', 'main');
  mine.commit('Mine');
  mine.git('tag', 'v1');
  const args = ['--tags', 'origin', 'main:main'];
  const { stderr, status } = mine.tryGit('push', ...args);

  const watch = new CommandWatch(onePush(mine.path, args), [repository.engine], 'source-control');
  watch.hear(stderr);
  await watch.end(status ?? undefined);

  assert.deepEqual(
    (await repository.history()).map((report) => [report.startedBy, verdicts(report)]),
    [['source-control', { [MAIN]: 'fast-forward', [V1]: 'rejected: tag-exists' }]],
  );
});
