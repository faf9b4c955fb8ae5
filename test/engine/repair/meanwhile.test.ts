// A repair or a retry comes later than what the user saw, and the repository does not stand still in between.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readOverview } from '../../../src/engine/standing/overview';
import { gate, httpServer } from '../../support/git';
import { MAIN, open, publish, stage, verdicts } from '../journal/ledger';
import { fix, PROCEED, subjects } from './evidence';

test('I switch branches while a repair asks the remote: the pushed branch is rebased, and no other', async (t) => {
  const { box, mine, teammate, repository } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  const own = mine.commit('Mine');
  const report = await repository.push();
  const asking = gate(box, { firstOnly: true });
  mine.config('remote.origin.uploadpack', asking.uploadPack);

  const repairing = fix(repository, report, 'rebaseAndPush');
  await asking.reached;
  mine.git('switch', '--quiet', '--create', 'other');
  asking.open();

  assert.equal((await repairing).last.outcome, 'ok');
  assert.deepEqual([mine.oid('main^'), mine.oid('other')], [theirs, own]);
  assert.equal(mine.git('branch', '--show-current'), 'other');
});

for (const source of ['HEAD', '@', 'HEAD~0']) {
  for (const failure of ['before any row', 'with a row'] as const) {
    test(`a push of ${source} fails ${failure}: its retry from another branch sends the same commit`, async (t) => {
      const { mine, remote, repository } = await stage(t);
      const meant = mine.commit('Meant');
      if (failure === 'with a row') remote.hook('pre-receive', 'exit 1');
      else mine.config('remote.origin.url', `${remote.path}-moved`);
      const report = await repository.push({ refspecs: [`${source}:${MAIN}`] });
      assert.equal(report.outcome, 'failed');
      remote.hook('pre-receive', 'exit 0');
      mine.config('remote.origin.url', remote.path);
      mine.git('switch', '--quiet', '--create', 'private');
      mine.commit('Private');

      await fix(repository, report, 'retry');

      assert.deepEqual(remote.refs(), { [MAIN]: meant });
    });
  }
}

test('a deletion that I dismissed does not go along with a force of the same atomic push', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  remote.setRefs(['refs/heads/old'], 'main');
  const own = mine.commit('Mine');
  const refused = await repository.push({ refspecs: ['main', ':old'], atomic: true });
  await repository.dismiss(refused.id, ['refs/heads/old']);

  await fix(repository, refused, 'forceWithLease', { answers: PROCEED });

  assert.deepEqual(remote.refs(), { [MAIN]: own, 'refs/heads/old': theirs });
});

test('after two forces, rebasing my own commits shows all that goes, and asks again after a third', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  for (const subject of ['First', 'Second', 'Third']) publish(teammate, subject);
  mine.git('pull', '--quiet');
  const own = mine.commit('Mine');
  const rewind = () => {
    teammate.git('reset', '--quiet', '--hard', 'HEAD~');
    teammate.git('push', '--quiet', '--force');
    return repository.fetch();
  };
  const report = await rewind();
  await rewind();

  let answered = 0;
  const dropOnce = async () => (answered++ === 0 ? (await rewind(), 'drop') : undefined);
  const { last, questions } = await fix(repository, report, 'rebaseOwnCommits', {
    answers: { 'removed-there': dropOnce },
  });

  assert.deepEqual(questions.map(subjects), [
    ['Third', 'Second'],
    ['Third', 'Second', 'First'],
  ]);
  assert.deepEqual([last.outcome, mine.oid('main')], ['cancelled', own]);
});

test('a push without options also leaves out those of the configuration', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.config('push.pushOption', 'ci.skip');
  const own = mine.commit('Mine');
  const report = await repository.push();
  assert.equal(report.problem?.cause, 'push-options-unsupported');

  await fix(repository, report, 'pushWithoutOptions');

  assert.equal(remote.oid('main'), own);
});

test('the preview of a push to a URL with a password can be applied, and neither report holds it', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  const server = await httpServer(box, { auth: { username: 'you', password: 'sesame' } });
  const own = mine.commit('Mine');
  const url = server.url().replace('://', '://you:sesame@');
  const preview = await repository.push({ remote: url, refspecs: ['main'], dryRun: true });

  const applied = await repository.apply(preview);

  assert.deepEqual([verdicts(applied), remote.oid('main')], [{ [MAIN]: 'fast-forward' }, own]);
  assert.doesNotMatch(JSON.stringify([preview, applied, await repository.history()]), /sesame/);
});

test('a branch that I publish from a single-branch clone has an upstream, though no tracking ref', async (t) => {
  const { box } = await stage(t);
  const narrow = box.clone('narrow', '--single-branch');
  narrow.git('switch', '--quiet', '--create', 'topic');
  const repository = await open(narrow);

  await repository.push({ setUpstream: true });

  const topic = (await readOverview(repository.worktree)).branches.find(({ isCurrent }) => isCurrent);
  assert.deepEqual(topic?.upstream, { remote: 'origin', ref: 'refs/heads/topic' });
});
