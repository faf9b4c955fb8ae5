import {
  chmodSync,
  closeSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { orUndefined } from '../model/problem';
import { addTo } from '../model/slices';
import { failureOf, type Git } from './git';
import { isValidRefName } from './refspec';
import { decode, encode } from './text';
import type { Worktree } from './worktree';

/** Git's configuration at one moment. Write section and variable names in lower case, as git lists them. */
export class Config {
  private readonly values = new Map<string, string[]>();
  private readonly keys: string[] = [];
  /** By `<section>.<variable>`, since thousands of branches each ask for the remotes. */
  private readonly subsectionNames = new Map<string, string[]>();

  /** Reads `git config --list -z`: `<key> LF <value> NUL`, or `<key> NUL` for a bare key, which means true. */
  constructor(listing: string) {
    for (const entry of listing.split('\0').slice(0, -1)) {
      const cut = entry.indexOf('\n');
      const key = cut < 0 ? entry : entry.slice(0, cut);
      this.keys.push(key);
      const [, section, name, variable] = /^([^.]+)\.(.+)\.([^.]+)$/s.exec(key) ?? [];
      if (name && !this.values.has(key)) addTo(this.subsectionNames, `${section}.${variable}`, name);
      addTo(this.values, key, cut < 0 ? 'true' : entry.slice(cut + 1));
    }
  }

  all(key: string): string[] {
    return this.values.get(key) ?? [];
  }

  get(key: string): string | undefined {
    return this.all(key).at(-1);
  }

  /** Of two keys that decide the same thing, the one that git reads last. */
  lastOf(...keys: string[]): string | undefined {
    return this.keys.findLast((key) => keys.includes(key));
  }

  flag(key: string): boolean | undefined {
    const value = this.get(key);
    return value === undefined ? undefined : !/^(false|no|off|0+[kmg]?|)$/i.test(value);
  }

  /** Every `<name>` for which `<section>.<name>.<variable>` is set. */
  subsections(section: string, variable: string): string[] {
    return [...(this.subsectionNames.get(`${section}.${variable}`) ?? [])];
  }

  /** Every `<name>` for which `<section>.<name>` is set. */
  variablesOf(section: string): string[] {
    return [...this.values.keys()]
      .filter((key) => key.startsWith(`${section}.`))
      .map((key) => key.slice(section.length + 1));
  }

  get isPartialClone(): boolean {
    return this.get('extensions.partialclone') !== undefined || this.subsections('remote', 'promisor').length > 0;
  }

  /** Whether two ref names that differ only by case would share one file. */
  get refNamesIgnoreCase(): boolean {
    return this.flag('core.ignorecase') === true && this.get('extensions.refstorage') !== 'reftable';
  }
}

export async function readConfig(git: Git): Promise<Config> {
  return new Config(await git.read(['config', '--list', '-z']));
}

/**
 * Removes the sections of these keys from the repository's own file in one write, for which git has no command. It
 * writes only if git reads from the new text exactly the old entries without these keys, and it does so as git does,
 * through `config.lock`. Otherwise it changes nothing, and answers false.
 */
export async function removeSectionsAtOnce({ git, commonDir }: Worktree, keys: readonly string[]): Promise<boolean> {
  const file = realpathSync(join(commonDir, 'config'));
  const old = readFileSync(file);
  const sections = new Set(keys.map((key) => key.slice(0, key.lastIndexOf('.'))));
  let isRemoved = false;
  const lines = decode(old).split(/(?<=\n)/);
  const kept = lines.filter((line) => {
    const [, section, name] = /^\[(\w+) "(.*)"\]\s*$/.exec(line) ?? [];
    if (/^\s*\[/.test(line)) isRemoved = sections.has(`${section}.${name}`);
    return !isRemoved || /^\s*[#;]/.test(line);
  });

  const entriesIn = (text: string[]): Promise<string[]> =>
    git.readFields(['config', '--file', '-', '--list', '-z'], { input: text.join(''), mayExitWith: [128] });
  const [before, after] = await Promise.all([entriesIn(lines), entriesIn(kept)]);
  const removed = new Set(keys);
  const expected = before.filter((entry) => !removed.has(entry.split('\n')[0] ?? ''));
  if (expected.length === before.length || expected.join('\0') !== after.join('\0')) return false;

  const lock = `${file}.lock`;
  const descriptor = orUndefined(() => openSync(lock, 'wx', 0o600));
  if (descriptor === undefined) return false;
  let isWritten = false;
  try {
    closeSync(descriptor);
    if (!readFileSync(file).equals(old)) return false;
    writeFileSync(lock, encode(kept.join('')));
    chmodSync(lock, statSync(file).mode);
    renameSync(lock, file);
    return (isWritten = true);
  } finally {
    if (!isWritten) rmSync(lock, { force: true });
  }
}

/** What decides where a fetch or push goes. */
export interface Setup {
  config: Config;
  /** The checked-out branch without `refs/heads/`. Absent on a detached HEAD. */
  branch?: string;
}

export async function readSetup(worktree: Worktree, knownConfig?: Config): Promise<Setup> {
  const [config, head] = await Promise.all([
    knownConfig ?? readConfig(worktree.git),
    headInFile(worktree) ?? askForHead(worktree.git),
  ]);
  return { config, branch: /^refs\/heads\/([^\n]+)/.exec(head)?.[1] };
}

async function askForHead(git: Git): Promise<string> {
  const result = await git.query(['symbolic-ref', 'HEAD'], { mayExitWith: [128] });
  if (result.exitCode !== 0 && !result.stderr.includes('is not a symbolic ref')) throw failureOf(result);
  return result.stdout;
}

/** The plain case, which spares every operation a process. Reftable leaves `.invalid` in the file. */
function headInFile({ gitDir, commonDir }: Worktree): string | undefined {
  const read = (path: string): string => orUndefined(() => decode(readFileSync(encode(path)))) ?? '';
  const ref = /^ref: (refs\/heads\/[^\n]+)\n$/.exec(read(join(gitDir, 'HEAD')))?.[1];
  return ref && isValidRefName(ref) && !read(join(commonDir, ref)).startsWith('ref:') ? ref : undefined;
}
