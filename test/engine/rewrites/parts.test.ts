import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createServer, request } from 'node:http';
import { test } from 'node:test';
import { httpServer, type Sandbox } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';
import { MAIN, publish, stage, TOPIC } from '../journal/ledger';
import { repair, steps } from './support';

/** Content that does not compress. */
const noise = (kilobytes: number) => randomBytes(kilobytes * 1000);

/** The remote over HTTP, behind a proxy that takes no larger request than this. */
async function urlBehindProxy(box: Sandbox, maxBytes: number): Promise<string> {
  const url = new URL((await httpServer(box)).url());
  const { origin } = url;
  const proxy = createServer((incoming, response) => {
    const { method, headers } = incoming;
    if (Number(headers['content-length']) > maxBytes) incoming.resume().on('end', () => response.writeHead(413).end());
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
