import { rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createVSIX } from '@vscode/vsce';
import { checkMediaIsPacked, EXTENSION_PAGE } from './packed-media';
import { projectRoot, vsixFile } from './paths';
import { runNode } from './run';
import { storePage } from './store-page';

const SIZE_LIMIT = 1024 * 1024;
/** vsce takes the page from among the packed files, so it is written there for the time of the packing. */
const STORE_PAGE = 'dist/store-page.md';

/** Builds dist/extension.js with its source map. */
export function buildExtension(): Promise<void> {
  return runNode(['esbuild.mjs']);
}

/** Writes refledger.vsix from a production build. */
export async function packageExtension(repositoryAddress?: string): Promise<void> {
  await runNode(['esbuild.mjs', '--production']);
  await checkMediaIsPacked();
  if (repositoryAddress) writeFileSync(join(projectRoot, STORE_PAGE), storePage(repositoryAddress));
  await createVSIX({
    cwd: projectRoot,
    packagePath: vsixFile,
    readmePath: repositoryAddress ? STORE_PAGE : EXTENSION_PAGE,
    dependencies: false, // They are in the bundle.
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  }).finally(() => rmSync(join(projectRoot, STORE_PAGE), { force: true }));
  const { size } = statSync(vsixFile);
  if (size >= SIZE_LIMIT) throw new Error(`${vsixFile} has ${size} bytes. It must stay under 1 MiB (${SIZE_LIMIT}).`);
}
