// The remedies that send a refused push again in another manner, or only lead somewhere.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Destination } from '../../../src/engine/model/flows';
import { pushWithQuestions } from '../../../src/engine/flows/guarded-push';
import { loggingGit, quote } from '../../support/git';
import { MAIN, open, publish, stage, TOPIC, verdicts } from '../journal/ledger';
import { fix, log, PROCEED, refuseWith, stageWithWork, stateOf, subjects } from './evidence';

test('a server that takes no signed push: it goes unsigned only when I say so', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const [base, own] = [mine.oid('main'), mine.commit('Mine')];
  const report = await repository.push({ signed: true });
  assert.deepEqual([await repository.remedies(report.id), remote.oid('main')], [['pushUnsigned'], base]);

  await run(report, 'pushUnsigned');

  assert.deepEqual([remote.oid('main'), mine.oid('main')], [own, own]);
});

test('a submodule with commits that are not pushed: they go first', async (t) => {
  const { box, mine, remote, repository, run } = await stageWithWork(t);
  box.globalConfig('protocol.file.allow', 'always');
  const library = box.clone('library.git', '--bare');
  mine.git('submodule', '--quiet', 'add', library.path, 'lib');
  mine.git('-C', 'lib', 'commit', '--quiet', '--allow-empty', '--message=In the library');
  mine.git('add', 'lib');
  const own = mine.commit('Add the library');
  const report = await repository.push({ recurseSubmodules: 'check' });

  await run(report, 'pushSubmodules');

  assert.deepEqual([log(library), remote.oid('main'), mine.oid('main')], [['In the library'], own, own]);
});

test('publish sends the branch that had no upstream, whatever is checked out by then', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const base = mine.oid('main');
  mine.git('switch', '--quiet', '--create', 'topic');
  const own = mine.commit('Mine');
  const report = await repository.push();
  mine.git('switch', '--quiet', '--create', 'upstream');
  // The message of that problem has the word "upstream" in it.
  await repository.push({ refspecs: ['upstream'] });
  assert.deepEqual(await repository.remedies(report.id), ['publish']);

  const { last } = await run(report, 'publish');

  assert.deepEqual(remote.refs(), { [MAIN]: base, [TOPIC]: own, 'refs/heads/upstream': own });
  assert.deepEqual([mine.oid('topic@{upstream}'), await repository.remedies(report.id)], [own, []]);
  await repository.undo(last.id);
  assert.equal(mine.git('for-each-ref', '--format=%(upstream)', TOPIC), '');
});

test('skipping the ref at fault sends those that it blocked', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  const base = mine.oid('main');
  remote.setRefs(['refs/tags/v1'], base);
  const own = mine.commit('Mine');
  mine.git('tag', 'v1');
  const report = await repository.push({ refspecs: ['main', 'v1'], atomic: true });

  await run(report, 'skip');

  assert.deepEqual(
    [remote.refs(), mine.oid('v1'), teammate.oid('main')],
    [{ [MAIN]: own, 'refs/tags/v1': base }, own, base],
  );
});

test('a push for the terminal asks about its force, and holds a lease on what was shown', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  publish(teammate, 'Shown');
  const own = mine.commit('Mine');
  mine.hook('pre-push', 'exit 1');
  const report = await repository.push({ refspecs: ['+main'] });
  let command: string[] = [];
  const show = async (place: Destination) => void (command = place.kind === 'terminal' ? place.gitArguments : []);

  assert.deepEqual(
    [(await run(report, 'runInTerminal', { show })).questions.map(subjects), command],
    [[['Shown']], []],
  );
  await run(report, 'runInTerminal', { show, answers: PROCEED });

  mine.removeHook('pre-push');
  const unseen = publish(teammate, 'Not shown');
  assert.deepEqual([mine.tryGit(...command).status, remote.oid('main')], [1, unseen]);
  remote.setRefs([MAIN], 'main~');
  mine.git(...command);
  assert.deepEqual([remote.oid('main'), mine.oid('main')], [own, own]);
});

test('open the file leads to the commit that added it, and changes nothing', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const [base, commit] = [mine.oid('main'), mine.commit('Add a film', { 'film.bin': 'large\n' })];
  const own = mine.commit('Remove it', { 'film.bin': null });
  refuseWith(
    remote,
    'error: File film.bin is 120.00 MB; this exceeds the limit',
    'error: GH001: Large files detected.',
  );
  const report = await repository.push();
  const places: Destination[] = [];

  await run(report, 'openFile', { show: async (place) => void places.push(place) });

  assert.deepEqual(places, [{ kind: 'file', commit, path: 'film.bin', line: undefined }]);
  assert.deepEqual([remote.oid('main'), mine.oid('main'), await repository.history()], [base, own, [report]]);
});

test('one git call fails while a force is being checked: nothing is sent', async (t) => {
  const { box, mine, remote, teammate } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  mine.commit('Mine');
  const once = quote(join(box.root, 'failed-once'));
  const git = loggingGit(box, `if [ "$1" = for-each-ref ] && mkdir ${once} 2>/dev/null; then exit 128; fi`);
  const { engine } = await open(mine, { gitPath: git.path });

  const reports = await pushWithQuestions(engine, { refspecs: ['+main'] }, { ask: () => assert.fail('asked') });

  assert.deepEqual([reports.map(({ outcome }) => outcome), remote.oid('main')], [['failed'], theirs]);
});

test('a preview of a repair shows each step and changes nothing', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  mine.commit('Mine');
  const report = await repository.push();
  const before = stateOf(mine);

  const { steps } = await fix(repository, report, 'rebaseAndPush', { dryRun: true });

  assert.deepEqual(
    steps.map((step) => [step.operation, step.request.dryRun, verdicts(step)]),
    [
      ['update', true, { [MAIN]: 'forced' }],
      ['push', true, { [MAIN]: 'fast-forward' }],
    ],
  );
  assert.deepEqual([stateOf(mine), remote.oid('main'), await repository.history()], [before, theirs, [report]]);
});
