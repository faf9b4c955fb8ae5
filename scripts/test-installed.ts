// Runs the extension-host suite on what `npm install <git URL>` makes of the last commit.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { main } from './lib/main';
import { createScratchFolder, projectRoot } from './lib/paths';
import { runNpm } from './lib/run';

main(async (filters) => {
  const folder = createScratchFolder('installed');
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  const url = `git+${pathToFileURL(projectRoot).href}`;
  console.log(`Installing ${url}. Uncommitted changes are not part of it.`);
  await runNpm(['install', '--prefix', folder, '--no-audit', '--no-fund', '--loglevel=warn', url], { cwd: folder });
  const env = { ...process.env, REFLEDGER_EXTENSION: join(folder, 'node_modules', 'refledger') };
  await runNpm(['run', 'test:host', '--', ...filters], { env });
});
