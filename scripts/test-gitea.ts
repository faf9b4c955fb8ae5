// Runs the engine against a real Gitea from conda-forge, on loopback.
//
//   npm run test:gitea -- [parts of file names] [--test-name-pattern=x]
import { chmodSync } from 'node:fs';
import { installFromConda } from './lib/conda';
import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';
import { createScratchFolder } from './lib/paths';
import { ENGINE_TEST_TOOLS, requireTools } from './lib/system-tools';

main(async (args) => {
  const runTests = planNodeTests('test/gitea', args);
  await requireTools(ENGINE_TEST_TOOLS);
  const gitea = await installFromConda('gitea', '1.25');
  const folder = createScratchFolder('gitea');
  // Under root, Gitea runs as another user, who has to reach its data.
  chmodSync(folder, 0o711);
  await runTests({ REFLEDGER_GITEA: gitea, TMPDIR: folder });
});
