import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const bundles = new Map<string, string>();

/** A TypeScript program as one file for a child process, built once. Under tsx each child would compile it anew. */
export function bundled(program: string): string {
  const known = bundles.get(program);
  if (known) return known;
  const folder = mkdtempSync(join(tmpdir(), 'rl-bundle-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const outfile = join(folder, 'program.cjs');
  buildSync({ entryPoints: [program], bundle: true, platform: 'node', outfile });
  bundles.set(program, outfile);
  return outfile;
}
