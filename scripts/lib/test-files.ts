import { readdirSync } from 'node:fs';
import { join, normalize, relative } from 'node:path';
import { projectRoot } from './paths';

/** Each has a script of its own, because it needs VS Code, Gitea or a mount. */
const OTHER_SUITES = ['editor', 'gitea', 'case-folding'];

/** The folders of `npm run test:engine`: all the others, so that the tests in a new folder cannot be forgotten. */
export function plainNodeFolders(): string[] {
  return readdirSync(join(projectRoot, 'test'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !OTHER_SUITES.includes(entry.name))
    .map(({ name }) => `test/${name}`);
}

/**
 * Every *.test.ts under some folders of the project, as paths relative to the project. With filters, only the
 * files whose path contains one. Finding nothing is an error: a typo must not pass as a green run.
 */
export function findTestFiles(folders: string | string[], filters: string[] = []): string[] {
  const all = [folders].flat().flatMap(testFilesIn).sort();
  if (all.length === 0) throw new Error(`There are no tests in ${folders}.`);
  if (filters.length === 0) return all;
  const chosen = filters.flatMap((filter) => {
    const part = normalize(filter.startsWith(projectRoot) ? relative(projectRoot, filter) : filter);
    const matches = all.filter((file) => file.includes(part));
    if (matches.length === 0) throw new Error(`No test file in ${folders} matches "${filter}".`);
    return matches;
  });
  return [...new Set(chosen)];
}

export function testFilesIn(folder: string): string[] {
  return readdirSync(join(projectRoot, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => join(folder, name));
}
