import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import type { Controls } from '../../../src/engine/model/requests';
import { httpServer, until, type HttpFault, type HttpServer } from '../../support/git';
import { MAIN, publish, TOPIC, verdicts } from '../journal/ledger';
import {
  assertClean,
  assertNextFetchWorks,
  assertNextPushWorks,
  assertTrue,
  everyPushed,
  FORCE_AND_DELETE,
  IS_POSIX,
  PRUNE,
  stageFetch,
  stagePush,
  type Scene,
} from './support';

type Ending = 'connection-lost' | 'stalled' | 'cancelled';

async function serve({ box, mine }: Scene, fault: HttpFault): Promise<HttpServer> {
  const server = await httpServer(box, { fault });
  mine.config('remote.origin.url', server.url());
  return server;
}

/** The server recovers as soon as the fault has struck, so that only one request meets it. */
async function meetFault(server: HttpServer, ending: Ending, run: (controls: Controls) => Promise<Report>) {
  const cancel = new AbortController();
  const running = run({ signal: cancel.signal, stallTimeoutMs: ending === 'stalled' ? 1500 : undefined });
  await until(() => server.requests.some(({ fault }) => fault), 'the fault to strike');
  server.fault = undefined;
  if (ending === 'cancelled') cancel.abort();
  return running;
}

if (IS_POSIX) {
  for (const [fault, ending] of [
    ['cut-mid-pack', 'connection-lost'],
    ['hang', 'stalled'],
    ['hang-mid-pack', 'stalled'],
    ['hang-mid-pack', 'cancelled'],
  ] as const) {
    test(`a fetch that meets ${fault} ends as ${ending}`, async (t) => {
      const scene = await stageFetch(t);
      publish(scene.teammate, 'Large', 'main', { 'large.txt': randomBytes(200_000).toString('hex') });
      const server = await serve(scene, fault);

      const report = await meetFault(server, ending, (controls) => scene.repository.fetch({ ...PRUNE, ...controls }));

      assert.deepEqual([report.problem?.cause, report.refs], [ending, []]);
      assert.deepEqual([scene.mine.refs(), scene.mine.fetchHead()], [scene.before, scene.fetchHead]);
      await assertClean(scene);
      await assertNextFetchWorks(scene);
    });
  }

  const PUSHED = { [MAIN]: 'forced', [TOPIC]: 'deleted' };
  for (const [fault, ending, rows] of [
    ['cut-before-commit', 'connection-lost', everyPushed('rejected: connection-lost')],
    ['hang-after-commit', 'stalled', PUSHED],
    ['hang-after-commit', 'cancelled', PUSHED],
  ] as const) {
    test(`a push that meets ${fault} and is ${ending} learns what arrived`, async (t) => {
      const scene = await stagePush(t);
      const server = await serve(scene, fault);

      const report = await meetFault(server, ending, (controls) =>
        scene.repository.push({ ...FORCE_AND_DELETE, ...controls }),
      );

      assert.deepEqual(verdicts(report), rows);
      assertTrue(report, scene.before, scene.remote);
      await assertClean(scene);
      await assertNextPushWorks(scene);
    });
  }
}
