import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../support/git';
import { Repo } from '../../support/git/repo';
import type { Workspace } from '../../support/git/workspace';
import { HOST, type GiteaServer } from './server';
import type { User } from './user';

export const TRANSPORTS = ['http', 'ssh'] as const;
export type Transport = (typeof TRANSPORTS)[number];

/** A repository on the server, by its name. It need not exist. */
export class Hosted {
  /** The server's own folder, for reading what is really there. */
  readonly disk: Repo;

  constructor(
    private readonly server: GiteaServer,
    workspace: Workspace,
    readonly owner: User,
    readonly name: string,
  ) {
    const path = join(server.folder, 'repositories', owner.name, `${name}.git`);
    // Git looks for no repository in a folder of another user, but opens one that it is given.
    this.disk = new Repo(workspace, server.folder, { env: { GIT_DIR: path } });
  }

  url(transport: Transport): string {
    const origin = transport === 'http' ? this.server.url : `ssh://git@${HOST}:${this.server.sshPort}`;
    return `${origin}/${this.owner.name}/${this.name}.git`;
  }

  /** Calls `/api/v1/repos/<owner>/<name><route>` as the owner. */
  api<Answer = unknown>(method: string, route = '', body?: object): Promise<Answer> {
    return this.owner.api(method, `/repos/${this.owner.name}/${this.name}${route}`, body);
  }

  /** Without `rules`, nobody may push. `{ enable_push: true }` forbids only forcing and deleting. */
  async protect(branches: string, rules: object = {}): Promise<void> {
    await this.api('POST', '/branch_protections', { rule_name: branches, ...rules });
  }

  async share(user: User, permission: 'read' | 'write'): Promise<void> {
    await this.api('PUT', `/collaborators/${user.name}`, { permission });
  }

  /** Gitea takes in a push after git has returned. Until then its API does not know the branch. */
  async untilListed(branch: string): Promise<void> {
    await until(() => this.api('GET', `/branches/${branch}`).catch(() => false), `Gitea to list ${branch}`);
  }

  /** Returns the pull request's number. */
  async openPullRequest(head: string, base = 'main'): Promise<number> {
    await this.untilListed(head);
    return (await this.api<{ number: number }>('POST', '/pulls', { head, base, title: `Take in ${head}` })).number;
  }

  /** Merges as the web page's button does, and deletes the branch. */
  async merge(number: number, style: 'merge' | 'rebase' | 'squash'): Promise<void> {
    const merge = () => this.api('POST', `/pulls/${number}/merge`, { Do: style, delete_branch_after_merge: true });
    // Gitea says "try again later" until it has checked for conflicts.
    const isChecking = (error: Error) => (/try again later/i.test(error.message) ? false : Promise.reject(error));
    await until(() => merge().then(() => true, isChecking), `Gitea to merge pull request ${number}`);
  }

  /** What the server's LFS store holds under this SHA-256. */
  lfsObject(oid: string): Buffer | undefined {
    const file = join(this.server.folder, 'data', 'lfs', oid.slice(0, 2), oid.slice(2, 4), oid.slice(4));
    return existsSync(file) ? readFileSync(file) : undefined;
  }
}
