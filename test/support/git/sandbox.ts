import { createHash } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mustRun } from './process';
import { Repo } from './repo';
import { Template } from './template';
import { chooseRefFormat, type RefFormat } from './version';
import { Workspace, type Owner } from './workspace';

export interface SandboxOptions {
  /** Default: REFLEDGER_REF_FORMAT, or else files. */
  refFormat?: RefFormat;
  /** No first commit anywhere. */
  empty?: boolean;
}

const FIRST_COMMIT = `commit refs/heads/main
committer Teammate <teammate@example.com> 1700000000 +0000
data <<END
First commit
END
M 644 inline README.md
data <<END
A project
END
`;

/** The first sandbox of each kind is made with git, and the later ones of this process are copies of it. */
const templates = new Map<string, Template>();

/** A bare remote with one commit on main, my clone of it and a teammate's. */
export function sandbox(owner: Owner, options: SandboxOptions = {}): Sandbox {
  return new Sandbox(owner, options);
}

export class Sandbox extends Workspace {
  readonly remote: Repo;
  readonly mine: Repo;
  readonly teammate: Repo;

  constructor(owner: Owner, { refFormat, empty = false }: SandboxOptions) {
    super(owner, chooseRefFormat(refFormat));
    this.remote = new Repo(this, join(this.root, 'remote.git'));
    this.mine = new Repo(this, join(this.root, 'mine'));
    this.teammate = new Repo(this, join(this.root, 'teammate'));
    const kind = JSON.stringify([dirname(this.root), this.refFormat, empty]);
    const template = templates.get(kind);
    if (template) {
      this.copy(template, empty);
    } else {
      this.build(empty);
      templates.set(kind, new Template(this.root, ['remote.git', 'mine', 'teammate']));
    }
  }

  /** A new empty repository. `flags` go to `git init`. */
  init(name: string, ...flags: string[]): Repo {
    return this.create(name, ['init', '--quiet', '--template=', ...flags, '--']);
  }

  /** Another clone of the remote. `flags` go to `git clone`: `--depth=1`, `--mirror` and so on. */
  clone(name: string, ...flags: string[]): Repo {
    return this.create(name, ['clone', '--quiet', '--template=', '--no-local', ...flags, '--', this.remote.path]);
  }

  /** Sets a key for every repository of the sandbox. */
  globalConfig(key: string, value: string): void {
    mustRun('git', ['config', '--global', key, value], { cwd: this.root, env: this.env });
  }

  private build(empty: boolean): void {
    this.init('remote.git', '--bare');
    if (!empty) this.remote.with({ input: FIRST_COMMIT }).git('fast-import', '--quiet');
    // Copying the objects is quicker than a transfer, and the remote has none yet that a clone should lack.
    const copy = ['--local', '--no-hardlinks'];
    this.clone('mine', ...copy);
    this.clone('teammate', ...copy, '-c', 'user.name=Teammate', '-c', 'user.email=teammate@example.com');
  }

  private copy(template: Template, empty: boolean): void {
    template.writeTo(this.root);
    if (!empty) for (const clone of [this.mine, this.teammate]) refreshIndex(clone);
  }

  private create(name: string, args: string[]): Repo {
    const path = join(this.root, name);
    mustRun('git', [...args, path], { cwd: this.root, env: this.env });
    return new Repo(this, path);
  }
}

/**
 * A copied index describes the template's README.md, so git's plumbing would take the copy for an edit. This writes
 * the new file's times and inode into the only entry, as gitformat-index lays it out, which saves a process.
 */
function refreshIndex(clone: Repo): void {
  // Git for Windows fills these fields in its own way.
  if (process.platform === 'win32') return void clone.git('update-index', '--refresh');
  const [HEADER_BYTES, CHECKSUM_BYTES, SECOND] = [12, 20, 1_000_000_000n];
  const { ctimeNs, mtimeNs, dev, ino } = statSync(join(clone.path, 'README.md'), { bigint: true });
  const fields = [ctimeNs / SECOND, ctimeNs % SECOND, mtimeNs / SECOND, mtimeNs % SECOND, dev, ino];
  const file = join(clone.gitDir, 'index');
  const index = readFileSync(file).subarray(0, -CHECKSUM_BYTES);
  fields.forEach((value, place) => index.writeUInt32BE(Number(BigInt.asUintN(32, value)), HEADER_BYTES + 4 * place));
  writeFileSync(file, Buffer.concat([index, createHash('sha1').update(index).digest()]));
}
