import { join } from 'node:path';
import { quote, type Repo } from '../../support/git';
import { generateKey, type GiteaServer } from './server';

export const PASSWORD = 'only for these tests';

let serial = 0;

/** What git needs to sign in. Whichever is absent stays as it was. */
export interface Credentials {
  name?: string;
  token?: string;
  /** The file of a private ssh key. */
  key?: string;
}

/** An account, with a token and an ssh key. */
export class User {
  readonly email: string;
  token = '';
  key = '';

  constructor(
    private readonly server: GiteaServer,
    readonly name: string,
  ) {
    this.email = `${name}@example.com`;
  }

  /** Calls `/api/v1<route>`, and throws unless it succeeds. */
  api<Answer = unknown>(method: string, route: string, body?: object): Promise<Answer> {
    return this.call(`token ${this.token}`, method, route, body);
  }

  /** Scopes are such as `all` and `read:repository`. */
  async newToken(...scopes: string[]): Promise<string> {
    const byPassword = `Basic ${btoa(`${this.name}:${PASSWORD}`)}`;
    const body = { name: `token-${++serial}`, scopes };
    return (await this.call<{ sha1: string }>(byPassword, 'POST', `/users/${this.name}/tokens`, body)).sha1;
  }

  private async call<Answer>(authorization: string, method: string, route: string, body?: object): Promise<Answer> {
    const response = await fetch(`${this.server.url}/api/v1${route}`, {
      method,
      headers: { authorization, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${route} answered ${response.status}: ${text}`);
    return JSON.parse(text || 'null');
  }
}

/** A key that Gitea does not know yet. */
export function newKey(server: GiteaServer): { file: string; publicKey: string } {
  const file = join(server.folder, `key-${++serial}`);
  return { file, publicKey: generateKey(file) };
}

/** Makes a clone sign in with these credentials, and with nothing of the person who runs the tests. */
export function signIn(server: GiteaServer, clone: Repo, { name, token, key }: Credentials): void {
  if (token) clone.config('credential.helper', `!printf 'username=%s\\npassword=%s\\n' ${name} ${token}; :`);
  if (!key) return;
  const options = ['IdentitiesOnly=yes', 'IdentityAgent=none', `UserKnownHostsFile=${server.knownHosts}`];
  const flags = ['-F', 'none', '-i', key, ...options.flatMap((option) => ['-o', option])];
  clone.config('core.sshCommand', `ssh ${flags.map(quote).join(' ')}`);
}
