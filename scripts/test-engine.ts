import { main } from './lib/main';
import { planNodeTests } from './lib/node-test';
import { ENGINE_TEST_TOOLS, requireTools } from './lib/system-tools';
import { plainNodeFolders } from './lib/test-files';

main(async (args) => {
  const runTests = planNodeTests(plainNodeFolders(), args);
  await requireTools(ENGINE_TEST_TOOLS);
  await runTests();
});
