import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { listFiles, PackageManager } from '@vscode/vsce';
import { projectRoot } from './paths';

/** What VS Code shows as the extension's own page. The README is for someone who has cloned the repository. */
export const EXTENSION_PAGE = 'media/extension-page.md';
const GUIDE = 'docs/guide.md';

/** vsce checks only the main icon. Any other missing file would first show as a blank in a user's editor. */
export async function checkMediaIsPacked(): Promise<void> {
  const options = { cwd: projectRoot, packageManager: PackageManager.None, readmePath: EXTENSION_PAGE };
  const packed = new Set(await listFiles(options));
  const named = [GUIDE, ...captures('package.json', /"(?:\.\/)?(media\/[^"]+)"/g)];
  const inPages = named.filter((file) => file.endsWith('.md') && packed.has(file)).flatMap(filesLinkedFrom);
  const missing = [...named, ...inPages].filter((file) => !packed.has(file));
  if (missing.length > 0) {
    throw new Error(
      `The extension uses files that do not exist or that .vscodeignore leaves out: ${missing.join(', ')}`,
    );
  }
  const unreachable = [EXTENSION_PAGE, 'CHANGELOG.md'].flatMap(filesLinkedFrom);
  if (unreachable.length > 0)
    throw new Error(`The extension's page in VS Code cannot show or open a packed file: ${unreachable.join(', ')}`);
}

/** By a link or as a picture, in Markdown or in HTML. */
function filesLinkedFrom(page: string): string[] {
  return captures(page, /(?:\]\(|src=")(?!\w+:)([^\s)"#]+)/g).map((file) => posix.join(posix.dirname(page), file));
}

function captures(file: string, pattern: RegExp): string[] {
  const shown = readFileSync(join(projectRoot, file), 'utf8').replace(/<!--.*?-->/g, '');
  return [...shown.matchAll(pattern)].flatMap((match) => match.slice(1));
}
