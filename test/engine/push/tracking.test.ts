import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { PushRequest } from '../../../src/engine';
import { askAgain } from '../../../src/engine/operations/push/ask-again';
import { httpServer, quote, sandbox, type Repo, type Sandbox } from '../../support/git';
import { passOn, relayTo, serve } from './gateway';
import { MAIN, open, teammatePushes, TOPIC, verdicts } from './support';

const TRACKING = 'refs/remotes/origin/topic';

function notesOf(repo: Repo) {
  const upstreams = repo.git('config', '--get-regexp', '^branch\\.').split('\n').sort();
  return { tracking: repo.refs('refs/remotes'), upstreams };
}

/** A gateway that lets each push through, and then answers 504. While `down`, it answers nothing else after that. */
async function behindSlowGateway(box: Sandbox) {
  const { port } = await httpServer(box);
  const gateway = { goesDown: false, isDown: false };
  const origin = await serve(box, (request, response) => {
    if (gateway.isDown) return void response.writeHead(502).end();
    if (!request.url?.endsWith('/git-receive-pack')) return relayTo(port)(request, response);
    gateway.isDown = gateway.goesDown;
    passOn(request, port, (answer) => answer.resume().on('end', () => response.writeHead(504).end()));
  });
  box.mine.config('remote.origin.url', `${origin}/remote.git`);
  return gateway;
}

const CASES: [string, string[], PushRequest, (box: Sandbox) => void][] = [
  [
    'a branch that the server has already',
    ['--set-upstream', 'origin', '+topic'],
    { refspecs: ['+topic'], setUpstream: true },
    ({ remote }) => remote.setRefs([TOPIC]),
  ],
  [
    'a tracking ref that is out of date, beside a new branch',
    ['--set-upstream', 'origin', 'topic', 'main:other'],
    { refspecs: ['topic', 'main:other'], setUpstream: true },
    ({ mine, remote }) => {
      remote.setRefs([TOPIC]);
      mine.setRefs([TRACKING], mine.git('commit-tree', '-m', 'Old', 'main^{tree}'));
    },
  ],
  [
    'the deletion of a branch that is gone already',
    ['origin', `:${TOPIC}`],
    { refspecs: [`:${TOPIC}`] },
    ({ mine }) => mine.setRefs([TRACKING]),
  ],
  [
    'two URLs, of which one has the branch already',
    ['--set-upstream', 'origin', 'topic', 'main:other'],
    { refspecs: ['topic', 'main:other'], setUpstream: true },
    (box) => {
      box.mine.config('remote.origin.pushurl', box.remote.path, box.clone('second.git', '--bare').path);
      box.remote.setRefs([TOPIC]);
    },
  ],
];

for (const [what, args, request, stage] of CASES) {
  test(`an applied preview leaves the tracking refs and upstreams that git would: ${what}`, async (t) => {
    const [ours, gits] = [sandbox(t), sandbox(t)];
    for (const box of [ours, gits]) {
      box.mine.git('branch', 'topic');
      stage(box);
    }
    const before = notesOf(ours.mine);
    const repository = await open(ours.mine);
    const preview = await repository.push({ ...request, dryRun: true });
    assert.deepEqual(notesOf(ours.mine), before);

    assert.equal((await repository.apply(preview)).outcome, 'ok');
    gits.mine.git('push', ...args);
    assert.notDeepEqual(notesOf(gits.mine), before);
    assert.deepEqual([notesOf(ours.mine), ours.remote.refs()], [notesOf(gits.mine), gits.remote.refs()]);
  });
}

test('an old preview does not take back what a fetch has learnt since', async (t) => {
  const box = sandbox(t);
  box.remote.setRefs([TOPIC]);
  const repository = await open(box.mine);
  const preview = await repository.push({ refspecs: ['main:topic'], dryRun: true });
  const theirs = teammatePushes(box, 'topic');
  box.mine.git('fetch', '--quiet');
  await repository.apply(preview);
  assert.deepEqual([box.mine.oid(TRACKING), box.remote.oid(TOPIC)], [theirs, theirs]);
});

for (const goesDown of [false, true]) {
  test(`a first push that arrives behind a 504 gets its upstream, ${goesDown ? 'once asked again' : 'at once'}`, async (t) => {
    const box = sandbox(t);
    const gateway = Object.assign(await behindSlowGateway(box), { goesDown });
    box.mine.git('switch', '--quiet', '--create', 'topic');
    const ours = box.mine.commit('Mine');
    const repository = await open(box.mine);
    let report = await repository.push({ setUpstream: true });
    if (goesDown) {
      assert.deepEqual([verdicts(report), box.mine.refs(TRACKING)], [{ topic: 'remote-failure connection-lost' }, {}]);
      gateway.isDown = false;
      report = await askAgain(repository.engine, report, {});
    }
    assert.deepEqual([report.outcome, verdicts(report)], ['ok', { topic: 'new' }]);
    assert.deepEqual([box.mine.oid('topic@{upstream}'), box.remote.oid(TOPIC)], [ours, ours]);
  });
}

test('applying the deletion of a hidden ref fails, as the push would', async (t) => {
  const { mine, remote } = sandbox(t);
  remote.setRefs([TOPIC]);
  remote.config('transfer.hideRefs', TOPIC);
  const repository = await open(mine);
  const report = await repository.apply(await repository.push({ refspecs: [`:${TOPIC}`], dryRun: true }));
  assert.deepEqual([report.outcome, verdicts(report)], ['failed', { topic: 'remote-rejected hidden-ref' }]);
  assert.deepEqual(Object.keys(remote.refs()), [MAIN, TOPIC]);
});

test('a ref that has appeared since its deletion was previewed stays', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  const preview = await repository.push({ refspecs: [`:${TOPIC}`], dryRun: true });
  remote.setRefs([TOPIC]);
  assert.deepEqual(verdicts(await repository.apply(preview)), { topic: 'rejected stale-lease' });
  assert.deepEqual(Object.keys(remote.refs()), [MAIN, TOPIC]);
});

test('a preview runs no hook, here or there, from a file or from the configuration', async (t) => {
  const { mine, remote, root } = sandbox(t);
  const log = join(root, 'hook-ran');
  mine.commit('Mine');
  remote.setRefs([TOPIC, 'refs/heads/level']);
  const script = `echo "$0" >>${quote(log)}`;
  for (const repo of [mine, remote]) {
    const events = ['pre-push', 'reference-transaction', 'pre-receive', 'update', 'post-receive', 'post-update'];
    for (const event of events) repo.hook(event, script);
    repo.config('hook.log.command', script);
    repo.config('hook.log.event', 'pre-push', 'reference-transaction');
  }
  const repository = await open(mine);
  const request = { refspecs: ['+main', ':topic', 'main~:refs/heads/level'], setUpstream: true, dryRun: true };
  const preview = await repository.push(request);
  assert.deepEqual([preview.outcome, existsSync(log)], ['ok', false]);
  await repository.apply(preview);
  assert.ok(existsSync(log));
});
