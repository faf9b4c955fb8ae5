import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { remediesFor, remediesForReport } from '../../../src/engine/remedies/table';
import { MAIN, open, publish, recorded, republish, rowOf, stage, TOPIC, verdicts } from '../journal/ledger';
import { examine, fix, log, PROCEED, stageWithWork, subjects } from './evidence';

for (const how of ['rebase', 'merge'] as const) {
  test(`the remote has commits I lack: ${how} and push, without FETCH_HEAD`, async (t) => {
    const { mine, remote, teammate, repository, run } = await stageWithWork(t);
    const theirs = publish(teammate, 'Theirs');
    const own = mine.commit('Mine');
    writeFileSync(join(mine.gitDir, 'FETCH_HEAD'), `${own}\t\tbranch 'decoy' of elsewhere\n`);
    const [refs, fetchHead] = [mine.refs(), mine.fetchHead()];
    const report = await repository.push();

    const { row, evidence, remedies } = await examine(repository, report, MAIN);

    assert.deepEqual([row.cause, remedies], ['fetch-first', ['rebaseAndPush', 'mergeAndPush', 'forceWithLease']]);
    assert.deepEqual([subjects(evidence.dropped), subjects(evidence.added)], [['Theirs'], ['Mine']]);
    assert.deepEqual([evidence.dropped.commits[0]?.author, mine.refs()], ['Teammate', refs]);
    const { steps, asked } = await run(report, `${how}AndPush`, { ref: MAIN });
    assert.deepEqual(
      [asked, steps.map(({ operation, outcome, partOf }) => [operation, outcome, partOf])],
      [
        [],
        [
          ['update', 'ok', undefined],
          ['push', 'ok', steps[0]!.id],
        ],
      ],
    );
    assert.deepEqual((await repository.history()).slice(0, 2), steps.toReversed());
    assert.equal(remote.git('log', '-1', '--format=%P'), how === 'rebase' ? theirs : `${own} ${theirs}`);
    assert.deepEqual([remote.oid('main'), mine.fetchHead()], [mine.oid('main'), fetchHead]);
    assert.equal(rowOf(await recorded(repository, report), MAIN).settled, 'resolved');
  });
}

test('no rebase is offered that would leave a tag of the same push on no branch', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  publish(teammate, 'Theirs');
  mine.git('tag', 'older');
  mine.commit('Mine');
  mine.git('tag', '--annotate', '--message=Release', 'v1');
  const pushWith = (tag: string) => repository.push({ refspecs: ['main', tag], atomic: true });
  assert.equal((await examine(repository, await pushWith('older'), MAIN)).remedies[0], 'rebaseAndPush');
  const report = await pushWith('v1');

  assert.deepEqual((await examine(repository, report, MAIN)).remedies.slice(0, 2), ['mergeAndPush', 'forceWithLease']);
  await run(report, 'mergeAndPush', { ref: MAIN });
  assert.equal(remote.git('tag', '--merged', 'main'), 'v1');
});

test('I amended and rebased: the review tells the copies from the losses, and only a force is offered', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const [, picked] = [mine.commit('Dropped'), mine.commit('Reworded')];
  const last = publish(mine, 'Amended');
  mine.git('reset', '--quiet', '--hard', 'HEAD~3');
  mine.git('cherry-pick', picked);
  mine.amend('New words');
  mine.git('cherry-pick', last);
  mine.write({ 'README.md': 'Changed in the amend' });
  mine.git('commit', '--quiet', '--all', '--amend', '--no-edit');
  const wanted = mine.oid('main');
  const report = await repository.push();

  const { row, evidence, remedies } = await examine(repository, report, MAIN);

  assert.deepEqual([row.cause, evidence.rewritten, remedies], ['non-fast-forward', true, ['forceWithLease']]);
  const survival = evidence.dropped.commits.map(({ subject, survives }) => `${subject} ${survives}`);
  assert.deepEqual(survival, ['Amended false', 'Reworded true', 'Dropped false']);
  assert.match((await run(report, 'rebaseAndPush')).last.problem?.message ?? '', /bring them back/);
  const { last: forced } = await run(report, 'forceWithLease', { answers: PROCEED });
  assert.deepEqual([verdicts(forced), forced.request.leases], [{ [MAIN]: 'forced' }, { [MAIN]: last }]);
  assert.deepEqual([remote.oid('main'), mine.oid('main')], [wanted, wanted]);
});

test('a force is refused when either side has moved since the review', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  publish(teammate, 'Shown');
  mine.commit('Mine');
  const report = await repository.push();
  const whileAsked = (act: () => unknown) => ({ answers: { force: () => (act(), 'proceed') } });
  const pushUnseen = () => (publish(teammate, 'Not shown'), mine.git('fetch', '--quiet'));

  const { last: stale, questions } = await fix(repository, report, 'forceWithLease', whileAsked(pushUnseen));

  assert.deepEqual(
    questions.map(({ commits }) => commits.map(({ subject }) => subject)),
    [['Shown']],
  );

  const { row, evidence, remedies } = await examine(repository, stale, MAIN);
  assert.deepEqual([row.cause, evidence.staleLease, remedies[0]], ['stale-lease', 'moved', 'reviewAgain']);
  assert.deepEqual(subjects(evidence.dropped), ['Not shown', 'Shown']);
  const looked = await run(stale, 'reviewAgain');
  assert.deepEqual(
    looked.last.messages.map((line) => line.slice(line.indexOf(' ') + 1)),
    ['Not shown', 'Shown'],
  );
  const moved = await fix(
    repository,
    stale,
    'forceWithLease',
    whileAsked(() => mine.commit('Not reviewed')),
  );
  assert.equal(moved.last.problem?.cause, 'ref-moved');
  assert.equal((await run(stale, 'forceWithLease')).last.outcome, 'cancelled');
  assert.equal(remote.oid('main'), teammate.oid('main'));

  await run(stale, 'forceWithLease', { answers: PROCEED });
  assert.deepEqual(log(remote), ['Not reviewed', 'Mine']);
});

test('a lease on a branch that was deleted: the force creates it again', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const pushed = publish(mine, 'Draft', 'topic');
  remote.git('update-ref', '-d', TOPIC);
  const final = mine.amend('Final');
  const report = await repository.push({ refspecs: ['main:topic'], leases: { [TOPIC]: pushed } });

  const { evidence, remedies } = await examine(repository, report, TOPIC);

  assert.deepEqual([evidence.staleLease, remedies], ['deleted', ['reviewAgain', 'forceWithLease']]);
  await run(report, 'forceWithLease', { answers: PROCEED });
  assert.equal(remote.oid('topic'), final);
});

test('a lease on a branch that a single-branch clone never tracked', async (t) => {
  const { box, remote, teammate } = await stage(t);
  publish(teammate, 'Theirs', 'topic');
  const narrow = box.clone('narrow', '--single-branch');
  narrow.commit('Mine');
  const repository = await open(narrow);
  const report = await repository.push({ refspecs: ['main:topic'], leases: { [TOPIC]: '' } });

  const { evidence } = await examine(repository, report, TOPIC);

  assert.deepEqual([evidence.staleLease, subjects(evidence.dropped)], ['untracked', ['Theirs']]);
  await fix(repository, report, 'rebaseAndPush');
  assert.deepEqual(log(remote, 'topic'), ['Mine', 'Theirs']);
});

test('the tag exists: both targets are shown, and it is replaced under a lease', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  teammate.commit('Theirs');
  for (const repo of [teammate, mine]) repo.git('tag', '--message=Release', 'v1');
  teammate.git('push', '--quiet', 'origin', 'v1');
  const report = await repository.push({ refspecs: ['v1'] });

  const { row, evidence, remedies } = await examine(repository, report, 'refs/tags/v1');

  assert.deepEqual([row.cause, remedies], ['tag-exists', ['replaceTag', 'skip']]);
  assert.deepEqual([evidence.current, evidence.wanted], [teammate.oid('v1'), mine.oid('v1')]);
  const { last: replaced } = await run(report, 'replaceTag', { answers: PROCEED });
  assert.equal(remote.oid('v1'), mine.oid('v1'));
  await repository.undo(replaced.id);
  assert.equal(remote.oid('v1'), teammate.oid('v1'));
});

for (const remedy of ['rebaseAndPush', 'pushTheRest']) {
  test(`an atomic failure: ${remedy} keeps the options`, async (t) => {
    const { mine, remote, teammate, repository, run } = await stageWithWork(t);
    publish(teammate, 'Theirs');
    remote.config('receive.advertisePushOptions', 'true');
    remote.hook('post-receive', 'echo "option $GIT_PUSH_OPTION_0"');
    mine.setRefs([TOPIC, 'refs/tags/v1'], mine.commit('Mine'));
    const report = await repository.push({ refspecs: ['main', 'topic', 'v1'], atomic: true, pushOptions: ['ci.skip'] });

    assert.deepEqual([rowOf(report, TOPIC).blockedBy, remediesFor(report, rowOf(report, TOPIC))], [[MAIN], []]);
    assert.deepEqual(remediesForReport(report), ['retry', 'pushTheRest']);
    const { last: retried } = await run(report, remedy);

    assert.deepEqual([retried.outcome, retried.request.atomic, retried.messages], ['ok', true, ['option ci.skip']]);
    assert.deepEqual(log(remote), remedy === 'rebaseAndPush' ? ['Mine', 'Theirs'] : ['Theirs']);
    assert.deepEqual([remote.oid('topic'), remote.oid('v1')], [mine.oid('topic'), mine.oid('v1')]);
    const settled = (await recorded(repository, report)).refs.filter((row) => row.settled === 'resolved');
    assert.equal(settled.length, remedy === 'rebaseAndPush' ? 3 : 2);
  });
}

test('a repair on an outdated row works from how things stand now', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  publish(teammate, 'Withdrawn');
  mine.git('fetch', '--quiet');
  mine.commit('Mine');
  const first = await repository.push();
  await repository.push();
  republish(teammate, 'Replacement');
  mine.hook('pre-push', 'exit 1');
  const integrate = async () => (await fix(repository, first, 'rebaseAndPush', { ref: MAIN })).steps[0]!;

  await integrate();
  assert.deepEqual(log(mine), ['Mine', 'Replacement']);

  const done = mine.oid('main');
  assert.deepEqual([(await integrate()).refs[0]?.status, mine.oid('main')], ['up-to-date', done]);

  mine.git('branch', '--move', 'renamed');
  assert.equal((await integrate()).problem?.cause, 'no-such-ref');
});

test('a row that was not refused cannot be forced', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const before = remote.oid('main');
  mine.commit('Mine');
  const report = await repository.push({ refspecs: ['main:topic'] });

  const { problem } = (await fix(repository, report, 'forceWithLease', { ref: TOPIC, answers: PROCEED })).last;

  assert.deepEqual([problem?.cause, remote.oid('main')], ['bad-request', before]);
});
