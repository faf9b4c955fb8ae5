// A teammate has forced a commit away. It goes back to the server only if I say so.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Repo } from '../../support/git';
import { MAIN, open, publish, republish, stage, verdicts, type Scene } from '../journal/ledger';
import { fix, log, startWork, stateOf, subjects } from './evidence';

const hasSecret = (repo: Repo) => repo.git('log', '--all', '--format=', '--name-only').includes('secret.env');

/** I build on the teammate's secret, which is then forced away. `since` is what the teammate pushes afterwards. */
function loseSecret({ mine, teammate }: Scene, ...since: string[]): void {
  publish(teammate, 'Secret', 'main', { 'secret.env': 'key\n' });
  mine.git('pull', '--quiet');
  mine.commit('Mine');
  teammate.git('reset', '--quiet', '--hard', 'HEAD~');
  for (const subject of since) teammate.commit(subject);
  teammate.git('push', '--quiet', '--force');
}

for (const remedy of ['rebaseAndPush', 'mergeAndPush']) {
  for (const answer of [undefined, 'drop', 'keep']) {
    test(`${remedy} asks about the secret, and ${answer ?? 'no answer'} decides`, async (t) => {
      const scene = await stage(t);
      const { mine, remote, repository } = scene;
      loseSecret(scene, 'Clean');
      const report = await repository.push();
      const before = stateOf(mine);

      const { last, questions } = await fix(repository, report, remedy, { answers: { 'removed-there': answer } });

      assert.deepEqual(
        questions.map((question) => [question.kind, subjects(question), question.choices]),
        [['removed-there', ['Secret'], ['drop', 'keep']]],
      );
      assert.deepEqual([last.outcome, hasSecret(remote)], [answer ? 'ok' : 'cancelled', answer === 'keep']);
      if (answer === 'drop') assert.deepEqual(log(remote), ['Mine', 'Clean']);
      if (!answer) assert.deepEqual(stateOf(mine), before);
    });
  }
}

for (const trace of ['the clone', 'the history', 'a merge of mine']) {
  test(`it asks when only ${trace} shows that the remote had the commit`, async (t) => {
    const { box, remote, teammate } = await stage(t);
    const early = box.clone('early', '--config=core.logAllRefUpdates=false');
    publish(teammate, 'Secret', 'main', { 'secret.env': 'key\n' });
    const mine = trace === 'the clone' ? box.clone('late') : early;
    if (trace === 'a merge of mine') mine.commit('Earlier');
    mine.git('pull', '--quiet', '--no-rebase');
    mine.config('pull.rebase', 'merges');
    mine.commit('Mine');
    republish(teammate, 'Clean', 'main', { 'secret.env': null });
    const repository = await open(mine);
    await repository.fetch();
    if (trace === 'the clone') await repository.clearHistory();

    const { asked } = await fix(repository, await repository.push(), 'rebaseAndPush', {
      answers: { 'removed-there': 'drop' },
    });

    assert.deepEqual([asked, hasSecret(remote), log(remote)[0]], [['removed-there'], false, 'Mine']);
  });
}

test('it asks though I have amended the commit, which gave it another id', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  publish(teammate, 'Secret', 'main', { 'secret.env': 'key\n' });
  mine.git('pull', '--quiet');
  mine.git('commit', '--quiet', '--amend', '--no-edit');
  mine.commit('Mine');
  republish(teammate, 'Clean', 'main', { 'secret.env': null });

  const { questions } = await fix(repository, await repository.push(), 'mergeAndPush', {
    answers: { 'removed-there': 'drop' },
  });

  assert.deepEqual([questions.map(subjects), log(remote), hasSecret(remote)], [[['Secret']], ['Mine', 'Clean'], false]);
});

test('a retry that has become a fast-forward asks too', async (t) => {
  const scene = await stage(t);
  const { remote, teammate, repository } = scene;
  loseSecret(scene, 'Clean');
  const report = await repository.push();
  teammate.git('push', '--quiet', '--force', 'origin', 'HEAD~:main');

  assert.deepEqual([(await fix(repository, report, 'retry')).asked, log(remote)], [['removed-there'], []]);
  await fix(repository, report, 'retry', { answers: { 'removed-there': 'drop' } });

  assert.deepEqual(log(remote), ['Mine']);
});

test('the retry of a push that reached nobody asks too', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  loseSecret(scene);
  mine.config('remote.origin.url', `${remote.path}-away`);
  const report = await repository.push();
  mine.config('remote.origin.url', remote.path);
  mine.git('fetch', '--quiet');

  assert.deepEqual([(await fix(repository, report, 'retry')).asked, hasSecret(remote)], [['removed-there'], false]);
});

for (const then of ['finish and undo', 'abort and amend', 'finish and reset']) {
  test(`I drop the secret, meet a conflict, and ${then}: Continue does not send it back`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, teammate, repository } = scene;
    loseSecret(scene, 'Clean');
    const own = mine.amend('Mine', { 'secret.env': 'another key\n' });
    const report = await repository.push();
    teammate.git('push', '--quiet', '--force', 'origin', 'HEAD~:main');
    const { last: update } = await fix(repository, report, 'rebaseAndPush', {
      answers: { 'removed-there': 'drop', conflict: 'proceed' },
    });

    if (then === 'abort and amend') {
      mine.git('rebase', '--abort');
      mine.amend('Amended');
    } else {
      mine.git('rm', '--quiet', 'secret.env');
      mine.git('rebase', '--continue');
      if (then === 'finish and undo') await repository.undo(update.id);
      else await repository.history().then(() => mine.git('reset', '--quiet', '--hard', own));
    }
    const { asked } = await fix(repository, update, 'continueUpdate');

    assert.deepEqual([asked, hasSecret(remote)], [then === 'finish and reset' ? ['removed-there'] : [], false]);
  });
}

test('with several push URLs, a commit that is dropped while I resolve a conflict does not go back', async (t) => {
  const { box, mine, remote, teammate, repository } = await stage(t);
  publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n' });
  publish(teammate, 'Secret', 'main', { 'secret.env': 'key\n' });
  mine.config('remote.origin.pushurl', remote.path, box.clone('second.git', '--bare').path);
  mine.commit('Mine', { 'both.txt': 'mine\n' });
  const { last: update } = await fix(repository, await repository.push(), 'rebaseAndPush', {
    ref: MAIN,
    answers: { conflict: 'proceed' },
  });
  remote.setRefs([MAIN], 'main~');
  mine.git('add', 'both.txt');

  assert.deepEqual(
    [(await fix(repository, update, 'continueUpdate')).asked, hasSecret(remote)],
    [['removed-there'], false],
  );
});

for (const [meanwhile, cause] of [
  ['drops the commit that I rebased onto', 'stale-lease'],
  ['adds another', 'fetch-first'],
]) {
  test(`between my rebase and my push the remote ${meanwhile}: it is refused`, async (t) => {
    const { mine, remote, teammate, repository } = await stage(t);
    publish(teammate, 'Secret', 'main', { 'secret.env': 'key\n' });
    mine.commit('Mine');
    const report = await repository.push();
    const moving = repository.onDidReport(() => {
      moving.dispose();
      if (cause === 'fetch-first') publish(teammate, 'Later');
      else remote.setRefs([MAIN], 'main~');
    });

    const { last } = await fix(repository, report, 'rebaseAndPush');

    assert.deepEqual(verdicts(last), { [MAIN]: `rejected: ${cause}` });
    const { asked } = await fix(repository, last, 'rebaseAndPush', { answers: { 'removed-there': 'drop' } });
    assert.deepEqual(
      [asked, log(remote)],
      cause === 'fetch-first' ? [[], ['Mine', 'Later', 'Secret']] : [['removed-there'], ['Mine']],
    );
  });
}

for (const [change, files, isCopy] of [
  ['only its message', {}, true],
  ['only whitespace', { 'a.txt': '  a\n' }, false],
  ['only a line end', { 'a.txt': 'a\r\n' }, false],
  ['and adds a file', { 'more.txt': 'more\n' }, false],
] as const) {
  test(`the teammate amends my pushed commit, ${change}: it is ${isCopy ? 'an exact copy' : 'no copy'}`, async (t) => {
    const { mine, teammate, repository } = await stage(t);
    publish(mine, 'Pushed', 'main', { 'a.txt': 'a\n' });
    teammate.git('pull', '--quiet');
    republish(teammate, isCopy ? 'Reworded' : 'Pushed', 'main', files);
    mine.commit('Mine');
    const report = await repository.push({ refspecs: ['main'] });

    const [force] = (await fix(repository, report, 'forceWithLease')).questions;
    const { asked } = await fix(repository, report, 'rebaseAndPush');

    assert.deepEqual([force?.commits[0]?.fate === 'same', force?.returning?.length], [isCopy, isCopy ? undefined : 1]);
    assert.deepEqual([asked, log(mine)], isCopy ? [[], ['Mine', 'Reworded']] : [['removed-there'], ['Mine', 'Pushed']]);
  });
}

test('after I undo a repair, the same repair is on offer again and asks nothing', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  mine.commit('Mine', { 'mine.txt': 'mine\n' });
  startWork(mine);
  const before = stateOf(mine);

  for (const remedy of ['mergeAndPush', 'rebaseAndPush']) {
    const report = await repository.push();
    assert.deepEqual(await repository.remedies(report.id, MAIN), ['rebaseAndPush', 'mergeAndPush', 'forceWithLease']);
    const { last, asked } = await fix(repository, report, remedy);
    const unanswered = await repository.undoFlow(last.id);
    assert.deepEqual([asked, unanswered.at(-1)?.outcome, remote.oid('main')], [[], 'cancelled', mine.oid('main')]);

    const undone = await repository.undoFlow(last.id, { ask: async () => 'proceed' });

    assert.deepEqual(
      [undone.map(({ side }) => side), stateOf(mine), remote.oid('main')],
      [['remote', 'local'], before, theirs],
    );
  }
});
