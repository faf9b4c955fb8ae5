import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { askpass, httpServer, quote, sandbox, type Owner } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';
import { BACKGROUND, MAIN, news, teammatePushes } from '../background/support';
import { open } from '../push/support';

const LENT = { username: '4711', password: `gho_lent %s\\n$HOME"'` };
const MOVED = { [MAIN]: 'fast-forward' };

/** A server that wants `auth` and has news, and an editor that lends `LENT` for that server. */
async function stage(t: Owner, auth = LENT) {
  const box = sandbox(t);
  teammatePushes(box);
  const server = await httpServer(box, { auth });
  box.mine.config('remote.origin.url', server.url());
  const asked: string[] = [];
  const lendSignIn = async (origin: string) => {
    asked.push(origin);
    return origin === new URL(server.url()).origin ? LENT : undefined;
  };
  /** A helper that knows no password, and writes down its environment and all that it is told. */
  const nosyHelper = `!f() { { echo "called to $1"; env; cat; } >>${quote(join(box.root, 'helper'))}; }; f`;
  return { box, mine: box.mine, server, asked, lendSignIn, nosyHelper };
}

function filesThatHold(root: string, ...texts: string[]): string[] {
  return readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => {
    const content = statSync(join(root, name)).isFile() ? readFileSync(join(root, name), 'latin1') : '';
    return texts.some((text) => content.includes(text));
  });
}

test('the background signs in with a lent token, which reaches no log, trace, history or other helper', async (t) => {
  const { box, mine, server, lendSignIn, nosyHelper } = await stage(t);
  box.globalConfig('credential.helper', nosyHelper);
  mine.config('credential.helper', 'store');
  mine.config(`credential.${server.url()}.helper`, nosyHelper);
  const traces = ['GIT_TRACE', 'GIT_TRACE_CURL', 'GIT_TRACE2_EVENT'].map((name) => [name, join(box.root, name)]);
  const env = { ...Object.fromEntries(traces), GIT_TRACE_REDACT: '0', GIT_TRACE2_CONFIG_PARAMS: 'credential.*' };
  const log: unknown[] = [];
  const repository = await open(mine, { env, lendSignIn, onCommand: (command) => log.push(command) });

  const report = await repository.fetch(BACKGROUND);
  assert.deepEqual(news(report), MOVED);
  assert.equal(mine.oid(MAIN), box.remote.oid('main'));

  const header = Buffer.from(`${LENT.username}:${LENT.password}`).toString('base64');
  assert.deepEqual(filesThatHold(box.root, 'gho_lent', header), []);
  assert.doesNotMatch(JSON.stringify([report, log, await repository.history()]), /gho_lent/);
  // The trace was on, and the other helper did run.
  assert.ok(filesThatHold(box.root, 'REFLEDGER_PASSWORD').includes('GIT_TRACE'));
  assert.ok(filesThatHold(box.root, 'called to get').includes('helper'));
});

test("the user's own helper comes first", async (t) => {
  const { mine, server, lendSignIn } = await stage(t, { username: 'work', password: 'own' });
  mine.config('credential.helper', '!f() { echo username=work; echo password=own; }; f');

  assert.deepEqual(news(await (await open(mine, { lendSignIn })).fetch(BACKGROUND)), MOVED);
  assert.ok(server.requests.every(({ user }) => user !== LENT.username));
});

test('a token that is refused is a failed sign-in, and nobody is asked for another', async (t) => {
  const { box, mine, server, lendSignIn } = await stage(t, { ...LENT, password: 'renewed' });
  const person = askpass(box, { ...LENT, password: 'renewed' });
  const before = mine.refs();

  const report = await (await open(mine, { env: person.env, lendSignIn })).fetch(BACKGROUND);
  assert.equal(report.problem?.cause, 'authentication');
  assert.ok(server.requests.some(({ user }) => user === LENT.username));
  assert.deepEqual([person.calls(), mine.refs()], [[], before]);
});

test('another server gets no token, and neither does a click', async (t) => {
  const { box, mine, server, asked, lendSignIn, nosyHelper } = await stage(t);
  const other = await httpServer(box, { auth: LENT });
  mine.git('remote', 'add', 'other', other.url());
  mine.config('credential.helper', nosyHelper);
  const repository = await open(mine, { lendSignIn });

  assert.equal((await repository.fetch({ ...BACKGROUND, remote: 'other' })).problem?.cause, 'authentication');
  assert.equal((await repository.fetch()).problem?.cause, 'authentication');
  assert.deepEqual(asked, [new URL(other.url()).origin]);
  assert.ok([...server.requests, ...other.requests].every(({ user }) => user === undefined));
  assert.deepEqual(filesThatHold(box.root, 'gho_lent'), []);
});

test('a server that redirects does not pass the token on', async (t) => {
  const { box, mine } = await stage(t);
  const elsewhere = await httpServer(box, { auth: LENT });
  const redirect = createServer(({ url }, response) =>
    response.writeHead(301, { Location: new URL(url!, elsewhere.url()).href }).end(),
  );
  const origin = `http://127.0.0.1:${(await listenOnLoopback(box, redirect)).port}`;
  mine.config('remote.origin.url', `${origin}/remote.git`);
  const repository = await open(mine, { lendSignIn: async (asked) => (asked === origin ? LENT : undefined) });

  assert.equal((await repository.fetch(BACKGROUND)).problem?.cause, 'authentication');
  assert.deepEqual([...new Set(elsewhere.requests.map(({ user }) => user))], [undefined]);
});
