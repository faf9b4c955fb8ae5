// A sandbox on disk in fixtures/<release>: `refledger/` as it was written, and git's own files in repositories.json.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

export const FIXTURES: string = join(__dirname, 'fixtures');
export const REPOSITORIES = 'repositories.json';

const STORE = 'mine/.git/refledger/';
/** Git's own worktrees. Each has a `.git`, which cannot be committed. */
const CONFLICTS = `${STORE}conflicts/`;
/** Stands for the sandbox's folder, which git's files and a few records name. */
const ROOT = '<root>';

/** Text, other bytes, or null for an empty folder. */
type Content = string | { base64: string } | null;

/** `names` are the folders of `root` to keep. Run it where paths have forward slashes. */
export function saveSnapshot(root: string, names: string[], fixture: string): void {
  const repositories: Record<string, Content> = {};
  for (const path of names.flatMap((name) => leavesOf(root, name))) {
    const content = readContent(root, path);
    if (!path.startsWith(STORE) || path.startsWith(CONFLICTS)) repositories[path] = content;
    else if (typeof content === 'string')
      write(join(fixture, 'refledger', path.slice(STORE.length)), resealed(readFileSync(join(root, path)), content));
  }
  saveJson(root, join(fixture, REPOSITORIES), repositories);
}

export function restoreSnapshot(fixture: string, root: string): void {
  const repositories: Record<string, Content> = JSON.parse(readFileSync(join(fixture, REPOSITORIES), 'utf8'));
  for (const [path, content] of Object.entries(repositories)) {
    if (content === null) mkdirSync(join(root, path), { recursive: true });
    else if (typeof content === 'string') write(join(root, path), content.replaceAll(ROOT, root.replaceAll(sep, '/')));
    else write(join(root, path), Buffer.from(content.base64, 'base64'));
  }
  for (const path of leavesOf(fixture, 'refledger')) {
    const stored = readFileSync(join(fixture, path));
    const target = join(root, dirname(STORE), path);
    write(target, resealed(stored, withRoot(stored.toString(), root)));
    // Only its age shows that a note or a lock from another machine has no living owner.
    utimesSync(target, 0, 0);
  }
}

export function saveJson(root: string, file: string, value: unknown): void {
  write(file, `${JSON.stringify(value, null, 2).replaceAll(root, ROOT)}\n`);
}

export function loadJson<Value>(file: string, root: string): Value {
  return JSON.parse(withRoot(readFileSync(file, 'utf8'), root));
}

function withRoot(json: string, root: string): string {
  return json.replace(new RegExp(`"${ROOT}([^"]*)"`, 'g'), (_, rest: string) => JSON.stringify(join(root, rest)));
}

/** A record in which a path was replaced needs its checksum anew. Every other file keeps its bytes. */
function resealed(original: Buffer, text: string): string {
  if (text === original.toString()) return text;
  return text.replace(/\{"sha256":"\w+"\}\n$/, (_, end: number) => {
    const sha256 = createHash('sha256').update(text.slice(0, end)).digest('hex');
    return `${JSON.stringify({ sha256 })}\n`;
  });
}

function readContent(root: string, path: string): Content {
  if (statSync(join(root, path)).isDirectory()) return null;
  const bytes = readFileSync(join(root, path));
  return isUtf8(bytes) ? bytes.toString().replaceAll(root, ROOT) : { base64: bytes.toString('base64') };
}

/** The files and the empty folders at or beneath `path`. */
function leavesOf(root: string, path: string): string[] {
  const names = statSync(join(root, path)).isDirectory() ? readdirSync(join(root, path)).sort() : [];
  return names.length > 0 ? names.flatMap((name) => leavesOf(root, `${path}/${name}`)) : [path];
}

function write(file: string, content: string | Buffer): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}
