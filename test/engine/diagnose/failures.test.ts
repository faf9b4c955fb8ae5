import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Cause } from '../../../src/engine';
import { diagnoseFailure } from '../../../src/engine/diagnose/failures';
import { Transcript } from '../../../src/engine/git/transcript';

const NO_REFS = [
  'fatal: Could not read from remote repository.',
  'Please make sure you have the correct access rights',
  'and the repository exists.',
];
const BANNER = ['*****', 'Company property. Access denied to all but staff.', '*****'];
const curl = (words: string) => `fatal: unable to access 'https://host.invalid/certificate.git/': ${words}`;

function diagnose(...stderr: string[]) {
  const transcript = new Transcript();
  for (const line of stderr) transcript.add(line);
  return diagnoseFailure(transcript.local, { exitCode: 128 }, transcript.remote);
}

test("over ssh, the host's or ssh's own line is the message, and never git's last", () => {
  const cases: [Cause, string][] = [
    ['no-such-repository', 'Repository not found.'],
    [
      'no-such-repository',
      "The project you were looking for could not be found or you don't have permission to view it.",
    ],
    ['permission', "The 'o' organization has enabled or enforced SAML SSO."],
    ['permission', 'Permission to o/r.git denied to you.'],
    ['permission', 'The key you are authenticating with has been marked as read only.'],
    ['authentication', 'Your SSH key has expired.'],
    ['unknown', 'We are down for maintenance until noon.'],
  ];
  for (const [cause, message] of cases) {
    for (const prefix of ['', 'ERROR: ', 'remote: '])
      assert.deepEqual(diagnose('Warning: Permanently added', prefix + message, ...NO_REFS), { cause, message });
  }
  for (const message of [
    'ssh: Could not resolve hostname host.invalid: Name or service not known',
    'ssh: connect to host host.invalid port 22: Operation timed out',
    'kex_exchange_identification: read: Connection reset by peer',
  ])
    assert.deepEqual(diagnose(message, ...NO_REFS), { cause: 'unreachable', message });
});

test('a login banner explains nothing', () => {
  assert.equal(diagnose(...BANNER, 'git@host: Permission denied (publickey).', ...NO_REFS).cause, 'authentication');
  assert.equal(diagnose(...BANNER, 'Cannot find repository: o/r', ...NO_REFS).cause, 'no-such-repository');
  assert.equal(diagnose(...BANNER, 'fatal: early EOF').cause, 'connection-lost');
});

test("each TLS library's words for a certificate, and each curl's for a proxy", () => {
  const cases: [Cause, string][] = [
    ['untrusted-host', 'SSL certificate problem: self-signed certificate'],
    ['untrusted-host', 'SSL certificate OpenSSL verify result: self-signed certificate (18)'],
    ['untrusted-host', 'server verification failed: certificate signer not trusted. (CAfile: none CRLfile: none)'],
    ['untrusted-host', "SSL: no alternative certificate subject name matches target host name 'host.invalid'"],
    ['untrusted-host', 'schannel: SEC_E_UNTRUSTED_ROOT (0x80090325) - Die Zertifikatkette ist nicht vertrauenswürdig.'],
    ['authentication', 'OpenSSL SSL_read: error:0A00045C:SSL routines::tlsv13 alert certificate required, errno 0'],
    ['authentication', 'Received HTTP code 407 from proxy after CONNECT'],
    ['authentication', 'CONNECT tunnel failed, response 407'],
    ['unreachable', 'CONNECT tunnel failed, response 502'],
    ['unreachable', 'Could not resolve host: certificates.invalid'],
    ['server-unavailable', 'The requested URL returned error: 429'],
  ];
  for (const [cause, words] of cases) assert.equal(diagnose(curl(words)).cause, cause, words);
});

test('a sentence that spans lines stays whole, and what follows it stays out', () => {
  const sso = [
    "ERROR: The 'o' organization has enforced SAML SSO. To access",
    'this repository, authorize your key. Or',
  ];
  assert.equal(
    diagnose(...sso, ...NO_REFS).message,
    "The 'o' organization has enforced SAML SSO. To access this repository, authorize your key.",
  );
  const submodules = ['The following submodule paths contain changes that can', 'not be found on any remote:', '  lib'];
  assert.equal(
    diagnose(...submodules, 'Please try').message,
    'The following submodule paths contain changes that can not be found on any remote:\n  lib',
  );
});

test("a server that gives up says why, and git's generic last line is no message", () => {
  assert.deepEqual(diagnose('remote: fatal: out of memory', 'fatal: early EOF'), {
    cause: 'unknown',
    message: 'out of memory',
  });
  assert.equal(diagnose('error: something new', "error: failed to push some refs to 'x'").message, 'something new');
});

test("git's words for a branch without an upstream give the branch", () => {
  assert.equal(diagnose('fatal: The current branch a/b has no upstream branch.').branch, 'refs/heads/a/b');
});
