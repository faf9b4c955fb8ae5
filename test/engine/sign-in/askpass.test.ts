// The askpass that the editor starts on VS Code 1.96. Its server is plain Node, so real git and ssh can meet it here.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import { test } from 'node:test';
import { startAskpassServer, type Answerer, type Prompt } from '../../../src/editor/sign-in/askpass-server';
import { parseGitPrompt } from '../../../src/editor/sign-in/git-prompt';
import { httpServer, sandbox, sshServer, until, type Owner } from '../../support/git';
import { MAIN, news, open, teammatePushes } from '../background/support';

const ACCOUNT = { username: 'you', password: `pässword with "$HOME" and 'quotes'` };
const MOVED = { [MAIN]: 'fast-forward' };

async function stage(t: Owner, answer: Answerer) {
  const box = sandbox(t);
  teammatePushes(box);
  box.mine.config('remote.origin.url', (await httpServer(box, { auth: ACCOUNT })).url());
  const prompts: Prompt[] = [];
  const askpass = await startAskpassServer(join(box.root, 'Application Support'), (prompt, withdrawn) => {
    prompts.push(prompt);
    return answer(prompt, withdrawn);
  });
  box.after(() => askpass.dispose());
  return { box, mine: box.mine, prompts, env: askpass.env };
}

const withAccount: Answerer = async ({ text }) => ACCOUNT[parseGitPrompt(text)!.field];

test('a click signs in over HTTP', async (t) => {
  const { box, mine, prompts, env } = await stage(t, withAccount);
  assert.deepEqual(news(await (await open(box, mine, env)).fetch()), MOVED);
  const { origin } = new URL(mine.git('remote', 'get-url', 'origin'));
  assert.deepEqual(
    prompts.map(({ asker, text }) => [asker, parseGitPrompt(text)?.field, parseGitPrompt(text)?.origin]),
    [
      ['git', 'username', origin],
      ['git', 'password', origin],
    ],
  );
});

test('a declined prompt is a failed sign-in, and no second one follows', async (t) => {
  const { box, mine, prompts, env } = await stage(t, async () => undefined);
  assert.equal((await (await open(box, mine, env)).fetch()).problem?.cause, 'authentication');
  assert.equal(prompts.length, 1);
});

test('a cancel withdraws the open prompt', async (t) => {
  let isWithdrawn = false;
  const cancel = new AbortController();
  const { box, mine, env } = await stage(t, async (_, withdrawn) => {
    cancel.abort();
    await once(withdrawn, 'abort');
    isWithdrawn = true;
    return undefined;
  });
  assert.equal((await (await open(box, mine, env)).fetch({ signal: cancel.signal })).outcome, 'cancelled');
  await until(() => isWithdrawn);
});

test('a process without the secret cannot ask', async (t) => {
  const { box, mine, prompts, env } = await stage(t, withAccount);
  const repository = await open(box, mine, { ...env, REFLEDGER_ASKPASS_SECRET: 'a guess' });
  assert.equal((await repository.fetch()).problem?.cause, 'authentication');
  assert.deepEqual(prompts, []);
});

// The test server runs sshd as inetd would, which Windows cannot.
if (process.platform !== 'win32') {
  test('a click accepts a new host key and unlocks a key, and both prompts are known to be from ssh', async (t) => {
    const { box, mine, prompts, env } = await stage(t, async ({ text }) =>
      text.includes('(yes/no') ? 'yes' : server.passphrase,
    );
    const server = await sshServer(box);
    mine.config('remote.origin.url', server.url());
    mine.config('core.sshCommand', `${server.command} -o StrictHostKeyChecking=ask -o HostKeyAlias=new`);

    assert.deepEqual(news(await (await open(box, mine, env)).fetch()), MOVED);
    assert.deepEqual(
      prompts.map(({ asker, text }) => [asker, /fingerprint|passphrase/.exec(text)?.[0]]),
      [
        ['ssh', 'fingerprint'],
        ['ssh', 'passphrase'],
      ],
    );
  });
}

test('a prompt has an origin only if no user name or path could pass for its host', () => {
  const originOf = (address: string) => parseGitPrompt(`Password for '${address}': `)?.origin;
  assert.equal(originOf('https://4711@github.com'), 'https://github.com');
  assert.equal(originOf('https://github.com@example.com'), 'https://example.com');
  for (const address of [
    'https://a@github.com/@example.com',
    "https://a@github.com': \n@example.com",
    'https://a@example.com/@github.com',
    'https://a@github.com#@example.com',
  ])
    assert.equal(originOf(address), undefined, address);
});
