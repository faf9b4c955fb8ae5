import { statSync } from 'node:fs';
import { createVSIX } from '@vscode/vsce';
import { checkMediaIsPacked, EXTENSION_PAGE } from './packed-media';
import { projectRoot, vsixFile } from './paths';
import { runNode } from './run';

const SIZE_LIMIT = 1024 * 1024;

/** Builds dist/extension.js with its source map. */
export function buildExtension(): Promise<void> {
  return runNode(['esbuild.mjs']);
}

/** Writes refledger.vsix from a production build. */
export async function packageExtension(): Promise<void> {
  await runNode(['esbuild.mjs', '--production']);
  await checkMediaIsPacked();
  await createVSIX({
    cwd: projectRoot,
    packagePath: vsixFile,
    readmePath: EXTENSION_PAGE,
    dependencies: false, // They are in the bundle.
    // Without a repository address there is nothing to rewrite the README's links to.
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
  const { size } = statSync(vsixFile);
  if (size >= SIZE_LIMIT) throw new Error(`${vsixFile} has ${size} bytes. It must stay under 1 MiB (${SIZE_LIMIT}).`);
}
