// Stand-ins for github.com and for VS Code's sign-in to it. Nothing here leaves the machine.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { createVSIX } from '@vscode/vsce';
import { createScratchFolder } from '../../../scripts/lib/paths';
import { httpServer, type HttpServer, type Sandbox } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';
import { mustRun } from '../../support/git/process';

export const GITHUB_ACCOUNT = { username: '4711', password: 'gho_standIn' };

/** Knows one session, with the scopes that VS Code's own GitHub extension asks for. */
const PROVIDER = `const vscode = require('vscode');
const scopes = ['read:user', 'repo', 'user:email', 'workflow'];
const account = { id: '${GITHUB_ACCOUNT.username}', label: 'you' };
const session = { id: 'session', accessToken: '${GITHUB_ACCOUNT.password}', account, scopes };
exports.activate = () =>
  vscode.authentication.registerAuthenticationProvider('github', 'GitHub', {
    onDidChangeSessions: new vscode.EventEmitter().event,
    getSessions: async (wanted = scopes) => (String([...wanted].sort()) === String(scopes) ? [session] : []),
    createSession: () => Promise.reject(new Error('No new sign-in is possible.')),
    removeSession: async () => {},
  });`;

/** An extension that is already signed in. By its id and higher version it takes the built-in provider's place. */
export async function packageSignedInProvider(): Promise<string> {
  const folder = createScratchFolder('provider');
  const manifest = {
    publisher: 'vscode',
    name: 'github-authentication',
    version: '99.0.0',
    engines: { vscode: '^1.96.0' },
    main: 'main.js',
    files: ['main.js'],
    extensionKind: ['workspace'],
    activationEvents: ['onAuthenticationRequest:github'],
    contributes: { authentication: [{ id: 'github', label: 'GitHub' }] },
  };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'main.js'), PROVIDER);
  const packagePath = join(folder, 'provider.vsix');
  await createVSIX({ cwd: folder, packagePath, dependencies: false, allowMissingRepository: true, skipLicense: true });
  return packagePath;
}

/** Gives my origin a github.com address, and a proxy that answers for that host itself, from the sandbox's remote. */
export async function serveAsGitHub(box: Sandbox): Promise<HttpServer> {
  const server = await httpServer(box, { auth: GITHUB_ACCOUNT });
  const [key, cert] = [join(box.root, 'key.pem'), join(box.root, 'cert.pem')];
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=github.com'];
  mustRun('openssl', [...request, '-keyout', key, '-out', cert]);
  const proxy = createServer().on('connect', (_, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const secure = new TLSSocket(socket, { isServer: true, key: readFileSync(key), cert: readFileSync(cert) });
    pipeline(secure, connect(server.port, '127.0.0.1'), secure, () => {});
  });
  box.mine.config('http.proxy', `http://127.0.0.1:${(await listenOnLoopback(box, proxy)).port}`);
  box.mine.config('http.sslCAInfo', cert);
  box.mine.config('remote.origin.url', 'https://github.com/remote.git');
  return server;
}
