import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export interface Prompt {
  /** Git words its own prompts. Those of ssh can be the server's words. */
  asker: 'git' | 'ssh';
  /** SSH_ASKPASS_PROMPT: `confirm` for a question, `none` for a notice, and otherwise empty. */
  hint: string;
  text: string;
}

/** Gives nothing when the user declines. `withdrawn` fires once the asker has stopped waiting. */
export type Answerer = (prompt: Prompt, withdrawn: AbortSignal) => Promise<string | undefined>;

export interface AskpassServer {
  /** Sends the prompts of git and ssh to this server. */
  env: Record<string, string>;
  dispose(): void;
}

/** Sends one line of JSON, and prints what comes back. No answer is a failure, which git and ssh take as a no. */
const CLIENT = `const { REFLEDGER_ASKPASS_SOCKET, REFLEDGER_ASKPASS_SECRET, SSH_ASKPASS_PROMPT } = process.env;
const [asker, text = ''] = process.argv.slice(2);
const request = { secret: REFLEDGER_ASKPASS_SECRET, asker, hint: SSH_ASKPASS_PROMPT ?? '', text };
const socket = require('node:net').connect(REFLEDGER_ASKPASS_SOCKET);
process.exitCode = 1;
socket.on('error', () => {}).write(JSON.stringify(request) + '\\n');
socket.on('data', (answer) => {
  process.exitCode = 0;
  process.stdout.write(answer);
});
`;

/** Git for Windows runs these with its own sh. In desktop VS Code, our Node is Electron. */
function launcher(asker: Prompt['asker']): string {
  return `#!/bin/sh\nELECTRON_RUN_AS_NODE=1 exec "$REFLEDGER_ASKPASS_NODE" "$REFLEDGER_ASKPASS_CLIENT" ${asker} "$1"\n`;
}

/** The scripts go into `storage`, because a temporary folder may forbid running them. All windows share them. */
export async function startAskpassServer(storage: string, answer: Answerer): Promise<AskpassServer> {
  await mkdir(storage, { recursive: true });
  const [client, forGit, forSsh] = await Promise.all([
    writeScript(join(storage, 'askpass.cjs'), CLIENT),
    writeScript(join(storage, 'git-askpass.sh'), launcher('git')),
    writeScript(join(storage, 'ssh-askpass.sh'), launcher('ssh')),
  ]);
  // Only its owner can enter the folder. A named pipe has no such folder, hence the secret.
  const folder = process.platform === 'win32' ? undefined : mkdtempSync(join(tmpdir(), 'refledger-'));
  const address = folder ? join(folder, 'askpass') : String.raw`\\.\pipe\refledger-${randomUUID()}`;
  const secret = randomUUID();
  const server = createServer((socket) => serve(socket, secret, answer));
  await once(server.listen(address), 'listening');
  return {
    env: {
      GIT_ASKPASS: forGit,
      SSH_ASKPASS: forSsh,
      SSH_ASKPASS_REQUIRE: 'force',
      // After a declined prompt git would ask again, on a console that nobody sees.
      GIT_TERMINAL_PROMPT: '0',
      REFLEDGER_ASKPASS_NODE: process.execPath,
      REFLEDGER_ASKPASS_CLIENT: client,
      REFLEDGER_ASKPASS_SOCKET: address,
      REFLEDGER_ASKPASS_SECRET: secret,
    },
    dispose: () => {
      server.close();
      if (folder) rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** By a rename, since another window may be running the script. */
async function writeScript(path: string, content: string): Promise<string> {
  const isCurrent = async (): Promise<boolean> => (await readFile(path, 'utf8').catch(() => '')) === content;
  if (await isCurrent()) return path;
  const draft = `${path}.${process.pid}`;
  await writeFile(draft, content, { mode: 0o755 });
  await rename(draft, path);
  return path;
}

function serve(socket: Socket, secret: string, answer: Answerer): void {
  const withdrawn = new AbortController();
  socket.on('close', () => withdrawn.abort());
  const respond = async (line: string): Promise<void> => {
    const { secret: offered, ...prompt } = JSON.parse(line) as Prompt & { secret: unknown };
    const text = offered === secret ? await answer(prompt, withdrawn.signal) : undefined;
    socket.end(text === undefined ? '' : `${text}\n`);
  };
  const hangUp = (): void => void socket.destroy();
  socket.on('error', hangUp);
  createInterface({ input: socket })
    .on('error', hangUp)
    .once('line', (line) => void respond(line).catch(hangUp));
}
