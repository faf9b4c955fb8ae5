import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { createServer as createRawServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Cause } from '../../../src/engine';
import { fakeSsh, gitAtLeast, httpServer, sandbox, sshServer, type Repo, type Sandbox } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';
import { mustRun } from '../../support/git/process';
import { relayTo, serve } from '../push/gateway';
import { MAIN, open, push, say, verdicts } from '../push/support';

/** A fetch, a push and a deletion all fail alike, with no row: nothing was sent, so no outcome is unknown. */
async function allFail({ mine, remote }: Sandbox, cause: Cause, message: RegExp): Promise<void> {
  const before = remote.refs();
  const repository = await open(mine);
  for (const report of [
    await repository.fetch(),
    await repository.push({ refspecs: ['main:topic'] }),
    await repository.push({ refspecs: [':main'], leases: { [MAIN]: before[MAIN]! } }),
  ]) {
    assert.deepEqual(
      [report.outcome, report.problem?.cause, report.refs],
      ['failed', cause, []],
      report.problem?.message,
    );
    assert.match(report.problem!.message, message);
  }
  assert.deepEqual(remote.refs(), before);
}

async function httpsServer(box: Sandbox): Promise<{ url: string; certificate: string }> {
  const [key, certificate] = [join(box.root, 'key.pem'), join(box.root, 'certificate.pem')];
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', key];
  mustRun('openssl', ['req', '-x509', ...newKey, ...subject, '-out', certificate]);
  const backend = await httpServer(box);
  const server = createTlsServer({ key: readFileSync(key), cert: readFileSync(certificate) }, relayTo(backend.port));
  return { url: `https://127.0.0.1:${(await listenOnLoopback(box, server)).port}/remote.git`, certificate };
}

function commitWithoutEmail(repo: Repo): string {
  const input = `tree ${repo.oid('main^{tree}')}\nparent ${repo.oid('main')}\nauthor Nobody 1 +0000\ncommitter Nobody 1 +0000\n\nOdd\n`;
  const oid = repo.with({ input }).git('hash-object', '-t', 'commit', '-w', '--literally', '--stdin');
  repo.git('update-ref', 'refs/heads/odd', oid);
  return oid;
}

test('an HTTPS server with its own certificate is untrusted until git is given that', async (t) => {
  const box = sandbox(t);
  const { url, certificate } = await httpsServer(box);
  box.mine.config('remote.origin.url', url);
  await allFail(box, 'untrusted-host', /certificate/);

  const trusting = await open(box.mine, { env: { GIT_SSL_CAINFO: certificate } });
  assert.deepEqual(verdicts(await trusting.push({ refspecs: ['main:topic'] })), { topic: 'new' });
});

test('a proxy that wants a password, for HTTP and for a tunnel', async (t) => {
  const box = sandbox(t);
  const backend = await httpServer(box);
  const proxy = createServer((request, response) => {
    if (request.headers['proxy-authorization'] === `Basic ${btoa('you:s3cret')}`)
      relayTo(backend.port)(request, response);
    else response.writeHead(407, { 'Proxy-Authenticate': 'Basic realm="proxy"' }).end();
  }).on('connect', (_, socket) => socket.end('HTTP/1.1 407 Who?\r\nProxy-Authenticate: Basic realm="proxy"\r\n\r\n'));
  const { port } = await listenOnLoopback(box, proxy);
  box.mine.config('http.proxy', `http://127.0.0.1:${port}`);
  for (const url of [backend.url().replace('http', 'https'), backend.url()]) {
    box.mine.config('remote.origin.url', url);
    await allFail(box, 'authentication', /407/);
  }

  box.mine.config('http.proxy', `http://you:s3cret@127.0.0.1:${port}`);
  assert.deepEqual(verdicts(await push(box.mine, { refspecs: ['main:topic'] })), { topic: 'new' });
});

for (const [what, status, location, cause, message] of [
  ['a redirect to a sign-in page', 302, '/users/sign_in', 'authentication', /users\/sign_in/],
  ['one that keeps our path', 302, '/login?next=<path>', 'authentication', /login/],
  ['a redirect to some other page', 302, '/moved.html', 'unknown', /redirect: .*moved\.html/],
  ['a server that answers 503', 503, '', 'server-unavailable', /^Back in ten minutes\.$/],
  ['a server that answers 429', 429, '', 'server-unavailable', /^Back in ten minutes\.$/],
] as const) {
  test(`${what} is ${cause}`, async (t) => {
    const box = sandbox(t);
    const origin = await serve(box, ({ url = '' }, response) => {
      const headers = { 'content-type': 'text/plain', location: location.replace('<path>', url) };
      if (url.startsWith('/remote.git')) response.writeHead(status, headers).end('Back in ten minutes.\n');
      else response.writeHead(200, { 'content-type': 'text/html' }).end('<html>\n\t<p>Hello</p>\n</html>\n');
    });
    box.mine.config('remote.origin.url', `${origin}/remote.git`);
    await allFail(box, cause, message);
  });
}

// The test's sshd is started as under inetd, which Windows does not have.
if (process.platform !== 'win32') {
  test('a real sshd with a host key that ssh does not know, or cannot use', async (t) => {
    const box = sandbox(t);
    const server = await sshServer(box);
    box.mine.config('remote.origin.url', server.url());
    box.mine.config('core.sshCommand', `${server.command} -o HostKeyAlias=stranger`);
    await allFail(box, 'untrusted-host', /No ED25519 host key is known for stranger/);
    box.mine.config('core.sshCommand', `${server.command} -o HostKeyAlgorithms=rsa-sha2-512`);
    await allFail(box, 'unknown', /^Unable to negotiate .* no matching host key type found/);
  });
}

test('a host that refuses over ssh in words that we do not know', async (t) => {
  const box = sandbox(t);
  const ssh = fakeSsh(box, `${say('Closed for stocktaking.')} >&2; exit 1`);
  box.mine.config('remote.origin.url', ssh.url());
  box.mine.config('core.sshCommand', ssh.command);
  await allFail(box, 'unknown', /^Closed for stocktaking\.$/);
});

test('a configuration that git refuses', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  // An older git takes a branch without a name.
  const faulty = gitAtLeast('2.39') ? '[branch ""]\n\tremote = origin\n' : '[push]\n\tgpgSign = sometimes\n';
  appendFileSync(join(mine.gitDir, 'config'), faulty);
  for (const refspec of ['main:topic', ':refs/heads/main']) {
    const { problem, refs } = await repository.push({ refspecs: [refspec] });
    assert.deepEqual([problem?.cause, refs, Object.keys(remote.refs())], ['unknown', [], [MAIN]]);
    assert.match(problem!.message, /bad config/);
  }
});

test('an object that fsck refuses is named, in a fetch and in a push', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  box.globalConfig('transfer.fsckObjects', 'true');
  const oid = commitWithoutEmail(mine);
  const pushed = await push(mine, { refspecs: ['odd'] });
  assert.deepEqual([verdicts(pushed), Object.keys(remote.refs())], [{ odd: 'remote-rejected bad-object' }, [MAIN]]);
  assert.match(pushed.refs[0]!.detail!, new RegExp(`${oid}: missingEmail`));

  commitWithoutEmail(remote);
  const { problem } = await (await open(box.teammate)).fetch();
  assert.equal(problem?.cause, 'bad-object');
  assert.match(problem.message, new RegExp(`${oid}: missingEmail`));
});

test('a push that is too large as a whole, for git or for a gateway', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const before = remote.refs();
  mine.commit('Large', { 'large.bin': randomBytes(20_000) });
  remote.config('receive.maxInputSize', '10k');
  const forGit = await push(mine);
  const backend = await httpServer(box);
  const gateway = await serve(box, (request, response) => {
    if (request.method === 'GET') relayTo(backend.port)(request, response);
    else request.resume().on('end', () => response.writeHead(413).end());
  });
  mine.config('remote.origin.url', `${gateway}/remote.git`);
  for (const { problem, refs } of [forGit, await push(mine)])
    assert.deepEqual([problem?.cause, problem?.wholePush, refs[0]?.cause], ['large-file', true, 'large-file']);
  assert.deepEqual(remote.refs(), before);
});

test('a signed push with no ssh key to sign with, whatever the transport and the hook', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  remote.config('receive.certNonceSeed', 'seed');
  mine.config('gpg.format', 'ssh');
  mine.hook('pre-push', 'true');
  for (const url of [remote.path, (await httpServer(box)).url()]) {
    mine.config('remote.origin.url', url);
    const report = await push(mine, { refspecs: ['main:topic'], signed: true });
    assert.deepEqual([verdicts(report), Object.keys(remote.refs())], [{ topic: 'rejected signing-failed' }, [MAIN]]);
  }
});

test("an id pushed to a short name gets git's whole sentence", async (t) => {
  const { mine } = sandbox(t);
  const { problem } = await push(mine, { refspecs: [`${mine.oid('main')}:fresh`] });
  assert.deepEqual(problem, {
    cause: 'bad-refspec',
    message: 'The destination you provided is not a full refname (i.e., starting with "refs/").',
  });
});

test('a host that answers in another protocol is not unreachable', async (t) => {
  const box = sandbox(t);
  const banner = createRawServer((socket) => socket.on('error', () => undefined).write('SSH-2.0-Test\r\n'));
  box.mine.config('remote.origin.url', `http://127.0.0.1:${(await listenOnLoopback(box, banner)).port}/remote.git`);
  await allFail(box, 'unknown', /HTTP\/0\.9/);

  box.mine.config('remote.origin.url', `https://127.0.0.1:${(await httpServer(box)).port}/remote.git`);
  await allFail(box, 'unknown', /TLS|SSL/);
});
