import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { outFolder, projectRoot, removeFolder } from './paths';
import { onExit } from './process-tree';

/**
 * Compiles the test files in one go, which saves each the half second that tsx takes. Returns the bundles: one for
 * each file, or a single one for all.
 */
export async function bundleTests(files: string[], asOne: boolean): Promise<string[]> {
  // Inside the project, so that the bundles find node_modules.
  const outdir = join(outFolder, `tests-${process.pid}`);
  onExit(() => removeFolder(outdir));
  const outfile = join(outdir, 'all.test.js');
  const contents = files.map((file) => `import ${JSON.stringify(join(projectRoot, file))};`).join('\n');
  await build({
    absWorkingDir: projectRoot,
    ...(asOne
      ? { stdin: { contents, resolveDir: projectRoot }, outfile }
      : { entryPoints: files, outbase: '.', outdir }),
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    // As `require`, an import does not start Node's second module loader.
    supported: { 'dynamic-import': false },
    sourcemap: true,
    sourcesContent: false,
    plugins: [keepSourcePaths],
    logLevel: 'warning',
  });
  return asOne ? [outfile] : files.map((file) => join(outdir, file.replace(/\.ts$/, '.js')));
}

/** Tests find their fixtures and child scripts beside their source. One line, so that line numbers stay right. */
const keepSourcePaths: Plugin = {
  name: 'keep-source-paths',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (!/__dirname|__filename/.test(source)) return undefined;
      const paths = `const __dirname = ${JSON.stringify(dirname(path))}, __filename = ${JSON.stringify(path)};`;
      return { contents: paths + source, loader: 'ts' };
    });
  },
};
