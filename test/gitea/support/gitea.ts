import { cpSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { after, before } from 'node:test';
import { sandbox, type Owner, type Repo, type Sandbox } from '../../support/git';
import { Hosted, type Transport } from './hosted';
import { GiteaServer } from './server';
import { newKey, PASSWORD, signIn, User, type Credentials } from './user';

export interface Project {
  box: Sandbox;
  hosted: Hosted;
  /** The owner's clone. */
  mine: Repo;
  /** Another clone, signed in as the owner too. */
  teammate: Repo;
}

export interface ProjectOptions {
  /** Default: `http`. */
  transport?: Transport;
  /** Default: `gitea.you`. */
  owner?: User;
  /** Fills `box.remote`, which is then copied to the server. That is far quicker than a push, which starts Gitea for each hook. */
  seed?: (box: Sandbox) => void;
  /** A pull mirror, which takes no pushes. */
  mirror?: boolean;
}

/** A Gitea for the tests of one file. */
export function useGitea(): Gitea {
  const gitea = new Gitea();
  before(() => gitea.start());
  after(() => gitea.server.stop());
  return gitea;
}

export class Gitea {
  readonly server = new GiteaServer();
  readonly admin = new User(this.server, 'root');
  /** The account with the email address of the sandbox's commits. */
  readonly you = new User(this.server, 'you');
  private serial = 0;

  async start(): Promise<void> {
    await this.server.start();
    const { name, email } = this.admin;
    const account = ['--admin', '--username', name, '--email', email, '--password', PASSWORD];
    await this.server.command('admin', 'user', 'create', ...account, '--must-change-password=false');
    this.admin.token = await this.admin.newToken('all');
    await this.register(this.you);
  }

  newUser(): Promise<User> {
    return this.register(new User(this.server, `user-${++this.serial}`));
  }

  /** A private repository with one commit on main, and two clones of it. */
  async project(t: Owner, options: ProjectOptions = {}): Promise<Project> {
    const { transport = 'http', owner = this.you, seed, mirror = false } = options;
    const box = sandbox(t, { refFormat: 'files' });
    seed?.(box);
    const source = mkdtempSync(join(this.server.folder, 'seed-'));
    cpSync(box.remote.path, source, { recursive: true });
    this.server.handOver(source);
    const hosted = this.hosted(box, `project-${++this.serial}`, owner);
    const migration = { clone_addr: source, repo_owner: owner.name, repo_name: hosted.name, private: true, mirror };
    await this.admin.api('POST', '/repos/migrate', migration);
    for (const clone of [box.mine, box.teammate]) {
      clone.config('remote.origin.url', hosted.url(transport));
      this.signIn(clone, owner);
    }
    return { box, hosted, mine: box.mine, teammate: box.teammate };
  }

  hosted(box: Sandbox, name: string, owner = this.you): Hosted {
    return new Hosted(this.server, box, owner, name);
  }

  signIn(clone: Repo, credentials: Credentials): void {
    signIn(this.server, clone, credentials);
  }

  private async register(user: User): Promise<User> {
    const { name: username, email } = user;
    await this.admin.api('POST', '/admin/users', { username, email, password: PASSWORD, must_change_password: false });
    user.token = await user.newToken('all');
    const { file, publicKey } = newKey(this.server);
    await user.api('POST', '/user/keys', { title: 'key', key: publicKey });
    user.key = file;
    return user;
  }
}
