import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createServer, request } from 'node:http';
import { test } from 'node:test';
import { httpServer, procReceive, type Sandbox } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';
import { MAIN, publish, stage, TOPIC } from '../journal/ledger';
import { type } from '../outside/terminal';
import { repair, steps } from './support';

/** Content that does not compress. */
const noise = (kilobytes: number) => randomBytes(kilobytes * 1000);

/** The remote over HTTP, behind a proxy that takes no larger request than this. */
async function urlBehindProxy(box: Sandbox, maxBytes: number, status = 413): Promise<string> {
  const url = new URL((await httpServer(box)).url());
  const { origin } = url;
  const proxy = createServer((incoming, response) => {
    const { method, headers } = incoming;
    if (Number(headers['content-length']) > maxBytes)
      incoming.resume().on('end', () => response.writeHead(status).end());
    else
      incoming.pipe(
        request(origin + incoming.url, { method, headers, agent: false }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
        ),
      );
  });
  url.port = String((await listenOnLoopback(box, proxy)).port);
  return url.href;
}

test('pushInParts sends the same commits in steps that the server takes, then the tag', async (t) => {
  const { mine, teammate, remote, repository } = await stage(t);
  mine.commit('Before the merge');
  publish(teammate, 'Theirs');
  mine.git('pull', '--quiet', '--no-rebase');
  for (const name of 'abcdef') mine.commit(name, { [name]: noise(10) });
  mine.git('tag', 'v1');
  const tip = mine.oid('main');
  remote.config('receive.maxInputSize', '25000');
  const atomic = await repository.push({ refspecs: ['main', 'v1'], atomic: true });
  assert.ok(!(await repository.remedies(atomic.id, MAIN)).includes('pushInParts'));
  const refused = await repository.push({ refspecs: ['main', 'v1'] });
  assert.equal((await repository.remedies(refused.id, MAIN))[0], 'pushInParts');

  const { reports, questions, last } = await repair(repository, refused, { remedy: 'pushInParts' });

  assert.deepEqual([last.outcome, questions, mine.oid('main')], ['ok', [], tip]);
  assert.deepEqual(remote.refs(), { [MAIN]: tip, 'refs/tags/v1': tip });
  assert.ok(reports.every(({ operation }) => operation === 'push') && reports.length < 8, steps(reports).join());
  assert.deepEqual(await repository.engine.journal.listOpen(), []);
});

test('after HTTP 413 a new branch goes up in parts, as far as a commit that is too large alone', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  mine.config('remote.origin.url', await urlBehindProxy(box, 25_000));
  mine.git('switch', '--quiet', '--create', 'topic');
  for (const name of 'abc') mine.commit(name, { [name]: noise(10) });
  const refused = await repository.push({ refspecs: ['topic'], setUpstream: true });

  assert.equal((await repair(repository, refused, { remedy: 'pushInParts' })).last.outcome, 'ok');
  assert.deepEqual([remote.oid('topic'), mine.git('config', 'branch.topic.merge')], [mine.oid('topic'), TOPIC]);

  const fits = mine.commit('Fits', { d: noise(10) });
  mine.commit('Too large', { e: noise(40) });
  mine.commit('Later', { f: noise(15) });
  const { last } = await repair(repository, await repository.push(), { remedy: 'pushInParts' });
  assert.deepEqual([last.problem?.cause, remote.oid('topic')], ['large-file', fits]);
  assert.equal((await repository.remedies(last.id, TOPIC))[0], 'removeFile');
});

test('HTTP 400 to an upload is reported, from a terminal too, and the push goes up in parts', async (t) => {
  const scene = await stage(t);
  const { box, mine, remote, repository } = scene;
  mine.config('remote.origin.url', await urlBehindProxy(box, 25_000, 400));
  for (const name of 'abc') mine.commit(name, { [name]: noise(10) });
  assert.equal((await repository.push()).problem?.cause, 'upload-refused');

  const { report, output } = await type(scene, 'git push');

  assert.equal(report?.problem?.cause, 'upload-refused', output);
  assert.deepEqual(await repository.remedies(report.id), ['pushInParts', 'retry']);
  assert.equal((await repair(repository, report, { remedy: 'pushInParts' })).last.outcome, 'ok');
  assert.equal(remote.oid('main'), mine.oid('main'));
});

test("Azure's limit on a push is about the whole of it", async (t) => {
  const { mine, remote, repository } = await stage(t);
  for (const name of 'abc') mine.commit(name, { [name]: noise(1) });
  const words = 'TF402462: This push was rejected because its size is greater than the 5120 MB limit for pushes.';
  procReceive(remote, { answer: [`ng ${MAIN} ${words}`] });
  remote.config('receive.procReceiveRefs', 'refs/heads');

  const refused = await repository.push();

  assert.deepEqual(
    [refused.refs[0]?.cause, refused.refs[0]?.forge, refused.problem?.wholePush],
    ['large-file', 'azure', true],
  );
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['pushInParts', 'retry']);
});
