import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { test } from 'node:test';

/** Imports and re-exports, of values and of types alike. */
const IMPORT = /\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g;

/** Takes each file's text by its path. Gives one circle for each import that leads back to a file on its own way. */
function findCircles(files: Map<string, string>): string[] {
  const importsOf = (file: string) =>
    [...files.get(file)!.matchAll(IMPORT)].map(([, name]) => {
      const path = posix.join(posix.dirname(file), name!);
      const found = [`${path}.ts`, posix.join(path, 'index.ts')].find((candidate) => files.has(candidate));
      assert.ok(found, `${file} imports ${name}, which is no source file`);
      return found;
    });
  const circles: string[] = [];
  const done = new Set<string>();
  const visit = (file: string, way: string[]) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file].join(' -> '));
    if (way.includes(file) || done.has(file)) return;
    for (const next of new Set(importsOf(file))) visit(next, [...way, file]);
    done.add(file);
  };
  for (const file of files.keys()) visit(file, []);
  return circles;
}

test('a circle through a type, a re-export and an index is found', () => {
  const files = new Map([
    ['a.ts', "import type { B } from './b';"],
    ['b/index.ts', "export { c } from '../c';"],
    ['c.ts', "import {\n  a,\n} from './a';"],
  ]);
  assert.deepEqual(findCircles(files), ['a.ts -> b/index.ts -> c.ts -> a.ts']);
});

test('no source files import each other in a circle', () => {
  const source = join(__dirname, '..', '..', '..', 'src');
  const names = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
  assert.ok(names.includes('extension.ts'));
  const files = new Map(names.map((name) => [name.replaceAll(sep, '/'), readFileSync(join(source, name), 'utf8')]));
  assert.deepEqual(findCircles(files), []);
});
